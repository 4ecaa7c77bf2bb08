"""Which characters a member keeps, and its new `cmap`.

1. Take the requested characters, and those that map to a requested glyph.
2. Add those that a shaper looks up to set them (`shaper_needs.py`), and remove the excluded ones.
3. Narrow each subtable and the variation sequences to these. Leave out subtables that add nothing.
4. Once the new glyph IDs are known, compile `cmap`, and narrow the ranges that `OS/2` claims.

HarfBuzz is given glyphs only. Its own `cmap` would leave out symbol subtables, and would take
in every character whose glyph another member asked for.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import parsing
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.fields import Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.stages.subsetting.shaper_needs import left_to_need, may_lead_elsewhere, shaper_needs
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_maps import CodeMap, Sequences
from ttcbuild.tables.cmap.code_points import CodePoints
from ttcbuild.tables.cmap.subtables import SYMBOL, is_unicode
from ttcbuild.tables.cmap.writing import NewMap, compile_renumbered

# Tabs and the like are never drawn, so no font needs them.
_CONTROL_CHARACTERS = frozenset((*range(0x20), *range(0x7F, 0xA0)))
# A request for more characters than this is first narrowed to those that can matter to the font.
_LARGE_REQUEST = 5000


@dataclass(frozen=True, eq=False)
class CmapSubset:
    """What a member keeps of its `cmap`, and what follows from that."""

    # The kept part of the `cmap`, still with the old glyph IDs.
    maps: list[NewMap]
    sequences: Sequences
    glyphs: set[int]
    # What the selection stands for in this member, without what shapers need besides. Of a
    # large request, this has only the characters that can matter to the member.
    characters: set[int]
    missing: tuple[int, ...]
    added_for_shaping: set[int]
    # The platform and encoding of each legacy subtable that is left out.
    legacy_encodings: list[tuple[int, int]]


class NewCmap(NamedTuple):
    table: Table
    # Whether a subtable of format 4 was too long, and gave way to format 12.
    has_overflowed: bool


def subset_cmap(member: Member, selection: Selection, glyphs: set[int]) -> CmapSubset:
    """`glyphs` were asked for by ID or name, and keep the characters that map to them."""
    with parsing(member.label, "cmap"):
        return _subset_cmap(member, selection, glyphs)


def _subset_cmap(member: Member, selection: Selection, glyphs: set[int]) -> CmapSubset:
    own = Characters(member)
    by_character = own.code_maps.sequences_by_character
    asked, excluded = _asked_and_excluded(own, selection)
    missing = own.lacking(asked) - own.code_maps.selectors
    not_lacking = (asked - missing).union(excluded, own.code_maps.selectors)
    unreported = not_lacking | selection.optional | _CONTROL_CHARACTERS
    takes_all = selection.all_characters or selection.all_glyphs
    added: set[int] = set()
    if takes_all:
        asked |= own.everything().keys() | by_character.keys()
    else:
        if glyphs:
            asked.update(own.leading_to(glyphs))
        is_small = len(selection.characters) <= _LARGE_REQUEST
        if is_small or left_to_need(own, asked | excluded, max(asked, default=0)):
            added = shaper_needs(member, own, asked - excluded, missing) - own.with_aliases(asked)
    kept = (asked | added) - excluded
    needless = [code_map for code_map in own.legacy if _is_needless(own, code_map, kept)]
    maps = _narrowed(own, needless, None if takes_all else kept, excluded, glyphs)
    sequences = {
        (code, selector): glyph
        for base in kept & by_character.keys()
        for (code, selector), glyph in by_character[base].items()
        if selector not in selection.excluded
    }
    needed = glyphs.union(*(m.glyphs.values() for m in maps), filter(None, sequences.values()))
    return CmapSubset(
        maps=_without_repeats(maps),
        sequences=sequences,
        glyphs=needed,
        characters=asked - excluded,
        missing=CodePoints.of(selection.characters - unreported - selection.excluded).ascending,
        added_for_shaping=added - excluded,
        legacy_encodings=[code_map.encoding for code_map in needless],
    )


def _asked_and_excluded(own: Characters, selection: Selection) -> tuple[set[int], set[int]]:
    """The selection's characters. Of very many, only those that can lead to a glyph."""
    asked, unwanted = selection.characters, selection.excluded
    if len(asked) + len(unwanted) <= _LARGE_REQUEST:
        excluded = own.with_aliases(unwanted)
        return set(asked) - excluded, excluded
    excluded = own.with_aliases(own.within_reach(unwanted))
    requested = CodePoints.of(asked) - unwanted - excluded
    reached = own.within_reach(requested)
    others = left_to_need(own, reached | excluded, requested.spans[-1][-1] if requested else 0)
    return reached | may_lead_elsewhere(requested - reached, others), excluded


