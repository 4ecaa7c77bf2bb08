"""`gvar`: how TrueType outlines vary."""

import struct
from itertools import accumulate

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf.loca import SHORT_LIMIT
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

_HEADER = struct.Struct(">IHHIHHI")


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
