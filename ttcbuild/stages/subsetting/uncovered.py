"""The requested characters that no member of a subset has, by script.

1. Take the characters that some member lacks, apart from invisible ones, and keep those that all
   lack.
2. Group them by script.
3. For each script, find the first place that asks for one of its characters.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding, listing
from ttcbuild.errors import parsing
from ttcbuild.reports.model import UncoveredScript
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.cmap.characters import Characters

# Line and paragraph separators, and the joiners, direction marks, selectors and tags among
# Unicode's default ignorable characters. Text shows no box for one that a font lacks.
_INVISIBLE = re.compile(
    "[\xad\u034f\u061c\u180b-\u180e\u200b-\u200f\u2028-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e0fff]"
)
_OF_SEVERAL_SCRIPTS, _UNASSIGNED = ("Zyyy", "Zinh"), "Zzzz"


def report_uncovered(
    subsets: Sequence[Member], selections: Iterable[Selection], is_required: bool
) -> list[UncoveredScript]:
    """The uncovered characters by script, for the report. Adds a finding if there are any."""
    groups = _uncovered_scripts(subsets, selections)
    if groups:
        count = sum(len(group.characters) for group in groups)
        scripts = [f"{len(g.characters):,} {g.script} (first at {g.first_place})" for g in groups]
        message = f"no member has {count_of(count, 'requested character')}: {listing(scripts)}"
        code = "coverage-required" if is_required else "characters-uncovered"
        tell(finding(code, message, actual=count))
    return groups


def _uncovered_scripts(
    subsets: Sequence[Member], selections: Iterable[Selection]
) -> list[UncoveredScript]:
    """The uncovered characters by script, the largest group first."""
    selections = list(dict.fromkeys(selections))
    lacking = _in_no_member(subsets)
    if not lacking:
        return []
    in_texts = set[int]().union(*(selection.collected.code_points() for selection in selections))
    by_script = _by_script(lacking, in_texts)
    distinctive = {script: _of_one_script(codes) or codes for script, codes in by_script.items()}
    places: dict[str, str] = {}
    for selection in selections:
        unplaced = {script: codes for script, codes in distinctive.items() if script not in places}
        places |= selection.first_places(unplaced)
    groups = [
        UncoveredScript(script, tuple(sorted(codes)), places[script])
        for script, codes in by_script.items()
    ]
    return sorted(groups, key=lambda group: (-len(group.characters), group.script))


def _in_no_member(subsets: Sequence[Member]) -> set[int]:
    """The visible characters that were requested, and that no subset has.

    The subsets are asked, since a character in a source is of no use unless it was kept.
    """
    lacking = set[int]().union(*(member.history.missing for member in subsets if member.history))
    lacking = set(map(ord, _INVISIBLE.sub("", "".join(map(chr, lacking)))))
    for member in subsets:
        if lacking and not (member.history and lacking.issubset(member.history.missing)):
            with parsing(member.label, "cmap"):
                lacking = Characters(member).lacking(lacking)
    return lacking


def _of_one_script(code_points: set[int]) -> set[int]:
    """Those of the characters that belong to one script only.

    The place that is shown for Devanagari should not be a Bengali file that has the danda of both.
    """
    from fontTools.unicodedata import script

    return {code for code in code_points if script(chr(code)) not in _OF_SEVERAL_SCRIPTS}


def _by_script(code_points: set[int], in_texts: set[int]) -> dict[str, set[int]]:
    """The characters by their script's name. An unassigned one counts only if it is in a text."""
    from fontTools.unicodedata import script, script_extension, script_name

    tags = {code: script(chr(code)) for code in code_points}
    counts = Counter(tag for tag in tags.values() if tag not in _OF_SEVERAL_SCRIPTS)
    groups: dict[str, set[int]] = {}
    for code, tag in tags.items():
        if tag in _OF_SEVERAL_SCRIPTS:
            # Arabic's comma and vowel marks go with its letters, where those are lacking too.
            users = sorted(script_extension(chr(code)) & counts.keys())
            tag = max(users, key=counts.__getitem__, default=tag)
        if unicodedata.category(chr(code)) == "Co":
            groups.setdefault("Private use", set()).add(code)
        # A range such as 370-3FF has gaps that no font can fill. In a text, the character is new.
        elif tag != _UNASSIGNED or code in in_texts:
            groups.setdefault(script_name(tag, default=tag), set()).add(code)
    return groups
