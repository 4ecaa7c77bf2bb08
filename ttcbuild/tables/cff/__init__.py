"""`CFF ` and CFF2: PostScript outlines. Start with `container.py`.

- `container.py`: reads a table's INDEXes, dictionaries and charset.
- `writing.py`: compiles a table from such parts.
- `charstrings.py`: takes one charstring apart, into its width, its operators and its calls.
- `glyphs.py`: gives every glyph without subroutines, for merging and comparing.
- `meaning.py`: says what a charstring draws and hints, whichever operators it uses.
- `arithmetic.py`: finds the rare charstrings that compute, which HarfBuzz would destroy.
- `cids.py`: keeps CIDs equal to glyph IDs.
- `naming.py`: reads and replaces the font's names.
- `reading.py`: gives the charstrings' offsets, and a digest of all but the names.
- `cff2.py`: reads CFF2 for a downgrade, and describes its glyphs by their boxes.
"""
