"""`verify --against`: each member beside what was asked of its source."""

from collections.abc import Sequence

from ttcbuild.checks.fidelity.levels import Comparer, Verdict, pair_up
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.pipeline.expectation import Expected, expected_members
from ttcbuild.reports.model import MemberReport, describe
from ttcbuild.sfnt.member import Member


def compare_with_sources(
    members: Sequence[Member],
    sources: list[Member],
    options: VerifyOptions,
    findings: list[Finding],
) -> list[MemberReport]:
    expected = expected_members(sources, options, findings, members)
    models = [each.member for each in expected]
    pairs = _pairs(members, models, findings)
    comparer = Comparer([*members, *models], options.subset)

    def compare(index: int) -> tuple[MemberReport, list[Finding]]:
        member, found = members[index], list[Finding]()
        if index not in pairs:
            return describe(member, match="different"), found
        own = expected[pairs[index]]
        if own.axes:
            verdict = _compare_instance(comparer, own, member, options.subset, found)
        else:
            verdict = comparer.compare(own.member, member, found)
        return describe(member, own.source, **verdict._asdict()), found

    glyph_count = sum(member.glyph_count for member in members)
    results = parallel_map(compare, range(len(members)), glyph_count, "comparing", options.progress)
    findings += [each for _, found in results for each in found]
    return [described for described, _ in results]


def _pairs(
    members: Sequence[Member], models: Sequence[Member], findings: list[Finding]
) -> dict[int, int]:
    # Files are the parts of one collection, unless they have too many members for that.
    groups: dict[str, list[int]] = {}
    for index, member in enumerate(members):
        groups.setdefault(member.file if len(members) > len(models) else "", []).append(index)
    return {
        indices[number]: model
        for indices in groups.values() or [[]]
        for number, model in pair_up([members[i] for i in indices], models, findings).items()
    }


def _compare_instance(
    comparer: Comparer, expected: Expected, member: Member, subset: bool, findings: list[Finding]
) -> Verdict:
    """The member against a fresh instance, which may since have been cut or merged.

    That alone would trust the instancer, so the instance is held against the variable font.
    """
    from ttcbuild.checks.fidelity.instances import compare_instance
    from ttcbuild.checks.fidelity.rounding import may_differ_by_rounding, with_rounding_of

    differences: list[Finding] = []
    instance = expected.whole
    verdict = comparer.compare(expected.member, member, differences)
    if verdict.match == "different" and may_differ_by_rounding(instance, member):
        # Another version of HarfBuzz may round otherwise. Then the member's own glyphs are judged.
        differences.clear()
        verdict = comparer.compare(with_rounding_of(member, expected.member), member, differences)
        instance = with_rounding_of(member, instance)
    faults = compare_instance(expected.source, instance, expected.axes, thorough=True)
    findings += [*differences, *(finding(fault.code, fault.message, member) for fault in faults)]
    if any(fault.severity == "error" for fault in faults) or verdict.match == "different":
        return Verdict("different")
    return verdict._replace(match="subset" if subset else "behaviour", evidence="sampled")
