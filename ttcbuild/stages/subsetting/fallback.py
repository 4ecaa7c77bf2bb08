"""`--fallback`: each family keeps only what the families before it lack.

A family has a character only if all its styles keep it, since each style falls back by itself. A
layout engine takes a whole cluster from one font. So a later family also keeps a letter that an
earlier one has, where that lacks the letter's mark.
"""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import replace
from itertools import groupby

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import code_point_ranges, count_of, finding, listing
from ttcbuild.engines.harfbuzz import kept_face, script_of
from ttcbuild.engines.segments import clusters_of
from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import FAMILY
from ttcbuild.stages.subsetting.characters import subset_cmap
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_points import CodePoints
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY

_JOINERS = "\u200c\u200d"
_SELECTOR = "[\ufe00-\ufe0f\U000e0100-\U000e01ef]"
# A font needs no glyph for these.
_HIDDEN = re.compile(f"[{_JOINERS}]|{_SELECTOR}")
# A selector counts with the character before it, since a font supports the pair or does not.
_UNIT = re.compile(f".{_SELECTOR}?", re.DOTALL)


def families_of(members: Sequence[Member]) -> list[list[int]]:
    """The members' indices by family, in the order in which the families first come."""
    families: dict[str, list[int]] = {}
    for index, member in enumerate(members):
        typographic = kept_face(member, ["name"]).get_name(TYPOGRAPHIC_FAMILY)
        name = typographic or member.name(FAMILY) or member.origin
        families.setdefault(name, []).append(index)
    return list(families.values())


def as_fallbacks(members: Sequence[Member], selections: Sequence[Selection]) -> list[Selection]:
    """Each member's selection, without what the families before its own keep."""
    result, earlier = list(selections), list[set[str]]()
    for family in families_of(members):
        # The instances of one font must get the same selection, so that it is cut only once.
        known: dict[Hashable, tuple[Selection, set[str]]] = {}
        for index in family:
            member, selection = members[index], selections[index]
            if (key := (member.table("cmap"), selection)) not in known:
                own = _without(earlier, member, selection) if earlier else selection
                known[key] = own, _kept_units(member, own)
            result[index] = known[key][0]
        earlier.append(set.intersection(*(units for _, units in known.values())))
    return result


def present(member: Member, selection: Selection) -> set[int]:
    """The characters that the selection asks for, and the member has."""
    with parsing(member.label, "cmap"):
        codes = Characters(member).everything()
    takes_all = selection.all_characters or selection.all_glyphs
    asked = (code for code in codes if takes_all or code in selection.characters)
    return {code for code in asked if code not in selection.excluded}


def _kept_units(member: Member, selection: Selection) -> set[str]:
    """The characters and variation sequences that the member's subset will have."""
    cmap = subset_cmap(member, selection, set())
    sequences = {chr(code) + chr(selector) for code, selector in cmap.sequences}
    return sequences.union(map(chr, present(member, selection) | cmap.added_for_shaping))


def _without(earlier: Sequence[set[str]], member: Member, selection: Selection) -> Selection:
    covered = {ord(unit) for units in earlier for unit in units if len(unit) == 1}
    own, open_part = present(member, selection), selection.open_part or selection
    everything = set(map(chr, present(member, Selection(all_characters=True))))
    needed = _companions(present(member, open_part), covered)
    for cluster in clusters_of(selection.strings):
        is_left = any(_has(units, _as_drawn(cluster)) for units in earlier)
        if not is_left and _has(everything, _HIDDEN.sub("", cluster)):
            needed.update(map(ord, cluster))
    left_out = covered - needed
    if dropped := own & left_out:
        count, ranges = count_of(len(dropped), "character"), listing(code_point_ranges(dropped))
        message = f"it leaves {count} to earlier fonts: {ranges}"
        tell(finding("left-to-earlier-fonts", message, member))

    def narrowed(part: Selection) -> Selection:
        asked = own | part.characters if part.all_characters else part.characters
        return part.with_characters(CodePoints.of(asked) - left_out)

    strings = _with_runs(selection.strings, set(map(chr, (own - left_out) | needed)))
    return replace(narrowed(selection), strings=strings, open_part=narrowed(open_part))


def _as_drawn(cluster: str) -> str:
    """The cluster without the joiners that only steer letters, and a request for plain text."""
    return re.sub(f"[{_JOINERS}\ufe0e]" if cluster[0].isalpha() else "\ufe0e", "", cluster)


def _has(units: Set[str], cluster: str) -> bool:
    """Whether a font with these can set the cluster, as it is spelt, composed or taken apart."""
    spellings = (cluster, *(unicodedata.normalize(form, cluster) for form in ("NFC", "NFD")))
    return any(units >= set(_UNIT.findall(spelling)) for spelling in spellings)


def _companions(listed: Set[int], covered: Set[int]) -> set[int]:
    """Of characters that no text is given for, those that may join one that is not `covered`."""
    characters, own = set(map(chr, listed)), set(map(chr, listed - covered))
    marks = {c for c in characters if unicodedata.category(c)[0] == "M" or c in _JOINERS}
    scripts, with_own_marks = set(map(script_of, own)), set(map(script_of, own & marks))
    # Any letter may take a common accent, and Cyrillic's own marks are archaic. Keeping all the
    # letters for their sake would undo the saving.
    with_own_marks -= {None, "Cyrl"}
    letters = {ord(c) for c in characters if script_of(c) in with_own_marks}
    return letters | {ord(c) for c in marks if scripts and script_of(c) in (None, *scripts)}


def _with_runs(lines: Iterable[str], kept: Set[str]) -> list[str]:
    """The lines that have any of these characters, and each run of them by itself."""
    used = [line for line in lines if not kept.isdisjoint(line)]
    runs = ("".join(run) for line in used for own, run in groupby(line, kept.__contains__) if own)
    return list(dict.fromkeys([*used, *runs]))
