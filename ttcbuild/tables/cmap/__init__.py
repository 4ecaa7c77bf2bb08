"""`cmap`: from characters to glyphs.

A code is a number in a subtable's own encoding, and a character is a Unicode code point. The first
three modules each build on the one before, and most callers want `characters.py`.

- `subtables.py`: reads each format as it is stored.
- `code_maps.py`: looks codes up, in any format.
- `characters.py`: looks characters up, in any encoding.
- `writing.py`: compiles a table.
- `code_points.py`: a set of characters as ranges, for requests that are far larger than a font.
"""
