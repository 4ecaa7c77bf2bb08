"""`gvar`: how TrueType outlines vary."""

import struct
from collections.abc import Hashable
from itertools import accumulate

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Facts, Labels, about_font
from ttcbuild.tables.glyf.loca import SHORT_LIMIT
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

_HEADER = struct.Struct(">IHHIHHI")
_OWN_PEAK, _INTERMEDIATE, _OWN_POINTS, _COUNT_MASK = 0x8000, 0x4000, 0x2000, 0x0FFF


def _glyph_offsets(data: bytes) -> list[int]:
    *_, count, flags, start = _HEADER.unpack_from(data)
    entries = struct.unpack_from(f">{count + 1}{'I' if flags & 1 else 'H'}", data, _HEADER.size)
    return [start + entry * (1 if flags & 1 else 2) for entry in entries]


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    data = member.tables["gvar"].read()
    version, axes, tuple_count, tuples_at, _, flags, _ = _HEADER.unpack_from(data)
    offsets = _glyph_offsets(data)
    pieces = [
        b"" if old == ABSENT else data[offsets[old] : offsets[old + 1]] for old in glyph_map.old_ids
    ]
    if not glyph_map.own_notdef:
        # Its deltas are for the points of another outline.
        pieces[0] = b""
    ends = list(accumulate(map(len, pieces), initial=0))
    short = ends[-1] <= SHORT_LIMIT and not any(end % 2 for end in ends)
    entries = [end // 2 for end in ends] if short else ends
    index = struct.pack(f">{len(ends)}{'H' if short else 'I'}", *entries)
    tuples = data[tuples_at : tuples_at + 2 * axes * tuple_count]
    tuples_at = _HEADER.size + len(index)
    fields = (tuples_at, len(pieces), flags & ~1 | (not short), tuples_at + len(tuples))
    header = _HEADER.pack(version, axes, tuple_count, *fields)
    return {"gvar": b"".join([header, index, tuples, *pieces])}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    reader = Reader(member.tables["gvar"].read())
    _, axes, tuple_count, tuples_at, *_ = _HEADER.unpack_from(reader.data)
    peaks = [reader.bytes(tuples_at + 2 * axes * n, 2 * axes) for n in range(tuple_count)]
    offsets = _glyph_offsets(reader.data)

    def variations(glyph: int) -> Hashable:
        start, end = offsets[glyph : glyph + 2] if glyph + 1 < len(offsets) else (0, 0)
        flags, data_at = reader.words(start, 2) if end - start >= 4 else (0, 0)
        headers, at = [], start + 4
        for _ in range(flags & _COUNT_MASK):
            size, index = reader.words(at, 2)
            length = 2 * axes * (bool(index & _OWN_PEAK) + 2 * bool(index & _INTERMEDIATE))
            peak = b"" if index & _OWN_PEAK else peaks[index & _COUNT_MASK]
            headers.append((size, index & _OWN_POINTS, peak + reader.bytes(at + 4, length)))
            at += 4 + length
        # The sizes are in the headers, so zeros at the end need not be told from padding.
        deltas = reader.data[start + data_at : end].rstrip(b"\0")
        return (flags, *headers, deltas) if headers else None

    return about_font(the_axis_count=axes, the_variation=labels.each(variations))
