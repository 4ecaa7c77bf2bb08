"""Apple's layout tables: `mort`, `morx` and `prop`. Start at `morx.py`.

- `morx.py`, `prop.py`: closure, rewriting and description. `morx.py` serves `mort` too.
- `model.py`: what `mort` and `morx` are read into, and written from.
- `reading.py`: chains and subtables, with `states.py`, `contextual.py` and `ligatures.py`.
- `writing.py`: the way back to bytes, with `overlay.py` for arrays that are indexed by glyph ID.
- `lookups.py`: the lookup tables that all three use.
"""
