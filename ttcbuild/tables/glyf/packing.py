"""From glyph records in their final order to a `glyf` table and each member's `loca`."""

from collections.abc import Iterable, Sequence

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine
from ttcbuild.tables.glyf.loca import SHORT_LIMIT, by_outlines, with_glyphs, with_glyphs_of

_MOST_PADDING = 3


def pack(records: Sequence[bytes], places: Sequence[Ints]) -> tuple[Table, list[list[int]]]:
    """`places` has, per member and glyph, an index into `records`, or -1 for an empty glyph."""
    sizes = np.array([len(record) for record in records], np.int64)
    # Even offsets cost half a byte a glyph, and are worth it only as far as a short loca reaches.
    even_ends = np.cumsum(sizes + sizes % 2)
    lasts = [int(place.max(initial=-1)) for place in places]
    padded = 1 + max((n for n in lasts if n >= 0 and even_ends[n] <= SHORT_LIMIT), default=-1)
    sizes[:padded] += sizes[:padded] % 2
    parts = [record + bytes(len(record) % 2) for record in records[:padded]]
    # Sanitizers reject a table without bytes.
    glyf = Table.of(b"".join([*parts, *records[padded:]]) or b"\0")
    starts = np.concatenate(([0], np.cumsum(sizes)))
    locas = []
    for place, last in zip(places, lasts, strict=True):
        # An empty glyph points at the member's next real one, or at the end of its last.
        filled = np.append(np.where(place < 0, last + 1, place), last + 1)
        locas.append(starts[np.minimum.accumulate(filled[::-1])[::-1]].tolist())
    return glyf, locas


def compacted(members: Sequence[Member]) -> list[Member]:
    """Members of one pool over only the records that they use, in the same order."""
    glyf = members[0].tables["glyf"]
    groups = by_outlines(members, range(len(members)))
    indices = [examine(members[group[0]]) for group in groups]
    spans = [
        np.where(index.lengths > 0, index.starts << 30 | index.lengths, -1) for index in indices
    ]
    used = np.unique(np.concatenate(spans))
    used = used[used >= 0]
    starts, ends = used >> 30, (used >> 30) + (used & (1 << 30) - 1)
    if (np.append(starts, glyf.length) - np.append(0, ends)).max() <= _MOST_PADDING:
        return list(members)
    data = glyf.view()
    records = [bytes(data[a:b]) for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]
    places = [np.where(span < 0, -1, np.searchsorted(used, span)) for span in spans]
    table, locas = pack(records, places)
    return list(laid_out(members, groups, table, locas).values())


def laid_out(
    members: Sequence[Member], groups: Sequence[list[int]], glyf: Table, locas: Iterable[list[int]]
) -> dict[int, Member]:
    """By rising index, the members of each of `by_outlines`' groups over its new `loca`."""
    result: dict[int, Member] = {}
    for group, loca in zip(groups, locas, strict=True):
        first = with_glyphs(members[group[0]], glyf, loca)
        result |= {index: with_glyphs_of(members[index], first) for index in group}
    return dict(sorted(result.items()))
