"""The subsetting stage: cutting members so that those that shared outlines still do.

Start with `stage.py`, which lists the steps. In their order, the other modules are:

- `selection.py` and `glyph_requests.py`: what the user asks to keep
- `fallback.py` and `autohinter.py`: the characters that two options take from that, and add
- `plan.py`: what each member keeps, from `characters.py`, `shaper_needs.py` and `rules.py`
- `exact_text.py`: the glyphs that a text needs, from `substitutions.py` and `typesetting.py`
- `engine.py`: the cutting, by HarfBuzz
- `assembly.py`: putting each member together, with `outlines.py`
- `uncovered.py`: the report on characters that no member has
- `advice.py`: the note on an option that would save much
"""
