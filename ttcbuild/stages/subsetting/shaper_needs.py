"""The further characters that a shaper looks up when it sets the chosen ones, in any order.

It composes marks, splits vowels, mirrors brackets and takes vertical forms through `cmap`,
where no layout closure sees it. Rather than copy its rules, watch what it asks for:

1. Shape each character by itself, if the shaper of its script may ask for more.
2. Shape all the characters together in the other directions, for mirrored and vertical forms.
3. If there are marks, shape clusters that lead to every composition and decomposition.
4. Add the Arabic and Thai forms that a shaper falls back on in a font without rules for them.

Python's Unicode data only spares questions: what it does not know is put to the shaper too.
"""

import re
import unicodedata
from collections.abc import Iterator, Set
from functools import cache, lru_cache

import uharfbuzz as hb

from ttcbuild.engines import harfbuzz
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.rules import without_lookups
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_points import CodePoints

_IDEOGRAPHS = re.compile("[\u3400-\u9fff\U00020000-\U0002f7ff\U00030000-\U0003ffff]+")
# No script in these blocks has a shaper of its own.
_SIMPLE = CodePoints(
    map(range, (0, 0x1D00, 0x2E00, 0xAC00, 0xFF00), (0x590, 0x2C00, 0xA500, 0xF900, 0xFFF0))
)
_LATER_JAMO = CodePoints([range(0x1160, 0x1200), range(0xD7B0, 0xD800)])
_ARABIC, _BEH = range(0x600, 0x700), "\u0628"
_THAI_MARKS = frozenset(range(0xE31, 0xE4F))
# Without rules for Thai, a shaper takes shifted marks from where Windows or Mac fonts have them.
_THAI_FORMS = (*range(0xF700, 0xF71B), *range(0xF884, 0xF89F))
# Left to right, a shaper asks for nothing that it does not in these.
_DIRECTIONS = ("rtl", "ttb", "btt")
_DOTTED_CIRCLE = 0x25CC
# Everywhere else, Unicode has only ideographs and private or unassigned code points.
_VARIED = CodePoints(
    map(range, (0, 0xA000, 0xF900, 0x2F800, 0xE0000), (0x3400, 0xD800, 0x20000, 0x2FA20, 0xE1000))
)
# Marks, controls, spaces, punctuation and symbols that may be mirrored, and scripts' own forms.
_MAY_BE_REPLACED = ("M", "Cf", "Z", "P", "Sm")
_CACHED_CHARACTERS = 1 << 16

# The parts of each composed character that the font has, grouped by the first part.
_Compositions = dict[str, dict[int, str]]


def left_to_need(own: Characters, settled: Set[int], highest: int) -> set[int]:
    """The font's other characters that a shaper might need, for text with none above `highest`."""
    # Unicode leads out of the Basic Multilingual Plane only from one ideograph to another.
    out_of_reach = range(0x10000, 0x20000) if highest <= 0xFFFF else ()
    return {code for code in own.everything().keys() - settled if code not in out_of_reach}


def may_lead_elsewhere(missing: CodePoints, others: Set[int]) -> set[int]:
    """Those of many missing characters that could make a shaper look up one of `others`.

    The rest need not be put to the shaper: it asks for each, finds nothing, and moves on.
    """
    if not others:
        return set()
    parts = set(unicodedata.normalize("NFD", " ".join(map(chr, others))))
    found, unassigned = set(), []
    for code in missing & _VARIED:
        character = chr(code)
        category = unicodedata.category(character)
        if category == "Cn":
            unassigned.append(code)
        elif (
            category.startswith(_MAY_BE_REPLACED)
            or code in _ARABIC
            or not parts.isdisjoint(unicodedata.normalize("NFD", character))
        ):
            found.add(code)
    # What Python does not know may be made of newer characters. If the font has none to offer, it
    # can only be a mark, before which characters are taken apart, and one stands for all.
    return found.union(unassigned if any(map(_is_unassigned, others)) else unassigned[:1])


def shaper_needs(member: Member, own: Characters, asked: Set[int], missing: Set[int]) -> set[int]:
    """Those of the member's characters that a shaper looks up to set the `asked` ones.

    `missing` are those of `asked` that the member lacks.
    """
    chosen = set(map(ord, _IDEOGRAPHS.sub("", "".join(map(chr, asked)))))
    watcher = _Watcher(member, own)
    alone = [chr(code) for code in sorted(chosen) if _acts_alone(code, code in missing)]
    scripts = sorted(set(filter(None, map(harfbuzz.script_of, alone))))
    needs = watcher.joining_forms(chosen) if "Arab" in scripts else set()
    for character in alone:
        needs |= watcher.asked_for(character)
    # A joiner, mark or sign of no script is set by the shaper of the letters around it, which may
    # take it apart or give it a dotted circle.
    signs = [chr(code) for code in sorted(chosen) if scripts and not harfbuzz.script_of(chr(code))]
    for sign in signs:
        needs |= watcher.asked_for(sign)
        leads_to = {_DOTTED_CIRCLE, *map(ord, _decompositions(watcher.parts(ord(sign))))}
        if any(own.glyph(code) and code not in needs and code not in asked for code in leads_to):
            for script in scripts:
                needs |= watcher.asked_for(sign, script=script)
    # Mirrored and vertical forms, and spaces for what is invisible, do not depend on the script.
    if together := "".join(map(chr, sorted(chosen))):
        for direction in _DIRECTIONS:
            needs |= watcher.asked_for(together, direction, script="Zyyy")
    if marks := sorted(filter(_is_mark, chosen)):
        compositions = member.tables["cmap"].cached(
            _compositions, watcher, own, key=member.glyph_count, work=0
        )
        for cluster in _clusters(watcher, compositions, chosen | needs, marks):
            needs |= watcher.asked_for(cluster)
    if not _THAI_MARKS.isdisjoint(chosen) and not watcher.has_rules_for("thai"):
        needs.update(filter(own.glyph, _THAI_FORMS))
    return needs


