"""Reading and writing WOFF and WOFF2 files.

woff.py               WOFF 1.0, and the checks that both formats share
woff2.py              reading WOFF2 fonts and collections
woff2_writer.py       writing them
woff2_glyf.py         the transform of `glyf` and `loca`, with `woff2_points.py` for the points
woff2_numbers.py      reading its streams and numbers
woff2_layout.py       faults of layout for which browsers refuse a file
"""
