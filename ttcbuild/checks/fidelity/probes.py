"""Text that exercises a font's layout rules, worked out from the rules themselves.

1. Find a spelling for each glyph: its character or, for the result of a single or ligature
   substitution, the text and features that produce it.
2. Try every character, the joining forms of those that a lookup covers, and the pairs of `kern`,
   both horizontally and vertically. For Apple's rules, which are not read here, try all pairs of
   ASCII characters.
3. For each feature, spell out glyph sequences that match its lookups, and try them with the feature
   on.
4. Try the joining forms in each language.
5. At each further variation position, try the text that GPOS or `kern` may move.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, product
from typing import Any, NamedTuple

from ttcbuild.checks.fidelity.shaping import TextRun
from ttcbuild.engines.segments import first_script
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.facts import Labels, PerGlyph
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lists import Feature, LayoutLists, layout_lists_of
from ttcbuild.tables.layout.lookups import (
    AllBut,
    Attachment,
    ClassPairs,
    Context,
    Lookup,
    read_lookups,
)
from ttcbuild.tables.layout.rules import substitutions

_APPLES_RULES = frozenset({"morx", "mort", "kerx"})
_NO_FEATURES: frozenset[str] = frozenset()

Glyphs = Sequence[int]


class _Spelling(NamedTuple):
    """A text that shapes to certain glyphs."""

    text: str
    # The features under which the text gives the glyphs that are meant.
    features: frozenset[str] = _NO_FEATURES


def probes(member: Member, glyph_of: Mapping[int, int], position_count: int) -> Iterator[TextRun]:
    """The runs of text to shape. `glyph_of` maps the characters to use to the font's glyphs."""
    rules = _ProbeMaker(member, glyph_of)
    characters = [chr(code) for code in sorted(glyph_of)]
    active = [character for character in characters if glyph_of[ord(character)] in rules.covered]
    # Alone and tripled, a letter takes each of its joining forms.
    letters = [character for character in active if first_script(character) != "Hani"]
    joining = [letter * count for letter in letters for count in (1, 3)]
    active += joining
    if not _APPLES_RULES.isdisjoint(member.tables):
        active += map("".join, product(filter(str.isascii, characters), repeat=2))
    kerned = [spelling.text for spelling in rules.kerned()]
    runs = rules.runs(TextRun(""), [*characters, *active, *kerned])
    runs += [run._replace(direction="ttb") for run in runs]
    for run in rules.by_feature():
        runs.append(run)
        if any(feature.startswith("v") for feature in run.features):
            runs.append(run._replace(direction="ttb"))
    for language in rules.languages:
        runs += rules.runs(TextRun("", language=language), joining)
    yield from dict.fromkeys(runs)
    if position_count > 1:
        positioned = [*active, *kerned, *rules.positioned()]
        for position in range(1, position_count):
            yield from rules.runs(TextRun("", position=position), positioned)


def read_rules(
    member: Member, tag: str, glyphs: range | frozenset[int]
) -> tuple[LayoutLists, list[Lookup]]:
    """A table's lists, and its lookups among the glyphs. Shapers too ignore a damaged table."""
    if table := member.tables.get(tag):
        with suppress(DamageError), parsing(member.label, tag):
            lookups = table.cached(_lookups, member, tag, glyphs, key=glyphs)
            return layout_lists_of(member, tag), lookups
    return LayoutLists([], []), []


def _lookups(member: Member, tag: str, glyphs: Iterable[int]) -> list[Lookup]:
    labels = Labels.of_own_ids(glyphs, member.glyph_count)
    return read_lookups(tag, LayoutReader(member.tables[tag].read(), labels))


