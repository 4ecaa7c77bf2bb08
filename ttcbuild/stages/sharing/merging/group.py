"""Merging one group of members.

1. `plan_group` finds the smallest common numbering of the glyphs, each member's glyph map, and the
   variation tables that members can have in common. It gives up if the merge is unlikely to pay.
2. `renumber` rewrites each member's own tables under its map, for many groups in parallel.
3. `merge_group` builds the common outlines, and puts each member together.
"""

from collections.abc import Mapping, Sequence, Set
from itertools import islice, product
from typing import NamedTuple

from ttcbuild.diagnostics.context import collecting, tell
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.limits import MAX_GLYPHS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.writer import copies
from ttcbuild.stages.sharing.merging import renumbering
from ttcbuild.stages.sharing.merging.cff import with_common_charstrings
from ttcbuild.stages.sharing.merging.identities import Distinctions, Identities, gvar_axes
from ttcbuild.stages.sharing.merging.numbering import Numbering, has_first_notdef, number_glyphs
from ttcbuild.stages.sharing.merging.obstacles import UnmergeableError
from ttcbuild.stages.sharing.merging.truetype import with_common_glyphs
from ttcbuild.stages.sharing.merging.variations import common_variations
from ttcbuild.tables import post
from ttcbuild.tables.bounds import with_covering_bounds
from ttcbuild.tables.catalog import BY_TAG, is_free_of_glyphs
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.glyph_map import GlyphMap

# A numbering that keeps CFF glyph names is preferred if it adds at most so many times the bytes.
_WORTH_OF_NAMES = 1.25
_NEVER_SHARED = ("cmap", "post", "GSUB", "GPOS")


class MergePlan(NamedTuple):
    """How a group is to be merged, worked out before its own tables are rewritten."""

    group: Sequence[Member]
    numbering: Numbering
    maps: list[GlyphMap]
    # For each member, the variation tables that it has in common with others.
    variations: list[dict[str, Table]]
    findings: list[Finding]


class Renumbered(NamedTuple):
    """One member's own tables under the new glyph IDs, or the damage that prevents that."""

    tables: dict[str, Table]
    findings: list[Finding]
    damage: DamageError | None = None


class Merged(NamedTuple):
    """The members of a merged group, each with its glyph map."""

    members: list[Member]
    maps: list[GlyphMap]
    findings: list[Finding]


def most_glyphs(member: Member) -> int:
    """The most glyphs that a merged group with this member can have."""
    # `post` numbers its names from 258, in 16 bits.
    if member.outline_tag == "glyf" or post.has_names(member):
        return MAX_GLYPHS - 258
    return MAX_GLYPHS


def plan_group(group: Sequence[Member], identities: Identities) -> MergePlan | None:
    """The plan for merging the group, or None if that would not pay. Raises UnmergeableError."""
    numbering = _best_numbering(group, identities)
    if not _may_pay(group, numbering):
        return None
    with collecting() as findings:
        maps = [_glyph_map(group, place, numbering, identities) for place in range(len(group))]
    variations = common_variations(group, numbering, maps, identities)
    return MergePlan(group, numbering, maps, variations, findings)


def renumber(plans: Sequence[MergePlan]) -> list[list[Renumbered]]:
    """For each plan, its members' own tables under the new glyph IDs.

    This is the slowest step. It takes all plans at once, since one group seldom fills two cores.
    """
    jobs = [
        (member, plan.maps[place], plan.variations[place].keys())
        for plan in plans
        for place, member in enumerate(plan.group)
    ]
    glyph_count = sum(member.glyph_count for member, _, _ in jobs)
    results = iter(parallel_map(lambda job: _renumbered(*job), jobs, glyph_count, "merging"))
    return [list(islice(results, len(plan.group))) for plan in plans]


def _renumbered(member: Member, glyph_map: GlyphMap, common: Set[str]) -> Renumbered:
    try:
        with collecting() as findings:
            tables = renumbering.renumbered_tables(member, glyph_map, common)
        return Renumbered(tables, findings)
    except DamageError as damage:
        return Renumbered({}, [], damage)


