"""Checks of one file by itself. Start at `file.py`, which runs those that need no flag.

    container.py   the header, directories, padding and checksums
    members.py     each member's required tables, and its `loca`
    platforms.py   what is valid, but fails on some platform

`drawable.py` has what the pipeline requires of a font before it cuts or draws its glyphs.

`verify --deep` adds:

    deep.py        `head`, `cmap`, metrics, TrueType glyph records and `maxp`; it also runs the next
    coverage.py    the Coverage tables of GSUB, GPOS and GDEF
"""
