"""`name`: the strings of a font."""
