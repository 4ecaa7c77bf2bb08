"""The one path that `build`, `subset` and `extract` take.

1. Read the inputs' directories, and select the members.
2. Make equal tables one object, and report what cannot be carried over, such as signatures.
3. Run the optional stages, such as instancing and subsetting.
4. Divide the members among the output files. For each file, share what its members have in common
   and work out where each table goes.
5. Write each file as a draft, check it, and only then give it its name.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from ttcbuild.diagnostics.findings import Finding, count_of, finding
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, check_destination, check_folder, name_of
from ttcbuild.files.inputs import LoadedInputs, load
from ttcbuild.files.locations import Locator
from ttcbuild.options.building import BuildOptions, SplitRule
from ttcbuild.pipeline.delivery import PlannedFile, deliver
from ttcbuild.pipeline.outputs import (
    MemberFiles,
    NamedParts,
    OneFile,
    Outputs,
    group_by_label,
    outputs_of,
    part_name,
    stale_parts,
)
from ttcbuild.pipeline.sharing import shared_members
from ttcbuild.pipeline.stages import Stage, run_stages
from ttcbuild.reports.model import BuildReport
from ttcbuild.sfnt.checksum import NUMPY_PAYS_FROM, prefer_numpy, table_checksum
from ttcbuild.sfnt.dsig import holds_signature
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore


def run(options: BuildOptions, stages: Sequence[Stage]) -> BuildReport:
    """Write all the files that the options ask for, or none."""
    outputs = outputs_of(options)
    if isinstance(outputs, MemberFiles):
        check_folder(outputs.path, outputs.path)
    else:
        check_destination(options.output)
    findings: list[Finding] = []
    store = TableStore()
    loaded = _read(options, outputs, findings)
    members = _take_in(loaded, store, findings, options.progress)
    members = run_stages(stages, members, findings)
    plan = partial(_plan_file, members, options, store)
    planned_files = _plan_files(members, options, outputs, plan, loaded, findings)
    if options.share == "tables" and len(members) > 1 and options.writes_collection:
        findings += _forecasts(planned_files)
    if not options.selects_glyphs and any(member.source.in_collection for member in members):
        findings += _unused_glyphs(planned_files, loaded, options.share)
    input_files = [file.storage.name for file in loaded.files]
    return deliver(planned_files, members, loaded.size_of(members), options, findings, input_files)


def _read(options: BuildOptions, outputs: Outputs, findings: list[Finding]) -> LoadedInputs:
    if isinstance(outputs, MemberFiles):
        # Without a flavor, nothing tells an earlier output from a source.
        locator = Locator(is_output=outputs.includes if outputs.flavor else None, in_place=True)
    else:
        locator = Locator(is_output=outputs.includes)
    loaded = load(options.inputs, options.keep, options.drop, options.progress, locator)
    message = "it is this run's output, so the folder or pattern passes over it"
    findings += [finding("output-not-input", message, path) for path in locator.skipped]
    # Sharing glyphs and instancing import numpy in any case.
    if loaded.size >= NUMPY_PAYS_FROM or options.share != "tables" or options.makes_instances:
        prefer_numpy()
    return loaded


def _take_in(
    loaded: LoadedInputs, store: TableStore, findings: list[Finding], progress: Progress | None
) -> list[Member]:
    """The members with equal tables made one, and without checkSumAdjustment and DSIG."""
    used = {member.file for member in loaded.members}
    for file in loaded.files:
        if file.storage.name in used:
            findings += _file_findings(file)
    members = store.intern_all(loaded.members, progress)
    for member in tracked(members, "summing", progress):
        findings += _checksum_findings(member)
        if dsig := member.tables.get("DSIG"):
            findings.append(_dropped_dsig(dsig, member))
    return store.intern_all([member.without_file_fields() for member in members])


def _file_findings(file: FontFile) -> Iterator[Finding]:
    name = file.storage.name
    if file.dsig:
        yield _dropped_dsig(file.dsig, name)
    if legacy := file.header.legacy_offsets:
        message = (
            f"its first list, of {count_of(len(legacy), 'member')} for old readers, is left out"
        )
        yield finding("legacy-members-dropped", message, name)
    for block in file.extra_blocks:
        yield finding("woff-block-dropped", f"its WOFF {block} block is left out", name)


def _dropped_dsig(dsig: Table, place: Member | str) -> Finding:
    if holds_signature(dsig):
        message = "its digital signature is dropped, being void once bytes move"
        return finding("signature-dropped", message, place, "DSIG")
    return finding(
        "dsig-dropped", "its empty placeholder for a signature is dropped", place, "DSIG"
    )


def _checksum_findings(member: Member) -> Iterator[Finding]:
    for tag, stated in member.checksums.items():
        actual = table_checksum(tag, member.tables[tag])
        if stated != actual:
            message = (
                f"the input states the checksum {stated:08X}, but its bytes sum to {actual:08X}"
            )
            yield finding("input-checksum", message, member, tag, actual, stated)


def _plan_files(
    members: Sequence[Member],
    options: BuildOptions,
    outputs: Outputs,
    plan: Callable[[list[int]], PlannedFile],
    loaded: LoadedInputs,
    findings: list[Finding],
) -> dict[Destination, PlannedFile]:
    """Divide the members among the files. `plan` plans one file, from its members' indices."""
    if isinstance(outputs, OneFile):
        return {options.output: plan(list(range(len(members))))}
    if isinstance(outputs, MemberFiles):
        paths = _member_paths(members, outputs, loaded)
        return {path: plan([index]) for index, path in enumerate(paths)}

    labelled: dict[str, PlannedFile] = {}
    if isinstance(outputs, NamedParts):
        groups = group_by_label(outputs.labels(members))
        labelled = {label: plan(indices) for label, indices in groups.items()}
    elif isinstance(options.split, SplitRule):
        from ttcbuild.pipeline.splitting import plan_parts

        parts = plan_parts(members, options.split, options.share != "tables", plan)
        labelled = {str(number): part for number, part in enumerate(parts, 1)}
    paths = [part_name(outputs.path, label) for label in labelled]
    findings += stale_parts(outputs, paths)
    return dict(zip(paths, labelled.values(), strict=True))


