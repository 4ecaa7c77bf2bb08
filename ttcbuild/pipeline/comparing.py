"""`verify --against`: each member beside what was asked of its source.

1. Repeat on the sources the edits that the options name, such as `--instances` and `--rename`.
   Each is held to its rules, as in a build, so that a slip does not pass by being made twice.
   Where the options are a build's own, as in `make --verify`, its selection becomes a promise.
2. Pair each member with one of the results: by all identifying names, which tells apart members
   that have the same PostScript name; then by PostScript name; then by position.
3. Hand the pairs to the comparison in `checks/fidelity/`.
"""

from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

from ttcbuild.checks.fidelity.case import Case, SubsetPromise
from ttcbuild.checks.fidelity.comparison import Verdict, compare_all
from ttcbuild.checks.structure.drawable import require_drawable
from ttcbuild.diagnostics.context import collecting, tell, tell_all
from ttcbuild.diagnostics.findings import failing, finding, listing, without
from ttcbuild.errors import DamageError
from ttcbuild.files.formats import format_of
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.pipeline.editing import drop_tables, force_tables
from ttcbuild.pipeline.stages import with_new_names
from ttcbuild.reports.model import MemberReport, describe
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.dropping import drop_as_subsets_do, note_unknown_tables
from ttcbuild.tables.cff.naming import read_cff_names
from ttcbuild.tables.fvar import Axis


class Expected(NamedTuple):
    """What the stages should have made of a source."""

    member: Member
    source: Member
    # For an instance, the axes that it is to cover.
    axes: Sequence[Axis]
    # The member before any table was dropped.
    whole: Member
    # Whether its overlaps are to be removed, or its CFF2 downgraded.
    is_redrawn: bool = False
    promise: SubsetPromise | None = None


def compare_with_sources(
    members: Sequence[Member], sources: list[Member], options: VerifyOptions | BuildOptions
) -> list[MemberReport]:
    """Pair each member with its source, and report how closely the two match."""
    is_as_built = isinstance(options, BuildOptions)
    is_subset = options.subset if isinstance(options, VerifyOptions) else options.selects_glyphs
    note_unknown_tables(options.drop_tables, sources)
    with collecting() as of_edits:
        if isinstance(options, BuildOptions) and options.force_table:
            sources = force_tables(options, sources)
        expected = expected_members(sources, options, members, is_subset)
    # The build has already said what the edits cost. An error is a slip that it made too.
    tell_all(failing(of_edits, strict=False))
    fonts, pairs = [each.member for each in expected], dict[int, int]()
    for indices in _complete_sets(members, len(fonts)):
        own = [members[index] for index in indices]
        # The parts of a split do not show in which order their sources were given.
        checks_order = is_as_built or len({member.file for member in own}) == 1
        pairs |= {indices[n]: source for n, source in _paired(own, fonts, checks_order).items()}
    users = Counter(member.outline_table for member in members)
    cases = {
        i: _case(expected[pairs[i]], members[i], is_subset, users[members[i].outline_table] > 1)
        for i in sorted(pairs)
    }
    compared = compare_all(list(cases.values()), "comparing")
    verdicts = dict(zip(cases, compared, strict=True))
    edits_names = options.rename or options.own_cff_name
    cff_names = _edited_cff_names(expected, options, is_subset) if edits_names else None
    reports = []
    for index, member in enumerate(members):
        match, evidence, found, not_compared, _ = verdicts.get(index, Verdict("different"))
        if cff_names and (wrong := [text for _, text in sorted({*_cff_names(member)} - cff_names)]):
            message = f"it has names that the edits do not give it: {listing([*map(repr, wrong)])}"
            match, evidence = "different", None
            found = [*found, finding("table-differs", message, member, "CFF ")]
        tell_all(without(found, _asked_for(options)))
        source = expected[pairs[index]].source if index in pairs else None
        reports.append(
            describe(member, source, match=match, evidence=evidence, not_compared=not_compared)
        )
    return reports


def _asked_for(options: EditOptions) -> list[str]:
    """The codes of the losses that a subset's own options ask for. The promise covers the rest."""
    if not isinstance(options, SubsetOptions):
        return []
    return ["sequences-lost"] if options.notdef_outline else ["sequences-lost", "notdef-replaced"]


def _case(expected: Expected, member: Member, is_subset: bool, shares_outlines: bool) -> Case:
    """An instance is held against the variable font itself, so as not to trust the instancer."""
    case = Case.of_file(expected.member, member, is_subset, expected.promise, shares_outlines)
    if not expected.axes and not expected.is_redrawn:
        return case
    dropped = expected.whole.tables.keys() - expected.member.tables.keys()
    source = expected.source.with_tables(dict.fromkeys(dropped))
    return case.remade_from(source, expected.axes, expected.is_redrawn)


def _edited_cff_names(
    expected: Sequence[Expected], options: EditOptions, is_subset: bool
) -> set[tuple[str, str]]:
    """The names that a `CFF ` may have. Members may share one, and so have each other's there."""
    fonts = [each.member for each in expected]
    if is_subset:
        # A build gives a subset its own names, which other tools need not do.
        with collecting():
            fonts += with_new_names([each.whole for each in expected], options, is_subset)
    return {name for font in fonts for name in _cff_names(font)}


