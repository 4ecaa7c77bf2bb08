"""`inspect --html`: one page that needs no network and no script.

Colour never carries a fact alone: shared copies have letters, and own copies are hatched.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from string import ascii_uppercase

from ttcbuild.diagnostics.findings import count_of
from ttcbuild.reports.inspection import InspectReport, TableReport
from ttcbuild.reports.samples import EM, Sample, sample_lines
from ttcbuild.reports.wording import by_code, index_ranges, member_name, place_of, printable
from ttcbuild.sfnt.member import Member

_COLOURS = 8
_MOST_PER_CODE = 10
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
# On the map, a table smaller than this part of the file joins its small neighbours.
_VISIBLE_PART = 0.004
_LABELLED_PART, _WIDE_PART = 0.011, 0.045


def _text(value: object) -> str:
    return escape(f"{value:,}" if isinstance(value, int) else printable(str(value)))


def _cell(value: object) -> str:
    return (
        f'<td class="number">{_text(value)}</td>'
        if isinstance(value, int)
        else f"<td>{_text(value)}</td>"
    )


def _table(kind: str, headings: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f'<th scope="col">{_text(heading)}</th>' for heading in headings)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )


def render_page(report: InspectReport, members: Sequence[Member]) -> str:
    name = "Planned collection" if report.planned else os.path.basename(report.files[0].path)
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    sections = (
        ("Members and tables", _grid(report)),
        ("Map of the file", _byte_map(report)),
        ("Savings", _savings(report)),
        ("Findings", _findings(report)),
        ("Samples", _samples(report, members)),
    )
    body = "\n".join(
        f"<section><h2>{title}</h2>\n{content}</section>" for title, content in sections
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(name)}</title>\n<style>\n{style}</style></head>\n"
        f"<body><h1>{_text(name)}</h1>\n<p>{count_of(len(report.members), 'member')}, "
        f"{report.size:,} bytes. Sharing saves {report.saved:,} bytes.</p>\n{body}</body></html>\n"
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
    name = _text(member_name(report.members[index]))
    return f'<th scope="row"><span class="index">{index}</span><bdi>{name}</bdi></th>'


def _grid(report: InspectReport) -> str:
    cells = [["<td></td>"] * len(report.tables) for _ in report.members]
    for column, table in enumerate(report.tables):
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True):
            title = _text(f"{table.tag}: {copy.size:,} bytes, used by {index_ranges(copy.members)}")
            for index in copy.members:
                cells[index][column] = f'<td class="copy {kind}" title="{title}">{mark}</td>'
    rows = (
        _name_cell(index, report)
        + _cell(member.outlines)
        + _cell(member.glyph_count)
        + "".join(own)
        for index, (member, own) in enumerate(zip(report.members, cells, strict=True))
    )
    return (
        '<p class="hint">In a column, one letter is one shared copy. A dot is a copy of the '
        "member's own, and an empty cell means no such table. The largest tables come first.</p>"
    ) + _table("grid", ["member", "outlines", "glyphs", *(t.tag for t in report.tables)], rows)


def _byte_map(report: InspectReport) -> str:
    stored = sorted(
        (copy.offset, copy.size, table.tag, kind, mark, index_ranges(copy.members))
        for table in report.tables
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True)
        if copy.size >= _VISIBLE_PART * report.size
    )
    pieces, position = [], 0

    def add(size: int, kind: str, label: str, title: str) -> None:
        part = size / report.size
        kind += " narrow" * (part < _WIDE_PART)
        pieces.append(
            f'<div class="{kind}" style="flex:{part:.5f}" title="{_text(title)}: {size:,} bytes">'
            f"{_text(label) if part >= _LABELLED_PART else ''}</div>"
        )

    for offset, size, tag, kind, mark, users in (*stored, (report.size, 0, "", "", "", "")):
        if offset - position > 3:
            add(offset - position, "rest", "other", "Directories and small tables")
        if size:
            label = tag if kind == "own" else f"{tag} {mark}"
            add(size, kind, label, f"{tag} at {offset:,}, used by {users}")
        position = offset + size
    return (
        '<p class="hint">From the first byte to the last. Hatched tables serve one member; grey '
        "stretches are directories and small tables. Point at a piece for its size.</p>"
        f'<div class="map">{"".join(pieces)}</div>'
    )


def _savings(report: InspectReport) -> str:
    reasons: dict[str, list[str]] = {}
    for explanation in report.explanations:
        reasons.setdefault(explanation.table, []).append(explanation.message)
    modes = (
        _cell(option.mode) + _cell(option.size) + _cell("exact" if option.exact else "estimate")
        + f"<td><code>{_text(option.command)}</code></td>"
        for option in report.options
    )  # fmt: skip
    tables = (
        "".join(
            map(_cell, (t.tag, len(t.copies), t.size, t.saved, ". ".join(reasons.get(t.tag, []))))
        )
        for t in report.tables
    )
    return _table("list", ["mode", "bytes", "figure", "command"], modes) + _table(
        "list", ["table", "copies", "bytes", "saved", "why it is not shared"], tables
    )


def _findings(report: InspectReport) -> str:
    rows = []
    for group in by_code(report.findings):
        for found in group[:_MOST_PER_CODE]:
            message = found.message + (f"; {found.remedy}" if found.remedy else "")
            rows.append(
                f'<td class="{found.severity}">{found.severity}</td>'
                + "".join(map(_cell, (found.code, place_of(found), message)))
            )
        if len(group) > _MOST_PER_CODE:
            more = f"and {len(group) - _MOST_PER_CODE:,} more; ttcbuild verify -v lists all"
            rows.append("".join(map(_cell, ("", group[0].code, "", more))))
    return (
        _table("list", ["severity", "code", "place", "finding"], rows) if rows else "<p>None.</p>"
    )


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
    label = _text("".join(sample.character for sample in samples))
    box = f"0 {-EM} {position} {EM * 13 // 10}"
    return f'<svg role="img" aria-label="{label}" viewBox="{box}">{"".join(paths)}</svg>'


def _samples(report: InspectReport, members: Sequence[Member]) -> str:
    lines = enumerate(sample_lines(members))
    rows = (f"{_name_cell(index, report)}<td>{_line(samples)}</td>" for index, samples in lines)
    return _table("samples", ["member", "drawn from its own outlines"], rows)