class _ProbeMaker:
    """Reads one font's lookups, and spells the glyph sequences that they act on."""

    def __init__(self, member: Member, glyph_of: Mapping[int, int]) -> None:
        self._member = member
        self._space = " " if ord(" ") in glyph_of else ""
        # Of several characters for one glyph, the lowest is used.
        self._spellings = {g: _Spelling(chr(c)) for c, g in sorted(glyph_of.items(), reverse=True)}
        self._lists: dict[str, LayoutLists] = {}
        self._lookups: dict[str, list[Lookup]] = {}
        self._texts: dict[tuple[str, int], list[_Spelling]] = {}
        every_glyph = range(member.glyph_count)
        self._lists["GSUB"], self._lookups["GSUB"] = read_rules(member, "GSUB", every_glyph)
        self._learn_spellings()
        spelt = frozenset(self._spellings)
        self._lists["GPOS"], self._lookups["GPOS"] = read_rules(member, "GPOS", spelt)
        lookups = (lookup for own in self._lookups.values() for lookup in own)
        self.covered: set[int] = set().union(*(lookup.rules for lookup in lookups))
        tags = (each.tag for own in self._lists.values() for _, each in own.languages())
        self.languages = sorted(set(filter(None, tags)))

    def _learn_spellings(self) -> None:
        """Find text for the unencoded glyphs that a feature leads to, such as ligatures."""
        feature_of_lookup: dict[int, str] = {}
        # `aalt` leads nearly everywhere, and so tells nothing apart.
        for feature in self._lists["GSUB"].features:
            if feature.tag != "aalt":
                for number in feature.lookups:
                    feature_of_lookup.setdefault(number, feature.tag)
        for number, lookup in enumerate(self._lookups["GSUB"]):
            if number not in feature_of_lookup or lookup.kind not in ("single", "ligature"):
                continue
            for glyphs, _, result in substitutions(lookup):
                if result not in self._spellings and (spelling := self._spell(glyphs)):
                    features = spelling.features | {feature_of_lookup[number]}
                    self._spellings[result] = _Spelling(spelling.text, features)

    def _spell(self, glyphs: Glyphs) -> _Spelling | None:
        """The spelling of a sequence, or None if one of its glyphs has none."""
        if len(glyphs) == 1:
            return self._spellings.get(glyphs[0])
        text, features = "", _NO_FEATURES
        for glyph in glyphs:
            if (spelling := self._spellings.get(glyph)) is None:
                return None
            text, features = text + spelling.text, features | spelling.features
        return _Spelling(text, features)

    def runs(self, template: TextRun, texts: Iterable[str]) -> list[TextRun]:
        """Join the texts into one run for each script, each set as `template` is."""
        groups: dict[str | None, list[str]] = {}
        for text in dict.fromkeys(texts):
            groups.setdefault(first_script(text), []).append(text)
        return [template._replace(text=self._space.join(group)) for group in groups.values()]

    def by_feature(self) -> Iterator[TextRun]:
        """Runs for each feature of each language, with that feature on.

        A feature is skipped where an earlier language of the same script has the very same one.
        """
        for tag, lists in self._lists.items():
            languages: dict[tuple[str, Feature], str] = {}
            for script, language in lists.languages():
                for feature in chain(*lists.features_of(language)):
                    languages.setdefault((script, feature), language.tag)
            distinct = dict.fromkeys((feature, name) for (_, feature), name in languages.items())
            for feature, name in distinct:
                groups: dict[frozenset[str], list[str]] = {}
                for number in feature.lookups:
                    for text, needed in self._spellings_for_lookup(tag, number):
                        groups.setdefault(needed, []).append(text)
                for needed, texts in groups.items():
                    features = tuple(sorted({feature.tag, *needed}))
                    template = TextRun("", language=name or None, features=features)
                    yield from self.runs(template, texts)

    def positioned(self) -> list[str]:
        """The texts that GPOS acts on, and that can be spelt without turning a feature on."""
        spellings = (
            self._spellings_for_lookup("GPOS", n) for n in range(len(self._lookups["GPOS"]))
        )
        return [text for text, needed in chain(*spellings) if not needed]

    def kerned(self) -> Iterator[_Spelling]:
        """The spelling of each pair in the legacy `kern` table."""
        if "kern" in self._member.tables:
            with suppress(DamageError):
                labels = Labels.of_own_ids(self._spellings, self._member.glyph_count)
                (kerning,) = handlers.describe(BY_TAG["kern"], self._member, labels).values()
                assert isinstance(kerning, PerGlyph)
                pairs = ([first, key[-1]] for first, own in kerning.items() for key in own)
                yield from filter(None, map(self._spell, pairs))

    def _spellings_for_lookup(self, tag: str, number: int) -> list[_Spelling]:
        if (tag, number) not in self._texts:
            lookups = self._lookups[tag][number : number + 1]
            sequences = chain(*(_Sequences(self._spellings).of(lookup) for lookup in lookups))
            self._texts[tag, number] = list(filter(None, map(self._spell, sequences)))
        return self._texts[tag, number]


