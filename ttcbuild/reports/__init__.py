"""What the API returns, and its renderings as text, JSON and HTML. Start at `model.py`.

- `model.py` has the reports, as data classes, with more in `inspection.py` and `making.py`.
- `text.py` and `finding_lines.py` render them for a terminal, and `json.py` for `--json`.
- `html.py` renders the page of `inspect --html`, with `html_parts.py`, `samples.py` and `page.css`.
- `wording.py` has the phrases and the layout that these share.
"""
