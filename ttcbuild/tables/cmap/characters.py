"""Which character each code of a `cmap` stands for, in any encoding."""

from collections.abc import Collection, Sequence, Set
from functools import cached_property

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.code_maps import CodeMap, read_code_maps
from ttcbuild.tables.cmap.subtables import MAC_ROMAN, SYMBOL

_SYMBOL_AREA = 0xF000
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
# In an `OS/2` of version 0, the high byte of fsSelection. These two are Windows 3.1's Arabic.
_FONT_PAGE_OFFSET, _ARABIC_PAGES = 62, (0xB2, 0xB3)
_ARABIC = (range(0x20, 0x100), range(0x600, 0x700), range(0x2000, 0x2070), range(0xFB50, 0xFF00))


class Characters:
    """The characters of a member. Use it within `parsing`."""

    def __init__(self, member: Member) -> None:
        self._member = member
        self.code_maps = read_code_maps(member)
        maps = self.code_maps.maps
        self.is_symbol = any(code_map.encoding == SYMBOL for code_map in maps)
        self.standard = [m for m in maps if m.is_unicode or m.encoding == SYMBOL]
        self.legacy = [m for m in maps if m not in self.standard and m.encoding != MAC_ROMAN]
        # Readers fall back on the Macintosh subtable only where there is no other.
        read = self.standard + self.legacy if self.standard else maps
        first = filter(None, [self.code_maps.preferred()])
        self._read = list({m.codes: m for m in (*first, *read)}.values())

    def glyph(self, character: int) -> int:
        """Zero for a character that it lacks."""
        for code_map in self._read:
            for code in self._codes(code_map, [character]):
                if glyph := code_map.codes.get(code):
                    return glyph
        return 0

    def lacking(self, characters: Set[int], maps: Sequence[CodeMap] | None = None) -> set[int]:
        """Those that none of the subtables has."""
        left = set(characters)
        for code_map in self._read if maps is None else maps:
            if left and code_map.is_unicode:
                left.difference_update(code_map.codes.select(left))
            elif left:
                left = {c for c in left if not self.select(code_map, {c})}
        return left

    def everything(self) -> dict[int, int]:
        """Each character's glyph."""
        found: dict[int, int] = {}
        for code_map in reversed(self._read):
            found |= self.of(code_map)
        return found

    def of(self, code_map: CodeMap) -> dict[int, int]:
        """The characters of one subtable, with their glyphs."""
        glyphs = code_map.codes.everything()
        if code_map.is_unicode or self._has_symbol_codes(code_map):
            return glyphs
        codec, found = _CODECS.get(code_map.encoding), {}
        for code, glyph in glyphs.items() if codec else ():
            text = code.to_bytes(max((code.bit_length() + 7) // 8, 1)).decode(codec or "", "ignore")
            if len(text) == 1:
                found[ord(text)] = glyph
        return found

    def select(self, code_map: CodeMap, characters: Collection[int]) -> dict[int, int]:
        """The codes and glyphs with which the subtable gives these characters."""
        return code_map.codes.select(self._codes(code_map, characters))

    def with_aliases(self, characters: Collection[int]) -> set[int]:
        """A symbol font has `A` at F041, and is asked for it by either number."""
        if not self.is_symbol:
            return set(characters)
        aliased = (c ^ _SYMBOL_AREA for c in characters if c >> 8 in (0, _SYMBOL_AREA >> 8))
        arabic = (code for c in characters for code in self._arabic_codes.get(c, ()))
        return {*characters, *aliased, *arabic}

    def _has_symbol_codes(self, code_map: CodeMap) -> bool:
        # In a symbol font, the Macintosh codes are the symbol codes' low bytes.
        return self.is_symbol and code_map.encoding in (SYMBOL, MAC_ROMAN)

    def _codes(self, code_map: CodeMap, characters: Collection[int]) -> Collection[int]:
        if code_map.is_unicode:
            return characters
        if self._has_symbol_codes(code_map):
            return sorted(self.with_aliases(characters))
        if code_map.encoding == MAC_ROMAN:
            return [code for code, c in enumerate(_MAC_ROMAN) if c in characters]
        codec = _CODECS.get(code_map.encoding)
        spelt = (chr(c).encode(codec, "ignore") for c in characters) if codec else ()
        return [int.from_bytes(code) for code in spelt if code]

    @cached_property
    def _arabic_codes(self) -> dict[int, list[int]]:
        """HarfBuzz has the tables of these two encodings."""
        member = self._member
        page = (member.field("OS/2", _FONT_PAGE_OFFSET) or 0) >> 8
        if member.field("OS/2", 0) != 0 or page not in _ARABIC_PAGES:
            return {}
        codes: dict[int, list[int]] = {}
        for code_map in (m for m in self.standard if m.encoding == SYMBOL):
            for code, glyph in code_map.codes.everything().items():
                codes.setdefault(glyph, []).append(code)
        faces = Faces()
        font = hb.Font(faces.of(member, ["cmap", "OS/2", "maxp"]))
        return {c: codes.get(font.get_nominal_glyph(c), []) for span in _ARABIC for c in span}
