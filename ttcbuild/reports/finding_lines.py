"""Findings as lines for a terminal: the gravest first, and the routine ones folded into one."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, grouped, listing, number_ranges
from ttcbuild.reports.model import BuildReport, MemberReport, Report, UncoveredScript
from ttcbuild.reports.wording import by_code, member_name, place_of, rows_of, wrapped

_MISSING, _FEATURES = "characters-missing", "features-dropped"
_UNCOVERED = ("coverage-required", "characters-uncovered")
# The user is to decide about each of these files, so all are named.
_NEVER_FOLDED = ("stale-output", "stale-output-kept")
_MOST_PER_CODE = 3
_MOST_SCRIPTS, _MOST_EXAMPLES = 12, 8
_MOST_SPELLED_OUT = 3
# For letters to show as examples. A script may have a hundred thousand missing characters.
_MOST_SEARCHED = 1000
# Notes on what nearly every such run does, or on what was asked for.
ROUTINE_NOTES = {
    "cff-name-changed",
    "cff-naming-shared",
    "characters-added",
    "characters-missing",
    "cids-changed",
    "control-values-added",
    "dsig-dropped",
    "glyph-names-changed",
    "glyph-names-dropped",
    "instanced",
    "languages-dropped",
    "left-to-earlier-fonts",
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
}


def finding_lines(report: Report, verbose: bool, with_notes: bool = True) -> Iterator[str]:
    """The lines for a report's findings, grouped by code. `verbose` lists every one."""
    # Two entries of a recipe may have found the same in an input that they share.
    distinct = dict.fromkeys(report.findings)
    findings = [found for found in distinct if with_notes or found.severity != "note"]
    groups = by_code(sorted(findings, key=lambda found: found.code not in _UNCOVERED))
    routine = [group[0].code for group in groups if _is_routine(group) and not verbose]
    for group in groups:
        code = group[0].code
        if code in routine:
            continue
        if code in _UNCOVERED and (uncovered := _uncovered(report, code)):
            for scripts, outputs in uncovered.items():
                yield from _uncovered_lines(group[0], scripts, outputs, verbose)
        elif code == _MISSING and (lacking := _members_by_missing(report.members, group)):
            yield from _missing_lines(lacking, len(report.members))
        elif code == _FEATURES and not verbose:
            yield from _feature_lines(group)
        else:
            yield from _group_lines(group, verbose or code in _NEVER_FOLDED)
    if routine:
        yield from wrapped(
            " ".join(f"[{code}]" for code in routine), "note: routine, -v explains: "
        )


def _is_routine(group: Sequence[Finding]) -> bool:
    if group[0].code == _FEATURES:
        # `aalt` is no loss: it only lists the other features' alternates for a glyph palette.
        return _dropped_features(group) == {"aalt"}
    return group[0].code in ROUTINE_NOTES


def _dropped_features(group: Sequence[Finding]) -> set[str]:
    return {tag for found in group for tag in str(found.actual).split(",")}


def _feature_lines(group: Sequence[Finding]) -> Iterator[str]:
    """One note on the features that any member lost, with runs folded as in ss01-ss04."""
    tags = _dropped_features(group)
    words = [tag.strip() for tag in tags if not re.fullmatch("(cv|ss)[0-9]{2}", tag)]
    for prefix in ("cv", "ss"):
        numbers = (number for number in range(100) if f"{prefix}{number:02}" in tags)
        for first, last in number_ranges(numbers):
            words.append(f"{prefix}{first:02}" + (f"-{prefix}{last:02}" if last > first else ""))
    text = f"layout features left out: {', '.join(sorted(words))}; {group[0].remedy} [{_FEATURES}]"
    yield from wrapped(text, "note: ")


def _group_lines(group: Sequence[Finding], verbose: bool) -> Iterator[str]:
    """The findings of one code. Unless `verbose`, equal ones share a line, and a few are shown."""
    # Only findings that name a file can share a line, which goes on with "and 2 more files".
    alike = grouped(group, lambda f: (f.table, f.message) if f.file and not verbose else f)
    shown = list(alike.values())[: None if verbose else _MOST_PER_CODE]
    for found, *same in shown:
        is_member = found.in_collection or any(other.file == found.file for other in same)
        noun = "more member" if is_member and found.member is not None else "more file"
        place = place_of(found, f" and {count_of(len(same), noun)}" if same else "")
        place = place.removeprefix(", ")
        remedy = f"; {found.remedy}" if found.remedy and found is shown[0][0] else ""
        text = f"{found.message}{remedy} [{found.code}]"
        yield ": ".join(filter(None, (found.severity, place, text)))
    if hidden := len(group) - sum(map(len, shown)):
        first = group[0]
        yield f"{first.severity}: {hidden:,} more of this kind; -v lists all [{first.code}]"


