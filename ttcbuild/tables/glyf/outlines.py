"""What `glyf` says of each glyph: its points or its components, and its instructions."""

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
_WORD_ARGUMENTS, _OFFSETS, _MORE_COMPONENTS, _HAS_INSTRUCTIONS = 0x01, 0x02, 0x20, 0x100
# These say how a component is stored, and not what it does.
_STORAGE_FLAGS = _WORD_ARGUMENTS | _MORE_COMPONENTS | _HAS_INSTRUCTIONS | 0x08 | 0x40 | 0x80
_UNIT = 0x4000
MALFORMED = "the malformed record"


class Composite(NamedTuple):
    box: bytes
    # Each with its label, its flags, its two arguments and its matrix.
    components: tuple[tuple[int, ...], ...]
    instructions: bytes


class Simple(NamedTuple):
    box: bytes
    contour_ends: bytes
    # The flags that mean something, and the steps in x and in y.
    points: tuple[bytes, bytes, bytes]
    instructions: bytes


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    """A simple glyph is given as stored. Two that differ so may still be equal once `decoded`."""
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
    count_at = record.HEADER_SIZE + 2 * int.from_bytes(stored[:2])
    length = int.from_bytes(stored[count_at : count_at + 2])
    return stored[:count_at] + bytes(2) + stored[count_at + 2 + length :]


def _composite(stored: bytes, label_of: Callable[[int], int], is_hinted: bool) -> Composite:
    shape, components = record.measure(stored), []
    instructions = stored[slice(*shape.instructions)] if is_hinted else b""
    for field in shape.component_fields:
        flags = stored[field - 2] << 8 | stored[field - 1]
        glyph, x, y, *matrix = _component_layout(flags & 0xFF).unpack_from(stored, field)
        if len(matrix) < 4:
            matrix = [matrix[0], 0, 0, matrix[-1]] if matrix else [_UNIT, 0, 0, _UNIT]
        # Renderers run the instructions only if the last component says that there are any.
        is_run = instructions and not flags & _MORE_COMPONENTS
        meaning = flags & ~_STORAGE_FLAGS | (flags & _HAS_INSTRUCTIONS if is_run else 0)
        components.append((label_of(glyph), meaning, x, y, *matrix))
    return Composite(stored[2 : record.HEADER_SIZE], tuple(components), instructions)


@cache
def _component_layout(flags: int) -> struct.Struct:
    """Of its glyph ID, its two arguments and its scales."""
    kind = "BbHh"[2 * bool(flags & _WORD_ARGUMENTS) + bool(flags & _OFFSETS)]
    scale_count = 1 if flags & 0x08 else 2 if flags & 0x40 else 4 if flags & 0x80 else 0
    return struct.Struct(f">H2{kind}{scale_count}h")


def content(stored: bytes) -> Hashable:
    """Equal for two records that say the same, however they are packed or padded."""
    if not record.is_composite(stored):
        return decoded(stored, False)
    try:
        return _composite(stored, int, True)
    except record.BadGlyphError:
        return stored


def decoded(outline: bytes | Composite, is_trimmed: bool) -> Simple | Composite | bytes:
    """The same for every way to store a glyph. An empty or malformed one stays bytes."""
    if not isinstance(outline, bytes):
        return outline
    # A trimmed record has lost the zeros at its end.
    stored = outline + bytes(4 * len(outline) + 64 if is_trimmed else 0)
    try:
        shape = record.measure(stored)
    except record.BadGlyphError:
        return outline
    if not shape.contours:
        return b""
    start, at = shape.instructions
    flags = bytearray()
    while len(flags) < shape.points:
        flag = stored[at]
        flags.append(flag)
        at += 1
        if flag & record.REPEAT:
            flags += flags[-1:] * stored[at]
            at += 1
    xs, at = _steps(stored, at, flags, 0x02, 0x10)
    ys, at = _steps(stored, at, flags, 0x04, 0x20)
    meanings = bytes([flags[0] & _OVERLAP]) + flags.translate(_POINT_KINDS)
    box, ends = stored[2 : record.HEADER_SIZE], stored[record.HEADER_SIZE : start - 2]
    return Simple(box, ends, (meanings, xs, ys), stored[slice(*shape.instructions)])


def _steps(stored: bytes, at: int, flags: bytearray, short: int, same: int) -> tuple[bytes, int]:
    steps = []
    for flag in flags:
        if flag & short:
            steps.append(stored[at] if flag & same else -stored[at] & 0xFFFF)
            at += 1
        elif flag & same:
            steps.append(0)
        else:
            steps.append(stored[at] << 8 | stored[at + 1])
            at += 2
    return array("H", steps).tobytes(), at
