"""`glyf` and `loca`: TrueType outlines."""
