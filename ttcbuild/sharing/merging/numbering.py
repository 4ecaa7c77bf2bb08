"""One glyph numbering for a merged group, and the tables that follow from it alone."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.sharing.catalog import Catalog
from ttcbuild.tables.glyf import record as glyph
from ttcbuild.tables.glyf.index import Ints, glyph_index
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.metrics import METRICS_HEADERS, compile_metrics, read_metrics

_UNSET = -1


class Identities:
    """Numbers glyphs so that two members' glyphs have one number if they can be one glyph."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self.records = catalog.records()
        # Every glyph 0 is the same glyph.
        self._numbers: dict[Hashable, int] = {None: 0}
        self.sizes = [0]
        self._known: dict[Hashable, Ints] = {}

    def records_of(self, member: Member) -> list[bytes]:
        return [self.records[number] for number in self._catalog.sequence(member).tolist()]

    def of(self, member: Member, with_metrics: bool) -> Ints:
        tags = [tag for tag in METRICS_HEADERS if with_metrics and tag in member.tables]
        key = (
            outline_key(member),
            *(member.tables[t] for tag in tags for t in (tag, METRICS_HEADERS[tag])),
        )
        if key not in self._known:
            self._known[key] = self._identify(member, tags)
        return self._known[key]

    def _identify(self, member: Member, tags: list[str]) -> Ints:
        records, composites = self.records_of(member), glyph_index(member).composites
        metrics = [read_metrics(member, tag).tolist() for tag in tags]
        identities = [0] * len(records)
        occurrences: Counter[Hashable] = Counter()
        for glyph_id in (*(i for i in range(len(records)) if i not in composites), *composites):
            if glyph_id == 0:
                continue
            record = records[glyph_id]
            parts = composites.get(glyph_id, [])
            shape = glyph.with_components(record, [0] * len(parts)) if parts else record
            key = (shape, tuple(identities[i] for i in parts), *(m[glyph_id] for m in metrics))
            # Equal glyphs of one member stay apart: layout tables may treat them differently.
            occurrences[key] += 1
            identity = self._numbers.setdefault((key, occurrences[key]), len(self._numbers))
            if identity == len(self.sizes):
                self.sizes.append(len(record))
            identities[glyph_id] = identity
        return np.array(identities, np.int64)


class Numbering(NamedTuple):
    # Per member, each glyph's new ID.
    new_ids: list[Ints]
    records: list[bytes]
    # Per member and metrics tag: the table, and its number of long entries.
    metrics: list[dict[str, tuple[bytes, int]]]

    def size(self) -> int:
        """Roughly, with `loca` and a glyph name per member."""
        tables = {table for own in self.metrics for table, _ in own.values()}
        overhead = len(self.records) * (4 + 2 * len(self.new_ids))
        return sum(map(len, self.records)) + sum(map(len, tables)) + overhead


def number_glyphs(group: Sequence[Member], identities: Identities, with_metrics: bool) -> Numbering:
    """The first member keeps its IDs; each other appends what is new, which keeps runs whole."""
    positions: dict[int, int] = {}
    new_ids: list[Ints] = []
    records: list[bytes] = []
    for member in group:
        own = identities.of(member, with_metrics).tolist()
        ids = [positions.setdefault(identity, len(positions)) for identity in own]
        composites = glyph_index(member).composites
        for glyph_id, record in enumerate(identities.records_of(member)):
            if ids[glyph_id] == len(records):
                if glyph_id in composites:
                    record = glyph.with_components(record, [ids[i] for i in composites[glyph_id]])
                records.append(record)
        new_ids.append(np.array(ids, np.int64))
    metrics: list[dict[str, tuple[bytes, int]]] = [{} for _ in group]
    for tag in METRICS_HEADERS:
        columns = {}
        for number, member in enumerate(group):
            if tag in member.tables:
                column = columns[number] = np.full(len(records), _UNSET)
                column[new_ids[number]] = read_metrics(member, tag)
                if identities.records_of(member)[0] != records[0] and 0 in columns:
                    # The bearing belongs to the outline; the advance stays the member's own.
                    column[0] = column[0] & 0xFFFF0000 | columns[0][0] & 0xFFFF
        for numbers, column in _agreeing(columns):
            table = compile_metrics(_filled(column, list(columns.values())))
            for number in numbers:
                metrics[number][tag] = table
    return Numbering(new_ids, records, metrics)


def _agreeing(columns: dict[int, Ints]) -> list[tuple[list[int], Ints]]:
    """Members that differ on no glyph that both have can share one table."""
    classes: list[tuple[list[int], Ints]] = []
    for number, column in columns.items():
        for numbers, common in classes:
            if ((common == column) | (common == _UNSET) | (column == _UNSET)).all():
                numbers.append(number)
                np.maximum(common, column, out=common)
                break
        else:
            classes.append(([number], column.copy()))
    return classes


def _filled(column: Ints, others: list[Ints]) -> Ints:
    """Glyphs that the member never uses take their owner's bearing and the last advance.

    A run of equal advances at the end of the table is stored at half the size.
    """
    unused = np.flatnonzero(column == _UNSET)
    last_advance = column[column != _UNSET][-1] & 0xFFFF0000
    owners = np.maximum.reduce([other[unused] for other in others]).clip(min=0)
    column[unused] = last_advance | owners & 0xFFFF
    return column
