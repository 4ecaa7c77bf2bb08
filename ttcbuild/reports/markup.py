"""The elements that the sections of the HTML page have in common."""

from collections.abc import Iterable, Sequence
from html import escape

from ttcbuild.errors import printable


def text(value: object) -> str:
    """A value as escaped HTML. A number gets separators of thousands."""
    return escape(f"{value:,}" if isinstance(value, int) else printable(str(value)))


def cell(value: object) -> str:
    kind = ' class="number"' if isinstance(value, int) else ""
    return f"<td{kind}>{text(value)}</td>"


def table(
    kind: str, headings: Iterable[str], rows: Iterable[str], numeric: Sequence[str] = ()
) -> str:
    """A table of the CSS class `kind`. The headings in `numeric` are aligned as numbers are."""
    head = ""
    for heading in headings:
        attribute = ' class="number"' if heading in numeric else ""
        head += f'<th scope="col"{attribute}>{text(heading)}</th>'
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )


def bar(part: float) -> str:
    """A horizontal bar that is filled to `part`, from 0 to 1."""
    return f'<span class="bar"><span style="width:{part:.2%}"></span></span>'


def command(line: str) -> str:
    """A command line that wraps between its words, and not at the hyphens of a flag."""
    words = " ".join(f"<span>{text(word)}</span>" for word in line.split(" "))
    return f'<code class="command">{words}</code>'
