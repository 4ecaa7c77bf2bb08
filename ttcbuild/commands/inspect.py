"""`inspect`: who is in a collection, which tables they share, and what could be saved.

1. Read the inputs, and check the structure of each file.
2. Find where each table lies. One whole font or collection is taken as it is stored. For any other
   inputs, plan the collection that `build` would make of them.
3. Count the copies of each table, and what sharing them saves.
4. For `--explain` or `--html`, work out what each mode of `--share` would reach.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ttcbuild.checks.structure.file import check_file
from ttcbuild.checks.structure.platforms import check_platforms
from ttcbuild.diagnostics.context import tell, tell_all, told
from ttcbuild.diagnostics.findings import failing, from_damage, grouped, without
from ttcbuild.errors import DamageError, InputError
from ttcbuild.files.drafts import Drafts
from ttcbuild.files.inputs import LoadedInputs, load
from ttcbuild.options.option import command
from ttcbuild.options.verifying import InspectOptions
from ttcbuild.reports.inspection import InspectReport, TableCopy, TableReport
from ttcbuild.reports.model import AxisReport, InstanceReport, MemberReport, describe, file_report
from ttcbuild.sfnt.fields import Head, Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import copies, padded, plan_layout
from ttcbuild.stages.sharing.modes import Modes
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.glyf.loca import by_outlines
from ttcbuild.tables.name.records import Names, read_records


@command(InspectOptions)
def inspect(options: InspectOptions) -> InspectReport:
    """Describe one file as it is stored, or any other inputs as `build` would store them."""
    page = options.html
    loaded = load(options.inputs, options.keep, options.drop)
    for file in loaded.files:
        check_file(file.storage)
    planned = not _is_one_whole_file(loaded)
    members, header = loaded.members, None
    if planned:
        without_file_fields = [member.without_file_fields() for member in members]
        members = Modes(without_file_fields, TableStore()).tables.members
        layout = plan_layout(members)
        size = layout.size
        table_offsets = [{c.tag: layout.offsets[c] for c in copies(member)} for member in members]
        if len(loaded.files) != 1:
            placed = [
                m._replace(file="(planned)", index_in_file=i, in_collection=True)
                for i, m in enumerate(members)
            ]
            tell_all(check_platforms(placed, "(planned)", size))
    else:
        size = loaded.size
        table_offsets = [{tag: t.offset for tag, t in member.tables.items()} for member in members]
        if version := loaded.files[0].header.version:
            header = "{}.{}".format(*version)
    tables = _table_reports(members, table_offsets)
    advice: dict[str, Any] = {"explanations": [], "options": []}
    if options.explain or page is not None:
        from ttcbuild.stages.sharing.explaining import explain_sharing

        advice = explain_sharing(members, tables, _as_arguments(options, loaded))._asdict()
    described = [_described(member) for member in members]
    findings = told()
    report = InspectReport(
        ok=not failing(findings, strict=False),
        size=size,
        files=[file_report(file) for file in loaded.files],
        members=described,
        findings=without(findings, ()),
        planned=planned,
        header=header,
        saved=sum(table.saved for table in tables),
        tables=tables,
        **advice,
    )
    if page is not None:
        from ttcbuild.reports.html import render_page

        with Drafts() as drafts:
            drafts.write(page, [render_page(report, members).encode("utf-8", "replace")])
            drafts.commit()
    return report


def _described(member: Member) -> MemberReport:
    """The member's report, with the weight, width, slope and axes that only `inspect` gives."""
    axes: tuple[AxisReport, ...] = ()
    instances: tuple[InstanceReport, ...] = ()
    try:
        axes = tuple(AxisReport(*axis) for axis in read_fvar(member).axes)
        instances = _named_instances(member) if axes else ()
    except DamageError as damage:
        tell(from_damage(damage, member))
    weight, width = member.field(Os2.weight_class), member.field(Os2.width_class)
    return describe(
        member, weight=weight, width=width, slope=_slope(member), axes=axes, instances=instances
    )


def _slope(member: Member) -> str:
    selection = member.field(Os2.selection)
    if selection is None:
        mac_style = member.field(Head.mac_style) or 0
        return "italic" if mac_style & Head.ITALIC else "upright"
    if selection & Os2.OBLIQUE:
        return "oblique"
    return "italic" if selection & Os2.ITALIC else "upright"


def _named_instances(member: Member) -> tuple[InstanceReport, ...]:
    records = grouped(read_records(member).records, lambda record: record.name_id)
    names = {name_id: Names(own).english(name_id) for name_id, own in records.items()}
    variations = read_fvar(member)
    tags = [axis.tag for axis in variations.axes]
    return tuple(
        InstanceReport(
            names.get(each.style_name_id, ""), dict(zip(tags, each.coordinates, strict=True))
        )
        for each in variations.instances
    )


def _as_arguments(options: InspectOptions, loaded: LoadedInputs) -> list[str]:
    """The inputs as arguments for a suggested command: as they were typed, if all are paths."""
    given = options.inputs if isinstance(options.inputs, list | tuple) else [options.inputs]
    paths = [os.fspath(item) for item in given if isinstance(item, str | os.PathLike)]
    if len(paths) < len(given):
        return [member.origin for member in loaded.members]
    filters = (("keep", options.keep), ("drop", options.drop))
    return paths + [f"--{flag}={pattern}" for flag, patterns in filters for pattern in patterns]


def _is_one_whole_file(loaded: LoadedInputs) -> bool:
    if len(loaded.files) != 1 or loaded.files[0].format not in ("font", "collection"):
        return False
    return loaded.members == loaded.files[0].members


def _table_reports(
    members: Sequence[Member], table_offsets: Sequence[dict[str, int]]
) -> list[TableReport]:
    """A report on the stored copies of each table, the largest table first."""
    users: dict[str, dict[tuple[int, int], list[int]]] = {}
    for index, (member, offsets) in enumerate(zip(members, table_offsets, strict=True)):
        for tag, table in member.tables.items():
            users.setdefault(tag, {}).setdefault((offsets[tag], table.length), []).append(index)
    tables = []
    for tag, by_place in users.items():
        stored = [TableCopy(offset, size, indices) for (offset, size), indices in by_place.items()]
        saved = sum(_bytes_saved(tag, copy, members) for copy in stored)
        tables.append(TableReport(tag, sum(copy.size for copy in stored), saved, stored))
    return sorted(tables, key=lambda table: (-table.size, table.tag))


def _bytes_saved(tag: str, copy: TableCopy, members: Sequence[Member]) -> int:
    """What one stored copy saves, against a copy in each of its members.

    A member of a pool would have only its own glyphs, and not the whole pool.
    """
    users = [members[index] for index in copy.members]
    if tag == "glyf" and len(by_outlines(members, copy.members)) > 1:
        from ttcbuild.stages.sharing.pooling.gaps import own_glyph_bytes

        with suppress(InputError):
            return max(sum(padded(own_glyph_bytes(user)) for user in users) - padded(copy.size), 0)
    return padded(copy.size) * (len(users) - 1)