class _Sequences:
    """For one lookup, sequences in which every glyph of every position of a rule occurs.

    A rule that many glyphs share is tried in full with the first, and once with each other.
    """

    def __init__(self, spellings: Mapping[int, _Spelling]) -> None:
        self._spellings = spellings
        self._seen: dict[Hashable, list[Any]] = {}

    def of(self, lookup: Lookup) -> Iterator[Glyphs]:
        for glyph in filter(self._spellings.__contains__, lookup.rules):
            for rule in lookup.rules[glyph]:
                yield from self._of_rule(lookup.kind, glyph, rule)

    def _of_rule(self, kind: str, glyph: int, rule: Any) -> Iterable[Glyphs]:
        if kind == "ligature":
            return ([glyph, *rest] for rest, _ in rule)
        if kind in ("context", "reverse"):
            return self._around(
                glyph, rule, lambda: [row for each in rule for row in self._of_context(each)]
            )
        if isinstance(rule, ClassPairs):
            return self._around(glyph, rule.values, lambda: self._of_classes(rule))
        if isinstance(rule, Attachment):
            return self._around(
                glyph,
                rule.bases,
                lambda: [([b], []) for b in self._spellable(b for b, _ in rule.bases)],
            )
        if kind == "pair":
            return ([glyph, second] for second, _ in rule)
        return [[glyph] * (2 if kind == "cursive" else 1)]

    def _around(
        self, glyph: int, shared: Hashable, surroundings: Callable[[], list[Any]]
    ) -> Iterator[Glyphs]:
        """The glyph between what must come before and after it.

        The first glyph of a `shared` rule gets all the surroundings, and each later glyph gets one.
        """
        if shared in self._seen:
            rows = self._seen[shared]
            rows = [rows[glyph % len(rows)]] if rows else []
        else:
            rows = self._seen[shared] = surroundings()
        return ([*before, glyph, *after] for before, after in rows)

    def _spellable(self, glyphs: Iterable[int]) -> list[int]:
        """The glyphs that have a spelling, starting with those that need the fewest features."""
        spelt = filter(self._spellings.__contains__, glyphs)
        return sorted(spelt, key=lambda glyph: len(self._spellings[glyph].features))

    def _of_context(self, rule: Context) -> Iterator[tuple[Glyphs, Glyphs]]:
        """Glyphs to put before and after, until each candidate for each place has been used."""
        columns = [self._candidates(each) for each in (*rule.before[::-1], *rule.rest, *rule.after)]
        if not all(columns):
            return
        for row in range(max(map(len, columns), default=1)):
            glyphs = [column[row % len(column)] for column in columns]
            yield glyphs[: len(rule.before)], glyphs[len(rule.before) :]

    def _candidates(self, position: Any) -> list[int]:
        """The glyphs to try at one place of a context. For "any other glyph", one is enough."""
        if not isinstance(position, AllBut):
            return self._spellable(position)
        listed = set(chain(*position.classes))
        return [next((glyph for glyph in self._spellings if glyph not in listed), 0)]

    def _of_classes(self, rule: ClassPairs) -> list[tuple[Glyphs, Glyphs]]:
        """Second glyphs for a class pair: one of each class that has an adjustment.

        When a class is met for the first time, all of its glyphs are used.
        """
        rows: list[tuple[Glyphs, Glyphs]] = []
        for glyphs, values in zip(rule.seconds, rule.values[1:], strict=True):
            if any(values):
                is_new = glyphs not in self._seen
                known = self._seen.setdefault(glyphs, self._spellable(glyphs) if is_new else [])
                rows += [([], [glyph]) for glyph in (known if is_new else known[:1])]
        return rows
