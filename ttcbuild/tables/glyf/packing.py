"""From glyph records in their final order to a `glyf` table and each member's `loca`.

https://learn.microsoft.com/typography/opentype/spec/loca
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine
from ttcbuild.tables.glyf.loca import SHORT_LIMIT, by_outlines, with_glyphs, with_glyphs_of

_MOST_PADDING = 3
# A record's start and length are packed into one number, with the length in this many low bits.
_LENGTH_BITS = 30


def pack(records: Sequence[bytes], places: Sequence[Ints]) -> tuple[Table, list[list[int]]]:
    """Join the records into a `glyf`, and return it with each member's `loca` offsets.

    `places` has an array for each member, with each glyph's index into `records`, or -1 for an
    empty glyph.
    """
    sizes = np.array([len(record) for record in records], np.int64)
    # A short `loca` needs even offsets, which cost half a byte a glyph. So records are padded only
    # up to the last one of a member that can have a short `loca`.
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
    """The members of one pool, with a `glyf` that has only the records which they use.

    The records keep their order. If there is nothing to drop but padding, the members stay as they
    are.
    """
    glyf = members[0].tables["glyf"]
    groups = by_outlines(members, range(len(members)))
    indices = [examine(members[group[0]]) for group in groups]
    spans = [
        np.where(index.lengths > 0, index.starts << _LENGTH_BITS | index.lengths, -1)
        for index in indices
    ]
    used = np.unique(np.concatenate(spans))
    used = used[used >= 0]
    starts, lengths = np.divmod(used, 1 << _LENGTH_BITS)
    ends = starts + lengths
    gaps = np.append(starts, glyf.length) - np.append(0, ends)
    if gaps.max() <= _MOST_PADDING:
        return list(members)
    data = glyf.view()
    records = [bytes(data[a:b]) for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]
    places = [np.where(span < 0, -1, np.searchsorted(used, span)) for span in spans]
    table, locas = pack(records, places)
    return list(laid_out(members, groups, table, locas).values())


def laid_out(
    members: Sequence[Member], groups: Sequence[list[int]], glyf: Table, locas: Iterable[list[int]]
) -> dict[int, Member]:
    """The members of `groups`, by rising index, each with `glyf` and its group's new `loca`.

    `groups` is as `by_outlines` gives it, and `locas` has the offsets for each group.
    """
    result: dict[int, Member] = {}
    for group, loca in zip(groups, locas, strict=True):
        first = with_glyphs(members[group[0]], glyf, loca)
        result |= {index: with_glyphs_of(members[index], first) for index in group}
    return dict(sorted(result.items()))
