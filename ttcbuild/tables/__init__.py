"""What is known of each table: how to read it, to renumber its glyphs, and to compare it.

Start with `catalog.py`, which says what each table holds and who rewrites it. `handlers.py` leads
from there to the table's own module, and `vorg.py` is a small example of one.

Most modules and folders are named for their table. These are the others:

- `glyph_map.py`: the old and new glyph IDs that a table's `rewrite` is given.
- `facts.py`: what a table's `describe` returns, so that two fonts can be compared.
- `binary.py`: reading numbers within a table's bounds, and packing them.
- `variation_store.py`: the item variation stores that several tables contain.
- `bitmaps.py`, `headers.py`, `metrics.py`: tables that are alike enough to share a module.
- `bounds.py`: the font-wide extremes in `head`, `hhea` and `vhea`.
- `palettes.py`: keeping the indexes of CPAL's entries, which HarfBuzz changes.
- `reach.py`: HarfBuzz's glyph closure of a font's characters.
- `by_fonttools.py`: the rewriting that is left to fontTools.
- `layout/`, `aat/`, `instructions/`: OpenType layout, Apple's layout, and TrueType hinting.
"""
