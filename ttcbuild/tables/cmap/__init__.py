"""`cmap`: from characters to glyphs."""
