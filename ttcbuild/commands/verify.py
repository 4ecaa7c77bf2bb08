"""`verify`: the checks, run over files."""

from collections.abc import Sequence

from ttcbuild.checks.structure.container import check_container, limit_exceeded
from ttcbuild.checks.structure.members import check_members
from ttcbuild.checks.structure.platforms import check_platforms, check_woff2_size
from ttcbuild.diagnostics.findings import Finding, count_of, failing, known_codes, without
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.errors import LimitError, UsageError, VerificationError
from ttcbuild.files.inputs import Inputs, Patterns, load, select, sources
from ttcbuild.reports.model import FileReport, MemberReport, Report, describe
from ttcbuild.sfnt.fontfile import FontFile
from ttcbuild.sfnt.layout import plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Storage


def verify(
    files: Inputs,
    *,
    deep: bool = False,
    against: Inputs | None = None,
    subset: bool = False,
    keep: Patterns = (),
    drop: Patterns = (),
    strict: bool = False,
    ignore: Patterns = (),
    progress: Progress | None = None,
) -> Report:
    """Check fonts and collections. Damage gives findings; only a file that is no font raises.

    `keep` and `drop` filter the sources in `against`, as they did for the build.
    """
    ignored = known_codes(ignore)
    if against is None and (subset or keep or drop):
        raise UsageError("--subset, --keep and --drop go with --against")
    findings: list[Finding] = []
    checked: dict[Storage, FontFile] = {}
    members: list[Member] = []
    for content, selector in list(sources(files)):
        if isinstance(content, Member):
            chosen: Sequence[Member] = [content]
            findings += check_members(chosen)
        else:
            if content not in checked:
                checked[content] = check_file(content, findings, progress)
            readable = checked[content].members
            chosen = select(readable, selector, content.name) if readable else []
        members += chosen
    if deep:
        findings += _deep_findings(members, progress)
    if against is None:
        described = [describe(member) for member in members]
    else:
        originals = load(against, keep, drop, progress).members
        described = _compare(members, originals, subset, findings, progress)
    findings = without(findings, ignored)
    reports = [file_report(file) for file in checked.values()]
    size = sum(report.size for report in reports)
    return Report(not failing(findings, strict), size, reports, described, findings)


def file_report(file: FontFile) -> FileReport:
    return FileReport(file.storage.name, file.format, file.storage.size, len(file.members))


def check_file(storage: Storage, findings: list[Finding], progress: Progress | None) -> FontFile:
    """The checks that every `verify` runs, and every command on what it has written."""
    file = check_container(storage, findings, progress)
    try:
        findings += check_members(file.members)
        findings += check_platforms(file.members, storage.name, storage.size)
    except LimitError as error:
        findings.append(limit_exceeded(error, storage.name))
        return file._replace(members=[])
    if file.format == "woff2" and file.members:
        findings += check_woff2_size(storage.name, storage.size, plan_layout(file.members).size)
    return file


def require_ok(report: Report, output: str) -> None:
    if report.ok:
        return
    errors = failing(report.findings, strict=False)
    first = (errors or failing(report.findings, strict=True))[0]
    reason = count_of(len(errors), "error") if errors else "--strict fails on warnings"
    raise VerificationError(f"{output}: not written: {reason}, starting with {first.code}", report)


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
    from ttcbuild.checks.fidelity.levels import Comparer, pair_up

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
        match = comparer.compare(source, member, findings) if source else "different"
        described.append(describe(member, source, match=match))
    return described
