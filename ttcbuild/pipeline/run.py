"""The one path that every build takes.

read -> select -> stages -> [split] -> share -> plan -> write a draft -> verify -> rename
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, check_destination, name_of
from ttcbuild.files.inputs import Loaded, load
from ttcbuild.files.locations import Locator
from ttcbuild.options.building import BuildOptions
from ttcbuild.pipeline.delivery import Part, deliver
from ttcbuild.pipeline.intake import take_in
from ttcbuild.pipeline.sharing import shared_members
from ttcbuild.pipeline.stages import Stage, run_stages
from ttcbuild.reports.model import BuildReport
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore


def run(options: BuildOptions, stages: Sequence[Stage]) -> BuildReport:
    check_destination(options.output)
    findings: list[Finding] = []
    store = TableStore()
    loaded = _read(options, findings)
    members = take_in(loaded, store, findings, options.progress)
    members = run_stages(stages, members, findings)
    parts = _plan_files(members, options, store, findings)
    if options.share == "tables" and len(members) > 1:
        findings += _forecasts(parts)
    return deliver(
        parts, members, loaded.size, options, findings, [f.storage.name for f in loaded.files]
    )


def _forecasts(parts: Mapping[Destination, Part]) -> Iterator[Finding]:
    from ttcbuild.sharing.forecast import forecast

    for destination, part in parts.items():
        yield from forecast(part.shared.members, name_of(destination), part.layout.size)


def _read(options: BuildOptions, findings: list[Finding]) -> Loaded:
    is_output = partial(formats.is_written_by, name_of(options.output), bool(options.split))
    locator = Locator(is_output=is_output)
    loaded = load(options.inputs, options.keep, options.drop, options.progress, locator)
    message = "it is this run's output, so the folder or pattern passes over it"
    findings += [finding("output-not-input", message, path) for path in locator.skipped]
    if options.share != "tables":
        import numpy  # noqa: F401  It will be needed, and makes the checksums faster.
    return loaded


def _plan_files(
    members: Sequence[Member], options: BuildOptions, store: TableStore, findings: list[Finding]
) -> dict[Destination, Part]:
    plan = partial(_plan_file, members, options, store)
    if not options.split:
        return {options.output: plan(list(range(len(members))))}
    from ttcbuild.pipeline.parts import plan_parts, stale_parts

    name = name_of(options.output)
    parts = plan_parts(members, options.split, options.share != "tables", plan)
    findings += stale_parts(name, len(parts))
    return {formats.part_name(name, number): part for number, part in enumerate(parts, 1)}


def _plan_file(
    members: Sequence[Member], options: BuildOptions, store: TableStore, indices: list[int]
) -> Part:
    file_format = formats.format_of(options.output)
    formats.check_member_count(name_of(options.output), file_format, len(indices))
    chosen = [members[index] for index in indices]
    shared = shared_members(chosen, options, file_format, store)
    layout = formats.plan_file(shared.members, file_format, options.header_version, options.dsig)
    return Part(indices, shared, layout)
