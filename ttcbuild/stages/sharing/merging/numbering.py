"""One glyph numbering for a merged group, and the metrics that follow from it.

1. The first member keeps its glyph IDs. Each other member appends the glyphs that are new, in its
   own order, which keeps runs of IDs whole.
2. Each member's metrics and deltas are laid out as columns, with a value for each new ID.
3. Members whose columns agree on every glyph that both have get one table.
4. The added bytes are estimated, so that numberings can be compared.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.sharing.merging.identities import Distinctions, Identities, gvar_axes
from ttcbuild.tables.glyf.index import Ints
from ttcbuild.tables.metrics import read_metrics

# In a column of values by new ID: a glyph that the member does not have.
UNSET = -1


class Owner(NamedTuple):
    """The first member that has a glyph, by its place in the group, and its ID there."""

    place: int
    glyph: int


class Numbering(NamedTuple):
    """The common glyph IDs of a group, and the metrics and deltas under them."""

    # Per member, each glyph's new ID.
    new_ids: list[Ints]
    # Per member and metrics tag: the table, and its number of long entries.
    metrics: list[dict[str, tuple[bytes, int]]]
    # For each `gvar`: the members that it serves, and the number of each glyph's deltas.
    deltas: list[tuple[list[int], Ints]]
    glyph_count: int
    # An estimate of the bytes that the group needs beyond its first member's outlines.
    added_size: int

    def owners(self) -> Iterator[Owner]:
        """The owner of each glyph, in the order of the new IDs."""
        count = 0
        for place, new_ids in enumerate(self.new_ids):
            own = np.flatnonzero(new_ids >= count).tolist()
            yield from (Owner(place, glyph) for glyph in own)
            count += len(own)


def number_glyphs(
    group: Sequence[Member], identities: Identities, apart: Distinctions
) -> Numbering:
    """Give a new ID to each distinct glyph of the group. `apart` says what keeps glyphs apart."""
    sequences = [identities.of(member, apart) for member in group]
    distinct, firsts = np.unique(np.concatenate(sequences), return_index=True)
    order = distinct[np.argsort(firsts)]
    positions = np.zeros(distinct[-1] + 1, np.int64)
    positions[order] = np.arange(len(order))
    new_ids = [positions[sequence] for sequence in sequences]
    metrics = _metrics(group, new_ids, len(order), identities)
    tables = {table for own in metrics for table, _ in own.values()}
    size = int(identities.sizes(order[group[0].glyph_count :]).sum()) + sum(map(len, tables))
    deltas = _deltas(group, new_ids, len(order), identities)
    if deltas:
        sizes = np.array([each.size if each else 0 for each in identities.deltas()])
        size += sum(int(sizes[column.clip(min=0)].sum()) + 2 * len(order) for _, column in deltas)
    # Each glyph costs four bytes for its offset, and two in each member's `post` for its name.
    size += len(order) * (4 + 2 * len(group))
    return Numbering(new_ids, metrics, deltas, len(order), size)


def has_first_notdef(
    group: Sequence[Member], place: int, new_ids: Ints, identities: Identities
) -> bool:
    """Whether the member's .notdef is the group's, which is that of its first member."""
    own, first = identities.glyphs(group[place]), identities.glyphs(group[0])
    components = new_ids[own.components.get(0, [])].tolist()
    return own.shapes[0] == first.shapes[0] and components == first.components.get(0, [])


def _deltas(
    group: Sequence[Member], new_ids: list[Ints], count: int, identities: Identities
) -> list[tuple[list[int], Ints]]:
    by_axes: dict[Hashable, dict[int, Ints]] = {}
    for place, member in enumerate(group):
        if axes := gvar_axes(member):
            column = by_axes.setdefault(axes, {})[place] = np.full(count, UNSET)
            column[new_ids[place]] = identities.deltas_of(member)
            if not has_first_notdef(group, place, new_ids[place], identities):
                # Its deltas are for the points of another outline.
                column[0] = UNSET
    return [each for columns in by_axes.values() for each in agreeing(columns)]


def _metrics(
    group: Sequence[Member], new_ids: list[Ints], count: int, identities: Identities
) -> list[dict[str, tuple[bytes, int]]]:
    notdefs = [identities.glyphs(member).shapes[0] for member in group]
    metrics: list[dict[str, tuple[bytes, int]]] = [{} for _ in group]
    for tag in METRICS_HEADERS:
        # The advance in the high 16 bits, and the bearing in the low.
        columns = {}
        for place, member in enumerate(group):
            if tag in member.tables:
                advances, bearings = (
                    np.array(each, np.int64) for each in read_metrics(member, tag)
                )
                column = columns[place] = np.full(count, UNSET)
                column[new_ids[place]] = advances << 16 | bearings
                if notdefs[place] != notdefs[0] and 0 in columns:
                    # The bearing belongs to the outline; the advance stays the member's own.
                    column[0] = column[0] & 0xFFFF0000 | columns[0][0] & 0xFFFF
        for places, column in agreeing(columns):
            table = _compiled(_filled(column, list(columns.values())))
            for place in places:
                metrics[place][tag] = table
    return metrics


def _compiled(column: Ints) -> tuple[bytes, int]:
    """The table, and how many of its entries have an advance."""
    changes = np.flatnonzero(np.diff(column >> 16))
    long_count = int(changes[-1]) + 2 if len(changes) else 1
    bearings = (column[long_count:] & 0xFFFF).astype(">u2")
    return column[:long_count].astype(">u4").tobytes() + bearings.tobytes(), long_count


def agreeing(columns: dict[int, Ints]) -> list[tuple[list[int], Ints]]:
    """Sort the members into sets that can share a table, each with its combined column.

    Members can share one if they differ on no glyph that both have.
    """
    classes: list[tuple[list[int], Ints]] = []
    for place, column in columns.items():
        for places, common in classes:
            if ((common == column) | (common == UNSET) | (column == UNSET)).all():
                places.append(place)
                np.maximum(common, column, out=common)
                break
        else:
            classes.append(([place], column.copy()))
    return classes


def _filled(column: Ints, others: list[Ints]) -> Ints:
    """Fill in the glyphs that the member never uses, with their owner's bearing.

    They take the last advance, since a run of equal advances at the end of the table is stored at
    half the size.
    """
    unused = np.flatnonzero(column == UNSET)
    last_advance = column[column != UNSET][-1] & 0xFFFF0000
    owners = np.maximum.reduce([other[unused] for other in others]).clip(min=0)
    column[unused] = last_advance | owners & 0xFFFF
    return column
