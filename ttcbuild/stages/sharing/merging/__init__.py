"""`--share merged`: one glyph set for a group of members, which are renumbered into it.

Start with `merge.py`, which finds the groups, and then `group.py`, which merges one. They use:

- `obstacles.py`: what keeps a member out
- `identities.py`: which glyphs of different members can be one
- `numbering.py`: the new glyph IDs, and the metrics under them
- `truetype.py`, `cff.py` and `variations.py`: the tables that the group has in common
- `renumbering.py`: the tables that stay each member's own
"""