def _is_needless(own: Characters, legacy: CodeMap, kept: set[int]) -> bool:
    """Whether the standard subtables have every kept character that this one has."""
    return bool(own.standard) and not own.select(legacy, own.lacking(kept, own.standard))


def _narrowed(
    own: Characters,
    needless: list[CodeMap],
    kept: set[int] | None,
    excluded: set[int],
    glyphs: set[int],
) -> list[NewMap]:
    """Each subtable but the needless ones, with only the codes that stay.

    With `kept` None, all codes stay that are not excluded, even those of no known character.
    """

    def narrowed(code_map: CodeMap) -> dict[int, int]:
        if kept is not None and not (glyphs and code_map in own.legacy):
            return own.select(code_map, kept)
        chosen = own.select(code_map, kept) if kept is not None else {}
        unwanted = own.select(code_map, excluded)
        return chosen | {
            code: glyph
            for code, glyph in code_map.codes.everything().items()
            if (kept is None or glyph in glyphs) and code not in unwanted
        }

    known: dict[Hashable, dict[int, int]] = {}
    maps = []
    for code_map in own.code_maps.maps:
        if code_map in needless:
            continue
        # Unicode subtables with the same codes come out the same, whatever their platform.
        key = code_map.codes, code_map.is_unicode or code_map.encoding
        if key not in known:
            known[key] = narrowed(code_map)
        maps.append(NewMap(code_map.encoding, code_map.format, code_map.language, known[key]))
    return maps


def _without_repeats(maps: list[NewMap]) -> list[NewMap]:
    """Drop format 12 where its platform has format 4, if all Unicode subtables say the same."""
    unicode = [new_map for new_map in maps if is_unicode(*new_map.encoding)]
    if any(new_map.glyphs != unicode[0].glyphs for new_map in unicode):
        return maps
    narrow = {new_map.encoding[0] for new_map in unicode if new_map.format == 4}
    return [m for m in maps if m not in unicode or m.format != 12 or m.encoding[0] not in narrow]


def new_cmap(cmap: CmapSubset, new_ids: Mapping[int, int]) -> NewCmap:
    """The kept part of the `cmap`, compiled with the new glyph IDs."""
    data, overflowed = compile_renumbered(cmap.maps, cmap.sequences, new_ids)
    return NewCmap(Table.of(data), overflowed)


def narrowed_os2(member: Member, cmap: CmapSubset) -> Table:
    """`OS/2` claiming only the Unicode ranges that are left. `member` has its new `cmap`."""
    os2 = member.tables["OS/2"]
    characters = set().union(*(m.glyphs for m in cmap.maps if is_unicode(*m.encoding)))
    is_symbol = any(new_map.encoding == SYMBOL for new_map in cmap.maps)
    if is_symbol or not characters or member.field(Os2.last_character) is None:
        return os2
    # HarfBuzz knows which bit stands for which characters.
    faces, request = Faces(), hb.SubsetInput()
    request.unicode_set.update(hb.Set(characters))
    request.drop_table_tag_set.add(tag_number("cmap"))
    try:
        cut = hb.subset(faces.of(member, ["OS/2", "cmap", "maxp"]), request)
    except RuntimeError:  # It is shorter than its version says.
        return os2
    ranges = Os2.unicode_ranges.value_in(Table.of(cut.reference_table("OS/2").data))
    narrowed = {
        Os2.unicode_ranges: ranges or 0,
        Os2.first_character: Os2.first_character.nearest(min(characters)),
        Os2.last_character: Os2.last_character.nearest(max(characters)),
    }
    return member.with_fields(narrowed).tables["OS/2"]
