"""Whether a member behaves as its source does. Start at `comparison.py`.

One comparison serves `verify --against` and the checks inside a build. It hears three witnesses,
since none is proof alone: our readers are shared with the rewriters, and HarfBuzz makes much of
what it judges.

    table_witness.py      what each table says, by our own readers
    harfbuzz_witness.py   shaping, metrics, colour and variation
    freetype_witness.py   outlines and bitmaps as they are stored, with and without hints
"""
