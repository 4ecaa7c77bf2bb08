"""Tables and paragraphs that fit a terminal of 80 columns."""

import unicodedata
from collections.abc import Iterator, Sequence

from ttcbuild.errors import printable

WIDTH = 80
_GAP = "  "
# A last column with less room than this goes under its row.
_LEAST_ROOM = 20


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
