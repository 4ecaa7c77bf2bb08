"""The subsetting stage: members in, subsets out, and a finding for all that is lost.

1. Leave out the tables and glyph names that the options do not want.
2. Group the members that share their outlines. Each group is cut as one, so that they still do.
3. Make a plan for each member: its characters, scripts and features (`plan.py`).
4. Have HarfBuzz cut the group to all the glyphs that its plans need (`engine.py`).
5. Put each member together from that, and from the tables that we cut ourselves (`assembly.py`).

With `--exact-text`, steps 4 and 5 are repeated until the text is set right (`exact_text.py`).
"""

from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from ttcbuild.diagnostics.context import collecting, tell, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.engines.parallel import meanwhile
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.dropping import without_tables
from ttcbuild.stages.subsetting import outlines
from ttcbuild.stages.subsetting.assembly import Assembler, new_cmaps
from ttcbuild.stages.subsetting.engine import Engine, with_substitutes
from ttcbuild.stages.subsetting.exact_text import closure_findings, exact_text_of
from ttcbuild.stages.subsetting.glyph_requests import requested_glyphs
from ttcbuild.stages.subsetting.plan import SubsetPlan, plan_subsets, unknown_tag_findings
from ttcbuild.stages.subsetting.rules import keeps_feature
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables import post
from ttcbuild.tables.glyf.loca import outline_key


class Subset(NamedTuple):
    """A member that has been cut, with what its check needs."""

    member: Member
    plan: SubsetPlan
    new_ids: Mapping[int, int]
    # Whether `--exact-text` has left out glyphs that its characters could lead to.
    is_exact: bool = False
    # A difference in how its text is set, that no further glyph has mended.
    text_fault: Finding | None = None


def subset_members(
    sources: Sequence[Member], selections: Sequence[Selection], options: SubsetOptions
) -> list[Subset]:
    """Each source, cut to its selection."""
    glyphs = requested_glyphs(sources, selections)
    store = TableStore()
    members = [without_unwanted(member, options) for member in sources]
    # A lone font has no other to share a table with.
    members = store.intern_all(members) if sources[1:] else members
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
        if options.exact_text and any(plan.selection.strings for plan in plans):
            subsets = _cut_exactly(plans, options)
        else:
            subsets = _cut(plans, [plan.cmap.glyphs for plan in plans], options)
            if options.compares and not options.layout_closure:
                for subset in subsets:
                    tell_all(closure_findings(subset.plan, subset.member, subset.new_ids, options))
        results.update(zip(indices, subsets, strict=True))
    if not anything_matches:
        raise _matches_nothing(sources, selections)
    if options.exact_text and not any(selection.strings for selection in selections):
        tell(finding("exact-text", "--exact-text does nothing without --text or --text-file"))
    tell_all(unknown_tag_findings(members, options))
    subsets = [results[index] for index in range(len(members))]
    if not sources[1:]:
        return subsets
    cut = store.intern_all([subset.member for subset in subsets])
    return [subset._replace(member=member) for subset, member in zip(subsets, cut, strict=True)]


def _matches_nothing(sources: Sequence[Member], selections: Sequence[Selection]) -> InputError:
    files = listing(list(dict.fromkeys(source.file for source in sources)), 3)
    message = f"{files}: the selection matches nothing in any member"
    notes = [found for selection in selections for found in selection.findings]
    if empty := sorted({str(note.file) for note in notes if note.code == "text-file-empty"}):
        message += f", and there is no text in {listing(empty, 3)}"
    return InputError(message)


def without_unwanted(member: Member, options: SubsetOptions) -> Member:
    """The member without the tables and glyph names that the options leave out."""
    if not options.hinting:
        outlines.warn_if_hints_needed(member)
    member = without_tables(member, options.drop_tables, options.hinting)
    legacy = sorted(member.tables.keys() & {"kern", "kerx"})
    if legacy and not keeps_feature(member, options, "kern"):
        message = f"tables left out along with the feature kern: {listing([*map(repr, legacy)])}"
        tell(finding("table-removed", message, member))
        member = member.with_tables(dict.fromkeys(legacy))
    if options.glyph_names or not post.has_names(member):
        return member
    tell(finding("glyph-names-dropped", "the glyph names are left out", member, "post"))
    nameless = member.tables["post"].cached(_nameless_post, member, work=0)
    return member.with_tables({"post": nameless})


def _nameless_post(member: Member) -> Table:
    return Table.of(post.compile_names(member, None))


def _cut_exactly(plans: Sequence[SubsetPlan], options: SubsetOptions) -> list[Subset]:
    """Cut one group to the glyphs of its members' texts, and again until each is set right."""
    texts = [exact_text_of(plan, options) for plan in plans]
    unclosed = options.replace(SubsetOptions.layout_closure, False)
    wanted = [
        text.glyphs if text else with_substitutes(plan.for_harfbuzz(), plan.cmap.glyphs)
        for plan, text in zip(plans, texts, strict=True)
    ]
    while True:
        with collecting() as found:
            subsets = _cut(plans, wanted, unclosed)
        checked = [(text, subset) for text, subset in zip(texts, subsets, strict=True) if text]
        # Each is checked, so that one round mends them all.
        widened = [text.widen_for(subset.member, subset.new_ids) for text, subset in checked]
        if not any(widened):
            break
    tell_all(found)
    for index, (plan, text, subset) in enumerate(zip(plans, texts, subsets, strict=True)):
        if not text:
            continue
        if left_out := len(text.closure - subset.new_ids.keys()):
            message = (
                f"--exact-text leaves out {count_of(left_out, 'glyph')} that its characters can "
                "lead to; other text than the given may fall back to plainer forms"
            )
            tell(finding("exact-text", message, plan.source, actual=left_out))
        subsets[index] = subset._replace(is_exact=left_out > 0, text_fault=text.fault(plan.source))
    return subsets


def _cut(
    plans: Sequence[SubsetPlan], wanted: Sequence[set[int]], options: SubsetOptions
) -> list[Subset]:
    """Cut the members of one group to the glyphs that any of them wants, and assemble them."""
    engine = Engine([plan.for_harfbuzz() for plan in plans], wanted, options)
    glyph_map = engine.glyph_map
    with meanwhile(lambda: new_cmaps(plans, glyph_map), len(glyph_map.new_ids)) as await_cmaps:
        tables, cmaps = engine.cut(), await_cmaps()
    cuts = (plan.source.with_tables(made) for plan, made in zip(plans, tables, strict=True))
    if glyph_map.drops_glyphs and any(map(outlines.is_too_small_to_hint, cuts)):
        further = next(glyph for glyph in count() if glyph not in glyph_map.new_ids)
        return _cut(plans, [wanted[0] | {further}, *wanted[1:]], options)
    assembler = Assembler(glyph_map, options)
    members = [assembler.assemble(*each) for each in zip(plans, tables, cmaps, strict=True)]
    members = outlines.with_sound_glyphs([plan.source for plan in plans], members, glyph_map)
    return [Subset(*each, glyph_map.new_ids) for each in zip(members, plans, strict=True)]
