"""`verify --against`: each member beside what was asked of its source.

1. Repeat on the sources the edits that the options name, such as `--instances` and `--rename`.
2. Pair each member with one of the results.
3. Hand the pairs to the comparison in `checks/fidelity/`.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ttcbuild.checks.fidelity.case import Case
from ttcbuild.checks.fidelity.comparison import Verdict, compare_all
from ttcbuild.checks.fidelity.pairing import pair_up
from ttcbuild.diagnostics.context import collecting, tell_all
from ttcbuild.files.formats import format_of
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.pipeline.stages import with_new_names
from ttcbuild.reports.model import MemberReport, describe
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.dropping import drop_as_subsets_do, drop_tables, note_unknown_tables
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


def compare_with_sources(
    members: Sequence[Member], sources: list[Member], options: VerifyOptions
) -> list[MemberReport]:
    """Pair each member with its source, and report how closely the two match."""
    note_unknown_tables(options.drop_tables, sources)
    # These findings are thrown away, since the build has already said what the changes cost.
    with collecting():
        expected = expected_members(sources, options, members)
    pairs = _pairs(members, [each.member for each in expected])
    cases = {i: _case(expected[pairs[i]], members[i], options) for i in sorted(pairs)}
    compared = compare_all(list(cases.values()), "comparing")
    verdicts = dict(zip(cases, compared, strict=True))
    reports = []
    for index, member in enumerate(members):
        match, evidence, found, not_compared, _ = verdicts.get(index, Verdict("different"))
        tell_all(found)
        source = expected[pairs[index]].source if index in pairs else None
        reports.append(
            describe(member, source, match=match, evidence=evidence, not_compared=not_compared)
        )
    return reports


def _case(expected: Expected, member: Member, options: VerifyOptions) -> Case:
    """An instance is held against the variable font itself, so as not to trust the instancer."""
    if not expected.axes and not expected.is_redrawn:
        return Case.of_file(expected.member, member, options.subset)
    dropped = expected.whole.tables.keys() - expected.member.tables.keys()
    source = expected.source.with_tables(dict.fromkeys(dropped))
    case = Case.of_file(source, member, options.subset)
    return case.remade_as(expected.member, expected.axes, expected.is_redrawn)


def _pairs(members: Sequence[Member], expected_fonts: Sequence[Member]) -> dict[int, int]:
    """By each member's index, the index of the expected member that it stands for."""
    pairs: dict[int, int] = {}
    for indices in _complete_sets(members, len(expected_fonts)):
        found = pair_up([members[index] for index in indices], expected_fonts)
        pairs |= {indices[number]: expected_index for number, expected_index in found.items()}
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
    sources: list[Member], options: VerifyOptions, members: Sequence[Member]
) -> list[Expected]:
    """Repeat on the sources the stages that the options name."""
    expected = [Expected(source, source, (), source) for source in sources]
    if options.makes_instances:
        from ttcbuild.pipeline.instancing import make_instances
        from ttcbuild.stages.instancing.plan import as_formerly_named, plan_instances

        plans = as_formerly_named(plan_instances(sources, options), members)
        fonts = [plan.source for plan in plans]
        made = make_instances(plans, fonts)
        expected = [Expected(m, o.source, o.axes, m) for o, m in zip(plans, made, strict=True)]
    if options.converts_outlines:
        from ttcbuild.pipeline.outlines import converted

        for index, each in enumerate(expected):
            if (result := converted(each.member, options)) is not each.member:
                expected[index] = each._replace(member=result, whole=result, is_redrawn=True)
    drop = drop_as_subsets_do if options.subset else drop_tables
    expected_fonts = drop(options.drop_tables, [each.member for each in expected])
    expected_fonts = with_new_names(expected_fonts, options, is_subset=False)
    return [
        each._replace(member=member) for each, member in zip(expected, expected_fonts, strict=True)
    ]