def _member_paths(
    members: Sequence[Member], outputs: MemberFiles, loaded: LoadedInputs
) -> list[str]:
    from ttcbuild.pipeline.naming import member_file_names

    # A collection saved as Name.ttf must not be replaced by its own first member.
    collections_there = [
        os.path.basename(file.storage.name)
        for file in loaded.files
        if len(file.members) > 1
        and os.path.realpath(os.path.dirname(file.storage.name)) == os.path.realpath(outputs.path)
    ]
    names = member_file_names(members, outputs.flavor, collections_there)
    return [os.path.join(outputs.path, name) for name in names]


def _plan_file(
    members: Sequence[Member], options: BuildOptions, store: TableStore, indices: list[int]
) -> PlannedFile:
    file_format = options.file_format
    formats.check_member_count(name_of(options.output), file_format, len(indices))
    chosen = [members[index] for index in indices]
    shared = shared_members(chosen, options, file_format, store)
    layout = formats.plan_file(shared.members, file_format, options.header_version, options.dsig)
    return PlannedFile(indices, shared, layout)


def _forecasts(planned_files: Mapping[Destination, PlannedFile]) -> Iterator[Finding]:
    """Notes on the files that sharing glyphs would make much smaller."""
    from ttcbuild.stages.sharing.forecast import forecast

    for destination, planned in planned_files.items():
        yield from forecast(planned.shared.members, name_of(destination), planned.layout.size)


def _unused_glyphs(
    planned_files: Mapping[Destination, PlannedFile], loaded: LoadedInputs, share: str
) -> Iterator[Finding]:
    """Notes on the files that still carry the glyphs of members that were left out."""
    from ttcbuild.stages.sharing.unused import unused_glyph_findings

    for destination, planned in planned_files.items():
        yield from unused_glyph_findings(
            planned.shared.members, loaded.files, name_of(destination), share
        )
