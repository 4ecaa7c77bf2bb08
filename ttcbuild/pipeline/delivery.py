"""The end of the pipeline: write the planned files, verify them, and only then name them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.members import check_members
from ttcbuild.checks.structure.platforms import check_platforms
from ttcbuild.diagnostics.context import advance, collecting, tell_all, told
from ttcbuild.diagnostics.findings import Finding, count_of, failing, finding, full_size, without
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import VerificationError
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, Draft, Drafts, name_of
from ttcbuild.options.building import BuildOptions, SplitRule
from ttcbuild.pipeline.outputs import are_named_by_fonts, outputs_of
from ttcbuild.pipeline.read_back import written_faults
from ttcbuild.pipeline.replacing import confirm, replaced_fonts
from ttcbuild.pipeline.self_check import verified_words
from ttcbuild.pipeline.stages import Staged
from ttcbuild.reports.model import BuildReport, FileReport, MemberReport, Report, describe
from ttcbuild.sfnt.member import History, Member
from ttcbuild.sfnt.storage import Chunk
from ttcbuild.sfnt.writer import FileLayout, copies, padded
from ttcbuild.stages.sharing.modes import Shared
from ttcbuild.tables.glyph_map import GlyphMap


class PlannedFile(NamedTuple):
    """One output file, planned."""

    # Of its members, among all those of the run.
    indices: list[int]
    shared: Shared
    layout: FileLayout


def deliver(
    planned_files: dict[Destination, PlannedFile],
    staged: Staged,
    input_size: int,
    options: BuildOptions,
    input_files: Sequence[str],
) -> BuildReport:
    """Write and check all the files, and then give them their names.

    `staged` has the members as the stages left them, before any sharing. `input_files` includes
    the inputs that gave no member.
    """
    for destination, planned in planned_files.items():
        formats.check_size(name_of(destination), planned.layout)
        tell_all(planned.shared.findings)
    inputs = list(dict.fromkeys([*input_files, *(member.source.file for member in staged.members)]))
    replaced = _ask_before_replacing(planned_files, inputs, options)
    with Drafts(inputs) as drafts:
        files = _draft_all(drafts, planned_files, staged.members, options)
        report = _report(list(planned_files.values()), files, staged, input_size, options)
        _require_ok(report, files[0].path if len(files) == 1 else name_of(options.output))
        drafts.commit()
    report.findings.extend(replaced)
    return report


def _ask_before_replacing(
    planned_files: dict[Destination, PlannedFile], inputs: Sequence[str], options: BuildOptions
) -> list[Finding]:
    members_by_file = {place: planned.shared.members for place, planned in planned_files.items()}
    named_by_fonts = are_named_by_fonts(outputs_of(options))
    replaced = without(replaced_fonts(members_by_file, inputs, named_by_fonts), options.ignore)
    if not options.dry_run:
        other = "-d another folder" if options.writes_each_alone else "-o the name of a new file"
        confirm(replaced, f"give {other}")
    return replaced


def _require_ok(report: Report, output: str) -> None:
    """Raise VerificationError if the report has a finding that fails the run."""
    if report.ok:
        return
    errors = failing(report.findings, strict=False)
    first = (errors or failing(report.findings, strict=True))[0]
    reason = count_of(len(errors), "error") if errors else "--strict fails on warnings"
    raise VerificationError(f"{output}: not written: {reason}, starting with {first.code}", report)


def _draft_all(
    drafts: Drafts,
    planned_files: dict[Destination, PlannedFile],
    staged: Sequence[Member],
    options: BuildOptions,
) -> list[FileReport]:
    """Draft each file. Only web fonts are made in parallel, as others wait for the disk."""
    written = {} if options.dry_run else planned_files
    places = {place: drafts.add(place, planned.layout.size) for place, planned in written.items()}

    def draft(destination: Destination) -> FileReport:
        name, planned = name_of(destination), planned_files[destination]
        members = [staged[index] for index in planned.indices]
        return _draft(places.get(destination), name, planned, members, options)

    is_compressed = options.file_format in ("woff", "woff2")
    glyph_count = sum(member.glyph_count for member in staged) if is_compressed else 0
    # One file reports its bytes, and several report how many of them are done.
    stage = "writing" if len(planned_files) > 1 else ""
    return parallel_map(draft, list(planned_files), glyph_count, stage)


def _draft(
    draft: Draft | None,
    name: str,
    planned: PlannedFile,
    staged: Sequence[Member],
    options: BuildOptions,
) -> FileReport:
    """Encode one file, and unless this is a dry run write and check it."""
    file_format, quality = options.file_format, options.brotli_quality
    chunks = formats.encode(name, planned.layout, file_format, quality)
    size = sum(map(len, chunks)) if isinstance(chunks, list) else planned.layout.size
    over_budget = list(check_budget(name, size, options))
    tell_all(over_budget)
    if draft is None or without(over_budget, options.ignore):
        in_collection = file_format == "collection" or len(planned.indices) > 1
        members = _placed(planned, name, in_collection)
        tell_all([*check_members(members), *check_platforms(members, name, size)])
    else:
        storage = draft.write(_with_progress(chunks, size))
        with collecting() as findings:
            written = check_file(storage).members
        tell_all(findings)
        is_sound = written and not failing(without(findings, options.ignore), strict=False)
        if is_sound and options.compares:
            tell_all(written_faults(staged, planned.shared, written, file_format))
    return FileReport(name, file_format, size, len(planned.indices))


def check_budget(name: str, size: int, options: BuildOptions) -> Iterator[Finding]:
    budgets = {"--max-size": options.max_size}
    if isinstance(options.split, SplitRule) and options.split.kind == "size":
        budgets["--split size"] = options.split.limit
    for option, budget in budgets.items():
        if budget is not None and size > budget:
            message = f"it has {full_size(size)}, {size - budget:,} more than {option} allows"
            yield finding("over-budget", message, name, None, budget, size)


def _with_progress(chunks: Iterable[Chunk], size: int) -> Iterator[Chunk]:
    done = 0
    for chunk in chunks:
        yield chunk
        done += len(chunk)
        advance("writing", done, size)


def _placed(planned: PlannedFile, file: str, in_collection: bool = False) -> list[Member]:
    """The file's members, so that findings name them by their place in the output."""
    return [
        member._replace(file=file, index_in_file=index, in_collection=in_collection)
        for index, member in enumerate(planned.shared.members)
    ]


