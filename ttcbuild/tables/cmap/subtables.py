"""`cmap` as stored: its subtables, and the runs of codes in them."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_CMAP_SUBTABLES, MAX_GLYPHS
from ttcbuild.sfnt.storage import Table

SYMBOL = (3, 0)
MAC_ROMAN = (1, 0)
VARIATIONS_FORMAT = 14


class Subtable(NamedTuple):
    platform: int
    encoding: int
    format: int
    offset: int


# The first of consecutive codes, and their glyphs.
Run = tuple[int, Sequence[int]]


def is_unicode(platform: int, encoding: int) -> bool:
    return platform == 0 or (platform == 3 and encoding in (1, 10))


def subtables(data: bytes) -> list[Subtable]:
    """Raises struct.error where the table is too short."""
    (count,) = struct.unpack_from(">H", data, 2)
    if count > MAX_CMAP_SUBTABLES:
        raise ValueError(f"is one of {count:,}, more than the limit of {MAX_CMAP_SUBTABLES}")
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
        yield (0, struct.unpack_from("256B", data, offset + 6))
    elif form == 2:
        yield from _format_2(data, offset)
    elif form == 4:
        yield from _format_4(data, offset)
    elif form == 6:
        first, count = _words(data, offset + 6, 2)
        yield (first, _words(data, offset + 10, count))
    elif form == 10:
        first, count = struct.unpack_from(">II", data, offset + 12)
        yield (first, _words(data, offset + 20, count))
    elif form in (8, 12, 13):
        yield from _groups(data, offset + (8204 if form == 8 else 12), constant=form == 13)
    elif form == VARIATIONS_FORMAT:
        sequences = variation_sequences(data, offset)
        yield from ((code, (glyph or 0,)) for code, _, glyph in sequences)
    else:
        raise ValueError(f"has the unknown format {form}")


def _format_2(data: bytes, offset: int) -> Iterator[Run]:
    keys = _words(data, offset + 6, 256)
    for high, key in enumerate(keys):
        if key or high == 0:
            header = offset + 518 + key
            first, count, delta, jump = _words(data, header, 4)
            glyphs = _shifted(_words(data, header + 6 + jump, count), delta)
            if not key:  # The single bytes: those that start a pair are none.
                glyphs = [0 if lead else g for g, lead in zip(glyphs, keys[first:], strict=False)]
            yield (high << 8 | first, glyphs)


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
            yield (first, _shifted(glyphs, delta))
        else:
            before_wrap = min(size, 0x10000 - glyph)
            yield (first, range(glyph, glyph + before_wrap))
            if before_wrap < size:
                yield (first + before_wrap, range(size - before_wrap))


def _groups(data: bytes, offset: int, constant: bool) -> Iterator[Run]:
    (count,) = struct.unpack_from(">I", data, offset)
    if offset + 4 + 12 * count > len(data):
        raise struct.error("the groups pass the table's end")
    for first, last, glyph in struct.iter_unpack(
        ">III", data[offset + 4 : offset + 4 + 12 * count]
    ):
        if last < first:
            raise ValueError(f"has a group that runs backwards from U+{first:04X}")
        size = (last if last < LAST_CODE_POINT else LAST_CODE_POINT) - first + 1
        yield (first, [glyph] * size if constant else range(glyph, glyph + size))


def variation_sequences(data: bytes, offset: int) -> Iterator[tuple[int, int, int | None]]:
    """Character, selector and glyph; None for the character's usual glyph."""

    def entries(start: int, layout: str) -> Iterator[tuple[int, int, int]]:
        count = struct.unpack_from(">I", data, offset + start)[0] if start else 0
        first, size = offset + start + 4, count * struct.calcsize(layout)
        if count and first + size > len(data):
            raise struct.error("the sequences pass the table's end")
        return struct.iter_unpack(layout, data[first : first + size])

    for i in range(struct.unpack_from(">I", data, offset + 6)[0]):
        field, usual, listed = struct.unpack_from(">3sII", data, offset + 10 + 11 * i)
        selector = int.from_bytes(field)
        for plane, low, more in entries(usual, ">BHB"):
            for code in range(first := plane << 16 | low, first + more + 1):
                yield code, selector, None
        for plane, low, glyph in entries(listed, ">BHH"):
            yield plane << 16 | low, selector, glyph


def mapped_glyphs(cmap: Table) -> frozenset[int]:
    """The glyphs that any code leads to, as far as the table can be read."""
    return cmap.cached("mapped", lambda: _glyphs(cmap, ascii_only=False))


def ascii_glyphs(cmap: Table) -> frozenset[int]:
    return cmap.cached("ascii", lambda: _glyphs(cmap, ascii_only=True))


def _glyphs(cmap: Table, ascii_only: bool) -> frozenset[int]:
    data, found = cmap.read(), set[int]()
    with suppress(struct.error, ValueError):
        chosen = {subtable.offset: subtable for subtable in subtables(data)}.values()
        for subtable in chosen:
            is_plain = is_unicode(*subtable[:2]) and subtable.format != VARIATIONS_FORMAT
            if ascii_only and not is_plain:
                continue
            for first, glyphs in runs(data, subtable):
                if ascii_only and first > 0x7E:
                    return frozenset(found)
                glyphs = glyphs[max(0x20 - first, 0) : 0x7F - first] if ascii_only else glyphs
                cmap.storage.spend(4 + len(glyphs[:MAX_GLYPHS]))
                found.update(glyphs[:MAX_GLYPHS])
    return frozenset(found)
