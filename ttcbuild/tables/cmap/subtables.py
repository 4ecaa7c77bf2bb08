"""`cmap` as stored: its subtables, and the runs of codes in them.

https://learn.microsoft.com/typography/opentype/spec/cmap
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_CMAP_SUBTABLES, MAX_GLYPHS
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, numbers

SYMBOL = (3, 0)
MAC_ROMAN = (1, 0)
VARIATIONS_FORMAT = 14


class CmapSubtable(NamedTuple):
    """An encoding record, with the format of the subtable that it points at."""

    platform: int
    encoding: int
    format: int
    offset: int


class Ranges(NamedTuple):
    """The segments of format 4 or the groups of later formats, which readers search by code."""

    firsts: Sequence[int] = ()
    lasts: Sequence[int] = ()
    # A segment's delta, or a group's first glyph.
    values: Sequence[int] = ()
    # In format 4 only: each segment's idRangeOffset, and where in the table that array starts.
    range_offsets: Sequence[int] = ()
    range_offsets_at: int = 0

    def array_at(self, number: int) -> int:
        """Where in the table a segment's glyphs are listed, if its idRangeOffset is not zero."""
        return self.range_offsets_at + 2 * number + self.range_offsets[number]


# A run of consecutive codes: the first code, and the glyph of each.
Run = tuple[int, Sequence[int]]


def is_unicode(platform: int, encoding: int) -> bool:
    return platform == 0 or (platform == 3 and encoding in (1, 10))


def subtables(data: bytes) -> list[CmapSubtable]:
    reader = Reader(data)
    count = reader.word(2)
    if count > MAX_CMAP_SUBTABLES:
        raise MalformedError(f"is one of {count:,}, more than the limit of {MAX_CMAP_SUBTABLES}")
    return [
        CmapSubtable(platform, encoding, reader.word(offset), offset)
        for platform, encoding, offset in reader.records("HHI", 4, count)
    ]


def read_ranges(data: bytes, subtable: CmapSubtable) -> Ranges:
    """Read the segments or groups of a subtable in format 4, 8, 12 or 13."""
    reader, (_, _, form, offset) = Reader(data), subtable
    if form == 4:
        count = reader.word(offset + 6) // 2
        lasts = numbers("H", data, offset + 14, count)
        firsts, deltas, range_offsets = (
            numbers("H", data, offset + 16 + 2 * count * n, count) for n in (1, 2, 3)
        )
        return Ranges(firsts, lasts, deltas, range_offsets, offset + 16 + 6 * count)
    start = offset + (8204 if form == 8 else 12)
    groups = numbers("I", data, start + 4, 3 * reader.long(start))
    return Ranges(groups[::3], groups[1::3], groups[2::3])


def _shifted(glyphs: Sequence[int], delta: int) -> list[int]:
    return [glyph and (glyph + delta) & 0xFFFF for glyph in glyphs]


def runs(data: bytes, subtable: CmapSubtable) -> Iterator[Run]:
    """All that a subtable maps, in any format, as runs of consecutive codes.

    The message of a MalformedError completes a sentence that begins "a subtable". That of a
    TruncatedError does not.
    """
    reader, (_, _, form, offset) = Reader(data), subtable
    if form == 0:
        yield (0, reader.unsigned(offset + 6, 256, 1))
    elif form == 2:
        yield from _format_2(reader, offset)
    elif form == 4:
        yield from _segments(reader, read_ranges(data, subtable))
    elif form == 6:
        yield (reader.word(offset + 6), reader.counted(offset + 8))
    elif form == 10:
        first, count = reader.fields("II", offset + 12)
        yield (first, reader.words(offset + 20, count))
    elif form in (8, 12, 13):
        yield from _groups(read_ranges(data, subtable), constant=form == 13)
    elif form == VARIATIONS_FORMAT:
        sequences = variation_sequences(data, offset)
        yield from ((code, (glyph or 0,)) for code, _, glyph in sequences)
    else:
        raise MalformedError(f"has the unknown format {form}")


