"""Finding and reading inputs, and writing outputs safely.

Fonts come in through `inputs.py`:
- `locations.py` finds the files that an argument names, and `reading.py` parses one of them.

Outputs go out through `drafts.py`, which writes all of them or none:
- `formats.py` chooses the format by the output's name, and encodes the fonts in it.

The text of `--text-file` comes in through `strings.py`:
- `text_files.py` finds the files.
- `text.py` decodes plain text. Lists and recipes are read with it too.
- `documents.py` and `zipped_documents.py` get the text out of binary files, such as .mo and .docx.
- `escapes.py` and `placeholders.py` find the characters that a text needs but does not spell out.
- `collected_text.py` holds the result.
"""
