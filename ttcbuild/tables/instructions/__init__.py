"""TrueType instructions, as far as they use the control values in `cvt `.

Members often have a glyph in common but for the indices into `cvt ` in its program. Start at
`unify.py`, which makes such programs equal so that a merge can store the glyph once.

- `equivalence.py`: the proof, for the checks, that a changed program acts as it did.
- `hinting.py`: which entries a member's programs read and write, taken together.
- `following.py`: the same for one program, found by following its stack.
- `opcodes.py`: the instruction set.
"""
