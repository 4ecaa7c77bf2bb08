"""Tables that are plain arrays with one entry per glyph, read and rearranged without parsing.

`old_ids` has, for each new glyph ID, the old one, or -1 where the member has no such glyph.
"""

import struct

import numpy as np

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf.index import Ints
from ttcbuild.tables.glyf.loca import SHORT_LIMIT

METRICS_HEADERS = {"hmtx": "hhea", "vmtx": "vhea"}
LONG_COUNT_OFFSET = 34

_GVAR_HEADER = struct.Struct(">IHHIHHI")


def read_metrics(member: Member, tag: str) -> Ints:
    """Per glyph, the advance in the high 16 bits and the bearing in the low."""
    count = member.glyph_count
    long_count = min(member.field(METRICS_HEADERS[tag], LONG_COUNT_OFFSET) or 0, count)
    data = member.table(tag).read()
    if not long_count or len(data) < 2 * (count + long_count):
        raise DamageError(member.label, "it does not cover the glyphs", "metrics-length", tag)
    pairs = np.frombuffer(data, ">u4", long_count).astype(np.int64)
    bearings = np.frombuffer(data, ">u2", count - long_count, 4 * long_count).astype(np.int64)
    return np.concatenate((pairs, pairs[-1] & 0xFFFF0000 | bearings))


def compile_metrics(metrics: Ints) -> tuple[bytes, int]:
    """The table, and how many of its entries have an advance."""
    changes = np.flatnonzero(np.diff(metrics >> 16))
    long_count = int(changes[-1]) + 2 if len(changes) else 1
    bearings = (metrics[long_count:] & 0xFFFF).astype(">u2")
    return metrics[:long_count].astype(">u4").tobytes() + bearings.tobytes(), long_count


def _rearranged_bytes(values: bytes, old_ids: Ints, filler: int) -> bytes:
    return np.frombuffer(values + bytes([filler]), np.uint8)[old_ids].tobytes()


def rearranged_ltsh(data: bytes, old_ids: Ints) -> bytes:
    return data[:2] + len(old_ids).to_bytes(2) + _rearranged_bytes(data[4:], old_ids, 1)


def rearranged_hdmx(data: bytes, old_ids: Ints) -> bytes:
    version, count, size = struct.unpack_from(">HHI", data)
    new_size = (len(old_ids) + 5) & ~3
    records = [data[8 + size * i : 8 + size * (i + 1)] for i in range(count)]
    return struct.pack(">HHI", version, count, new_size) + b"".join(
        (record[:2] + _rearranged_bytes(record[2:], old_ids, 0)).ljust(new_size, b"\0")
        for record in records
    )


def rearranged_gvar(data: bytes, old_ids: Ints) -> bytes:
    version, axes, tuple_count, tuples_at, count, flags, start = _GVAR_HEADER.unpack_from(data)
    entries = np.frombuffer(data, ">u4" if flags & 1 else ">u2", count + 1, _GVAR_HEADER.size)
    offsets = (start + entries.astype(np.int64) * (1 if flags & 1 else 2)).tolist()
    pieces = [
        data[offsets[old] : offsets[old + 1]] if old >= 0 else b"" for old in old_ids.tolist()
    ]
    ends = np.cumsum([0, *map(len, pieces)])
    short = ends[-1] <= SHORT_LIMIT and not (ends % 2).any()
    index = ((ends // 2).astype(">u2") if short else ends.astype(">u4")).tobytes()
    tuples = data[tuples_at : tuples_at + 2 * axes * tuple_count]
    tuples_at = _GVAR_HEADER.size + len(index)
    fields = (tuples_at, len(pieces), flags & ~1 | (not short), tuples_at + len(tuples))
    return b"".join(
        [_GVAR_HEADER.pack(version, axes, tuple_count, *fields), index, tuples, *pieces]
    )
