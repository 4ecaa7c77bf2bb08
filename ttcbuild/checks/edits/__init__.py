"""Whether an edit has changed what it says it may, and nothing else. Start at `changes.py`.

`names.py` has the rules for `--rename` and the name in `CFF `, and `instances.py` those for an
instance. The rules are stated here afresh, and call none of the code that makes the edits.
"""