def merge_group(
    plan: MergePlan, renumbered: Sequence[Renumbered], identities: Identities
) -> Merged:
    """Build the common outlines, and give each member its new tables. Raises UnmergeableError."""
    group, numbering, maps, variations, findings = plan
    if group[0].outline_tag == "glyf":
        outlined = with_common_glyphs(group, numbering, identities)
    else:
        with collecting() as found:
            outlined = with_common_charstrings(group, numbering, identities)
        findings += found
    names = renumbering.common_names(group, maps) if any(map(post.has_names, group)) else []
    members = []
    for place, (source, glyph_map) in enumerate(zip(group, maps, strict=True)):
        tables, found, damage = renumbered[place]
        if damage:
            raise UnmergeableError(place, damage)
        findings += found
        if post.has_names(source) and not BY_TAG["post"].survives(glyph_map):
            tables["post"] = renumbering.renumbered_post(source, glyph_map, names)
        tables |= _metrics_tables(source, numbering.metrics[place]) | variations[place]
        members.append(with_covering_bounds(outlined[place].with_tables(tables)))
    return Merged(members, maps, findings)


def _best_numbering(group: Sequence[Member], identities: Identities) -> Numbering:
    """The numbering that adds the fewest bytes, or one a little larger that keeps CFF names.

    A glyph whose metrics or deltas differ between members is either stored twice, or costs a second
    table. Both ways are tried.
    """
    axes = [each for each in map(gvar_axes, group) if each]
    ways_for_deltas = (True, False) if len(set(axes)) < len(axes) else (False,)

    def best(names: bool) -> Numbering | None:
        candidates = (
            number_glyphs(
                group, identities, Distinctions(metrics=metrics, names=names, deltas=deltas)
            )
            for metrics, deltas in product((True, False), ways_for_deltas)
        )
        fitting = (each for each in candidates if each.glyph_count <= min(map(most_glyphs, group)))
        return min(fitting, key=lambda numbering: numbering.added_size, default=None)

    numbering = best(names=False)
    assert numbering, "a group is formed so that its shapes fit"
    is_cff = group[0].outline_tag == "CFF "
    if is_cff and not any(read_cff(member).is_cid_keyed for member in group):
        named = best(names=True)
        if named and named.added_size <= _WORTH_OF_NAMES * numbering.added_size:
            return named
    return numbering


def _may_pay(group: Sequence[Member], numbering: Numbering) -> bool:
    """Whether the merge may save bytes, by an estimate that spares compiling its tables.

    Members with different numberings can no longer share a layout table, which may cost more than
    the common glyphs save.
    """
    before = {copy for m in group for copy in copies(m) if not is_free_of_glyphs(copy.tag)}
    rewritten = {
        (table, new_ids.tobytes())
        for member, new_ids in zip(group, numbering.new_ids, strict=True)
        for tag, table in member.tables.items()
        if tag in _NEVER_SHARED
    }
    outlines = group[0].table(group[0].outline_tag or "").length
    estimate = outlines + numbering.added_size + sum(table.length for table, _ in rewritten)
    return estimate <= sum(copy.table.length for copy in before)


def _glyph_map(
    group: Sequence[Member], place: int, numbering: Numbering, identities: Identities
) -> GlyphMap:
    """The map of the member at `place`. Its .notdef gives way to the first member's."""
    member, new_ids = group[place], numbering.new_ids[place].tolist()
    is_same = has_first_notdef(group, place, numbering.new_ids[place], identities)
    if not is_same:
        if any(0 in each for each in identities.glyphs(member).components.values()):
            cause = "a composite uses a .notdef that differs from the group's"
            raise UnmergeableError(
                place, DamageError(member.label, cause, table=member.outline_tag)
            )
        message = f"its .notdef differs, and that of {group[0].label} now serves it"
        tell(finding("notdef-replaced", message, member, member.outline_tag))
    return GlyphMap(dict(enumerate(new_ids)), len(new_ids), numbering.glyph_count, is_same)


def _metrics_tables(member: Member, metrics: Mapping[str, tuple[bytes, int]]) -> dict[str, Table]:
    tables = {}
    for tag, (data, long_count) in metrics.items():
        header = METRICS_HEADERS[tag]
        tables[tag] = Table.of(data)
        tables[header.tag] = header.long_count.set_in(member.table(header.tag), long_count)
    return tables
