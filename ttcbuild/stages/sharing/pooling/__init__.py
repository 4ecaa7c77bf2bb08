"""`--share glyphs`: one `glyf` for a group of members, which all keep their glyph IDs.

Start with `pool.py`, which builds a pool. `alignment.py` finds the glyphs that a member can share
with it, and `gaps.py` then reorders it. `shedding.py` takes members out of a pool again.
"""
