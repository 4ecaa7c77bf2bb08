"""Each option, defined once for the command line, recipes and keywords. Start at `option.py`.

- `option.py` says how an option is defined, and how a class of them becomes a public function.
- `common.py` has the options that several commands take.
- `building.py`, `subsetting.py`, `verifying.py` and `making.py` have each command's own.
- `wording.py` turns the flags in an error into keywords.
- `lists.py` parses lists that take `=`, `+=` and `-=`, and `values.py` ranges and axis limits.
"""
