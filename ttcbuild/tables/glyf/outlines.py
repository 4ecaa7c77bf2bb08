"""What `glyf` says of each glyph: its points or its components, and its instructions.

https://learn.microsoft.com/typography/opentype/spec/glyf
"""

import struct
from array import array
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, PerGlyph
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.loca import read_loca

_ON_CURVE, _OVERLAP, _CUBIC = 0x01, 0x40, 0x80
_POINT_KINDS = bytes(flag & (_ON_CURVE | _CUBIC) for flag in range(256))
# These say how a component is stored, and not what it does.
_STORAGE_FLAGS = (
    record.WORD_ARGUMENTS | record.MORE_COMPONENTS | record.HAS_INSTRUCTIONS | record.TRANSFORMS
)
# A scale of 1, as a 2.14 number.
_UNIT = 0x4000
# The subject of the fact that holds the bytes of malformed records.
MALFORMED = "the malformed record"


class Composite(NamedTuple):
    """A composite glyph, in a form that does not depend on how it is packed."""

    box: bytes
    # Each with its label, its flags, its two arguments and its matrix.
    components: tuple[tuple[int, ...], ...]
    instructions: bytes


class Simple(NamedTuple):
    """A simple glyph, in a form that does not depend on how it is packed."""

    box: bytes
    contour_ends: bytes
    # The flags, without those that only say how points are packed; then the deltas in x, and in y.
    points: tuple[bytes, bytes, bytes]
    instructions: bytes


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    """Composites are decoded, but simple glyphs are given as stored, which is faster.

    Two simple glyphs whose bytes differ may still be equal once they are `decoded`.
    """
    offsets, data = read_loca(member), member.tables["glyf"].view()
    malformed: dict[int, bytes] = {}
    if labels.subset:
        # Few glyphs are wanted, and finding the end of each would take longer than the subset.
        ends: Sequence[int] = offsets[1:]
    else:
        from ttcbuild.tables.glyf.index import examine

        index = examine(member)
        ends = (index.starts + index.lengths).tolist()
        malformed = {
            g: bytes(data[offsets[g] : ends[g]]) for g in index.faults if g not in index.composites
        }

    def outline(glyph: int) -> Hashable:
        stored = b"" if glyph in malformed else bytes(data[offsets[glyph] : ends[glyph]])
        if record.is_composite(stored):
            with suppress(record.BadGlyphError):
                return _composite(stored, labels.__getitem__, labels.hinted)
        if labels.subset:
            return (stored if labels.hinted else _unhinted(stored)).rstrip(b"\0")
        return stored

    kept = PerGlyph(
        (labels[g], stored.rstrip(b"\0")) for g, stored in malformed.items() if g in labels
    )
    return {("the outline", None): labels.each(outline), (MALFORMED, None): kept}


def _unhinted(stored: bytes) -> bytes:
    """A simple glyph's record with its instructions removed."""
    count_at = record.HEADER_SIZE + 2 * int.from_bytes(stored[:2])
    length = int.from_bytes(stored[count_at : count_at + 2])
    return stored[:count_at] + bytes(2) + stored[count_at + 2 + length :]


def _composite(stored: bytes, label_of: Callable[[int], int], is_hinted: bool) -> Composite:
    layout, components = record.measure(stored), []
    instructions = stored[slice(*layout.instructions)] if is_hinted else b""
    for field in layout.component_fields:
        flags = stored[field - 2] << 8 | stored[field - 1]
        glyph, x, y, *matrix = _component_layout(flags & 0xFF).unpack_from(stored, field)
        if len(matrix) < 4:
            matrix = [matrix[0], 0, 0, matrix[-1]] if matrix else [_UNIT, 0, 0, _UNIT]
        # Renderers run the instructions only if the last component says that there are any.
        is_run = instructions and not flags & record.MORE_COMPONENTS
        meaning = flags & ~_STORAGE_FLAGS | (flags & record.HAS_INSTRUCTIONS if is_run else 0)
        components.append((label_of(glyph), meaning, x, y, *matrix))
    return Composite(stored[2 : record.HEADER_SIZE], tuple(components), instructions)


@cache
def _component_layout(flags: int) -> struct.Struct:
    """The layout of a component after its flags: a glyph ID, two arguments and any scales."""
    kind = "H" if flags & record.WORD_ARGUMENTS else "B"
    if flags & record.ARGUMENTS_ARE_OFFSETS:
        # Offsets are signed, and point numbers are not.
        kind = kind.lower()
    return struct.Struct(f">H2{kind}{record.scale_count(flags)}h")


def content(stored: bytes) -> Hashable:
    """A value that is equal for records which say the same, however they are packed or padded."""
    if not record.is_composite(stored):
        return decoded(stored, is_trimmed=False)
    try:
        return _composite(stored, label_of=int, is_hinted=True)
    except record.BadGlyphError:
        return stored


def decoded(outline: bytes | Composite, is_trimmed: bool) -> Simple | Composite | bytes:
    """An outline from `describe`, in a form that is the same however it was packed.

    An empty or malformed one stays bytes. `is_trimmed` says that the record has lost the zeros at
    its end, as it does when a subset is described.
    """
    if not isinstance(outline, bytes):
        return outline
    stored = outline + bytes(4 * len(outline) + 64) if is_trimmed else outline
    try:
        layout = record.measure(stored)
    except record.BadGlyphError:
        return outline
    if not layout.contours:
        return b""
    start, at = layout.instructions
    flags = bytearray()
    while len(flags) < layout.points:
        flag = stored[at]
        flags.append(flag)
        at += 1
        if flag & record.REPEAT:
            flags += flags[-1:] * stored[at]
            at += 1
    xs, at = _coordinate_deltas(stored, at, flags, record.X_SHORT, record.X_SAME)
    ys, at = _coordinate_deltas(stored, at, flags, record.Y_SHORT, record.Y_SAME)
    meanings = bytes([flags[0] & _OVERLAP]) + flags.translate(_POINT_KINDS)
    box, ends = stored[2 : record.HEADER_SIZE], stored[record.HEADER_SIZE : start - 2]
    return Simple(box, ends, (meanings, xs, ys), stored[slice(*layout.instructions)])


def _coordinate_deltas(
    stored: bytes, at: int, flags: bytearray, short: int, same: int
) -> tuple[bytes, int]:
    """The points' deltas on one axis, each widened to 16 bits, and the offset after them."""
    deltas = []
    for flag in flags:
        if flag & short:
            deltas.append(stored[at] if flag & same else -stored[at] & 0xFFFF)
            at += 1
        elif flag & same:
            deltas.append(0)
        else:
            deltas.append(stored[at] << 8 | stored[at + 1])
            at += 2
    return array("H", deltas).tobytes(), at
