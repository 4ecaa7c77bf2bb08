"""`verify`: the checks, run over files.

1. Check the structure of each file, and pick the members that were asked for.
2. With `--deep`, look inside their tables.
3. With `--against`, compare each member with its source.
"""

from collections.abc import Iterable, Mapping, Sequence

from ttcbuild.checks.structure.container import limit_exceeded
from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.diagnostics.context import tell_all, told
from ttcbuild.diagnostics.findings import Finding, failing, finding, without
from ttcbuild.errors import LimitError
from ttcbuild.files.drafts import identity_of
from ttcbuild.files.inputs import Inputs, load, open_inputs, select_members
from ttcbuild.files.locations import Location, Locator
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import FilterOptions
from ttcbuild.options.option import command
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.reports.model import Report, describe, file_report
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.storage import Storage


@command(VerifyOptions)
def verify(options: VerifyOptions) -> Report:
    """Check fonts and collections. Damage gives findings; only a file that is no font raises.

    `keep`, `drop` and the keywords that change members apply to the sources in `against`, as they
    did for the build.
    """
    checked, members = _checked(options.files, options.deep)
    sources = None if options.against is None else _read_sources(options.against, options, checked)
    return _report(checked, members, sources, options)


def verify_as_built(
    paths: Sequence[str], sources: Sequence[Location], options: BuildOptions
) -> Report:
    """Check the files of one build deeply, and hold them to all that its options asked for."""
    checked, members = _checked([Location(path) for path in paths], deep=True)
    return _report(checked, members, _read_sources(sources, options, checked), options)


def _checked(files: Inputs, deep: bool) -> tuple[dict[Storage, FontFile], list[Member]]:
    """Check each file by itself. Returns the files, and the members that were asked for."""
    checked: dict[Storage, FontFile] = {}
    members: list[Member] = []
    for content, selector in list(open_inputs(files)):
        if isinstance(content, Member):
            chosen: Sequence[Member] = [content]
            tell_all(check_members(chosen))
        else:
            if content not in checked:
                checked[content] = check_file(content)
            readable = checked[content].members
            chosen = select_members(readable, selector, content.name) if readable else []
        members += chosen
    if deep:
        tell_all(_deep_findings(members))
    return checked, members


def _report(
    checked: Mapping[Storage, FontFile],
    members: Sequence[Member],
    sources: list[Member] | None,
    options: VerifyOptions | BuildOptions,
) -> Report:
    if sources is None:
        described = [describe(member) for member in members]
    else:
        from ttcbuild.pipeline.comparing import compare_with_sources

        described = compare_with_sources(members, sources, options)
    findings = without(told(), options.ignore)
    reports = [file_report(file) for file in checked.values()]
    size = sum(report.size for report in reports)
    return Report(not failing(findings, options.strict), size, reports, described, findings)


def _read_sources(
    against: Inputs, options: FilterOptions, verified: Iterable[Storage]
) -> list[Member]:
    """The members of `--against`. Folders and patterns pass over the files being verified."""
    identities = {identity_of(storage.name) for storage in verified} - {None}
    locator = Locator(is_output=lambda path: identity_of(path) in identities)
    loaded = load(against, options.keep, options.drop, locator)
    message = "it is being verified, so the folder or pattern of sources passes over it"
    tell_all([finding("output-not-input", message, path) for path in locator.skipped])
    return loaded.members


def _deep_findings(members: Sequence[Member]) -> list[Finding]:
    from ttcbuild.checks.structure.deep import check_deeply

    by_file: dict[str, list[Member]] = {}
    for member in members:
        by_file.setdefault(member.file, []).append(member)
    findings: list[Finding] = []
    for file, own in by_file.items():
        try:
            findings += check_deeply(own)
        except LimitError as error:
            findings.append(limit_exceeded(error, file))
    return findings
