"""`make`: several collections from one recipe. Start at `running.py`.

- `reading.py` turns the TOML file into entries, one for each `[[collection]]`.
- `ordering.py` finds which entries are wanted, and which read the outputs of others.
- `running.py` builds them in that order.
- `state.py` remembers what was built, so that an output that is up to date is left alone.
"""
