"""The public functions, one module each.

`@command` (see `options/option.py`) gives a function its keywords, and hands it the parsed options.
`build`, `subset` and `extract` leave the work to `pipeline/run.py`, and `make` to `recipes/`.
`inspect`, `verify` and `open` write no font.
"""
