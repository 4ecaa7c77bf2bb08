"""`inspect --html`: one page that needs no network and no script.

Colour never carries a fact alone: tables have labels, shared copies have letters, and own copies
are hatched.
"""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from html import escape
from importlib.resources import files
from string import ascii_uppercase
from typing import NamedTuple

from ttcbuild.diagnostics.findings import count_of, full_size, grouped, listing, short_size
from ttcbuild.errors import DamageError
from ttcbuild.reports.html_parts import cell, finding_list, html_table, text, verdict
from ttcbuild.reports.inspection import InspectReport, TableReport, axis_ranges, width_name
from ttcbuild.reports.model import MemberReport
from ttcbuild.reports.samples import EM, Sample, sample_characters, sample_words
from ttcbuild.reports.wording import index_ranges, member_name
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.name.records import read_records

_COLOURS = 8
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
# On the map, a table whose copies together are less than this part of the file is grey.
_VISIBLE_PART = 0.004
# From these parts of the file up, a segment has room for its tag, and for its members too.
_LABELLED_PART, _WIDE_PART = 0.011, 0.06
_MOST_NAMED_FAMILIES, _MOST_NAMED_MEMBERS = 2, 3
_TYPOGRAPHIC_FAMILY, _LONGEST_FAMILY = 16, 100


class _Segment(NamedTuple):
    """A range of bytes on the map. One without a tag holds directories and small tables."""

    size: int
    tag: str = ""
    mark: str = ""
    members: Sequence[int] = ()


def render_page(report: InspectReport, members: Sequence[Member]) -> str:
    """The whole page. `members` are the fonts that the report describes, for the drawings."""
    file = "Planned collection" if report.planned else os.path.basename(report.files[0].path)
    name = family_title([_family_name(member) for member in members]) or file
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    notes = [found for found in report.findings if found.severity == "note"]
    sections = (
        ("Map of the file", _byte_map(report)),
        ("Members and tables", _grid(report)),
        ("Tables", _savings(report)),
        ("Notes", finding_list(notes) if notes else ""),
        ("Styles", _samples(report, members)),
    )
    body = "\n".join(
        f"<section><h2>{title}</h2>\n{content}</section>" for title, content in sections if content
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{text(name)}</title>\n<style>\n{style}</style></head>\n"
        f'<body><h1><bdi>{text(name)}</bdi></h1>\n<p class="hint"><bdi>{text(file)}</bdi>: '
        f"{count_of(len(report.members), 'member')}, {full_size(report.size)}</p>\n"
        f"{_specimen(report, members)}\n{verdict(report)}\n{body}</body></html>\n"
    )


def _family_name(member: Member) -> str:
    """The typographic family, or else name 1, which would set "Inter Light" apart from "Inter"."""
    with suppress(DamageError):
        if name := read_records(member).english(_TYPOGRAPHIC_FAMILY):
            return name[:_LONGEST_FAMILY]
    return member.name(names.FAMILY)[:_LONGEST_FAMILY]


def family_title(family_names: Sequence[str]) -> str:
    """The page's title, from each member's family name.

    Many families that start alike give the first words that at least half of the members have.
    Otherwise the families are listed.
    """
    named = [name.split() for name in family_names if name.strip()]
    families = list(dict.fromkeys(map(" ".join, named)))
    if len(families) <= _MOST_NAMED_FAMILIES or len({words[0] for words in named}) > 1:
        return listing(families, _MOST_NAMED_FAMILIES)
    title: list[str] = []
    while True:
        count = len(title)
        longer = (words for words in named if len(words) > count and words[:count] == title)
        commonest = Counter(words[count] for words in longer).most_common(1)
        if not commonest or 2 * commonest[0][1] < len(named):
            return " ".join(title)
        title.append(commonest[0][0])


def _specimen(report: InspectReport, members: Sequence[Member]) -> str:
    """A few phrases for the top of the page, set in the member that is nearest to Regular."""

    def distance_from_regular(index: int) -> tuple[object, ...]:
        member = report.members[index]
        weight, width = abs((member.weight or 400) - 400), abs((member.width or 5) - 5)
        return member.outlines == "none", member.slope != "upright", weight, width

    index = min(range(len(members)), key=distance_from_regular)
    drawn = "".join(map(_drawing, sample_words(members[index])))
    name = text(member_name(report.members[index]))
    return f'<div class="words" title="Set in {name}">{drawn}</div>' if drawn else ""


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


def _numbered_name(index: int, report: InspectReport) -> str:
    name = text(member_name(report.members[index]))
    return f'<span class="index">{index}</span><bdi>{name}</bdi>'


def _folded_rows(contents: Sequence[str], report: InspectReport) -> Iterator[str]:
    """A row for each member, but one for all those whose cells are equal."""
    for content, indices in grouped(range(len(contents)), contents.__getitem__).items():
        first, *others = (_numbered_name(index, report) for index in indices)
        rest = "".join(f"<div>{other}</div>" for other in others)
        if len(indices) > _MOST_NAMED_MEMBERS:
            more = f' <span class="hint">and {len(others):,} more</span>'
            heading = f"<details><summary>{first}{more}</summary>{rest}</details>"
        else:
            heading = f"<div>{first}</div>{rest}"
        yield f'<th scope="row">{heading}</th>{content}'


