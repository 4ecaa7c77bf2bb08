"""The one path that every build takes.

read -> select -> [subset] -> [split] -> share -> plan -> write a draft -> verify -> rename
"""

from collections.abc import Callable
from functools import partial
from typing import Unpack

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import UsageError
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, Output, check_destination, destination_of, name_of
from ttcbuild.files.inputs import Inputs, load
from ttcbuild.files.locations import Locator
from ttcbuild.options.building import BuildKeywords, Settings, check_keywords, parse_settings
from ttcbuild.pipeline.delivery import Cut, Part, deliver
from ttcbuild.pipeline.intake import take_in
from ttcbuild.reports.model import BuildReport
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.modes import share

Subsetter = Callable[[list[Member], list[Finding]], list[Cut]]


def build(inputs: Inputs, output: Output, **options: Unpack[BuildKeywords]) -> BuildReport:
    """Pack fonts into a collection, and verify it before it takes the output's name.

    The options are the command's long flags: share, header, dsig, force_table, max_size, split,
    keep, drop, strict, ignore and dry_run; and progress.
    """
    check_keywords(options, BuildKeywords.__annotations__, "build")
    return run(inputs, output, parse_settings(options))


def check_output(destination: Destination, settings: Settings) -> None:
    """Refuse options that the output's format cannot honour."""
    name, file_format = name_of(destination), formats.format_of(destination)
    if file_format == "woff2" and settings.share == "glyphs":
        raise UsageError(f"{name}: WOFF2 cannot hold pooled glyphs; use --share merged")
    if file_format != "collection" and (
        settings.dsig or (settings.header and file_format != "woff2")
    ):
        raise UsageError(f"{name}: --dsig and --header are for collections, named .ttc or .otc")
    if settings.split and not isinstance(destination, str):
        raise UsageError("--split writes several files, so the output must be a path")


def run(
    inputs: Inputs, output: Output, settings: Settings, subsetter: Subsetter | None = None
) -> BuildReport:
    destination = destination_of(output)
    name, file_format = name_of(destination), formats.format_of(destination)
    check_output(destination, settings)
    check_destination(destination)
    locator = Locator(is_output=partial(formats.is_written_by, name, bool(settings.split)))
    loaded = load(inputs, settings.keep, settings.drop, settings.progress, locator)
    message = "it is this run's output, so the folder or pattern passes over it"
    findings = [finding("output-not-input", message, path) for path in locator.skipped]
    if settings.share != "tables":
        import numpy  # noqa: F401  It will be needed, and makes the checksums faster.
    store = TableStore()
    members = take_in(loaded, store, findings, settings.progress)
    if settings.forced:
        from ttcbuild.editing.forcing import force_tables

        members = force_tables(members, settings.forced, findings)
    cuts = subsetter(members, findings) if subsetter else [Cut(m, m) for m in members]

    def plan(indices: list[int]) -> Part:
        formats.check_member_count(name, file_format, len(indices))
        chosen = [cuts[index].member for index in indices]
        shared = share(chosen, settings.share, store, settings.progress, file_format != "woff2")
        layout = formats.plan_file(shared.members, file_format, settings.header, settings.dsig)
        return Part(indices, shared, layout)

    parts: dict[Destination, Part]
    if settings.split:
        from ttcbuild.pipeline.parts import plan_parts, stale_parts

        by_glyphs = settings.share != "tables"
        planned = plan_parts([cut.member for cut in cuts], settings.split, by_glyphs, plan)
        parts = {formats.part_name(name, n): part for n, part in enumerate(planned, 1)}
        findings += stale_parts(name, len(parts))
    else:
        parts = {destination: plan(list(range(len(cuts))))}
    return deliver(parts, cuts, loaded.size, settings, findings)
