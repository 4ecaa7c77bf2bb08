"""Which character each code of a `cmap` stands for, in any encoding.

https://learn.microsoft.com/typography/opentype/spec/cmap#encoding-records-and-encodings
"""

from collections.abc import Collection, Iterable, Sequence, Set
from functools import cached_property

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import kept_face
from ttcbuild.sfnt.fields import Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.code_maps import CodeMap, read_code_maps
from ttcbuild.tables.cmap.subtables import MAC_ROMAN, SYMBOL

_SYMBOL_AREA = 0xF000
_BASIC_PLANE = range(0x10000)
_CODECS = {
    MAC_ROMAN: "mac_roman",
    (1, 1): "shift_jis",
    (1, 2): "big5",
    (1, 3): "euc_kr",
    (1, 25): "gb2312",
    (3, 2): "cp932",
    (3, 3): "gbk",
    (3, 4): "cp950",
    (3, 5): "cp949",
    (3, 6): "johab",
}
_MAC_ROMAN = [ord(character) for character in bytes(range(256)).decode("mac_roman")]
# In an `OS/2` of version 0, the high byte of fsSelection is a font page. These two pages mark a
# symbol font as being in one of Windows 3.1's Arabic encodings.
_ARABIC_PAGES = (0xB2, 0xB3)
# The characters that those encodings may have.
_ARABIC = (range(0x20, 0x100), range(0x600, 0x700), range(0x2000, 0x2070), range(0xFB50, 0xFF00))


class Characters:
    """A member's characters, from all the subtables that readers use. Use it within `parsing`."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self.code_maps = read_code_maps(member)
        maps = self.code_maps.maps
        self.is_symbol = any(code_map.encoding == SYMBOL for code_map in maps)
        # The standard subtables are Unicode or symbol. Legacy ones are the rest, but for Mac Roman.
        self.standard = [m for m in maps if m.is_unicode or m.encoding == SYMBOL]
        self.legacy = [m for m in maps if m not in self.standard and m.encoding != MAC_ROMAN]
        # Readers fall back on the Macintosh subtable only where there is no other.
        usable = self.standard + self.legacy if self.standard else maps
        if preferred := self.code_maps.preferred():
            usable = [preferred, *usable]
        # In the order of lookup. Records that point at the same subtable count once.
        self._consulted = list({m.codes: m for m in usable}.values())

    def glyph(self, character: int) -> int:
        """The character's glyph, or zero if the font lacks it."""
        for code_map in self._consulted:
            for code in self._codes(code_map, [character]):
                if glyph := code_map.codes.get(code):
                    return glyph
        return 0

    def lacking(self, characters: Set[int], maps: Sequence[CodeMap] | None = None) -> set[int]:
        """Those of the characters that the font lacks, or that `maps` lack if they are given."""
        left = set(characters)
        for code_map in self._consulted if maps is None else maps:
            if left and code_map.is_unicode:
                left.difference_update(code_map.codes.select(left))
            elif left:
                left = {c for c in left if not self.select(code_map, {c})}
        return left

    def within_reach(self, characters: Set[int]) -> set[int]:
        """Those of the characters that the `cmap` may have, in time that follows its own size."""
        maps = self.code_maps.maps
        known = set(self.code_maps.sequences_by_character).union(*map(self.of, maps))
        if self.is_symbol or self.legacy:
            # In these encodings, several characters may lead to one code.
            known.update(_BASIC_PLANE)
        return set(filter(characters.__contains__, known))

    def everything(self) -> dict[int, int]:
        """Each character's glyph."""
        found: dict[int, int] = {}
        for code_map in reversed(self._consulted):
            found |= self.of(code_map)
        return found

    def leading_to(self, glyphs: Iterable[int]) -> list[int]:
        """The characters that map to these glyphs."""
        cmap, count = self._member.tables["cmap"], self._member.glyph_count
        by_glyph = cmap.cached(Characters._by_glyph, self, key=count, work=0)
        return [character for glyph in glyphs for character in by_glyph.get(glyph, ())]

    def _by_glyph(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for character, glyph in self.everything().items():
            found.setdefault(glyph, []).append(character)
        return found

    def of(self, code_map: CodeMap) -> dict[int, int]:
        """The characters of one subtable, with their glyphs."""
        glyphs = code_map.codes.everything()
        if code_map.is_unicode or self._has_symbol_codes(code_map):
            return glyphs
        codec = _CODECS.get(code_map.encoding)
        if not codec:
            return {}
        found = {}
        for code, glyph in glyphs.items():
            size = max((code.bit_length() + 7) // 8, 1)
            text = code.to_bytes(size).decode(codec, "ignore")
            if len(text) == 1:
                found[ord(text)] = glyph
        return found

    def select(self, code_map: CodeMap, characters: Collection[int]) -> dict[int, int]:
        """The codes and glyphs with which the subtable gives these characters."""
        return code_map.codes.select(self._codes(code_map, characters))

    def with_aliases(self, characters: Collection[int]) -> set[int]:
        """The characters, and the other codes under which a symbol font may have them.

        Such a font has `A` at F041, and is asked for it by either number.
        """
        if not self.is_symbol:
            return set(characters)
        aliased = (c ^ _SYMBOL_AREA for c in characters if c >> 8 in (0, _SYMBOL_AREA >> 8))
        arabic = (code for c in characters for code in self._arabic_codes.get(c, ()))
        return {*characters, *aliased, *arabic}

    def _has_symbol_codes(self, code_map: CodeMap) -> bool:
        # In a symbol font, the Macintosh codes are the symbol codes' low bytes.
        return self.is_symbol and code_map.encoding in (SYMBOL, MAC_ROMAN)

    def _codes(self, code_map: CodeMap, characters: Collection[int]) -> Collection[int]:
        """The codes that stand for these characters in the subtable's encoding."""
        if code_map.is_unicode:
            return characters
        if self._has_symbol_codes(code_map):
            return sorted(self.with_aliases(characters))
        if code_map.encoding == MAC_ROMAN:
            return [code for code, c in enumerate(_MAC_ROMAN) if c in characters]
        codec = _CODECS.get(code_map.encoding)
        if not codec:
            return []
        spelt = (chr(c).encode(codec, "ignore") for c in characters)
        return [int.from_bytes(code) for code in spelt if code]

    @cached_property
    def _arabic_codes(self) -> dict[int, list[int]]:
        """The symbol codes of each character, if the font is in a Windows 3.1 Arabic encoding.

        HarfBuzz knows these encodings. It gives each character's glyph, which leads back to the
        codes.
        """
        member = self._member
        page = (member.field(Os2.selection) or 0) >> 8
        if member.field(Os2.version) != 0 or page not in _ARABIC_PAGES:
            return {}
        codes: dict[int, list[int]] = {}
        for code_map in (m for m in self.standard if m.encoding == SYMBOL):
            for code, glyph in code_map.codes.everything().items():
                codes.setdefault(glyph, []).append(code)
        font = hb.Font(kept_face(member, ["cmap", "OS/2", "maxp"]))
        return {c: codes.get(font.get_nominal_glyph(c), []) for span in _ARABIC for c in span}