def _grid(report: InspectReport) -> str:
    """The table of members against tables, which shows who shares each copy."""
    cells = [["<td></td>"] * len(report.tables) for _ in report.members]
    for column, table in enumerate(report.tables):
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True):
            title = f"{table.tag}: {copy.size:,} bytes, used by {index_ranges(copy.members)}"
            if kind == "own":
                title = f"{table.tag}: not shared"
            for index in copy.members:
                cells[index][column] = f'<td class="copy {kind}" title="{text(title)}">{mark}</td>'
    contents = [
        cell(member.outlines) + cell(member.glyph_count) + "".join(own)
        for member, own in zip(report.members, cells, strict=True)
    ]
    headings = ["member", "outlines", "glyphs", *(table.tag for table in report.tables)]
    return (
        '<p class="hint">In a column, one letter is one shared copy. A dot is a copy of each '
        "member's own, and an empty cell means no such table. The largest tables come first.</p>"
    ) + html_table("grid", headings, _folded_rows(contents, report), ["glyphs"])


def _users(indices: Sequence[int], report: InspectReport) -> str:
    if len(indices) == 1:
        return member_name(report.members[indices[0]])
    return f"members {index_ranges(indices, 5)}" if indices else ""


def _segments(report: InspectReport, tables: Sequence[TableReport]) -> list[_Segment]:
    """Divide the file, from its first byte to its last, at the copies of these tables."""
    stored = [
        (copy, table.tag, "" if kind == "own" else mark)
        for table in tables
        for copy, (kind, mark) in zip(table.copies, _marks(table), strict=True)
    ]
    segments, position = [], 0
    for copy, tag, mark in sorted(stored, key=lambda item: item[0].offset):
        # Up to three bytes are padding.
        if copy.offset - position > 3:
            segments.append(_Segment(copy.offset - position))
        segments.append(_Segment(copy.size, tag, mark, copy.members))
        position = copy.offset + copy.size
    if report.size - position > 3:
        segments.append(_Segment(report.size - position))
    return segments


def _segment(segment: _Segment, kind: str, report: InspectReport) -> str:
    part = segment.size / report.size
    label, users = f"{segment.tag} {segment.mark}".strip(), _users(segment.members, report)
    title = f"{label or 'other'}: {segment.size:,} bytes, {users or 'directories and small tables'}"
    words = f"<b>{text(label)}</b>" if part >= _LABELLED_PART else ""
    if part >= _WIDE_PART:
        words += f" <bdi>{text(users)}</bdi>"
    else:
        kind += " narrow" if part >= _VISIBLE_PART else " sliver"
    if len(segment.members) == 1 and part >= _VISIBLE_PART:
        kind += " own"
    attributes = f'class="{kind}" style="flex:{part:.6f}" title="{text(title)}"'
    return f"<div {attributes}><span>{words}</span></div>"


def _byte_map(report: InspectReport) -> str:
    """The map of the file as one bar, and its legend."""
    tables = [t for t in report.tables[:_COLOURS] if t.size >= _VISIBLE_PART * report.size]
    colours = {table.tag: f"c{number}" for number, table in enumerate(tables)}
    segments = "".join(
        _segment(segment, colours.get(segment.tag, "rest"), report)
        for segment in _segments(report, tables)
    )
    entries = []
    for table in tables:
        copies = "1 copy" if len(table.copies) == 1 else f"{len(table.copies):,} copies"
        entries.append((colours[table.tag], table.tag, copies, table.size))
    # Tables that overlap can add up to more than the file.
    rest = max(report.size - sum(table.size for table in tables), 0)
    legend = "".join(
        f'<li><span class="swatch {kind}"></span><b>{text(tag)}</b> <bdi>{words}</bdi>'
        f'<span class="number">{short_size(size)}</span></li>'
        for kind, tag, words, size in (*entries, ("rest", "other", "small tables", rest))
    )
    return (
        '<p class="hint">From the first byte to the last, with a colour for each large table. '
        "A hatched copy serves one member.</p>"
        f'<div class="map">{segments}</div><ol class="legend">{legend}</ol>'
    )


def _savings(report: InspectReport) -> str:
    rows = []
    for table in report.tables:
        reason = "; ".join(each.message for each in report.explanations if each.table == table.tag)
        values = table.tag, len(table.copies), table.size, table.saved, reason
        rows.append("".join(map(cell, values)))
    numeric = ("copies", "bytes", "bytes saved")
    return html_table("list", ["table", *numeric, "why it is not shared"], rows, numeric)


def _drawing(sample: Sample) -> str:
    paths = "".join(
        f'<path transform="translate({x} {-y}) scale(1 -1)" d="{escape(path)}"/>'
        for x, y, path in sample.glyphs
    )
    box = f"0 {-EM} {sample.width} {EM * 13 // 10}"
    return f'<svg role="img" aria-label="{text(sample.text)}" viewBox="{box}">{paths}</svg>'


def _style(member: MemberReport) -> str:
    words = (str(member.weight or ""), width_name(member), member.slope, axis_ranges(member))
    style = " ".join(word for word in words if word and word not in ("normal", "upright"))
    if instances := [instance.name for instance in member.instances]:
        title, count = text(listing(instances, 60)), count_of(len(instances), "instance")
        return f'<td title="{title}">{text(style)}, {count}</td>'
    return cell(style)


def _samples(report: InspectReport, members: Sequence[Member]) -> str:
    contents = []
    for described, member in zip(report.members, members, strict=True):
        sample = sample_characters(member)
        drawn = _drawing(sample) if sample.glyphs else "no outlines to draw"
        contents.append(f"{_style(described)}<td>{drawn}</td>")
    headings = ["member", "weight and style", "drawn from its own outlines"]
    return html_table("samples", headings, _folded_rows(contents, report))
