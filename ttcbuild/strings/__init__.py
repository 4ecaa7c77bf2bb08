"""An app's strings, as `--text-file` reads them. Start at `reading.py`.

- `text_files.py` finds the files, and `files/text.py` decodes those of plain text.
- `documents.py` and `zipped_documents.py` get the text out of binary files, such as .mo and .docx.
- `escapes.py` and `placeholders.py` find the characters that a text needs but does not spell out.
- `collected_text.py` holds the result.
"""
