"""Whether a member behaves as its source does. Start at `comparison.py`.

One comparison serves `verify --against` and the checks inside a build. It hears three witnesses,
since none is proof alone: our readers are shared with the rewriters, and HarfBuzz makes much of
what it judges.

    case.py               what a comparison is given, and what a witness returns
    glyph_search.py       which glyph is which, where no stage has said so
    subset_search.py      the same for a subset
    subset_terms.py       what a subset may lack of its source, and what it may not
    glyph_records.py      the shortcut for TrueType glyphs that are stored alike
    glyph_sample.py       which glyphs to look at, where all would take too long

    table_witness.py      what each table says, by our own readers
      table_facts.py        comparing one table under a glyph map
      layout_rules.py       comparing GSUB and GPOS that a subsetter or an instancer wrote anew
      lookup_judge.py       comparing two of their lookups
      summaries.py          judging bounds, limits and ranges
      cmap_subtables.py     comparing every subtable of `cmap`
    harfbuzz_witness.py   shaping, metrics, colour and variation
      glyph_properties.py   reading one glyph's outline, metrics, instructions and colours
      glyph_judge.py        comparing those for two glyphs
      shaping.py            shaping a text in both fonts
      texts.py              text to shape, made from the font's characters
      probes.py             text to shape, made from the font's layout rules
    freetype_witness.py   outlines and bitmaps as they are stored, with and without hints

Throughout, `theirs` and `old` belong to the source, and `ours` and `new` to the member. A pair is a
glyph's ID in the source with its ID in the member.
"""
