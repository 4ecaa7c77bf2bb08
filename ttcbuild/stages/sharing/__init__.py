"""The sharing stage: making members hold the same tables, so that the file stores them once.

Start with `modes.py`, which carries out each value of `--share`. It uses:

- `pooling/` and `cff_naming.py` for `--share glyphs`, and `merging/` for `--share merged`
- `grouping.py`, which finds the members that have enough glyphs in common
- `distinct_glyphs.py`, which gives equal TrueType glyphs one number
- `shrinking.py`, which refuses a change that would make the file larger

`explaining.py`, `forecast.py` and `unused.py` change nothing. They tell the user what could be
saved.
"""
