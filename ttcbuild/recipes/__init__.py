"""`make`: several collections from one recipe. Start at `running.py`.

- `reading.py` turns the TOML file into entries, one for each `[[collection]]`.
- `ordering.py` finds which entries are wanted, and which read the outputs of others.
- `running.py` builds them in that order, or has them verified.
- `fingerprints.py` digests all that decides an output, and `state.py` remembers that with the files
  that were written, so that an output that is up to date is left alone.
- `pruning.py` notes or removes the files that the recipe no longer writes.
"""
