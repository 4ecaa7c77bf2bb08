"""Reports as lines for a terminal, for every command but `inspect`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ttcbuild.diagnostics.findings import (
    code_point_ranges,
    count_of,
    full_size,
    listing,
    short_size,
)
from ttcbuild.reports.model import BuildReport, MemberReport, Report
from ttcbuild.reports.wording import change, columns, member_name, tally, wrapped

if TYPE_CHECKING:
    from ttcbuild.reports.making import MakeReport

_MOST_ROWS = 12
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
    if report.dry_run:
        verdict = "not written (dry run)"
    for file in report.files:
        members = count_of(file.member_count, "member")
        yield f"{file.path}: {members}, {file.size:,} bytes, {verdict}"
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


def make_lines(report: "MakeReport", verbose: bool) -> Iterator[str]:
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


RENDERERS: dict[str, Callable[..., Iterator[str]]] = {
    "build": build_lines,
    "subset": partial(build_lines, is_subset=True),
    "extract": extract_lines,
    "verify": verify_lines,
    "make": make_lines,
}
