"""Reports as lines for a terminal."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ttcbuild.diagnostics.findings import Finding, count_of, listing
from ttcbuild.reports.model import BuildReport, Report
from ttcbuild.reports.wording import (
    by_code,
    index_ranges,
    member_name,
    place_of,
    printable,
    tally,
)

if TYPE_CHECKING:
    from ttcbuild.reports.inspection import InspectReport, TableReport
    from ttcbuild.reports.making import MakeReport

_MOST_PER_CODE = 3
_MOST_COPIES = 7
_MATCHES = {
    "tables": "the same tables",
    "glyphs": "the same glyphs under the same IDs",
    "behaviour": "the same outlines, instructions, metrics and shaping",
    "subset": "the same outlines, metrics and shaping for the characters kept",
    "different": "differs",
}


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text)


def _columns(alignment: str, rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """`alignment` has a < or > for each column."""
    cells = [[f"{c:,}" if isinstance(c, int) else printable(str(c)) for c in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (
            c + g if a == "<" else g + c for c, g, a in zip(row, gaps, alignment, strict=True)
        )
        yield ("  " + "  ".join(padded)).rstrip()


def finding_lines(findings: Sequence[Finding], verbose: bool) -> Iterator[str]:
    for group in by_code(findings):
        alike: dict[object, list[Finding]] = {}
        for found in group:
            alike.setdefault(found if verbose else (found.table, found.message), []).append(found)
        shown = list(alike.values())[: None if verbose else _MOST_PER_CODE]
        for found, *same in shown:
            more = f" and {len(same):,} more" if same else ""
            remedy = f"; {found.remedy}" if found.remedy and found is shown[0][0] else ""
            place = place_of(found) + more
            yield f"{found.severity}: {place}: {found.message}{remedy} [{found.code}]"
        if hidden := len(group) - sum(map(len, shown)):
            yield f"{group[0].severity}: and {hidden:,} more; -v lists all [{group[0].code}]"


def build_lines(report: BuildReport, verbose: bool, is_subset: bool = False) -> Iterator[str]:
    verdict = "not written (dry run)" if report.dry_run else "verified"
    for file in report.files:
        members = count_of(file.member_count, "member")
        yield f"{file.path}: {members}, {file.size:,} bytes, {verdict}"
    change = "smaller" if report.saved >= 0 else "larger"
    part = abs(report.saved) / max(report.input_size, 1)
    yield f"  {report.input_size:,} bytes in, {report.size:,} out ({part:.1%} {change})"
    if report.saved_by_tables:
        yield f"  sharing tables saved {report.saved_by_tables:,} bytes"
    if report.share != "tables":
        yield f"  --share {report.share} saved {report.saved_by_glyphs:,} bytes more"
    if len(report.members) > 1:
        tags = [tag.strip() for tag in report.shared_tables]
        yield f"  shared: {listing(tags, 30) if tags else 'nothing'}"
    if is_subset:
        rows = [
            (
                m.index, member_name(m), f"{m.source_glyph_count:,} -> {m.glyph_count:,}",
                f"{m.source_size:,} -> {m.size:,}", len(m.missing),
            )
            for m in report.members
        ]  # fmt: skip
        yield from _columns("><>>>", [("#", "member", "glyphs", "bytes alone", "lacks"), *rows])
    if verbose or len(report.files) > 1:
        places = [(m.source, member_name(m), "->", f"{m.file}#{m.index}") for m in report.members]
        yield from _columns("<<<<", places)


def extract_lines(report: Report, verbose: bool) -> Iterator[str]:
    for file, member in zip(report.files, report.members, strict=True):
        yield f"{file.path}: {file.size:,} bytes" + (f", from {member.source}" if verbose else "")


def verify_lines(report: Report, verbose: bool) -> Iterator[str]:
    for file in report.files:
        own = [found for found in report.findings if found.file == file.path]
        yield f"{file.path}: {count_of(file.member_count, 'member')}, {tally(own)}"
    matches = Counter(member.match for member in report.members if member.match)
    if verbose or len(matches) > 1:
        rows = [(m.index, member_name(m), _MATCHES.get(m.match or "", "")) for m in report.members]
        yield from _columns("><<", rows)
    elif matches:
        yield f"  each member against its source: {_MATCHES[next(iter(matches))]}"
    yield "OK" if report.ok else "FAILED"


def inspect_lines(report: InspectReport, verbose: bool) -> Iterator[str]:
    members = count_of(len(report.members), "member")
    if report.planned:
        yield f"As one collection: {members}, {report.size:,} bytes"
    else:
        header = f", header {report.header}" if report.header else ""
        yield f"{report.files[0].path}: {members}, {report.size:,} bytes{header}"
    yield ""
    rows = [
        (index, member_name(m), m.family_name, m.style_name, m.outlines, m.glyph_count)
        for index, m in enumerate(report.members)
    ]
    yield from _columns(
        "><<<<>", [("#", "PostScript name", "family", "style", "outlines", "glyphs"), *rows]
    )
    yield ""
    tables = [(t.tag, len(t.copies), t.size, t.saved, _users(t, verbose)) for t in report.tables]
    yield from _columns(
        "<>>><", [("table", "copies", "bytes", "saved", "members of each copy"), *tables]
    )
    yield ""
    yield f"Sharing saves {report.saved:,} bytes."
    if report.explanations:
        yield from ("", "Why large tables are not shared:")
        yield from _columns("<<", [(e.table, e.message) for e in report.explanations])
    if report.options:
        yield from ("", "What each mode would reach:")
        for option in report.options:
            figure = "exact" if option.exact else "estimate"
            yield f"  {option.mode}: {option.size:,} bytes ({figure})"
            yield f"    {option.command}"


def _users(table: TableReport, verbose: bool) -> str:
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
        else:
            yield f"{entry.output}: {entry.status}"
