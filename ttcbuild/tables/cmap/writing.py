"""Compiling a `cmap`. fontTools would need a name for every glyph, which takes far longer.

1. Compile each map in the format that it had. Format 0 becomes 6 if a glyph ID passes 255, and
   formats 8 and 10 become 12.
2. Where a subtable would pass 64 KiB, write one of format 12 instead. For Unicode, that is a single
   (3, 10) subtable with the characters of all the Unicode maps.
3. Add the variation sequences, in format 14.
4. Sort the encoding records, and store equal subtables once.

https://learn.microsoft.com/typography/opentype/spec/cmap
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, repeat
from typing import NamedTuple

from ttcbuild.diagnostics.findings import number_ranges
from ttcbuild.tables.binary import packed, search_header
from ttcbuild.tables.cmap.code_maps import Sequences
from ttcbuild.tables.cmap.subtables import is_unicode

FORMAT_4_OVERFLOW = "its format 4 subtable would pass 64 KiB, and gives way to format 12"

_FULL_UNICODE = (3, 10)
# A segment of format 4 takes as much room as four entries of its glyph array.
_SEGMENT_COST = 4


class NewMap(NamedTuple):
    """A subtable that is to be written, with the glyph of each code."""

    encoding: tuple[int, int]
    # The format of the subtable that it replaces.
    format: int
    language: int
    glyphs: dict[int, int]


def compile_renumbered(
    maps: Sequence[NewMap], sequences: Sequences, new_ids: Mapping[int, int]
) -> tuple[bytes, bool]:
    """As `compile_cmap`, but with each glyph ID first replaced by its new one."""
    moved: list[NewMap] = []
    for new_map in maps:
        # Maps often share their glyphs, which are then renumbered once.
        done = zip(maps, moved, strict=False)
        twin = next((new.glyphs for old, new in done if old.glyphs is new_map.glyphs), None)
        glyphs = twin or {code: new_ids[glyph] for code, glyph in new_map.glyphs.items()}
        moved.append(new_map._replace(glyphs=glyphs))
    return compile_cmap(moved, {key: glyph and new_ids[glyph] for key, glyph in sequences.items()})


def compile_cmap(maps: Sequence[NewMap], sequences: Sequences) -> tuple[bytes, bool]:
    """The table's bytes, and whether a subtable overflowed and gave way to format 12."""
    bodies: dict[tuple[int, int, int], bytes] = {}
    overflowing = []
    for number, new_map in enumerate(maps):
        twin = next((other for other in maps[:number] if other[1:] == new_map[1:]), None)
        body = bodies.get(_key(twin)) if twin else _subtable(new_map)
        if body:
            bodies.setdefault(_key(new_map), body)
        else:
            overflowing.append(new_map)
    for new_map in _widened(overflowing, maps):
        bodies[_key(new_map)] = _groups(new_map)
    if sequences:
        bodies[0, 5, 0] = _format_14(sequences)
    distinct = list(dict.fromkeys(bodies[key] for key in sorted(bodies)))
    starts = accumulate(map(len, distinct), initial=4 + 8 * len(bodies))
    offsets = dict(zip(distinct, starts, strict=False))
    records = (struct.pack(">HHI", *key[:2], offsets[bodies[key]]) for key in sorted(bodies))
    return b"".join([packed("H", [0, len(bodies)]), *records, *distinct]), bool(overflowing)


def _key(new_map: NewMap) -> tuple[int, int, int]:
    return *new_map.encoding, new_map.language


def _widened(overflowing: Sequence[NewMap], maps: Sequence[NewMap]) -> Iterator[NewMap]:
    """The maps of format 12 that replace those which overflow.

    Readers prefer (3, 10) to any other subtable, so it must have the characters of all Unicode
    maps.
    """
    yield from (m._replace(format=12) for m in overflowing if not is_unicode(*m.encoding))
    if any(is_unicode(*new_map.encoding) for new_map in overflowing):
        glyphs: dict[int, int] = {}
        for new_map in sorted(maps, key=lambda m: (m.format > 6, m.encoding)):
            if is_unicode(*new_map.encoding):
                glyphs |= new_map.glyphs
        yield NewMap(_FULL_UNICODE, 12, 0, glyphs)


def _subtable(new_map: NewMap) -> bytes | None:
    """The subtable's bytes, or None if it would be too long for its 16-bit length."""
    _, form, language, glyphs = new_map
    if form > 6:
        return _groups(new_map)
    if form == 2:
        return _format_2(new_map)
    if form == 0 and max(glyphs.values(), default=0) <= 0xFF:
        return packed("H", [0, 262, language]) + bytes(glyphs.get(code, 0) for code in range(256))
    if form == 4:
        words = _format_4(glyphs)
    else:
        span = range(min(glyphs, default=0), max(glyphs, default=-1) + 1)
        form, words = 6, [span.start, len(span), *(glyphs.get(code, 0) for code in span)]
    length = 6 + 2 * len(words)
    return packed("H", [form, length, language, *words]) if length <= 0xFFFF else None


