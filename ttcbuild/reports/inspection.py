"""The report of `inspect`: its data, the phrases that its page uses too, and its lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ttcbuild.diagnostics.findings import count_of, full_size, listing, short_size
from ttcbuild.reports.model import MemberReport, Report
from ttcbuild.reports.wording import (
    change,
    columns,
    index_ranges,
    member_name,
    percent,
    rows_of,
    wrapped,
)

_MOST_COPIES, _MOST_RANGES, _MOST_INSTANCES = 7, 5, 60
_WIDTH_CLASSES = (
    *("ultra-condensed", "extra-condensed", "condensed", "semi-condensed", "normal"),
    *("semi-expanded", "expanded", "extra-expanded", "ultra-expanded"),
)


@dataclass(frozen=True)
class TableCopy:
    """One stored copy of a table, and the members that use it."""

    offset: int
    size: int
    # Indices into the report's members.
    members: list[int]


@dataclass(frozen=True)
class TableReport:
    """All the copies of a table, with their total size and what sharing them saves."""

    tag: str
    size: int
    saved: int
    copies: list[TableCopy]


@dataclass(frozen=True)
class Explanation:
    """Why a large table is not shared."""

    table: str
    reason: str
    message: str


@dataclass(frozen=True)
class SizeOption:
    """The size that a mode of sharing would reach, and the command that builds it."""

    mode: str
    size: int
    exact: bool
    command: str
    # What holds the mode back, or why it gains nothing.
    remark: str | None = None
    # The codes of the warnings that a build in this mode would give.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class InspectReport(Report):
    """What `inspect` returns."""

    # True where the figures are those of the collection that `build` would make of the inputs.
    planned: bool
    header: str | None
    saved: int
    tables: list[TableReport]
    explanations: list[Explanation]
    options: list[SizeOption]
    # With `explain`: of the members' glyph data, the part that another member has too.
    glyphs_in_common: float | None = None


def width_name(member: MemberReport) -> str:
    """The name of its usWidthClass, such as "condensed"."""
    if member.width is None:
        return ""
    return dict(enumerate(_WIDTH_CLASSES, 1)).get(member.width, str(member.width))


def axis_ranges(member: MemberReport) -> str:
    """The member's axes, as `--variations` spells them."""
    return " ".join(
        f"{axis.tag.strip()}={axis.minimum:g}:{axis.default:g}:{axis.maximum:g}"
        for axis in member.axes
    )


def sharing_so_far(report: InspectReport) -> str:
    """A sentence on what the members save by the tables that they share already."""
    if not report.saved:
        return "The members share no table."
    unshared, saved = short_size(report.size + report.saved), short_size(report.saved)
    return f"Unshared it would be {unshared}; what the members share now saves {saved}."


def best_option(options: Sequence[SizeOption]) -> SizeOption | None:
    """The smallest mode that loses nothing, and the first of equals.

    Only lossy modes have estimated sizes, so `exact` tells them apart.
    """
    return min((o for o in options if o.exact), key=lambda option: option.size, default=None)


def mode_warnings(option: SizeOption) -> str:
    return "warns: " + " ".join(f"[{code}]" for code in option.warnings)


def inspect_lines(report: InspectReport, verbose: bool) -> Iterator[str]:
    title = "As one collection" if report.planned else report.files[0].path
    header = f", header {report.header}" if report.header else ""
    yield f"{title}: {count_of(len(report.members), 'member')}, {full_size(report.size)}{header}"
    if len(report.members) > 1:
        yield from wrapped(sharing_so_far(report), "  ")
    if report.glyphs_in_common is not None and len(report.members) > 1:
        part = percent(report.glyphs_in_common)
        yield f"  {part} of the members' glyph data is in another member too, hints and all."
    if report.options:
        yield from ("", "What each mode of --share would reach:")
        yield from _mode_lines(report, verbose)
    if report.explanations:
        yield from ("", "Why large tables are not shared:")
        yield from columns("<<", [(e.table, e.message) for e in report.explanations])
    yield ""
    rows = [
        (index, member_name(m), m.family_name, m.style_name, m.outlines, m.glyph_count)
        for index, m in enumerate(report.members)
    ]
    heading = "#", "PostScript name", "family", "style", "outlines", "glyphs"
    yield from columns("><<<<>", [heading, *rows])
    yield ""
    yield from _style_lines(report.members, verbose)
    yield ""
    tables = [(t.tag, len(t.copies), t.size, t.saved, _users(t, verbose)) for t in report.tables]
    table_heading = "table", "copies", "bytes", "saved", "members of each copy"
    yield from columns("<>>><", [table_heading, *tables])


def _style_lines(members: Sequence[MemberReport], verbose: bool) -> Iterator[str]:
    """The table of weights, widths, slopes and axes. Members of one style share a row."""
    alike: dict[tuple[object, ...], list[int]] = {}
    for index, m in enumerate(members):
        style = "" if m.weight is None else str(m.weight), width_name(m), m.slope, axis_ranges(m)
        alike.setdefault((*style, m.instances), []).append(index)
    most = len(members) if verbose else _MOST_RANGES
    rows = [(index_ranges(indices, most), *key[:-1]) for key, indices in alike.items()]
    heading = "#", "weight", "width", "slope", "axes" if any(m.axes for m in members) else ""
    heading_lines, *row_lines = rows_of("<><<<", [heading, *rows])
    yield from heading_lines
    for indices, lines in zip(alike.values(), row_lines, strict=True):
        yield from lines
        yield from _instance_lines(members[indices[0]], verbose)


def _instance_lines(member: MemberReport, verbose: bool) -> Iterator[str]:
    names = [instance.name or "(no name)" for instance in member.instances]
    if verbose:
        positions = (
            " ".join(f"{tag.strip()}={value:g}" for tag, value in instance.position.items())
            for instance in member.instances
        )
        yield from columns("<<<", [("", *row) for row in zip(names, positions, strict=True)])
    elif names:
        label = f"    {count_of(len(names), 'instance')}: "
        yield from wrapped(listing(names, _MOST_INSTANCES), label, "      ", separator=", ")


def _mode_lines(report: InspectReport, verbose: bool) -> Iterator[str]:
    best = best_option(report.options)
    rows = [
        (
            option.mode, f"{option.size:,} bytes", short_size(option.size),
            change(report.size, option.size), _mode_label(option, best),
        )
        for option in report.options
    ]  # fmt: skip
    for option, lines in zip(report.options, rows_of("<>>><", rows), strict=True):
        yield from lines
        if not option.exact:
            yield "    drops hinting"
        if option.warnings:
            yield from wrapped(mode_warnings(option), "    ", "    ")
        if option.remark:
            yield from wrapped(option.remark, "    ", "    ")
    for option in report.options:
        if verbose or option is best or not option.exact:
            yield f"  For {option.mode}: {option.command}"


def _mode_label(option: SizeOption, best: SizeOption | None) -> str:
    if option is best:
        return "<- best"
    return "" if option.exact else "(estimate)"


def _users(table: TableReport, verbose: bool) -> str:
    """Which members use each copy of a table, as in "[0-2] [3-4] own: 5"."""
    shared = [copy for copy in table.copies if len(copy.members) > 1]
    alone = [copy.members[0] for copy in table.copies if len(copy.members) == 1]
    most = 1 << 30 if verbose else _MOST_COPIES
    parts = [f"[{index_ranges(copy.members, most)}]" for copy in shared[:most]]
    if len(shared) > most:
        parts.append(f"and {len(shared) - most:,} more (-v)")
    if alone:
        parts.append(f"own: {index_ranges(alone, most)}")
    return " ".join(parts)
