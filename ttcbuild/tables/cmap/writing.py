"""Compiling a `cmap`. fontTools would need a name for every glyph, which takes far longer."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise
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
    encoding: tuple[int, int]
    # The format of the subtable that it replaces.
    format: int
    language: int
    glyphs: dict[int, int]


class _Run(NamedTuple):
    """Consecutive codes with consecutive glyphs."""

    first: int
    last: int
    glyph: int


def compile_renumbered(
    maps: Sequence[NewMap], sequences: Sequences, new_ids: Mapping[int, int]
) -> tuple[bytes, bool]:
    """The table with these old glyph IDs made new, and whether format 4 overflowed."""
    distinct = {id(new_map.glyphs): new_map.glyphs for new_map in maps}
    moved = {key: {c: new_ids[g] for c, g in glyphs.items()} for key, glyphs in distinct.items()}
    return compile_cmap(
        [new_map._replace(glyphs=moved[id(new_map.glyphs)]) for new_map in maps],
        {key: glyph and new_ids[glyph] for key, glyph in sequences.items()},
    )


def compile_cmap(maps: Sequence[NewMap], sequences: Sequences) -> tuple[bytes, bool]:
    bodies: dict[tuple[int, int, int], bytes] = {}
    overflowing = []
    for number, new_map in enumerate(maps):
        twin = next((other for other in maps[:number] if other[1:] == new_map[1:]), None)
        if body := bodies.get(_key(twin)) if twin else _subtable(new_map):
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
    """Readers take (3, 10) before any other, so it must have the characters of them all."""
    yield from (m._replace(format=12) for m in overflowing if not is_unicode(*m.encoding))
    if any(is_unicode(*new_map.encoding) for new_map in overflowing):
        glyphs: dict[int, int] = {}
        for new_map in sorted(maps, key=lambda m: (m.format > 6, m.encoding)):
            glyphs |= new_map.glyphs if is_unicode(*new_map.encoding) else {}
        yield NewMap(_FULL_UNICODE, 12, 0, glyphs)


def _subtable(new_map: NewMap) -> bytes | None:
    """None if it does not fit."""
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


def _runs(glyphs: Mapping[int, int], step: int = 1) -> list[_Run]:
    codes = sorted(glyphs)
    shifts = [glyphs[code] - code * step for code in codes]
    breaks = [
        n
        for n in range(1, len(codes))
        if shifts[n] != shifts[n - 1] or codes[n] != codes[n - 1] + 1
    ]
    spans = pairwise([0, *breaks, len(codes)]) if codes else ()
    return [_Run(codes[start], codes[end - 1], glyphs[codes[start]]) for start, end in spans]


def _groups(new_map: NewMap) -> bytes:
    form = 13 if new_map.format == 13 else 12
    runs = _runs(new_map.glyphs, step=form == 12)
    header = [form << 16, 16 + 12 * len(runs), new_map.language, len(runs)]
    return packed("I", chain(header, *runs))


def _format_4(glyphs: Mapping[int, int]) -> list[int]:
    """Its words after the language. Short runs that lie close share a segment and an array."""
    segments: list[list[_Run]] = []
    for run in _runs({code: glyph for code, glyph in glyphs.items() if code < 0xFFFF}):
        if segments and _is_cheaper_in(segments[-1], run):
            segments[-1].append(run)
        else:
            segments.append([run])
    segments.append([_Run(0xFFFF, 0xFFFF, glyphs.get(0xFFFF, 0))])
    deltas, jumps, listed = [], [], list[int]()
    for number, (run, *more) in enumerate(segments):
        deltas.append(0 if more else run.glyph - run.first & 0xFFFF)
        jumps.append(2 * (len(segments) - number + len(listed)) if more else 0)
        if more:
            listed += [glyphs.get(code, 0) for code in range(run.first, more[-1].last + 1)]
    lasts, firsts = [runs[-1].last for runs in segments], [runs[0].first for runs in segments]
    search = struct.unpack(">3H", search_header(len(segments), 2))
    return [2 * len(segments), *search, *lasts, 0, *firsts, *deltas, *jumps, *listed]


def _is_cheaper_in(segment: list[_Run], run: _Run) -> bool:
    # A segment of one run has no array yet.
    listed_up_to = segment[-1].last if len(segment) > 1 else segment[0].first - 1
    return run.last - listed_up_to <= _SEGMENT_COST


def _format_2(new_map: NewMap) -> bytes | None:
    """The single bytes come first, and then the second bytes of each first byte."""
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
        usual = [
            first.to_bytes(3) + bytes([min(last - first, 0xFF)])
            for low, last in number_ranges(code for code, glyph in glyphs.items() if glyph is None)
            for first in range(low, last + 1, 0x100)
        ]
        listed = [
            c.to_bytes(3) + glyph.to_bytes(2) for c, glyph in glyphs.items() if glyph is not None
        ]
        records += selector.to_bytes(3)
        for entries in (usual, listed):
            records += (start + len(body) if entries else 0).to_bytes(4)
            body += len(entries).to_bytes(4) + b"".join(entries) if entries else b""
    return struct.pack(">HII", 14, start + len(body), len(by_selector)) + records + body
