"""What the API returns, and its renderings as text, JSON and HTML. Start at `model.py`.

- `model.py` has the reports, as data classes.
- `text.py` and `finding_lines.py` render them for a terminal, in the tables of `columns.py`.
- `json.py` renders them for `--json`.
- `html.py` renders the page of `inspect --html`, with `html_verdict.py` for its top, `samples.py`
  for its drawings, `markup.py` for common elements, and `page.css`.
- `wording.py` has the phrases that the text and the page share.
"""
