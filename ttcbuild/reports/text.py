"""Reports as lines for a terminal, with a function for each command."""

from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import (
    code_point_ranges,
    count_of,
    full_size,
    listing,
    short_size,
)
from ttcbuild.reports.columns import columns, rows_of, wrapped
from ttcbuild.reports.model import (
    BuildReport,
    FileReport,
    InspectReport,
    MakeReport,
    MemberReport,
    Report,
    SizeOption,
    TableReport,
)
from ttcbuild.reports.wording import (
    axis_ranges,
    best_option,
    change,
    index_ranges,
    member_name,
    mode_warnings,
    percent,
    sharing_so_far,
    tally,
    width_name,
)

_MOST_ROWS = 12
_MOST_COPIES, _MOST_RANGES, _MOST_INSTANCES = 7, 5, 60
_MATCHES = {
    "tables": "the same tables",
    "glyphs": "the same glyphs under the same IDs",
    "behaviour": "the same outlines, instructions, metrics and shaping",
    "subset": "the same outlines, metrics and shaping for the characters kept",
    "different": "differs",
}


def build_lines(report: BuildReport, verbose: bool, is_subset: bool = False) -> Iterator[str]:
    """The result of `build` or `subset`: the files, their sizes, and what sharing saved."""
    verdict = f"verified: {', '.join(report.verified) or 'nothing'}"
    for file in report.files:
        yield f"{_title(file)}, {'not written (dry run)' if report.dry_run else verdict}"
    yield (
        f"  {full_size(report.input_size, 'bytes in')}, {short_size(report.size)} out: "
        f"{change(report.input_size, report.size)}"
    )
    if count := sum(len(script.characters) for script in report.uncovered):
        yield f"  in no member: {count_of(count, 'requested character')}"
    elif len(report.members) > 1 and any(member.missing for member in report.members):
        yield "  no character is missing from every member"
    lone = {f.path for f in report.files if f.member_count == 1 and f.format != "collection"}
    if len(report.members) > 1 and len(lone) < len(report.files):
        yield from _sharing_lines(report, verbose)
    if is_subset:
        yield from _subset_lines(report.members, verbose)
    # Say where each member went, unless there is one file, or each is named after its one font.
    if verbose or len(report.files) > max(len(lone), 1):
        places = [
            (m.source, member_name(m), "->", m.file if m.file in lone else f"{m.file}#{m.index}")
            for m in report.members
        ]
        yield from columns("<<<<", places)


def _title(file: FileReport) -> str:
    return f"{file.path}: {count_of(file.member_count, 'member')}, {file.size:,} bytes"


def _sharing_lines(report: BuildReport, verbose: bool) -> Iterator[str]:
    saved = report.saved_by_tables
    savings = f"sharing tables saves {short_size(report.saved_by_tables)}"
    if report.share != "tables":
        saved += report.saved_by_glyphs
        savings += f", and --share {report.share} {short_size(report.saved_by_glyphs)} more"
    if saved:
        baseline = f"unshared it would be {short_size(report.size + saved)}"
        # The savings are counted in uncompressed bytes.
        if report.files[0].format == "woff2":
            baseline = "before compression"
        yield from wrapped(f"{baseline}: {savings}", "  ", "    ")
    tags = [tag.strip() for tag in report.shared_tables]
    shared = listing(tags, len(tags) if verbose else 10) if tags else "nothing"
    yield from wrapped(shared, "  shared: ", "    ")


def _subset_lines(members: Sequence[MemberReport], verbose: bool) -> Iterator[str]:
    shown = members if verbose or len(members) <= _MOST_ROWS else members[: _MOST_ROWS - 2]
    rows = [
        (
            m.index, member_name(m), f"{m.source_glyph_count:,} -> {m.glyph_count:,}",
            f"{short_size(m.source_size or 0)} -> {short_size(m.size)}", len(m.missing) or "",
        )
        for m in shown
    ]  # fmt: skip
    missing = "lacks" if any(member.missing for member in shown) else ""
    yield from columns("><>>>", [("#", "member", "glyphs", "as a lone font", missing), *rows])
    if hidden := len(members) - len(shown):
        yield f"  and {count_of(hidden, 'more member')}; -v lists all"
    if not verbose:
        return
    for member in members:
        ranges = ", ".join(code_point_ranges(member.characters)) or "no character"
        yield from wrapped(ranges, f"  {member.index} keeps: ", "    ")


def extract_lines(report: Report, verbose: bool) -> Iterator[str]:
    for file, member in zip(report.files, report.members, strict=True):
        source = f", from {member.source}" if verbose else ""
        yield f"{file.path}: {full_size(file.size)}{source}"


def verify_lines(report: Report, verbose: bool) -> Iterator[str]:
    yield from _verified_lines(report, verbose)
    yield _outcome(report)


def _outcome(report: Report) -> str:
    return "OK" if report.ok else "FAILED"


def _verified_lines(report: Report, verbose: bool) -> Iterator[str]:
    for file in report.files:
        own = [found for found in report.findings if found.file == file.path]
        yield f"{file.path}: {count_of(file.member_count, 'member')}, {tally(own)}"
    matches = {_match(member) for member in report.members if member.match}
    if verbose or len(matches) > 1:
        yield from columns("><<", [(m.index, member_name(m), _match(m)) for m in report.members])
    elif matches:
        subject = "each member " if len(report.members) > 1 else ""
        label = f"  {subject}against its source: "
        yield from wrapped(matches.pop(), label, "    ")


def _match(member: MemberReport) -> str:
    words = _MATCHES.get(member.match or "", "")
    if member.evidence and member.match != "different":
        words += f" ({member.evidence})"
    if member.not_compared:
        words += f"; not compared: {', '.join(tag.strip() for tag in member.not_compared)}"
    return words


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
    yield from columns(
        "><<<<>", [("#", "PostScript name", "family", "style", "outlines", "glyphs"), *rows]
    )
    yield ""
    yield from _style_lines(report.members, verbose)
    yield ""
    tables = [(t.tag, len(t.copies), t.size, t.saved, _users(t, verbose)) for t in report.tables]
    yield from columns(
        "<>>><", [("table", "copies", "bytes", "saved", "members of each copy"), *tables]
    )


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


def make_lines(report: MakeReport, verbose: bool) -> Iterator[str]:
    for entry in report.outputs:
        if entry.status == "built" and entry.report:
            yield from build_lines(entry.report, verbose)
        elif entry.verification and entry.verification.files:
            yield from _verified_lines(entry.verification, verbose)
        else:
            yield f"{entry.output}: {entry.status}"
    yield from (f"{path}: removed" for path in report.removed)
    if any(entry.verification for entry in report.outputs):
        yield _outcome(report)
