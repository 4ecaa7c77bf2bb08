"""What the renderings share: phrases, and tables and paragraphs for a terminal of 80 columns."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, grouped, listing, number_ranges
from ttcbuild.errors import printable
from ttcbuild.reports.model import MemberReport

WIDTH = 80
_GAP = "  "
# A last column with less room than this goes under its row.
_LEAST_ROOM = 20
_SEVERITIES = ("error", "warning", "note")


def index_ranges(indices: Iterable[int], most: int = 12) -> str:
    """Indices as text such as "0-3, 7", with at most `most` ranges."""
    ranges = [f"{a}-{b}" if b > a else str(a) for a, b in number_ranges(indices)]
    return listing(ranges, most)


def member_name(member: MemberReport) -> str:
    return member.postscript_name or "(no name)"


def place_of(found: Finding, others: str = "") -> str:
    """The file, member and table of a finding. `others` is text such as " and 2 more files"."""
    place = found.file or ""
    if found.member is not None and (found.member or found.in_collection):
        place += f"#{found.member}"
    if found.member_name and (found.in_collection or found.member_name not in place):
        place += f" ({found.member_name})"
    return place + others + (f", table '{found.table}'" if found.table else "")


def percent(part: float) -> str:
    """A percentage, with enough decimals that it is not rounded to 0% or 100%."""
    for decimals in range(1, 6):
        text = f"{part:.{decimals}%}"
        if float(text[:-1]) not in (0, 100):
            return text
    return f"{part:.0%}"


def change(before: int, after: int) -> str:
    """A change of size in words, such as "12.5% smaller"."""
    if before == after:
        return "the same size"
    part = abs(before - after) / max(before, 1)
    amount = "less than 0.1%" if part < 0.001 else percent(part)
    return f"{amount} {'smaller' if after < before else 'larger'}"


def by_code(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Group the findings by their code, the gravest first."""
    ordered = sorted(findings, key=lambda found: _SEVERITIES.index(found.severity))
    return list(grouped(ordered, lambda found: found.code).values())


def tally(findings: Sequence[Finding]) -> str:
    """The numbers of errors and warnings, in words."""
    severities: list[str] = [found.severity for found in findings]
    return ", ".join(count_of(severities.count(severity), severity) for severity in _SEVERITIES[:2])


def width_of(text: str) -> int:
    """The columns that text takes in a terminal: two for a wide character, none for a mark."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    marks = sum(unicodedata.category(character) in ("Mn", "Me") for character in text)
    return len(text) + wide - marks


def wrapped(text: str, first: str = "", indent: str = _GAP, separator: str = " ") -> Iterator[str]:
    """Break text into lines. The first starts with `first`, and the others with `indent`.

    A line ends only at a `separator`, whose last character is a space.
    """
    *starts, last = text.split(separator)
    words = [start + separator[:-1] for start in starts] + [last]
    line = first + words[0]
    for word in words[1:]:
        if width_of(line) + 1 + width_of(word) > WIDTH:
            yield line.rstrip()
            line = indent + word
        else:
            line += f" {word}"
    yield line.rstrip()


def rows_of(alignment: str, rows: Sequence[Sequence[object]]) -> Iterator[list[str]]:
    """The lines of each row. `alignment` has a < or > for each column.

    A last column of text is wrapped. Names are never cut short, since people copy them: a table
    that they make too wide goes on in a second line of each row.
    """
    cells = [[f"{c:,}" if isinstance(c, int) else printable(str(c)) for c in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    wraps = alignment.endswith("<")
    needed = list(widths)
    if wraps and widths:
        needed[-1] = min(widths[-1], _LEAST_ROOM)
    for row in cells:
        lines, line = [], ""
        for number, cell in enumerate(row):
            if line and width_of(line + _GAP) + needed[number] > WIDTH:
                lines.append(line.rstrip())
                line = _GAP * 2
            line += _GAP
            padding = " " * (widths[number] - width_of(cell))
            if wraps and number == len(row) - 1:
                *full, line = wrapped(cell, line, " " * width_of(line))
                lines += full
            else:
                line += cell + padding if alignment[number] == "<" else padding + cell
        yield [text for text in (*lines, line.rstrip()) if text]


def columns(alignment: str, rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """The lines of a whole table, laid out as by `rows_of`."""
    for lines in rows_of(alignment, rows):
        yield from lines
