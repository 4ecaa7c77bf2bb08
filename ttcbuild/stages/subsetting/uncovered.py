"""The requested characters that no member of a subset has, by script.

1. Take the characters that some member lacks, apart from invisible ones, and keep those that all
   lack.
2. Group them by script.
3. For each script, find the first place that asks for one of its characters.

All this is done by ranges, since a request may be for the whole of Unicode.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding, listing
from ttcbuild.errors import parsing
from ttcbuild.reports.model import UncoveredScript
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_points import CodePoints

# Line and paragraph separators, and the joiners, direction marks, selectors and tags among
# Unicode's default ignorable characters. Text shows no box for one that a font lacks.
_INVISIBLE = CodePoints(
    range(first, last + 1)
    for first, last in (
        (0xAD, 0xAD), (0x34F, 0x34F), (0x61C, 0x61C), (0x180B, 0x180E), (0x200B, 0x200F),
        (0x2028, 0x202E), (0x2060, 0x206F), (0xFE00, 0xFE0F), (0xFEFF, 0xFEFF), (0xE0000, 0xE0FFF),
    )
)  # fmt: skip
_PRIVATE_USE = CodePoints(
    [range(0xE000, 0xF900), range(0xF0000, 0xFFFFE), range(0x100000, 0x10FFFE)]
)
_OF_SEVERAL_SCRIPTS, _UNASSIGNED = ("Zyyy", "Zinh"), "Zzzz"


def report_uncovered(
    subsets: Sequence[Member], selections: Iterable[Selection], is_required: bool
) -> list[UncoveredScript]:
    """The uncovered characters by script, for the report. Adds a finding if there are any."""
    lacking = _in_no_member(subsets)
    groups = _uncovered_scripts(lacking, list(dict.fromkeys(selections))) if lacking else []
    if groups:
        count = sum(len(group.characters) for group in groups)
        scripts = [f"{len(g.characters):,} {g.script} (first at {g.first_place})" for g in groups]
        message = f"no member has {count_of(count, 'requested character')}: {listing(scripts)}"
        code = "coverage-required" if is_required else "characters-uncovered"
        tell(finding(code, message, actual=count))
    return groups


def _uncovered_scripts(lacking: CodePoints, selections: list[Selection]) -> list[UncoveredScript]:
    """The characters by script, the largest group first."""
    in_texts = set[int]().union(*(selection.collected.code_points() for selection in selections))
    pieces = list(_pieces(lacking - _PRIVATE_USE))
    by_script = _by_script(pieces, in_texts)
    if private := lacking & _PRIVATE_USE:
        by_script["Private use"] = private
    # The place shown for Devanagari should not be a Bengali file that has the danda of both.
    shared = CodePoints(span for span, tag in pieces if tag in _OF_SEVERAL_SCRIPTS)
    distinctive = {script: codes - shared or codes for script, codes in by_script.items()}
    places: dict[str, str] = {}
    for selection in selections:
        unplaced = {script: codes for script, codes in distinctive.items() if script not in places}
        places |= selection.first_places(unplaced)
    groups = [
        UncoveredScript(script, codes.ascending, places[script])
        for script, codes in by_script.items()
    ]
    return sorted(groups, key=lambda group: (-len(group.characters), group.script))


def _in_no_member(subsets: Sequence[Member]) -> CodePoints:
    """The visible characters that were requested, and that no subset has.

    The subsets are asked, since a character in a source is of no use unless it was kept.
    """
    missing = [CodePoints.of(each.history.missing if each.history else ()) for each in subsets]
    lacking = CodePoints(span for own in missing for span in own.spans) - _INVISIBLE
    for member, own in zip(subsets, missing, strict=True):
        if perhaps_kept := lacking - own:
            with parsing(member.label, "cmap"):
                characters = Characters(member)
                reached = characters.within_reach(perhaps_kept)
                lacking -= reached - characters.lacking(reached)
    return lacking


def _pieces(code_points: CodePoints) -> Iterator[tuple[range, str]]:
    """The characters in ranges that each belong to the same scripts, with the main script's tag."""
    from fontTools.unicodedata import ScriptExtensions, Scripts, script

    for span in code_points.spans:
        while span:
            stop = span.stop
            for starts in (Scripts.RANGES, ScriptExtensions.RANGES):
                if (following := bisect_right(starts, span.start)) < len(starts):
                    stop = min(stop, starts[following])
            yield range(span.start, stop), script(chr(span.start))
            span = range(stop, span.stop)


def _by_script(pieces: list[tuple[range, str]], in_texts: set[int]) -> dict[str, CodePoints]:
    """The characters by their script's name. An unassigned one counts only if it is in a text."""
    from fontTools.unicodedata import script_extension, script_name

    counts = Counter[str]()
    for span, tag in pieces:
        if tag not in _OF_SEVERAL_SCRIPTS:
            counts[tag] += len(span)
    spans: dict[str, list[range]] = {}
    for span, tag in pieces:
        if tag in _OF_SEVERAL_SCRIPTS:
            # Arabic's comma and vowel marks go with its letters, where those are lacking too.
            users = sorted(script_extension(chr(span.start)) & counts.keys())
            tag = max(users, key=counts.__getitem__, default=tag)
        spans.setdefault(tag, []).append(span)
    groups = {}
    for tag, own in spans.items():
        # A range such as 370-3FF has gaps that no font can fill. In a text, the character is new.
        codes = CodePoints(own) & in_texts if tag == _UNASSIGNED else CodePoints(own)
        groups[script_name(tag, default=tag)] = codes
    return {name: codes for name, codes in groups.items() if codes}
