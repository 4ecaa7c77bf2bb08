"""`hmtx` and `vmtx`."""

import numpy as np

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf.index import Ints

METRICS_HEADERS = {"hmtx": "hhea", "vmtx": "vhea"}
LONG_COUNT_OFFSET = 34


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
