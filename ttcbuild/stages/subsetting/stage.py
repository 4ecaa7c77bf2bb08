"""The subsetting stage: members in, subsets out, and a finding for all that is lost.

1. Leave out the tables and glyph names that the options do not want.
2. Group the members that share their outlines. Each group is cut as one, so that they still do.
3. Make a plan for each member: its characters, scripts and features (`plan.py`).
4. Have HarfBuzz cut the group to all the glyphs that its plans need (`engine.py`).
5. Put each member together from that, and from the tables that we cut ourselves (`assembly.py`).
"""

from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell, tell_all, tracked
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.engines.parallel import meanwhile
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.dropping import without_tables
from ttcbuild.stages.subsetting.assembly import Assembler, new_cmaps
from ttcbuild.stages.subsetting.engine import Engine
from ttcbuild.stages.subsetting.glyph_requests import requested_glyphs
from ttcbuild.stages.subsetting.names import without_glyph_names
from ttcbuild.stages.subsetting.outlines import with_sound_glyphs
from ttcbuild.stages.subsetting.plan import SubsetPlan, plan_subsets, unknown_tag_findings
from ttcbuild.stages.subsetting.rules import keeps_feature
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.glyf.loca import outline_key


class Subset(NamedTuple):
    """A member that has been cut, with what its check needs."""

    member: Member
    # Its source without the tables, features and scripts that were to be left out.
    source_as_asked: Member
    new_ids: Mapping[int, int]
    characters: Set[int]
    # The requested characters that it lacks.
    missing: tuple[int, ...]


def subset_members(
    sources: Sequence[Member], selections: Sequence[Selection], options: SubsetOptions
) -> list[Subset]:
    """Each source, cut to its selection."""
    glyphs = requested_glyphs(sources, selections)
    # A lone font has no other to share a table with.
    shared: Callable[[list[Member]], list[Member]] = (
        TableStore().intern_all if sources[1:] else list
    )
    members = shared([_without_unwanted(member, options) for member in sources])
    groups: dict[Hashable, list[int]] = {}
    for index, member in enumerate(members):
        # A font in a file of its own has no use for the glyphs that the others keep.
        may_share = member.outline_tag and not options.writes_each_alone
        groups.setdefault(outline_key(member) if may_share else index, []).append(index)
    results: dict[int, Subset] = {}
    anything_matches = False
    for indices in tracked(groups.values(), "subsetting"):
        plans = plan_subsets(
            [members[index] for index in indices],
            [selections[index] for index in indices],
            [glyphs[index] for index in indices],
            options,
        )
        anything_matches |= any(plan.cmap.glyphs for plan in plans)
        results.update(zip(indices, _carry_out(plans, options), strict=True))
    if not anything_matches:
        raise _matches_nothing(sources, selections)
    tell_all(unknown_tag_findings(members, options))
    subsets = [results[index] for index in range(len(members))]
    cut = shared([subset.member for subset in subsets])
    return [subset._replace(member=member) for subset, member in zip(subsets, cut, strict=True)]


def _matches_nothing(sources: Sequence[Member], selections: Sequence[Selection]) -> InputError:
    files = listing(list(dict.fromkeys(source.file for source in sources)), 3)
    message = f"{files}: the selection matches nothing in any member"
    notes = [found for selection in selections for found in selection.findings]
    if empty := sorted({str(note.file) for note in notes if note.code == "text-file-empty"}):
        message += f", and there is no text in {listing(empty, 3)}"
    return InputError(message)


def _without_unwanted(member: Member, options: SubsetOptions) -> Member:
    member = without_tables(member, options.drop_tables, options.hinting)
    legacy = sorted(member.tables.keys() & {"kern", "kerx"})
    if legacy and not keeps_feature(member, options, "kern"):
        message = f"tables left out along with the feature kern: {listing([*map(repr, legacy)])}"
        tell(finding("table-removed", message, member))
        member = member.with_tables(dict.fromkeys(legacy))
    return member if options.glyph_names else without_glyph_names(member)


def _carry_out(plans: Sequence[SubsetPlan], options: SubsetOptions) -> list[Subset]:
    """Cut and assemble the members of one group, as their plans say."""
    engine = Engine(
        [plan.for_harfbuzz() for plan in plans], [plan.cmap.glyphs for plan in plans], options
    )
    glyph_map = engine.glyph_map
    with meanwhile(lambda: new_cmaps(plans, glyph_map), len(glyph_map.new_ids)) as await_cmaps:
        tables, cmaps = engine.cut(), await_cmaps()
    assembler = Assembler(glyph_map, options)
    members = [
        assembler.assemble(plan, made, cmap)
        for plan, made, cmap in zip(plans, tables, cmaps, strict=True)
    ]
    members = with_sound_glyphs([plan.source for plan in plans], members, glyph_map)
    return [
        Subset(
            member,
            plan.source_as_asked(options),
            glyph_map.new_ids,
            plan.cmap.characters,
            plan.cmap.missing,
        )
        for plan, member in zip(plans, members, strict=True)
    ]
