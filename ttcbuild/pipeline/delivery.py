"""The end of the pipeline: write the planned files, verify them, and only then name them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.checks.structure.platforms import check_platforms
from ttcbuild.diagnostics.findings import Finding, count_of, failing, finding, full_size, without
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import VerificationError
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, Draft, Drafts, name_of
from ttcbuild.options.building import BuildOptions, SplitRule
from ttcbuild.pipeline.outputs import are_named_by_fonts, outputs_of
from ttcbuild.pipeline.replacing import confirm, replaced_fonts
from ttcbuild.pipeline.self_check import check_as_planned, verified_words
from ttcbuild.reports.model import BuildReport, FileReport, Report, describe
from ttcbuild.sfnt.member import History, Member
from ttcbuild.sfnt.storage import Chunk, Storage
from ttcbuild.sfnt.writer import FileLayout, copies, padded
from ttcbuild.stages.sharing.modes import Shared


class Part(NamedTuple):
    """One output file, planned."""

    # Of its members, among all those of the run.
    indices: list[int]
    shared: Shared
    layout: FileLayout


def deliver(
    parts: dict[Destination, Part],
    staged: Sequence[Member],
    input_size: int,
    options: BuildOptions,
    findings: list[Finding],
    input_files: Sequence[str] = (),
) -> BuildReport:
    """Write and check all the files, and then give them their names.

    `staged` has the members as the stages left them, before any sharing. `input_files` includes
    the inputs that gave no member.
    """
    for destination, part in parts.items():
        formats.check_size(name_of(destination), part.layout)
        findings += part.shared.findings
    inputs = list(dict.fromkeys([*input_files, *(member.source.file for member in staged)]))
    replaced = _ask_before_replacing(parts, inputs, options)
    with Drafts(inputs) as drafts:
        files = _draft_all(drafts, parts, staged, options, findings)
        report = _report(list(parts.values()), files, staged, input_size, findings, options)
        require_ok(report, files[0].path if len(files) == 1 else name_of(options.output))
        drafts.commit()
    report.findings.extend(replaced)
    return report


def _ask_before_replacing(
    parts: dict[Destination, Part], inputs: Sequence[str], options: BuildOptions
) -> list[Finding]:
    planned = {destination: part.shared.members for destination, part in parts.items()}
    named_by_fonts = are_named_by_fonts(outputs_of(options))
    replaced = without(replaced_fonts(planned, inputs, named_by_fonts), options.ignore)
    if not options.dry_run:
        new_place = (
            "-d another folder" if options.writes_each_alone else "-o the name of a new file"
        )
        confirm(replaced, f"give {new_place}")
    return replaced


def require_ok(report: Report, output: str) -> None:
    """Raise VerificationError if the report has a finding that fails the run."""
    if report.ok:
        return
    errors = failing(report.findings, strict=False)
    first = (errors or failing(report.findings, strict=True))[0]
    reason = count_of(len(errors), "error") if errors else "--strict fails on warnings"
    raise VerificationError(f"{output}: not written: {reason}, starting with {first.code}", report)


def _draft_all(
    drafts: Drafts,
    parts: dict[Destination, Part],
    staged: Sequence[Member],
    options: BuildOptions,
    findings: list[Finding],
) -> list[FileReport]:
    """Draft each file. Only web fonts are made in parallel, as others wait for the disk."""
    places = {} if options.dry_run else {each: drafts.add(each) for each in parts}
    # One file reports its bytes, and several report how many of them are done.
    of_bytes, of_files = (options.progress, None) if len(parts) == 1 else (None, options.progress)

    def draft(destination: Destination) -> tuple[FileReport, list[Finding]]:
        name, part = name_of(destination), parts[destination]
        return _draft(places.get(destination), name, part, options, of_bytes)

    is_compressed = options.file_format in ("woff", "woff2")
    glyph_count = sum(member.glyph_count for member in staged) if is_compressed else 0
    results = parallel_map(draft, list(parts), glyph_count, "writing", of_files)
    findings += [each for _, found in results for each in found]
    return [file for file, _ in results]


def _draft(
    draft: Draft | None,
    name: str,
    part: Part,
    options: BuildOptions,
    progress: Progress | None,
) -> tuple[FileReport, list[Finding]]:
    """Encode one file, and unless this is a dry run write and check it."""
    findings: list[Finding] = []
    file_format, quality = options.file_format, options.brotli_quality
    chunks = formats.encode(name, part.layout, file_format, findings, quality, progress)
    size = sum(map(len, chunks)) if isinstance(chunks, list) else part.layout.size
    over_budget = list(_check_budget(name, size, options))
    findings += over_budget
    if draft is None or without(over_budget, options.ignore):
        in_collection = file_format == "collection" or len(part.indices) > 1
        members = _placed(part, name, in_collection)
        findings += [*check_members(members), *check_platforms(members, name, size)]
    else:
        storage = draft.write(_with_progress(chunks, size, progress))
        findings += _check_written(storage, part, file_format == "woff2", progress)
    return FileReport(name, file_format, size, len(part.indices)), findings


def _check_budget(name: str, size: int, options: BuildOptions) -> Iterator[Finding]:
    budgets = {"--max-size": options.max_size}
    if isinstance(options.split, SplitRule) and options.split.kind == "size":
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
    storage: Storage, part: Part, is_woff2: bool, progress: Progress | None
) -> list[Finding]:
    findings: list[Finding] = []
    file = check_file(storage, findings, progress)
    if not failing(findings, strict=False):
        findings += check_as_planned(part.shared, file.members, is_woff2)
    return findings


def _placed(part: Part, file: str, in_collection: bool = False) -> list[Member]:
    """The part's members, so that findings name them by their place in the output."""
    return [
        member._replace(file=file, position=position, in_collection=in_collection)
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