def _cff_names(member: Member) -> Sequence[tuple[str, str]]:
    try:
        return read_cff_names(member) if "CFF " in member.tables else ()
    except DamageError:
        return ()


def _paired(
    members: Sequence[Member], sources: Sequence[Member], checks_order: bool
) -> dict[int, int]:
    """Map each member's index to its source's, and tell what does not pair."""
    pairs: dict[int, int] = {}
    unpaired_sources = set(range(len(sources)))
    for name_ids in (names.IDENTIFYING, [names.POSTSCRIPT_NAME]):
        unclaimed: dict[tuple[str, ...], deque[int]] = {}
        for index in sorted(unpaired_sources):
            unclaimed.setdefault(tuple(map(sources[index].name, name_ids)), deque()).append(index)
        for index, member in enumerate(members):
            if index not in pairs and (found := unclaimed.get(tuple(map(member.name, name_ids)))):
                pairs[index] = found.popleft()
                unpaired_sources.remove(pairs[index])
    latest: dict[str, int] = {}
    for index, member in enumerate(members):
        if index not in pairs and index in unpaired_sources and len(members) == len(sources):
            unpaired_sources.remove(index)
            pairs[index], expected = index, sources[index].postscript_name
            message = f"its source, {sources[index].label}, has another name"
            tell(finding("member-name", message, member, "name", expected, member.postscript_name))
        if index not in pairs:
            tell(finding("member-extra", "no source has its name", member))
            continue
        if checks_order and pairs[index] < latest.get(member.file, 0):
            message = f"it is source {pairs[index]}, but comes after source {latest[member.file]}"
            tell(finding("member-order", message, member))
        latest[member.file] = pairs[index]
    for index in sorted(unpaired_sources):
        message = f"source {index}, {sources[index].label}, is not among the members"
        file = members[0].file if members else None
        tell(finding("member-missing", message, file, None, len(sources), len(members)))
    return pairs


def _complete_sets(members: Sequence[Member], expected_count: int) -> list[list[int]]:
    """The members in groups, each of which should hold every source once.

    Files are the parts of one group, unless they have too many members for that. Then the lone
    fonts of each format are a group, as a WOFF and a WOFF2 of each source are, and so is each
    collection.
    """
    if len(members) <= expected_count:
        return [list(range(len(members)))]
    sizes = Counter(member.file for member in members)
    groups: dict[tuple[str, int], list[int]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for index, member in enumerate(members):
        if sizes[member.file] > 1:
            key = member.file, 0
        else:
            # The same font again in one format, as in two folders, begins another group.
            kind = format_of(member.file)
            key = kind, seen[kind, member.postscript_name]
            seen[kind, member.postscript_name] += 1
        groups.setdefault(key, []).append(index)
    return list(groups.values())


def expected_members(
    sources: list[Member], options: EditOptions, members: Sequence[Member], is_subset: bool
) -> list[Expected]:
    """Repeat on the sources the stages that the options name."""
    expected = [Expected(source, source, (), source) for source in sources]
    if options.makes_instances:
        from ttcbuild.pipeline.instancing import broken_rules, make_instances
        from ttcbuild.stages.instancing.plan import as_formerly_named, plan_instances

        for source in sources:
            require_drawable(source)
        plans = as_formerly_named(plan_instances(sources, options), members)
        fonts = [plan.source for plan in plans]
        made = make_instances(plans, fonts)
        expected = []
        for plan, instance in zip(plans, made, strict=True):
            tell_all(broken_rules(plan, plan.source, instance))
            expected.append(Expected(instance, plan.source, plan.axes, instance))
    if isinstance(options, SubsetOptions):
        expected = _with_promises(expected, options)
    if options.converts_outlines:
        from ttcbuild.pipeline.outlines import converted

        for index, each in enumerate(expected):
            with collecting() as found:
                result = converted(each.member, options)
            tell_all(found)
            # Earlier releases may have removed overlaps that this one keeps.
            if result is not each.member or any(f.code == "overlaps-kept" for f in found):
                expected[index] = each._replace(member=result, whole=result, is_redrawn=True)
    expected_fonts = [each.member for each in expected]
    if is_subset:
        expected_fonts = drop_as_subsets_do(options.drop_tables, expected_fonts)
    elif options.drop_tables:
        expected_fonts = drop_tables(options, expected_fonts)
    expected_fonts = with_new_names(expected_fonts, options, is_subset=False)
    return [
        each._replace(member=member) for each, member in zip(expected, expected_fonts, strict=True)
    ]


def _with_promises(expected: Sequence[Expected], options: SubsetOptions) -> list[Expected]:
    """Those that the options select, each with what it is to keep."""
    from ttcbuild.pipeline.subsetting import as_asked, own_selections, promise_of
    from ttcbuild.stages.subsetting.glyph_requests import requested_glyphs
    from ttcbuild.stages.subsetting.selection import Selections

    by_index = Selections(options).by_member([each.member for each in expected])
    chosen = [expected[index] for index in by_index]
    sources = [each.source for each in chosen]
    selections = own_selections(sources, list(by_index.values()), options)
    glyphs = requested_glyphs(sources, selections)
    return [
        each._replace(
            member=as_asked(each.member, options),
            source=as_asked(each.source, options),
            promise=promise_of(each.member, selection, options)._replace(glyphs=own_glyphs),
        )
        for each, selection, own_glyphs in zip(chosen, selections, glyphs, strict=True)
    ]
