"""The end of the pipeline: write the planned files, verify them, and only then name them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.checks.structure.platforms import check_platforms
from ttcbuild.diagnostics.findings import Finding, count_of, failing, finding, full_size, without
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.errors import VerificationError
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, Drafts, name_of
from ttcbuild.options.building import BuildOptions
from ttcbuild.pipeline.replacing import confirm, replaced_fonts
from ttcbuild.pipeline.self_check import check_sharing, verified_words
from ttcbuild.reports.model import BuildReport, FileReport, Report, describe
from ttcbuild.sfnt.layout import Layout, copies, padded
from ttcbuild.sfnt.member import History, Member
from ttcbuild.sfnt.storage import Chunk, Storage
from ttcbuild.sharing.modes import Shared


class Part(NamedTuple):
    """One output file, planned."""

    indices: list[int]
    shared: Shared
    layout: Layout


def deliver(
    parts: dict[Destination, Part],
    staged: Sequence[Member],
    input_size: int,
    options: BuildOptions,
    findings: list[Finding],
    input_files: Sequence[str] = (),
) -> BuildReport:
    """`input_files` names those too that gave no member."""
    for destination, part in parts.items():
        formats.check_size(name_of(destination), part.layout)
        findings += part.shared.findings
    inputs = list(dict.fromkeys([*input_files, *(member.source.file for member in staged)]))
    replaced = without(replaced_fonts(parts, staged, inputs), options.ignore)
    if not options.dry_run:
        confirm(replaced)
    with Drafts(inputs) as drafts:
        files = []
        for destination, part in parts.items():
            files.append(_draft(drafts, destination, part, staged, options, findings))
        report = _report(list(parts.values()), files, staged, input_size, findings, options)
        require_ok(report, files[0].path)
        drafts.commit()
    report.findings.extend(replaced)
    return report


def require_ok(report: Report, output: str) -> None:
    if report.ok:
        return
    errors = failing(report.findings, strict=False)
    first = (errors or failing(report.findings, strict=True))[0]
    reason = count_of(len(errors), "error") if errors else "--strict fails on warnings"
    raise VerificationError(f"{output}: not written: {reason}, starting with {first.code}", report)


def _draft(
    drafts: Drafts,
    destination: Destination,
    part: Part,
    staged: Sequence[Member],
    options: BuildOptions,
    findings: list[Finding],
) -> FileReport:
    name, file_format = name_of(destination), formats.format_of(destination)
    chunks = formats.encode(
        name, part.layout, file_format, findings, options.brotli_quality, options.progress
    )
    size = sum(map(len, chunks)) if isinstance(chunks, list) else part.layout.size
    over_budget = list(_check_budget(name, size, options))
    findings += over_budget
    if options.dry_run or without(over_budget, options.ignore):
        members = _placed(part, name)
        findings += [*check_members(members), *check_platforms(members, name, size)]
    else:
        storage = drafts.write(destination, _with_progress(chunks, size, options.progress))
        findings += _check_written(storage, part, staged, options)
    return FileReport(name, file_format, size, len(part.indices))


def _check_budget(name: str, size: int, options: BuildOptions) -> Iterator[Finding]:
    budgets = {"--max-size": options.max_size}
    if options.split and options.split.kind == "size":
        budgets["--split size"] = options.split.limit
    for option, budget in budgets.items():
        if budget is not None and size > budget:
            message = f"it has {full_size(size)}, {size - budget:,} more than {option} allows"
            yield finding("over-budget", message, name, None, budget, size)


def _with_progress(
    chunks: Iterable[Chunk], size: int, progress: Progress | None
) -> Iterator[Chunk]:
    done = 0
    for chunk in chunks:
        yield chunk
        done += len(chunk)
        if progress:
            progress("writing", done, size)


def _check_written(
    storage: Storage, part: Part, staged: Sequence[Member], options: BuildOptions
) -> list[Finding]:
    findings: list[Finding] = []
    file = check_file(storage, findings, options.progress)
    if not failing(findings, strict=False):
        before = [staged[index] for index in part.indices]
        findings += check_sharing(before, part.shared, file.members, options.progress)
    return findings


def _placed(part: Part, file: str) -> list[Member]:
    return [
        member._replace(file=file, position=position, in_collection=False)
        for position, member in enumerate(part.shared.members)
    ]


def _report(
    parts: list[Part],
    files: list[FileReport],
    staged: Sequence[Member],
    input_size: int,
    findings: list[Finding],
    options: BuildOptions,
) -> BuildReport:
    described = {}
    saved: Counter[str] = Counter()
    for part, file in zip(parts, files, strict=True):
        for index, member in zip(part.indices, _placed(part, file.path), strict=True):
            history = staged[index].history or History(staged[index])
            described[index] = describe(member, history.source, missing=history.missing)
        users = Counter(copy for member in part.layout.members for copy in copies(member))
        for copy, count in users.items():
            saved[copy.tag] += (count - 1) * padded(copy.table.length)
    size = sum(file.size for file in files)
    verified = (
        [] if options.dry_run else verified_words([p.shared for p in parts], staged, findings)
    )
    findings = without(findings, options.ignore)
    return BuildReport(
        ok=not failing(findings, options.strict),
        size=size,
        files=files,
        members=[described[index] for index in sorted(described)],
        findings=findings,
        share=options.share,
        input_size=input_size,
        saved=input_size - size,
        saved_by_tables=sum(part.shared.saved_by_tables for part in parts),
        saved_by_glyphs=sum(part.shared.saved_by_glyphs for part in parts),
        shared_tables=[tag for tag, count in saved.most_common() if count],
        dry_run=options.dry_run,
        verified=verified,
    )
