"""Text that exercises a font's layout rules, worked out from the rules themselves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from fontTools.unicodedata import script

from ttcbuild.engines.fonttools import glyph_name, load, numbered_glyphs
from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member

_NO_SCRIPT = ("Zyyy", "Zinh", "Zzzz")
# All pairs are tried among this many characters of each script, for class-based contexts.
_PAIRED_CHARACTERS = 52

Glyphs = Sequence[str]
# A text, and the features under which it gives the glyphs that are meant.
Spelling = tuple[str, frozenset[str]]


class Probes(NamedTuple):
    """Each is a list of texts, one per script."""

    # The characters that some lookup acts on.
    active: list[str]
    by_feature: dict[str, list[str]]
    positioned: list[str]
    everything: list[str]


def probes(member: Member, glyph_of: Mapping[int, int], covered: set[int]) -> Probes:
    """`glyph_of` maps the characters to try to the member's glyphs; lookups act on `covered`."""
    character_of = {glyph_name(g): chr(code) for code, g in sorted(glyph_of.items(), reverse=True)}
    rules = _Rules(character_of)
    font = load(member, ["GSUB", "GPOS", "kern", "fvar"], numbered_glyphs(member.glyph_count))
    by_table: dict[str, list[str]] = {"GSUB": [], "GPOS": [], "kern": []}
    by_feature: dict[str, list[str]] = {}
    for tag in (tag for tag in by_table if tag in member.tables):
        with parsing(member.label, tag):
            if tag == "GSUB":
                rules.learn_spellings(font[tag])
            for features, (text, needed) in rules.texts(tag, font[tag]):
                by_table[tag] += [text] * (not needed)
                for feature in needed or features:
                    by_feature.setdefault(feature, []).append(text)
    characters = [chr(code) for code in sorted(glyph_of)]
    active = [character for character in characters if glyph_of[ord(character)] in covered]
    paired = [group[:_PAIRED_CHARACTERS] for group in _by_script(active)]
    paired.append([character for character in characters if character.isascii()])
    pairs = ["".join(pair) for group in paired for pair in product(group, repeat=2)]
    # Alone and tripled, a letter takes each of its joining forms.
    active += [3 * character for character in active if script(character) != "Hani"]
    positioned = by_table["GPOS"] + by_table["kern"]
    space = " " if ord(" ") in glyph_of else ""

    def joined(texts: Iterable[str]) -> list[str]:
        return [space.join(group) for group in _by_script(texts)]

    return Probes(
        joined(active),
        {feature: joined(texts) for feature, texts in by_feature.items()},
        joined([*active, *positioned]),
        joined([*characters, *active, *by_table["GSUB"], *positioned, *pairs]),
    )


def _by_script(texts: Iterable[str]) -> list[list[str]]:
    scripts: dict[str, str] = {}
    groups: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        own = [scripts.get(c) or scripts.setdefault(c, script(c)) for c in text]
        groups.setdefault(next((s for s in own if s not in _NO_SCRIPT), ""), []).append(text)
    return list(groups.values())


def _lookups(table: Any) -> Iterator[tuple[frozenset[str], Any]]:
    """Each subtable, with the features that use its lookup."""
    users: dict[int, set[str]] = {}
    for record in getattr(table.table.FeatureList, "FeatureRecord", ()):
        for number in record.Feature.LookupListIndex:
            users.setdefault(number, set()).add(str(record.FeatureTag))
    for number, lookup in enumerate(getattr(table.table.LookupList, "Lookup", ())):
        for subtable in lookup.SubTable:
            yield frozenset(users.get(number, ())), getattr(subtable, "ExtSubTable", subtable)


