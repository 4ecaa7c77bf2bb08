"""Reading and writing WOFF and WOFF2 files.

woff.py               WOFF 1.0, and the checks that both formats share
woff2.py              reading WOFF2 fonts and collections
woff2_writer.py       writing them
woff2_transforms.py   the transforms of `glyf` and `hmtx`
woff2_layout.py       faults of layout for which browsers refuse a file
compression.py        brotli, in a thread of its own
"""
