"""`inspect`: who is in a collection, which tables they share, and what could be saved."""

from collections.abc import Sequence

from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.platforms import check_platforms
from ttcbuild.diagnostics.findings import Finding, failing, without
from ttcbuild.files.drafts import Drafts
from ttcbuild.files.inputs import Loaded, load
from ttcbuild.options.inspecting import InspectOptions
from ttcbuild.options.keywords import command
from ttcbuild.reports.inspection import (
    Explanation,
    InspectReport,
    SizeOption,
    TableCopy,
    TableReport,
)
from ttcbuild.reports.model import describe, file_report
from ttcbuild.sfnt.layout import copies, padded, plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.modes import share


@command(InspectOptions)
def inspect(asked: InspectOptions) -> InspectReport:
    """Describe one file as it is stored, or any other inputs as `build` would store them."""
    page, progress = asked.html, asked.progress
    loaded = load(asked.inputs, asked.keep, asked.drop, progress)
    findings: list[Finding] = []
    for file in loaded.files:
        check_file(file.storage, findings, progress)
    planned = not _is_one_whole_file(loaded)
    members, header = loaded.members, None
    if planned:
        members = share([member.unsealed() for member in members], "tables", TableStore()).members
        layout = plan_layout(members)
        size = layout.size
        places = [{c.tag: layout.offsets[c] for c in copies(member)} for member in members]
        if len(loaded.files) != 1:
            placed = [m._replace(file="(planned)", position=i) for i, m in enumerate(members)]
            findings += check_platforms(placed, "(planned)", size)
    else:
        size = loaded.size
        places = [{tag: t.offset for tag, t in member.tables.items()} for member in members]
        if version := loaded.files[0].header.version:
            header = "{}.{}".format(*version)
    tables = _tables(members, places)
    explanations: list[Explanation] = []
    options: list[SizeOption] = []
    if asked.explain or page is not None:
        from ttcbuild.sharing.explaining import explain_sharing

        explanations, options = explain_sharing(members, tables, loaded, findings, progress)
    report = InspectReport(
        ok=not failing(findings, strict=False),
        size=size,
        files=[file_report(file) for file in loaded.files],
        members=[describe(member) for member in members],
        findings=without(findings, ()),
        planned=planned,
        header=header,
        saved=sum(table.saved for table in tables),
        tables=tables,
        explanations=explanations,
        options=options,
    )
    if page is not None:
        from ttcbuild.reports.html import render_page

        with Drafts() as drafts:
            drafts.write(page, [render_page(report, members).encode("utf-8", "replace")])
            drafts.commit()
    return report


def _is_one_whole_file(loaded: Loaded) -> bool:
    if len(loaded.files) != 1 or loaded.files[0].format not in ("font", "collection"):
        return False
    return loaded.members == loaded.files[0].members


def _tables(members: Sequence[Member], places: Sequence[dict[str, int]]) -> list[TableReport]:
    """The largest first."""
    users: dict[str, dict[tuple[int, int], list[int]]] = {}
    for index, (member, offsets) in enumerate(zip(members, places, strict=True)):
        for tag, table in member.tables.items():
            users.setdefault(tag, {}).setdefault((offsets[tag], table.length), []).append(index)
    tables = []
    for tag, by_place in users.items():
        stored = [TableCopy(offset, size, indices) for (offset, size), indices in by_place.items()]
        saved = sum(padded(copy.size) * (len(copy.members) - 1) for copy in stored)
        tables.append(TableReport(tag, sum(copy.size for copy in stored), saved, stored))
    return sorted(tables, key=lambda table: (-table.size, table.tag))
