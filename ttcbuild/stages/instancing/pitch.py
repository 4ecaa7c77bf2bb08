"""Marking an instance as monospaced, or as no longer so, in `post` and PANOSE."""

from collections.abc import Sequence

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.sfnt.fields import Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.instancing.metrics import metrics_font
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar

# PANOSE's kinds of family, and what stands for "monospaced" in each that can say so.
_ANY, _LATIN_TEXT = 0, 2
_MONOSPACED = {_LATIN_TEXT: 9, 3: 3, 4: 9, 5: 3}
_PRINTABLE_ASCII = range(0x21, 0x7F)


def with_pitch(instance: Member, source: Member, axes: Sequence[Axis], faces: Faces) -> Member:
    """Mark the instance as monospaced or not, where its new axes change that.

    Otherwise the source's marking stays. Only printable ASCII is measured, since monospaced fonts
    have ligatures and wide characters too.
    """
    characters = hb.Font(faces.of(source, ["cmap", "maxp"]))
    glyphs = set(filter(None, map(characters.get_nominal_glyph, _PRINTABLE_ASCII)))
    font = metrics_font(source, defaults_of(axes), faces)

    def is_monospaced(coordinates: Sequence[float]) -> bool:
        font.set_var_coords_design(list(coordinates))
        return len(set(map(font.get_glyph_h_advance, glyphs)) - {0}) == 1

    now = list(map(is_monospaced, _ends(axes)))
    before = list(map(is_monospaced, _ends(read_fvar(source).axes)))
    if all(now) and not all(before):
        return _marked(instance, is_monospaced=True)
    if not now[0] and before[0]:
        return _marked(instance, is_monospaced=False)
    return instance


def _ends(axes: Sequence[Axis]) -> list[tuple[float, ...]]:
    """The default, and then each end of each axis."""
    default = defaults_of(axes)
    ends = [
        (*default[:number], end, *default[number + 1 :])
        for number, axis in enumerate(axes)
        for end in (axis.minimum, axis.maximum)
    ]
    return list(dict.fromkeys([default, *ends]))


def _marked(member: Member, is_monospaced: bool) -> Member:
    values = {Post.is_fixed_pitch: int(is_monospaced)}
    kind, proportion = member.field(Os2.panose_kind), member.field(Os2.panose_proportion)
    if kind is not None and proportion is not None:
        if is_monospaced and kind == _ANY:
            kind = values[Os2.panose_kind] = _LATIN_TEXT
        if is_monospaced and kind in _MONOSPACED:
            values[Os2.panose_proportion] = _MONOSPACED[kind]
        elif proportion == _MONOSPACED.get(kind):
            values[Os2.panose_proportion] = _ANY
    return member.with_fields(values)
