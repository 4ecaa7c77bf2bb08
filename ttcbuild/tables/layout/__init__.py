"""The OpenType layout tables GSUB, GPOS, GDEF, BASE and MATH, read straight from their bytes.

To say what a table does, so that the checks can compare it, start at the table's own module:
- `rules.py` (GSUB and GPOS), `gdef.py`, `base.py` and `math.py`.
- `lookups.py` reads the lookups, and `common.py` the Coverage, ClassDef and Device tables.
- `lookup_list.py` finds the lookups and their subtables, for all who read them.
- `restriction.py` says what is left of the rules among a subset's glyphs.

To give a table new glyph IDs for a merge, start at `renumbering.py`:
- `copying.py`, `copying_rules.py` and `copying_glyph_data.py` copy the subtables.

Subsetting and instancing use these too:
- `lists.py` reads, narrows and writes the scripts, language systems and features.
- `pairs.py` guards pair kerning that HarfBuzz or fontTools would change.

`contour_points.py` finds the anchors, carets and baselines that name a glyph's point.
"""
