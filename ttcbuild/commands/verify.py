"""`verify`: the checks, run over files."""

from collections.abc import Sequence
from functools import partial

from ttcbuild.checks.structure.container import limit_exceeded
from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.diagnostics.findings import Finding, failing, without
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.errors import LimitError
from ttcbuild.files.inputs import load, select, sources
from ttcbuild.options.keywords import command
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.pipeline.stages import run_stages, stages_for
from ttcbuild.reports.model import MemberReport, Report, describe, file_report
from ttcbuild.sfnt.fontfile import FontFile
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Storage


@command(VerifyOptions)
def verify(options: VerifyOptions) -> Report:
    """Check fonts and collections. Damage gives findings; only a file that is no font raises.

    `keep`, `drop` and the keywords that change members apply to the sources in `against`, as they
    did for the build.
    """
    progress = options.progress
    findings: list[Finding] = []
    checked: dict[Storage, FontFile] = {}
    members: list[Member] = []
    for content, selector in list(sources(options.files)):
        if isinstance(content, Member):
            chosen: Sequence[Member] = [content]
            findings += check_members(chosen)
        else:
            if content not in checked:
                checked[content] = check_file(content, findings, progress)
            readable = checked[content].members
            chosen = select(readable, selector, content.name) if readable else []
        members += chosen
    if options.deep:
        findings += _deep_findings(members, progress)
    if options.against is None:
        described = [describe(member) for member in members]
    else:
        originals = load(options.against, options.keep, options.drop, progress).members
        expected = _as_asked(originals, options, findings)
        described = _compare(members, expected, options.subset, findings, progress)
    findings = without(findings, options.ignore)
    reports = [file_report(file) for file in checked.values()]
    size = sum(report.size for report in reports)
    return Report(not failing(findings, options.strict), size, reports, described, findings)


def _as_asked(
    originals: list[Member], options: VerifyOptions, findings: list[Finding]
) -> list[Member]:
    """The sources after the changes that the build was asked for, which are not told again."""
    from ttcbuild.editing.dropping import drop_as_subsets_do

    dropping = partial(drop_as_subsets_do, options.drop_tables) if options.subset else None
    told: list[Finding] = []
    expected = run_stages(stages_for(options, dropping), originals, told)
    findings += [found for found in told if found.code == "tag-unknown"]
    return expected


def _deep_findings(members: Sequence[Member], progress: Progress | None) -> list[Finding]:
    from ttcbuild.checks.structure.deep import check_deeply

    by_file: dict[str, list[Member]] = {}
    for member in members:
        by_file.setdefault(member.file, []).append(member)
    findings: list[Finding] = []
    for file, own in by_file.items():
        try:
            findings += check_deeply(own, progress)
        except LimitError as error:
            findings.append(limit_exceeded(error, file))
    return findings


def _compare(
    members: Sequence[Member],
    originals: Sequence[Member],
    subset: bool,
    findings: list[Finding],
    progress: Progress | None,
) -> list[MemberReport]:
    from ttcbuild.checks.fidelity.levels import Comparer, Verdict, pair_up

    # Files are the parts of one collection, unless they have too many members for that.
    groups: dict[str, list[int]] = {}
    for index, member in enumerate(members):
        groups.setdefault(member.file if len(members) > len(originals) else "", []).append(index)
    pairs = {
        indices[number]: source
        for indices in groups.values() or [[]]
        for number, source in pair_up([members[i] for i in indices], originals, findings).items()
    }
    comparer = Comparer([*members, *originals], subset)
    described = []
    for index, member in enumerate(tracked(members, "comparing", progress)):
        source = originals[pairs[index]] if index in pairs else None
        verdict = comparer.compare(source, member, findings) if source else Verdict("different")
        described.append(describe(member, source and source.source, **verdict._asdict()))
    return described
