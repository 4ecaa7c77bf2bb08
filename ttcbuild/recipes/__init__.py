"""`make`: several collections from one recipe. Start at `running.py`.

- `reading.py` turns the TOML file into entries, one for each `[[collection]]`.
- `ordering.py` finds which entries are wanted, and which read the outputs of others.
- `running.py` builds them in that order, or has them verified.
- `state.py` remembers from what each output was built, and so knows which are up to date.
- `pruning.py` notes or removes the files that the recipe no longer writes.
"""
