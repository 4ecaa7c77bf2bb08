"""The editing stage: small changes to members, each in a module that stands alone.

- `renaming.py`: `--rename`
- `cff_names.py`: giving a `CFF ` table its member's own name
- `reserved_names.py`: the finding on a changed font that keeps its Reserved Font Name
- `forcing.py`: `-t`, one member's table for all
- `overlaps.py`: `--remove-overlaps`, with `anchors.py` for what names a redrawn glyph's points
- `downgrading.py`: `--downgrade-cff2`
- `subroutinizing.py`: `--subroutinize`
"""
