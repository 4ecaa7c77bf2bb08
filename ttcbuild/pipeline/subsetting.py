"""The subsetting step: cut the members, and compare each with what was asked of its source."""

from collections.abc import Sequence

from ttcbuild.checks.fidelity.case import Case, SubsetPromise
from ttcbuild.checks.fidelity.comparison import compare_all
from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.self_check import faults_of, result_differs, unfinished_checks
from ttcbuild.pipeline.sharing import pooled_again
from ttcbuild.pipeline.stages import Staged
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.selection import Selection, Selections
from ttcbuild.stages.subsetting.stage import Subset, subset_members
from ttcbuild.stages.subsetting.uncovered import report_uncovered
from ttcbuild.tables.catalog import Role, tags_with


def cut_members(asked: Selections, options: SubsetOptions, members: list[Member]) -> Staged:
    """The stage of `subset`, where no instances are made."""
    by_index = asked.by_member(members)
    sources, selections = [members[index] for index in by_index], list(by_index.values())
    subsets = checked_subsets(sources, selections, options)
    uncovered = report_uncovered(subsets, selections, options.require_coverage)
    return Staged(pooled_again(sources, subsets) if options.keeps_pools else subsets, uncovered)


def checked_subsets(
    sources: Sequence[Member], selections: Sequence[Selection], options: SubsetOptions
) -> list[Member]:
    """Cut each source to its selection, and compare the result with it.

    A subset that differs has no safe alternative, so it is delivered with a warning.
    """
    subsets = subset_members(sources, selections, options)
    if not options.compares:
        return [
            subset.member.made_from(source, subset.missing, (), subset.new_ids)
            for source, subset in zip(sources, subsets, strict=True)
        ]
    cases = [_case(*each, options) for each in zip(subsets, selections, strict=True)]
    verdicts = compare_all(cases)
    words = ("glyphs", "shaping") if options.layout_closure else ("glyphs",)
    members = []
    for source, subset, verdict in zip(sources, subsets, verdicts, strict=True):
        for fault in faults_of(verdict):
            tell(result_differs(fault, source, *_cause_and_remedy(fault)))
        tell_all(unfinished_checks(verdict, source))
        members.append(subset.member.made_from(source, subset.missing, words, subset.new_ids))
    return members


def _case(subset: Subset, selection: Selection, options: SubsetOptions) -> Case:
    promise = SubsetPromise(
        subset.characters,
        selection.excluded,
        selection.texts,
        options.hinting,
        options.layout_closure,
    )
    return Case(
        subset.source_as_asked,
        subset.member,
        subset.new_ids,
        thorough=False,
        keeps_notdef=options.notdef_outline,
        is_subset=True,
        promise=promise,
    )


def _cause_and_remedy(fault: Finding) -> tuple[str, str]:
    whole = "ttcbuild build packs the font whole"
    if fault.code == "instructions-differ":
        return "hints that depend on what was cut away", f"use --no-hinting; or {whole}"
    if fault.code == "shaping-differs" or fault.table in tags_with(Role.RULES):
        return (
            "a rule or a glyph that the subsetter did not carry over",
            f"keep more with --layout-features='*' or --unicodes; or {whole}",
        )
    essential = tags_with(Role.REQUIRED) | tags_with(Role.EXPECTED) | tags_with(Role.OUTLINES)
    if fault.table and fault.table not in essential:
        return (
            "data in this table that the subsetter does not carry over",
            f"leave it out with --drop-tables={fault.table.strip()}; or {whole}",
        )
    return (
        "unusual or damaged glyph data in the source",
        f"check the source with ttcbuild verify --deep; or {whole}",
    )
