"""`inspect --html`: one page that needs no network and no script.

Colour never carries a fact alone: shared copies have letters, and own copies are hatched.
"""

import os
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from string import ascii_uppercase
from typing import NamedTuple

from ttcbuild.diagnostics.findings import count_of, full_size, listing, short_size
from ttcbuild.reports import markup
from ttcbuild.reports.html_verdict import finding_list, verdict
from ttcbuild.reports.inspection import InspectReport, TableCopy, TableReport
from ttcbuild.reports.markup import cell, text
from ttcbuild.reports.samples import EM, Sample, sample_lines
from ttcbuild.reports.wording import index_ranges, member_name
from ttcbuild.sfnt.member import Member

_COLOURS = 8
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
# On the map, a table smaller than this part of the file joins its small neighbours.
_VISIBLE_PART = 0.004
_LABELLED_PART, _WIDE_PART = 0.011, 0.12


class _Piece(NamedTuple):
    """A stretch of the map."""

    size: int
    kind: str = "rest"
    label: str = "other"
    users: str = ""


def render_page(report: InspectReport, members: Sequence[Member]) -> str:
    name = "Planned collection" if report.planned else os.path.basename(report.files[0].path)
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    notes = [found for found in report.findings if found.severity == "note"]
    sections = (
        ("Members and tables", _grid(report)),
        ("Map of the file", _byte_map(report)),
        ("Tables", _savings(report)),
        ("Notes", finding_list(notes) if notes else ""),
        ("Samples", _samples(report, members)),
    )
    body = "\n".join(
        f"<section><h2>{title}</h2>\n{content}</section>" for title, content in sections if content
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{text(name)}</title>\n<style>\n{style}</style></head>\n"
        f'<body><h1>{text(name)}</h1>\n<p class="hint">{count_of(len(report.members), "member")}, '
        f"{full_size(report.size)}</p>\n{verdict(report)}\n{body}</body></html>\n"
    )


def _marks(table: TableReport) -> Iterator[tuple[str, str]]:
    """For each copy, its CSS class and its letters."""
    shared = 0
    for copy in table.copies:
        if len(copy.members) == 1:
            yield "own", "·"
            continue
        rounds, letter = divmod(shared, len(ascii_uppercase))
        yield f"c{shared % _COLOURS}", f"{ascii_uppercase[letter]}{rounds or ''}"
        shared += 1


def _name_cell(index: int, report: InspectReport) -> str:
    name = text(member_name(report.members[index]))
    return f'<th scope="row"><span class="index">{index}</span><bdi>{name}</bdi></th>'


def _grid(report: InspectReport) -> str:
    cells = [["<td></td>"] * len(report.tables) for _ in report.members]
    for column, table in enumerate(report.tables):
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True):
            title = text(f"{table.tag}: {copy.size:,} bytes, used by {index_ranges(copy.members)}")
            for index in copy.members:
                cells[index][column] = f'<td class="copy {kind}" title="{title}">{mark}</td>'
    rows = (
        _name_cell(index, report) + cell(member.outlines) + cell(member.glyph_count) + "".join(own)
        for index, (member, own) in enumerate(zip(report.members, cells, strict=True))
    )
    return (
        '<p class="hint">In a column, one letter is one shared copy. A dot is a copy of the '
        "member's own, and an empty cell means no such table. The largest tables come first.</p>"
    ) + markup.table(
        "grid", ["member", "outlines", "glyphs", *(t.tag for t in report.tables)], rows, ["glyphs"]
    )


def _users(copy: TableCopy, report: InspectReport) -> str:
    if len(copy.members) == len(report.members) > 2:
        return f"all {len(copy.members):,} members"
    return listing([member_name(report.members[index]) for index in copy.members], 2)


def _pieces(report: InspectReport) -> Iterator[_Piece]:
    visible = (
        (copy, table.tag, kind, mark)
        for table in report.tables
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True)
        if copy.size >= _VISIBLE_PART * report.size
    )
    position = 0
    for copy, tag, kind, mark in sorted(visible, key=lambda stored: stored[0].offset):
        if copy.offset - position > 3:
            yield _Piece(copy.offset - position)
        label = tag if kind == "own" else f"{tag} {mark}"
        yield _Piece(copy.size, kind, label, _users(copy, report))
        position = copy.offset + copy.size
    if report.size - position > 3:
        yield _Piece(report.size - position)


def _byte_map(report: InspectReport) -> str:
    stretches, legend = [], []
    for size, kind, label, users in _pieces(report):
        part = size / report.size
        title = text(f"{label}: {size:,} bytes, {users or 'directories and small tables'}")
        words = f"<b>{text(label)}</b> <bdi>{text(users)}</bdi>"
        stretches.append(
            f'<div class="{kind}{" narrow" * (part < _WIDE_PART)}" style="flex:{part:.5f}" '
            f'title="{title}"><span>{words * (part >= _LABELLED_PART)}</span></div>'
        )
        if users:
            legend.append(
                f'<li><span class="swatch {kind}"></span>{words}'
                f'<span class="number">{short_size(size)}</span></li>'
            )
    return (
        '<p class="hint">From the first byte to the last. Hatched tables serve one member; grey '
        "stretches are directories and small tables.</p>"
        f'<div class="map">{"".join(stretches)}</div><ol class="legend">{"".join(legend)}</ol>'
    )


def _savings(report: InspectReport) -> str:
    reasons: dict[str, list[str]] = {}
    for explanation in report.explanations:
        reasons.setdefault(explanation.table, []).append(explanation.message)
    rows = (
        "".join(
            map(cell, (t.tag, len(t.copies), t.size, t.saved, "; ".join(reasons.get(t.tag, []))))
        )
        for t in report.tables
    )
    numeric = ("copies", "bytes", "bytes saved")
    return markup.table("list", ["table", *numeric, "why it is not shared"], rows, numeric)


def _line(samples: Sequence[Sample]) -> str:
    if not samples:
        return "no outlines to draw"
    paths, position = [], 0
    for sample in samples:
        # Whole cells keep the same character in one column from row to row.
        width = max(EM, sample.advance) + EM // 10
        left = position + (width - sample.advance) // 2
        paths.append(f'<path transform="translate({left}) scale(1 -1)" d="{escape(sample.path)}"/>')
        position += width
    label = text("".join(sample.character for sample in samples))
    box = f"0 {-EM} {position} {EM * 13 // 10}"
    return f'<svg role="img" aria-label="{label}" viewBox="{box}">{"".join(paths)}</svg>'


def _samples(report: InspectReport, members: Sequence[Member]) -> str:
    lines = enumerate(sample_lines(members))
    rows = (f"{_name_cell(index, report)}<td>{_line(samples)}</td>" for index, samples in lines)
    return markup.table("samples", ["member", "drawn from its own outlines"], rows)
