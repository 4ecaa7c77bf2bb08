"""One `gvar`, HVAR and VVAR for those members of a merged group that can have the same.

1. Sort the members by their axes.
2. Give each member a column with its deltas by new glyph ID. Members agree if their columns differ
   on no glyph that both have. For `gvar`, the numbering has done this, since it depends on it.
3. If one of those that agree has every glyph under its old ID, its table serves them all. Otherwise
   compile one from their columns.
4. Keep a common HVAR or VVAR only if it is smaller than the members' own together.

A member that gets no table here has its own renumbered, like any other table.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.sharing.merging.identities import Identities, axis_tags
from ttcbuild.stages.sharing.merging.numbering import UNSET, Numbering, agreeing
from ttcbuild.tables import handlers, hvar
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.glyf.index import Ints
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.gvar import Gvar, compile_gvar, read_gvar

# The places of some members in their group, and the table that they all get.
_Common = tuple[list[int], Table]


def common_variations(
    group: Sequence[Member], numbering: Numbering, maps: Sequence[GlyphMap], identities: Identities
) -> list[dict[str, Table]]:
    """For each member, the tables that it has in common with others."""
    tables: list[dict[str, Table]] = [{} for _ in group]
    found = {
        "gvar": _common_gvars(group, numbering, maps, identities),
        "HVAR": _common_metric_variations("HVAR", group, numbering, maps),
        "VVAR": _common_metric_variations("VVAR", group, numbering, maps),
    }
    for tag, common in found.items():
        for places, table in common:
            for place in places:
                tables[place][tag] = table
    return tables


def _unchanged(
    tag: str, places: list[int], group: Sequence[Member], maps: Sequence[GlyphMap]
) -> Table | None:
    """The table of the first of these members whose glyph map changes nothing, if there is one."""
    return next((group[n].tables[tag] for n in places if maps[n].changes_nothing), None)


def _common_gvars(
    group: Sequence[Member], numbering: Numbering, maps: Sequence[GlyphMap], identities: Identities
) -> Iterator[_Common]:
    deltas = identities.deltas()
    for places, column in numbering.deltas:
        if len(places) < 2:
            continue
        if table := _unchanged("gvar", places, group, maps):
            yield places, table
            continue
        first = group[places[0]]
        glyphs = [None if each == UNSET else deltas[each] for each in column.tolist()]
        # With more peaks than can be shared, a glyph's headers may outgrow their 16-bit offset.
        with suppress(DamageError), parsing(first.label, "gvar"):
            yield places, Table.of(compile_gvar(Gvar(read_gvar(first).axis_count, glyphs)))


def _common_metric_variations(
    tag: str, group: Sequence[Member], numbering: Numbering, maps: Sequence[GlyphMap]
) -> Iterator[_Common]:
    readable: dict[int, hvar.MetricVariations] = {}
    for place, member in enumerate(group):
        if tag in member.tables and axis_tags(member):
            # Renumbering it will meet the damage again, and report it.
            with suppress(DamageError), parsing(member.label, tag):
                readable[place] = hvar.read_metric_variations(member, tag)
    row_numbers: dict[hvar.GlyphRow, int] = {}
    by_axes: dict[Hashable, dict[int, Ints]] = {}
    for place, own in readable.items():
        column = np.full(numbering.glyph_count, UNSET)
        column[numbering.new_ids[place]] = [
            row_numbers.setdefault(row, len(row_numbers)) for row in own.glyphs
        ]
        kind = axis_tags(group[place]), own.axis_count, own.has_maps
        by_axes.setdefault(kind, {})[place] = column
    rows = list(row_numbers)
    for places, column in (each for alike in by_axes.values() for each in agreeing(alike)):
        if len(places) < 2:
            continue
        if table := _unchanged(tag, places, group, maps):
            yield places, table
            continue
        # A glyph that none of them uses repeats the one before it, which shortens a map.
        filled = column[np.maximum.accumulate(np.arange(len(column)) * (column != UNSET))]
        common = readable[places[0]]._replace(
            regions={name: each for n in places for name, each in readable[n].regions.items()},
            glyphs=[rows[each] for each in filled.tolist()],
        )
        # A delta beyond 16 bits does not compile, and the members keep their own tables.
        with suppress(DamageError), parsing(group[places[0]].label, tag):
            data = hvar.compile_metric_variations(common)
            separate = {
                handlers.rewrite(BY_TAG[tag], group[n], maps[n])[tag].read() for n in places
            }
            if len(data) < sum(map(len, separate)):
                yield places, Table.of(data)