def _format_2(reader: Reader, offset: int) -> Iterator[Run]:
    keys = reader.words(offset + 6, 256)
    for high, key in enumerate(keys):
        if key or high == 0:
            header = offset + 518 + key
            first, count, delta, range_offset = reader.words(header, 4)
            glyphs = _shifted(reader.words(header + 6 + range_offset, count), delta)
            if not key:
                # These are the one-byte codes. A byte that starts a two-byte code has no glyph.
                glyphs = [0 if lead else g for g, lead in zip(glyphs, keys[first:], strict=False)]
            yield (high << 8 | first, glyphs)


def _segments(reader: Reader, ranges: Ranges) -> Iterator[Run]:
    for number, (first, last, delta, range_offset) in enumerate(zip(*ranges[:4], strict=True)):
        if first == 0xFFFF:  # The closing segment often holds rubbish, and readers skip it.
            continue
        if last < first:
            raise MalformedError(f"has a segment that runs backwards from U+{first:04X}")
        size, glyph = last - first + 1, (first + delta) & 0xFFFF
        if range_offset:
            yield (first, _shifted(reader.words(ranges.array_at(number), size), delta))
        else:
            before_wrap = min(size, 0x10000 - glyph)
            yield (first, range(glyph, glyph + before_wrap))
            if before_wrap < size:
                yield (first + before_wrap, range(size - before_wrap))


def _groups(ranges: Ranges, constant: bool) -> Iterator[Run]:
    for first, last, glyph in zip(*ranges[:3], strict=True):
        if last < first:
            raise MalformedError(f"has a group that runs backwards from U+{first:04X}")
        size = (last if last < LAST_CODE_POINT else LAST_CODE_POINT) - first + 1
        yield (first, [glyph] * size if constant else range(glyph, glyph + size))


def variation_sequences(data: bytes, offset: int) -> Iterator[tuple[int, int, int | None]]:
    """Each sequence's character, selector and glyph. None means the character's default glyph."""
    reader = Reader(data)

    def entries(start: int, layout: str) -> list[tuple[int, ...]]:
        count = reader.long(offset + start) if start else 0
        return reader.records(layout, offset + start + 4, count)

    for number in range(reader.long(offset + 6)):
        field, default, non_default = reader.fields("3sII", offset + 10 + 11 * number)
        selector = int.from_bytes(field)
        for plane, low, more in entries(default, "BHB"):
            for code in range(first := plane << 16 | low, first + more + 1):
                yield code, selector, None
        for plane, low, glyph in entries(non_default, "BHH"):
            yield plane << 16 | low, selector, glyph


def mapped_glyphs(cmap: Table) -> frozenset[int]:
    """The glyphs that any code leads to, as far as the table can be read."""
    return cmap.cached(_glyphs, cmap, False)


def ascii_glyphs(cmap: Table) -> frozenset[int]:
    """The glyphs of printable ASCII in the Unicode subtables, as far as they can be read."""
    return cmap.cached(_glyphs, cmap, True, key="ASCII")


def _glyphs(cmap: Table, ascii_only: bool) -> frozenset[int]:
    data, found = cmap.read(), set[int]()
    with suppress(MalformedError):
        chosen = {subtable.offset: subtable for subtable in subtables(data)}.values()
        for subtable in chosen:
            is_plain = is_unicode(*subtable[:2]) and subtable.format != VARIATIONS_FORMAT
            if ascii_only and not is_plain:
                continue
            for first, glyphs in runs(data, subtable):
                if ascii_only and first > 0x7E:
                    return frozenset(found)
                if ascii_only:
                    glyphs = glyphs[max(0x20 - first, 0) : 0x7F - first]
                cmap.storage.spend(4 + len(glyphs[:MAX_GLYPHS]))
                found.update(glyphs[:MAX_GLYPHS])
    return frozenset(found)
