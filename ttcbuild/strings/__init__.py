"""An app's strings, as `--text-file` reads them. Start at `reading.py`.

- `text_files.py` finds the files, and `files/text.py` decodes those of plain text.
- `documents.py` and `zipped_documents.py` get the text out of binary files, such as .mo and .docx.
  `packages.py` unpacks ZIP files, and `markup.py` reads HTML.
- `shown.py` finds the strings themselves as they are shown, for `--exact-text`.
- `escapes.py` and `placeholders.py` find the characters that a text needs but does not spell out.
- `collected_text.py` holds the result.
"""
