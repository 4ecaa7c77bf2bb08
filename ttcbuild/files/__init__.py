"""Finding and reading inputs, and writing outputs safely.

Fonts come in through `inputs.py`:
- `locations.py` finds the files that an argument names, and `reading.py` parses one of them.
- `text.py` decodes plain text: lists, recipes and an app's strings.

Outputs go out through `drafts.py`, which writes all of them or none:
- `formats.py` chooses the format by the output's name, and encodes the fonts in it.
"""
