"""Which characters a member keeps, and its new `cmap`.

HarfBuzz is given glyphs only. Its own `cmap` would leave out symbol subtables, and would take
in every character whose glyph another member asked for.
"""

from collections.abc import Mapping, Set
from typing import Any, NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.subsetting.selection import Selection
from ttcbuild.subsetting.shaper_needs import shaper_needs
from ttcbuild.tables.cmap import subtables as cmap
from ttcbuild.tables.cmap.code_maps import CodeMap, CodeMaps, compile_code_maps, read_code_maps

_SYMBOL_AREA = 0xF000
_MAC_ROMAN = [ord(character) for character in bytes(range(256)).decode("mac_roman")]
_UNICODE_RANGES, _FIRST_CHARACTER = 42, 64


class Choice(NamedTuple):
    # The kept part of the `cmap`, still with the old glyph IDs.
    code_maps: CodeMaps
    glyphs: set[int]
    missing: tuple[int, ...]
    added_for_shaping: set[int]
    legacy_encodings: list[tuple[int, int]]


def choose(member: Member, selection: Selection, glyphs: set[int], face: Any) -> Choice:
    """`glyphs` were asked for by ID or name, and keep the characters that map to them."""
    maps, sequences = read_code_maps(member)
    legacy = [code_map.encoding for code_map in maps if _is_legacy(code_map)]
    maps = [code_map for code_map in maps if not _is_legacy(code_map)]
    glyph_of = _by_character(maps)
    is_symbol = any(code_map.encoding == cmap.SYMBOL for code_map in maps)

    def with_aliases(characters: Set[int]) -> set[int]:
        """A symbol font has `A` at F041, and is asked for it by either number."""
        aliased = (c for c in characters if c >> 8 in (0, _SYMBOL_AREA >> 8)) if is_symbol else ()
        return {*characters, *(character ^ _SYMBOL_AREA for character in aliased)}

    excluded = with_aliases(selection.excluded)
    asked = selection.characters - excluded
    available = with_aliases(glyph_of.keys()) if is_symbol else glyph_of.keys()
    missing = {c for c in asked if c not in available} - {selector for _, selector in sequences}
    added: set[int] = set()
    if selection.all_characters or selection.all_glyphs:
        kept = {*glyph_of, *(code for code, _ in sequences), *_MAC_ROMAN, *range(256)}
    else:
        kept = with_aliases(asked)
        if glyphs:
            kept.update(code for code, glyph in glyph_of.items() if glyph in glyphs)
        added = shaper_needs(face, glyph_of, kept, selection.texts) - kept - excluded
    kept = (kept | added) - excluded
    chosen = CodeMaps(
        _without_repeats([_narrowed(code_map, kept, is_symbol) for code_map in maps]),
        {
            key: glyph
            for key, glyph in sequences.items()
            if key[0] in kept and key[1] not in excluded
        },
    )
    needed = glyphs.union(
        *(m.glyphs.values() for m in chosen.maps), filter(None, chosen.sequences.values())
    )
    return Choice(chosen, needed, tuple(sorted(missing)), added, legacy)


def _is_legacy(code_map: CodeMap) -> bool:
    encoding = code_map.encoding
    return not cmap.is_unicode(*encoding) and encoding not in (cmap.SYMBOL, cmap.MAC_ROMAN)


def _by_character(maps: list[CodeMap]) -> dict[int, int]:
    """Readers fall back on the Macintosh subtable only where there is no other."""
    glyph_of: dict[int, int] = {}
    for glyphs in {id(m.glyphs): m.glyphs for m in maps if m.encoding != cmap.MAC_ROMAN}.values():
        glyph_of |= glyphs
    return glyph_of or {_MAC_ROMAN[c]: g for m in maps for c, g in m.glyphs.items() if c <= 0xFF}


def _narrowed(code_map: CodeMap, characters: set[int], is_symbol: bool) -> CodeMap:
    # In a symbol font, the Macintosh codes are the symbol codes' low bytes.
    if code_map.encoding == cmap.MAC_ROMAN and not is_symbol:
        characters = {code for code, character in enumerate(_MAC_ROMAN) if character in characters}
    codes = sorted(code_map.glyphs.keys() & characters)
    return code_map._replace(glyphs={code: code_map.glyphs[code] for code in codes})


def _without_repeats(maps: list[CodeMap]) -> list[CodeMap]:
    """Format 12 is needless once it says no more than the same platform's format 4."""
    narrow = {
        m.encoding[0]: m.glyphs for m in maps if m.format == 4 and cmap.is_unicode(*m.encoding)
    }
    return [m for m in maps if m.format != 12 or m.glyphs != narrow.get(m.encoding[0])]


def new_cmap(member: Member, choice: Choice, new_ids: Mapping[int, int]) -> tuple[Table, bool]:
    """The table, and whether format 4 overflowed."""
    with parsing(member.label, "cmap"):
        data, overflowed = compile_code_maps(choice.code_maps, new_ids, max(new_ids.values()) + 1)
    return Table.of(data), overflowed


def narrowed_os2(os2: Table, choice: Choice) -> Table:
    """`OS/2` claiming only the Unicode ranges that are left."""
    from fontTools.ttLib.tables.O_S_2f_2 import intersectUnicodeRanges

    maps = choice.code_maps.maps
    characters = {code for m in maps if cmap.is_unicode(*m.encoding) for code in m.glyphs}
    is_symbol = any(code_map.encoding == cmap.SYMBOL for code_map in maps)
    if is_symbol or not characters or os2.length < _FIRST_CHARACTER + 4:
        return os2
    # Four words, the lowest bits first.
    mask = sum(1 << (96 - bit // 32 * 32 + bit % 32) for bit in intersectUnicodeRanges(characters))
    ranges = int.from_bytes(os2.read(_UNICODE_RANGES, 16)) & mask
    ends = b"".join(min(end(characters), 0xFFFF).to_bytes(2) for end in (min, max))
    return os2.patched(_UNICODE_RANGES, ranges.to_bytes(16)).patched(_FIRST_CHARACTER, ends)