def _decompositions(parts: str) -> str:
    """The parts of a character, and the characters that its first parts compose to."""
    starts = (parts[:length] for length in range(2, len(parts)))
    return parts + "".join(unicodedata.normalize("NFC", start) for start in starts)


def _is_unassigned(code: int) -> bool:
    """Whether Python's Unicode data lacks the character, which HarfBuzz may yet know."""
    return unicodedata.category(chr(code)) == "Cn"


@lru_cache(_CACHED_CHARACTERS)
def _is_mark(code: int) -> bool:
    """Whether it may join the character before it."""
    category = unicodedata.category(chr(code))
    return category[0] == "M" or category == "Cn" or code in _LATER_JAMO


@lru_cache(_CACHED_CHARACTERS)
def _acts_alone(code: int, is_missing: bool) -> bool:
    """Whether the shaper of its script may ask for more than the character itself."""
    category = unicodedata.category(chr(code))
    if category in ("Co", "Cs") or (category == "Cn" and is_missing):
        return False
    if is_missing and not unicodedata.is_normalized("NFD", chr(code)):
        return True
    return category[0] == "M" or category == "Cf" or not (is_missing or code in _SIMPLE)


def _compositions(watcher: "_Watcher", own: Characters) -> _Compositions:
    found: _Compositions = {}
    for code in own.everything():
        if not _IDEOGRAPHS.match(chr(code)) and len(parts := watcher.parts(code)) > 1:
            found.setdefault(parts[0], {})[code] = parts
    return found


def _clusters(
    watcher: "_Watcher", compositions: _Compositions, chosen: Set[int], marks: list[int]
) -> Iterator[str]:
    """Texts of the chosen characters' parts that lead to every composition and decomposition."""
    parts = {code: watcher.parts(code) for code in sorted(chosen)}
    loose = {part for code in marks for part in parts[code]}
    # Variation selectors, which come last, would keep a character whole.
    mark = chr(marks[0])
    followers: dict[str, list[set[str]]] = {}
    for code, own_parts in parts.items():
        base, rest = own_parts[0], own_parts[1:]
        followers.setdefault(base, []).append(set(rest))
        # Before a mark, a composed character is taken apart.
        if own_parts != chr(code):
            yield chr(code) + mark
    for base, own_followers in followers.items():
        for code, composed in compositions.get(base, {}).items():
            attached = set(composed[1:]) - loose
            if code not in chosen and any(attached <= each for each in own_followers):
                yield composed


class _Watcher:
    """Shapes text in a member, and records the characters that HarfBuzz looks up."""

    def __init__(self, member: Member, own: Characters) -> None:
        self._glyph = cache(own.glyph)
        self._asked: list[int] = []
        self._hidden: int | None = None
        # The lookups make no difference here, and they could multiply glyphs without end.
        # The face is a new one, as a shaper asks for some characters only once for each face.
        self._face = Faces().of(without_lookups(member), ["GSUB", "GPOS", "OS/2", "maxp"])
        self._font = harfbuzz.with_characters(hb.Font(self._face), self._look_up)

    def _look_up(self, code: int) -> int:
        self._asked.append(code)
        if self._hidden is not None:
            return int(code != self._hidden)
        # HarfBuzz would only print an error. `asked_for` looks the code up again, and so raises it.
        try:
            return self._glyph(code)
        except Exception:
            return 0

    def has_rules_for(self, script: str) -> bool:
        return script in dict(harfbuzz.scripts(self._face, "GSUB"))

    def asked_for(
        self, text: str, direction: str | None = None, script: str | None = None
    ) -> set[int]:
        """The characters that the shaper looks up for this text, and that the member has."""
        self._asked.clear()
        buffer = harfbuzz.buffer_of(text, direction)
        if script:
            buffer.script = script
        hb.shape(self._font, buffer)
        return set(filter(self._glyph, set(self._asked)))

    def joining_forms(self, chosen: Set[int]) -> set[int]:
        """The Arabic presentation forms of the chosen letters, if the shaper falls back on them.

        Without rules for Arabic, it looks up all presentation forms, but only for the first text.
        """
        # It does so once in each direction, and a sign on its own is set left to right.
        self.asked_for(_BEH, "ltr")
        letters = set(unicodedata.normalize("NFKD", "".join(map(chr, chosen)))) | set(" \u0640")
        forms = (code for code in self.asked_for(_BEH) if code not in _ARABIC)
        return {c for c in forms if letters.issuperset(unicodedata.normalize("NFKD", chr(c)))}

    def parts(self, code: int) -> str:
        """The character's canonical decomposition, from the shaper if Python does not know it."""
        if not _is_unassigned(code) or not self._glyph(code):
            return unicodedata.normalize("NFD", chr(code))
        # A shaper takes apart a character that the font lacks.
        self._hidden = code
        buffer = hb.Buffer()
        buffer.add_codepoints([code])
        buffer.direction, buffer.script, buffer.language = "ltr", "Zyyy", "und"
        self._asked.clear()
        hb.shape(self._font, buffer)
        self._hidden = None
        # It asks for the character, once or more, then for its second part and last for its first.
        found = [part for part in reversed(self._asked) if part != code]
        if len(buffer) != 2 or len(found) < 2:
            return chr(code)
        return self.parts(found[0]) + self.parts(found[1])
