"""Parts of the HTML page: its common elements, and the verdict at its top."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from ttcbuild.diagnostics.findings import Finding, failing, short_size
from ttcbuild.errors import printable
from ttcbuild.reports.inspection import (
    InspectReport,
    SizeOption,
    best_option,
    mode_warnings,
    sharing_so_far,
)
from ttcbuild.reports.wording import by_code, change, percent, place_of, tally

_MOST_PER_CODE = 3


def text(value: object) -> str:
    """A value as escaped HTML. A number gets separators of thousands."""
    return escape(f"{value:,}" if isinstance(value, int) else printable(str(value)))


def cell(value: object) -> str:
    kind = ' class="number"' if isinstance(value, int) else ""
    return f"<td{kind}>{text(value)}</td>"


def html_table(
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


def _bar(part: float) -> str:
    """A horizontal bar that is filled to `part`, from 0 to 1."""
    return f'<span class="bar"><span style="width:{part:.2%}"></span></span>'


def _command(line: str) -> str:
    """A command line that wraps between its words, and not at the hyphens of a flag."""
    words = " ".join(f"<span>{text(word)}</span>" for word in line.split(" "))
    return f'<code class="command">{words}</code>'


def verdict(report: InspectReport) -> str:
    """The errors and warnings, and for several members the size that each mode would reach."""
    parts = [_problems(failing(report.findings, strict=True))]
    if len(report.members) > 1:
        parts += [*_advice(report), *_common_glyphs(report)]
    return f'<section class="verdict">{"".join(parts)}</section>'


def finding_list(findings: Sequence[Finding]) -> str:
    """A list with the first few findings of each code."""
    items: list[str] = []
    for group in by_code(findings):
        items += map(_finding, group[:_MOST_PER_CODE])
        if hidden := len(group[_MOST_PER_CODE:]):
            more = f"{hidden:,} more of the kind {group[0].code}; ttcbuild inspect -v lists all"
            items.append(f'<li class="hint">{more}</li>')
    return f'<ul class="findings">{"".join(items)}</ul>'


def _finding(found: Finding) -> str:
    message = found.message + (f"; {found.remedy}" if found.remedy else "")
    return (
        f'<li><span class="{found.severity}">{found.severity}</span> '
        f"<bdi>{text(place_of(found))}</bdi>: {text(message)} "
        f'<span class="code">{found.code}</span></li>'
    )


def _problems(findings: Sequence[Finding]) -> str:
    if not findings:
        return '<p class="sound">No errors or warnings in its structure.</p>'
    return f'<div class="problems"><h2>{tally(findings)}</h2>{finding_list(findings)}</div>'


def _advice(report: InspectReport) -> Iterator[str]:
    best = best_option(report.options)
    if best is None:
        return
    gains = best.size < report.size
    if gains:
        yield f"<h2><code>--share {best.mode}</code> makes it {change(report.size, best.size)}</h2>"
    else:
        yield "<h2>No mode makes it smaller</h2>"
    longest = max(report.size, *(option.size for option in report.options))
    rows = [] if report.planned else [_row("now", "this file", report.size, longest, "")]
    rows += (_mode_row(option, option is best, report.size, longest) for option in report.options)
    yield f'<ul class="modes">{"".join(rows)}</ul>'
    if gains or report.planned:
        yield _command(best.command)
    for lossy in (option for option in report.options if not option.exact):
        summary = f"The size for “{text(lossy.mode)}” is an estimate, and that mode drops hinting"
        yield f"<details><summary>{summary}</summary>{_command(lossy.command)}</details>"


def _mode_row(option: SizeOption, is_best: bool, now: int, longest: int) -> str:
    kind = "mode" if option.exact else "lossy"
    if is_best:
        kind = "best"
    gain = change(now, option.size) + ("" if option.exact else ", lossy")
    row = _row(kind, option.mode, option.size, longest, gain)
    if option.warnings:
        row += f'<li class="remark warning">{text(mode_warnings(option))}</li>'
    if option.remark:
        row += f'<li class="remark hint">{text(option.remark)}</li>'
    return row


def _row(kind: str, name: str, size: int, longest: int, gain: str) -> str:
    mark = ' <span class="mark">best</span>' if kind == "best" else ""
    return (
        f'<li class="{kind}"><span class="name">{text(name)}{mark}</span>{_bar(size / longest)}'
        f'<span class="number" title="{size:,} bytes">{short_size(size)}</span>'
        f'<span class="number">{gain}</span></li>'
    )


def _common_glyphs(report: InspectReport) -> Iterator[str]:
    if (part := report.glyphs_in_common) is not None:
        yield (
            f'<p class="common"><strong>{percent(part)}</strong> of the members\' glyph data is '
            f"in another member too.{_bar(part)}</p>"
        )
    yield f'<p class="hint">{sharing_so_far(report)}</p>'
