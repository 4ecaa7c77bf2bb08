"""`cmap` as stored, for the checks and for quick look-ups. fontTools writes it."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ttcbuild.sfnt.storage import Table

SYMBOL = (3, 0)
MAC_ROMAN = (1, 0)
VARIATIONS_FORMAT = 14


class Subtable(NamedTuple):
    platform: int
    encoding: int
    format: int
    offset: int


class Run(NamedTuple):
    """Consecutive codes from `first`, and their glyphs."""

    first: int
    glyphs: Sequence[int]


def is_unicode(platform: int, encoding: int) -> bool:
    return platform == 0 or (platform == 3 and encoding in (1, 10))


def subtables(data: bytes) -> list[Subtable]:
    """Raises struct.error where the table is too short."""
    (count,) = struct.unpack_from(">H", data, 2)
    records = [struct.unpack_from(">HHI", data, 4 + 8 * i) for i in range(count)]
    return [
        Subtable(platform, encoding, struct.unpack_from(">H", data, offset)[0], offset)
        for platform, encoding, offset in records
    ]


def _words(data: bytes, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f">{count}H", data, offset)


def _shifted(glyphs: Sequence[int], delta: int) -> list[int]:
    return [glyph and (glyph + delta) & 0xFFFF for glyph in glyphs]


def runs(data: bytes, subtable: Subtable) -> Iterator[Run]:
    """Raises struct.error where the subtable is too short, and ValueError for other faults."""
    _, _, form, offset = subtable
    if form == 0:
        yield Run(0, struct.unpack_from("256B", data, offset + 6))
    elif form == 2:
        yield from _format_2(data, offset)
    elif form == 4:
        yield from _format_4(data, offset)
    elif form == 6:
        first, count = _words(data, offset + 6, 2)
        yield Run(first, _words(data, offset + 10, count))
    elif form == 10:
        first, count = struct.unpack_from(">II", data, offset + 12)
        yield Run(first, _words(data, offset + 20, count))
    elif form in (8, 12, 13):
        yield from _groups(data, offset + (8204 if form == 8 else 12), constant=form == 13)
    elif form == VARIATIONS_FORMAT:
        yield from _format_14(data, offset)
    else:
        raise ValueError(f"has the unknown format {form}")


def _format_2(data: bytes, offset: int) -> Iterator[Run]:
    for high, key in enumerate(_words(data, offset + 6, 256)):
        if key or high == 0:
            header = offset + 518 + key
            first, count, delta, jump = _words(data, header, 4)
            yield Run(high << 8 | first, _shifted(_words(data, header + 6 + jump, count), delta))


def _format_4(data: bytes, offset: int) -> Iterator[Run]:
    count = _words(data, offset + 6, 1)[0] // 2
    ends = _words(data, offset + 14, count)
    starts, deltas, jumps = (_words(data, offset + 16 + 2 * count * i, count) for i in (1, 2, 3))
    for i, (first, last, delta, jump) in enumerate(zip(starts, ends, deltas, jumps, strict=True)):
        if first == 0xFFFF:  # The closing segment often holds rubbish, and readers skip it.
            continue
        if last < first:
            raise ValueError(f"has a segment that runs backwards from U+{first:04X}")
        size, glyph = last - first + 1, (first + delta) & 0xFFFF
        if jump:
            glyphs = _words(data, offset + 16 + 6 * count + 2 * i + jump, size)
            yield Run(first, _shifted(glyphs, delta))
        else:
            before_wrap = min(size, 0x10000 - glyph)
            yield Run(first, range(glyph, glyph + before_wrap))
            if before_wrap < size:
                yield Run(first + before_wrap, range(size - before_wrap))


def _groups(data: bytes, offset: int, constant: bool) -> Iterator[Run]:
    (count,) = struct.unpack_from(">I", data, offset)
    for i in range(count):
        first, last, glyph = struct.unpack_from(">III", data, offset + 4 + 12 * i)
        if last < first:
            raise ValueError(f"has a group that runs backwards from U+{first:04X}")
        # Of a constant group, the first code stands for all.
        yield Run(first, range(glyph, glyph + (1 if constant else last - first + 1)))


def _format_14(data: bytes, offset: int) -> Iterator[Run]:
    (count,) = struct.unpack_from(">I", data, offset + 6)
    for i in range(count):
        _, _, listed = struct.unpack_from(">3sII", data, offset + 10 + 11 * i)
        size = struct.unpack_from(">I", data, offset + listed)[0] if listed else 0
        for j in range(size):
            code, glyph = struct.unpack_from(">3sH", data, offset + listed + 4 + 5 * j)
            yield Run(int.from_bytes(code), (glyph,))


def ascii_glyphs(cmap: Table) -> frozenset[int]:
    """The glyphs of printable ASCII; none if the table cannot be read."""
    return cmap.cached("ascii", lambda: _ascii_glyphs(cmap.read()))


def _ascii_glyphs(data: bytes) -> frozenset[int]:
    found: set[int] = set()
    try:
        for subtable in subtables(data):
            if is_unicode(*subtable[:2]) and subtable.format != VARIATIONS_FORMAT:
                for first, glyphs in runs(data, subtable):
                    if first > 0x7E:
                        break
                    found.update(glyphs[max(0x20 - first, 0) : 0x7F - first])
                break
    except (struct.error, ValueError):
        pass
    return frozenset(found)
