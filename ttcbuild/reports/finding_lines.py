"""Findings as lines for a terminal: the gravest first, and the routine ones folded into one."""

import unicodedata
from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, listing, number_ranges
from ttcbuild.reports.model import MemberReport, Report
from ttcbuild.reports.wording import by_code, member_name, place_of

_MISSING = "characters-missing"
_MOST_PER_CODE = 3
_MOST_RANGES = 12
_MOST_SPELLED_OUT = 3
# Notes on what nearly every such run does, or on what was asked for.
_ROUTINE = frozenset(
    (
        "cff-name-changed",
        "cff-naming-shared",
        "characters-added",
        "control-values-added",
        "dsig-dropped",
        "features-dropped",
        "glyph-names-changed",
        "glyph-names-dropped",
        "instanced",
        "legacy-cmap-dropped",
        "names-dropped",
        "output-not-input",
        "pdf-shared-cff-name",
        "pool-shed",
        "renamed",
        "scripts-dropped",
        "table-removed",
        "windows-cff-collection",
        "woff2-normalized",
    )
)


def finding_lines(report: Report, verbose: bool, with_notes: bool = True) -> Iterator[str]:
    findings = [found for found in report.findings if with_notes or found.severity != "note"]
    groups = by_code(sorted(findings, key=lambda found: found.code != _MISSING))
    routine = [group[0].code for group in groups if group[0].code in _ROUTINE and not verbose]
    for group in groups:
        if group[0].code == _MISSING and (lacking := _lacking(report.members, group)):
            yield from _missing_lines(lacking, len(report.members), verbose)
        elif group[0].code not in routine:
            yield from _group_lines(group, verbose)
    if routine:
        yield "note: routine, -v explains: " + " ".join(f"[{code}]" for code in routine)


def _group_lines(group: Sequence[Finding], verbose: bool) -> Iterator[str]:
    alike: dict[object, list[Finding]] = {}
    for found in group:
        alike.setdefault(found if verbose else (found.table, found.message), []).append(found)
    shown = list(alike.values())[: None if verbose else _MOST_PER_CODE]
    for found, *same in shown:
        noun = "more file" if found.member is None or not found.in_collection else "more member"
        place = place_of(found, f" and {count_of(len(same), noun)}" if same else "")
        remedy = f"; {found.remedy}" if found.remedy and found is shown[0][0] else ""
        text = f"{found.message}{remedy} [{found.code}]"
        yield ": ".join(filter(None, (found.severity, place, text)))
    if hidden := len(group) - sum(map(len, shown)):
        first = group[0]
        yield f"{first.severity}: {hidden:,} more of this kind; -v lists all [{first.code}]"


def _lacking(
    members: Sequence[MemberReport], findings: Sequence[Finding]
) -> dict[tuple[int, ...], list[MemberReport]]:
    """The members by what they lack. One entry of a recipe may have silenced its findings."""
    files = {found.file for found in findings}
    lacking: dict[tuple[int, ...], list[MemberReport]] = {}
    for member in members:
        source = member.source or ""
        if member.missing and not files.isdisjoint((source, source.rpartition("#")[0])):
            lacking.setdefault(member.missing, []).append(member)
    return lacking


def _missing_lines(
    lacking: dict[tuple[int, ...], list[MemberReport]], member_count: int, verbose: bool
) -> Iterator[str]:
    groups = list(lacking.items())
    most = len(groups) if verbose else _MOST_PER_CODE
    for missing, members in groups[:most]:
        if len(members) == member_count > 1:
            who = f"all {member_count:,} members"
        else:
            who = listing(list(map(member_name, members)), len(members) if verbose else 2)
        count, shown = count_of(len(missing), "character"), _characters(missing, verbose)
        yield f"note: MISSING from {who}: {count} that you asked for: {shown} [{_MISSING}]"
    if hidden := sum(len(members) for _, members in groups[most:]):
        who = count_of(hidden, "more member")
        yield f"note: MISSING from {who}: other characters; -v lists all [{_MISSING}]"


def _characters(code_points: Sequence[int], verbose: bool) -> str:
    runs: list[tuple[int, int]] = []
    for first, last in number_ranges(code_points):
        is_short = last - first < _MOST_SPELLED_OUT
        runs += [(code, code) for code in range(first, last + 1)] if is_short else [(first, last)]
    shown = runs if verbose else runs[:_MOST_RANGES]
    rest = len(code_points) - sum(last - first + 1 for first, last in shown)
    words = (" to ".join(map(_character, dict.fromkeys(run))) for run in shown)
    return ", ".join(words) + (f" and {rest:,} more (-v)" if rest else "")


def _character(code: int) -> str:
    category = unicodedata.category(chr(code))
    if category[0] in "CZ":
        return f"U+{code:04X}"
    # A mark needs something to sit on.
    return f"{'◌' * (category[0] == 'M')}{chr(code)} (U+{code:04X})"