class _Rules:
    def __init__(self, character_of: Mapping[str, str]) -> None:
        self._spellings: dict[str, Spelling] = {
            g: (c, frozenset()) for g, c in character_of.items()
        }

    def learn_spellings(self, gsub: Any) -> None:
        """Find text for the unencoded glyphs that a feature leads to, such as ligatures."""
        for features, subtable in _lookups(gsub):
            results = [([old], new) for old, new in getattr(subtable, "mapping", {}).items()]
            for first, ligatures in getattr(subtable, "ligatures", {}).items():
                results += [([first, *each.Component], each.LigGlyph) for each in ligatures]
            # `aalt` leads nearly everywhere, and so tells nothing apart.
            for glyphs, result in results if features - {"aalt"} else ():
                if isinstance(result, str) and (spelling := self._spelt(glyphs)):
                    needed = spelling[1] | {min(features - {"aalt"})}
                    self._spellings.setdefault(result, (spelling[0], needed))

    def texts(self, tag: str, table: Any) -> Iterator[tuple[frozenset[str], Spelling]]:
        """Texts that the table acts on, each with the features that use its lookup."""
        rules: Iterable[tuple[frozenset[str], Iterable[Glyphs]]]
        if tag == "kern":
            rules = ((frozenset(), getattr(each, "kernTable", ())) for each in table.kernTables)
        else:
            rules = ((features, self._of_subtable(each)) for features, each in _lookups(table))
        for features, sequences in rules:
            yield from ((features, text) for text in map(self._spelt, sequences) if text)

    def _spelt(self, glyphs: Glyphs) -> Spelling | None:
        if not all(glyph in self._spellings for glyph in glyphs):
            return None
        texts, features = zip(*(self._spellings[glyph] for glyph in glyphs), strict=True)
        return "".join(texts), frozenset().union(*features)

    def _of_subtable(self, subtable: Any) -> Iterator[Glyphs]:
        kind = type(subtable).__name__
        if kind == "LigatureSubst":
            for first, ligatures in subtable.ligatures.items():
                yield from ([first, *ligature.Component] for ligature in ligatures)
        elif kind == "PairPos" and subtable.Format == 1:
            for first, pairs in zip(subtable.Coverage.glyphs, subtable.PairSet, strict=False):
                yield from ([first, pair.SecondGlyph] for pair in pairs.PairValueRecord)
        elif kind == "PairPos":
            yield from self._of_classes(subtable)
        elif kind in ("MarkBasePos", "MarkLigPos"):
            bases = subtable.BaseCoverage if kind == "MarkBasePos" else subtable.LigatureCoverage
            yield from self._each_once([bases, subtable.MarkCoverage])
        elif kind == "MarkMarkPos":
            yield from self._each_once([subtable.Mark2Coverage, subtable.Mark1Coverage])
        elif hasattr(subtable, "BacktrackCoverage"):
            middle = getattr(subtable, "InputCoverage", None) or [subtable.Coverage]
            before, after = subtable.BacktrackCoverage[::-1], subtable.LookAheadCoverage
            yield from self._each_once([*before, *middle, *after])
        elif hasattr(subtable, "Coverage"):
            coverage = subtable.Coverage
            yield from self._each_once(coverage if isinstance(coverage, list) else [coverage])
        else:
            inputs = getattr(subtable, "mapping", None) or getattr(subtable, "alternates", ())
            yield from ([glyph] for glyph in inputs)

    def _each_once(self, coverages: Sequence[Any]) -> Iterator[Glyphs]:
        """Sequences in which every glyph of every position occurs."""
        columns = [[g for g in c.glyphs if g in self._spellings] if c else [] for c in coverages]
        if all(columns):
            for row in range(max(map(len, columns))):
                yield [column[row % len(column)] for column in columns]

    def _of_classes(self, subtable: Any) -> Iterator[Glyphs]:
        """Every pair of classes that has a value, and every glyph with a partner that kerns."""
        firsts = self._by_class(subtable.Coverage.glyphs, subtable.ClassDef1.classDefs)
        seconds = self._by_class(subtable.ClassDef2.classDefs, subtable.ClassDef2.classDefs)
        untried = {("first", n) for n in firsts} | {("second", n) for n in seconds}
        for left, right in product(firsts, seconds):
            record = subtable.Class1Record[left].Class2Record[right]
            values = (getattr(record, name, None) for name in ("Value1", "Value2"))
            if any(value and any(vars(value).values()) for value in values):
                yield [firsts[left][0], seconds[right][0]]
                if ("first", left) in untried:
                    yield from ([glyph, seconds[right][0]] for glyph in firsts[left])
                if ("second", right) in untried:
                    yield from ([firsts[left][0], glyph] for glyph in seconds[right])
                untried -= {("first", left), ("second", right)}

    def _by_class(self, glyphs: Iterable[str], classes: Mapping[str, int]) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {}
        # Those that need no feature first, to stand for their class.
        spelt = (glyph for glyph in glyphs if glyph in self._spellings)
        for glyph in sorted(spelt, key=lambda glyph: len(self._spellings[glyph][1])):
            found.setdefault(classes.get(glyph, 0), []).append(glyph)
        return found
