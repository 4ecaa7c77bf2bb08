"""`verify`: the checks, run over files.

1. Check the structure of each file, and pick the members that were asked for.
2. With `--deep`, look inside their tables.
3. With `--against`, compare each member with its source.
"""

from collections.abc import Iterable, Sequence

from ttcbuild.checks.structure.container import limit_exceeded
from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.diagnostics.context import (
    tell_all,
    told,
)
from ttcbuild.diagnostics.findings import Finding, failing, finding, without
from ttcbuild.errors import LimitError
from ttcbuild.files.drafts import identity_of
from ttcbuild.files.inputs import Inputs, load, open_inputs, select_members
from ttcbuild.files.locations import Locator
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
    checked: dict[Storage, FontFile] = {}
    members: list[Member] = []
    for content, selector in list(open_inputs(options.files)):
        if isinstance(content, Member):
            chosen: Sequence[Member] = [content]
            tell_all(check_members(chosen))
        else:
            if content not in checked:
                checked[content] = check_file(content)
            readable = checked[content].members
            chosen = select_members(readable, selector, content.name) if readable else []
        members += chosen
    if options.deep:
        tell_all(_deep_findings(members))
    if options.against is None:
        described = [describe(member) for member in members]
    else:
        from ttcbuild.pipeline.comparing import compare_with_sources

        originals = _read_sources(options.against, options, checked)
        described = compare_with_sources(members, originals, options)
    findings = without(told(), options.ignore)
    reports = [file_report(file) for file in checked.values()]
    size = sum(report.size for report in reports)
    return Report(not failing(findings, options.strict), size, reports, described, findings)


def _read_sources(
    against: Inputs, options: VerifyOptions, verified: Iterable[Storage]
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