def _described(
    member: Member, staged: Member, merge: GlyphMap | None, options: BuildOptions
) -> MemberReport:
    """The report on a member. `merge` is its glyph map, if it was merged after the stages."""
    history = staged.history or History(staged)
    characters: tuple[int, ...] = ()
    if options.selects_glyphs:
        from ttcbuild.tables.cmap.characters import Characters

        characters = tuple(sorted(Characters(staged).everything()))
    return describe(
        member,
        history.source,
        missing=history.missing,
        characters=characters,
        _renumberings=(*history.renumberings, merge.new_ids) if merge else history.renumberings,
    )


def _report(
    planned_files: list[PlannedFile],
    files: list[FileReport],
    staged: Staged,
    input_size: int,
    options: BuildOptions,
) -> BuildReport:
    findings, described = told(), {}
    saved: Counter[str] = Counter()
    for planned, file in zip(planned_files, files, strict=True):
        for index, member in zip(planned.indices, _placed(planned, file.path), strict=True):
            glyph_map = planned.shared.maps.get(member.index_in_file)
            described[index] = _described(member, staged.members[index], glyph_map, options)
        users = Counter(copy for member in planned.layout.members for copy in copies(member))
        for copy, count in users.items():
            saved[copy.tag] += (count - 1) * padded(copy.table.length)
    size = sum(file.size for file in files)
    shared = [planned.shared for planned in planned_files]
    verified = [] if options.dry_run else verified_words(shared, staged.members, findings)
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
        saved_by_tables=sum(each.saved_by_tables for each in shared),
        saved_by_glyphs=sum(each.saved_by_glyphs for each in shared),
        shared_tables=[tag for tag, count in saved.most_common() if count],
        dry_run=options.dry_run,
        verified=verified,
        uncovered=list(staged.uncovered),
    )
