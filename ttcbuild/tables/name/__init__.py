"""`name`: the strings of a font. Start with `records.py`.

- `records.py`: reads and writes the table.
- `identifying.py`: says which name IDs identify a font, and what a PostScript name may be.
- `references.py`: finds the name IDs that other tables refer to.

https://learn.microsoft.com/typography/opentype/spec/name
"""