def _uncovered(report: Report, code: str) -> dict[tuple[UncoveredScript, ...], list[str]]:
    """The characters that no member has. For `make`, each set comes with the outputs lacking it."""
    if isinstance(report, BuildReport):
        return {tuple(report.uncovered): []} if report.uncovered else {}
    outputs: dict[tuple[UncoveredScript, ...], list[str]] = {}
    for entry in getattr(report, "outputs", ()):
        if entry.report and any(found.code == code for found in entry.report.findings):
            outputs.setdefault(tuple(entry.report.uncovered), []).append(entry.output)
    return outputs


def _uncovered_lines(
    found: Finding, scripts: Sequence[UncoveredScript], outputs: list[str], verbose: bool
) -> Iterator[str]:
    count = count_of(sum(len(script.characters) for script in scripts), "character")
    where = f" of {listing(outputs, 3)}" if outputs else ""
    yield f"{found.severity}: MISSING from every member{where}: {count} [{found.code}]"
    shown = scripts if verbose else scripts[:_MOST_SCRIPTS]
    rows = [
        (len(s.characters), s.script, s.first_place, "" if verbose else _examples(s.characters))
        for s in shown
    ]
    for script, lines in zip(shown, rows_of("><<<", rows), strict=True):
        yield from lines
        if verbose:
            yield from wrapped(_character_list(script.characters), "    ", "    ")
    if hidden := len(scripts) - len(shown):
        yield f"  and {count_of(hidden, 'more script')}; -v lists all"
    if found.remedy:
        yield f"  {found.remedy}"


def _examples(code_points: Sequence[int]) -> str:
    """Up to three characters with their code points, or else several without."""
    if len(code_points) <= _MOST_SPELLED_OUT:
        return ", ".join(map(_character_label, code_points))
    letters_first = sorted(code_points[:_MOST_SEARCHED], key=lambda code: not chr(code).isalpha())
    shown = [_visible(code) or f"U+{code:04X}" for code in letters_first[:_MOST_EXAMPLES]]
    return " ".join(shown) + (" ..." if len(code_points) > _MOST_EXAMPLES else "")


def _members_by_missing(
    members: Sequence[MemberReport], findings: Sequence[Finding]
) -> dict[tuple[int, ...], list[MemberReport]]:
    """Group the members by the characters that they lack.

    Only members whose source has one of the findings count, since an entry of a recipe may have
    silenced its own.
    """
    files = {found.file for found in findings}
    lacking: dict[tuple[int, ...], list[MemberReport]] = {}
    for member in members:
        source = member.source or ""
        if member.missing and not files.isdisjoint((source, source.rpartition("#")[0])):
            lacking.setdefault(member.missing, []).append(member)
    return lacking


def _missing_lines(
    lacking: dict[tuple[int, ...], list[MemberReport]], member_count: int
) -> Iterator[str]:
    for missing, members in lacking.items():
        if len(members) == member_count > 1:
            who = f"all {member_count:,} members"
        else:
            who = ", ".join(map(member_name, members))
        count = count_of(len(missing), "requested character")
        yield f"note: missing from {who}: {count}: {_character_list(missing)} [{_MISSING}]"


def _character_list(code_points: Sequence[int]) -> str:
    words: list[str] = []
    for first, last in number_ranges(code_points):
        if last - first < _MOST_SPELLED_OUT:
            words += map(_character_label, range(first, last + 1))
        else:
            words.append(f"{_character_label(first)} to {_character_label(last)}")
    return ", ".join(words)


def _character_label(code: int) -> str:
    return f"{shown} (U+{code:04X})" if (shown := _visible(code)) else f"U+{code:04X}"


def _visible(code: int) -> str | None:
    """The character as it can be printed, or None if it cannot be seen."""
    category = unicodedata.category(chr(code))
    if category[0] in "CZ":
        return None
    # A mark needs something to sit on.
    return f"◌{chr(code)}" if category[0] == "M" else chr(code)