def _runs(glyphs: Mapping[int, int], step: int = 1) -> tuple[list[int], list[int]]:
    """The first and the last codes of the runs in which each next code's glyph is `step` more."""
    codes, get = sorted(glyphs), glyphs.get
    return (
        [code for code in codes if get(code - 1) != glyphs[code] - step],
        [code for code in codes if get(code + 1) != glyphs[code] + step],
    )


def _groups(new_map: NewMap) -> bytes:
    """A subtable of format 12, or of format 13 if the map had that."""
    form = 13 if new_map.format == 13 else 12
    firsts, lasts = _runs(new_map.glyphs, step=1 if form == 12 else 0)
    groups = zip(firsts, lasts, map(new_map.glyphs.__getitem__, firsts), strict=True)
    header = [form << 16, 16 + 12 * len(firsts), new_map.language, len(firsts)]
    return packed("I", chain(header, *groups))


def _format_4(glyphs: Mapping[int, int]) -> list[int]:
    """The words of a format 4 subtable, from segCountX2 on.

    Short runs that lie close together share one segment, whose glyphs are listed in the glyph
    array.
    """
    firsts: list[int] = []
    lasts: list[int] = []
    with_array: set[int] = set()
    # The last code that the latest segment lists, or the code before its first if it lists none.
    # A run joins that segment if listing the codes from here on costs no more than a new one.
    listed_up_to = -0x10000
    for first, last in zip(*_runs({c: g for c, g in glyphs.items() if c < 0xFFFF}), strict=True):
        if last - listed_up_to <= _SEGMENT_COST:
            lasts[-1] = listed_up_to = last
            with_array.add(firsts[-1])
        else:
            firsts.append(first)
            lasts.append(last)
            listed_up_to = first - 1
    firsts.append(0xFFFF)
    lasts.append(0xFFFF)
    deltas = [
        0 if first in with_array else (glyphs.get(first, 0) - first) & 0xFFFF for first in firsts
    ]
    range_offsets, listed = [0] * len(firsts), list[int]()
    for number, first in enumerate(firsts):
        if first in with_array:
            range_offsets[number] = 2 * (len(firsts) - number + len(listed))
            listed += map(glyphs.get, range(first, lasts[number] + 1), repeat(0))
    search = struct.unpack(">3H", search_header(len(firsts), 2))
    return [2 * len(firsts), *search, *lasts, 0, *firsts, *deltas, *range_offsets, *listed]


def _format_2(new_map: NewMap) -> bytes | None:
    """A subtable with a subheader for the one-byte codes, and then one for each lead byte."""
    pages: dict[int, dict[int, int]] = {0: {}}
    for code, glyph in sorted(new_map.glyphs.items()):
        pages.setdefault(code >> 8, {})[code & 0xFF] = glyph
    keys, headers, listed = [0] * 256, list[int](), list[int]()
    for number, (high, glyphs) in enumerate(pages.items()):
        span = range(min(glyphs, default=0), max(glyphs, default=0) + 1)
        keys[high] = 8 * number
        headers += [span.start, len(span), 0, 8 * (len(pages) - number) - 6 + 2 * len(listed)]
        listed += [glyphs.get(low, 0) for low in span]
    length = 518 + 2 * (len(headers) + len(listed))
    fields = [2, length, new_map.language, *keys, *headers, *listed]
    return packed("H", fields) if length <= 0xFFFF else None


def _format_14(sequences: Sequences) -> bytes:
    by_selector: dict[int, dict[int, int | None]] = {}
    for (code, selector), glyph in sorted(sequences.items(), key=lambda item: item[0][::-1]):
        by_selector.setdefault(selector, {})[code] = glyph
    records, body = b"", b""
    start = 10 + 11 * len(by_selector)
    for selector, glyphs in by_selector.items():
        default = [
            first.to_bytes(3) + bytes([min(last - first, 0xFF)])
            for low, last in number_ranges(code for code, glyph in glyphs.items() if glyph is None)
            for first in range(low, last + 1, 0x100)
        ]
        listed = [c.to_bytes(3) + g.to_bytes(2) for c, g in glyphs.items() if g is not None]
        records += selector.to_bytes(3)
        for entries in (default, listed):
            if entries:
                records += (start + len(body)).to_bytes(4)
                body += len(entries).to_bytes(4) + b"".join(entries)
            else:
                records += bytes(4)
    return struct.pack(">HII", 14, start + len(body), len(by_selector)) + records + body
