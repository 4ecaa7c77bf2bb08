"""The requested characters that no member of a subset has, by script."""

import re
from collections.abc import Iterable, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.errors import parsing
from ttcbuild.reports.model import UncoveredScript
from ttcbuild.sfnt.member import Member
from ttcbuild.subsetting.selection import Selection
from ttcbuild.tables.cmap.characters import Characters

# Line and paragraph separators, and the joiners, direction marks, selectors and tags among
# Unicode's default ignorable characters. Text shows no box for one that a font lacks.
_INVISIBLE = re.compile(
    "[\xad\u034f\u061c\u180b-\u180e\u200b-\u200f\u2028-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e0fff]"
)


def uncovered_scripts(
    subsets: Sequence[Member], selections: Iterable[Selection]
) -> list[UncoveredScript]:
    """The largest group first."""
    by_script = _by_script(_in_no_member(subsets))
    places: dict[str, str] = {}
    for selection in dict.fromkeys(selections):
        unplaced = {script: codes for script, codes in by_script.items() if script not in places}
        places |= selection.first_places(unplaced)
    groups = [
        UncoveredScript(script, tuple(sorted(codes)), places[script])
        for script, codes in by_script.items()
    ]
    return sorted(groups, key=lambda group: (-len(group.characters), group.script))


def uncovered_findings(groups: Sequence[UncoveredScript], is_required: bool) -> list[Finding]:
    if not groups:
        return []
    count = sum(len(group.characters) for group in groups)
    scripts = [f"{len(g.characters):,} {g.script} (first at {g.first_place})" for g in groups]
    message = f"no member has {count_of(count, 'requested character')}: {listing(scripts)}"
    code = "coverage-required" if is_required else "characters-uncovered"
    return [finding(code, message, actual=count)]


def _in_no_member(subsets: Sequence[Member]) -> set[int]:
    """The subsets are asked, since a character in a source is of no use unless it was kept."""
    lacking = set[int]().union(*(member.history.missing for member in subsets if member.history))
    lacking = set(map(ord, _INVISIBLE.sub("", "".join(map(chr, lacking)))))
    for member in subsets:
        if lacking and not (member.history and lacking.issubset(member.history.missing)):
            with parsing(member.label, "cmap"):
                lacking = Characters(member).lacking(lacking)
    return lacking


def _by_script(code_points: set[int]) -> dict[str, set[int]]:
    if not code_points:
        return {}
    from fontTools.unicodedata import script, script_name

    by_tag: dict[str, set[int]] = {}
    for code in code_points:
        by_tag.setdefault(script(chr(code)), set()).add(code)
    return {script_name(tag, default=tag): codes for tag, codes in by_tag.items()}
