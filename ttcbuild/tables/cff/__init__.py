"""`CFF ` and CFF2: PostScript outlines."""
