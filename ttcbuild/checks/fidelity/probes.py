"""Text that exercises a font's layout rules, worked out from the rules themselves."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, product
from typing import Any, NamedTuple

from ttcbuild.checks.fidelity.shaping import TextRun, first_script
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

_APPLES_RULES = frozenset({"morx", "mort", "kerx"})
_NO_FEATURES: frozenset[str] = frozenset()

Glyphs = Sequence[int]


class _Spelling(NamedTuple):
    text: str
    # The features under which the text gives the glyphs that are meant.
    features: frozenset[str] = _NO_FEATURES


def probes(member: Member, glyph_of: Mapping[int, int], position_count: int) -> Iterator[TextRun]:
    """`glyph_of` maps the characters to try to the member's glyphs."""
    rules = _ProbeMaker(member, glyph_of)
    characters = [chr(code) for code in sorted(glyph_of)]
    active = [character for character in characters if glyph_of[ord(character)] in rules.covered]
    # Alone and tripled, a letter takes each of its joining forms.
    joining = [n * c for c in active if first_script(c) != "Hani" for n in (1, 3)]
    active += joining
    if not _APPLES_RULES.isdisjoint(member.tables):
        active += map("".join, product(filter(str.isascii, characters), repeat=2))
    kerned = [spelling.text for spelling in rules.kerned()]
    runs = rules.runs(TextRun(""), [*characters, *active, *kerned])
    runs += [run._replace(direction="ttb") for run in runs]
    for run in rules.by_feature():
        is_vertical = any(feature.startswith("v") for feature in run.features)
        runs += [run, *[run._replace(direction="ttb")] * is_vertical]
    for language in rules.languages:
        runs += rules.runs(TextRun("", language=language), joining)
    yield from dict.fromkeys(runs)
    positioned = [*active, *kerned, *rules.positioned()] if position_count > 1 else []
    for position in range(1, position_count):
        yield from rules.runs(TextRun("", position=position), positioned)


def _lookups(member: Member, tag: str, glyphs: Iterable[int]) -> list[Lookup]:
    return read_lookups(tag, LayoutReader(member.tables[tag].read(), _own_labels(member, glyphs)))


def _own_labels(member: Member, glyphs: Iterable[int]) -> Labels:
    return Labels({glyph: glyph for glyph in glyphs}, member.glyph_count)


class _ProbeMaker:
    def __init__(self, member: Member, glyph_of: Mapping[int, int]) -> None:
        self._member, self._space = member, " " * (ord(" ") in glyph_of)
        self._spellings = {g: _Spelling(chr(c)) for c, g in sorted(glyph_of.items(), reverse=True)}
        self._directories: dict[str, LayoutLists] = {}
        self._lookups: dict[str, list[Lookup]] = {}
        self._texts: dict[tuple[str, int], list[_Spelling]] = {}
        if "GSUB" in member.tables:
            self._read("GSUB", range(member.glyph_count))
            self._learn_spellings()
        if "GPOS" in member.tables:
            self._read("GPOS", frozenset(self._spellings))
        lookups = (lookup for own in self._lookups.values() for lookup in own)
        self.covered: set[int] = set().union(*(lookup.rules for lookup in lookups))
        tags = (each.tag for own in self._directories.values() for _, each in own.languages())
        self.languages = sorted(set(filter(None, tags)))

    def _read(self, tag: str, glyphs: range | frozenset[int]) -> None:
        """Shapers ignore a damaged table, and so it has no rules to try."""
        self._directories[tag], self._lookups[tag] = LayoutLists([], []), []
        with suppress(DamageError), parsing(self._member.label, tag):
            table = self._member.tables[tag]
            self._lookups[tag] = table.cached(_lookups, self._member, tag, glyphs, key=glyphs)
            self._directories[tag] = layout_lists_of(self._member, tag)

    def _learn_spellings(self) -> None:
        """Find text for the unencoded glyphs that a feature leads to, such as ligatures."""
        users: dict[int, str] = {}
        # `aalt` leads nearly everywhere, and so tells nothing apart.
        for feature in (f for f in self._directories["GSUB"].features if f.tag != "aalt"):
            users |= {number: feature.tag for number in feature.lookups if number not in users}
        for number, lookup in enumerate(self._lookups["GSUB"]):
            for glyphs, result in self._results(lookup) if number in users else ():
                if result not in self._spellings and (spelling := self._spelt(glyphs)):
                    self._spellings[result] = _Spelling(
                        spelling.text, spelling.features | {users[number]}
                    )

    def _results(self, lookup: Lookup) -> Iterator[tuple[Glyphs, int]]:
        for glyph in [glyph for glyph in lookup.rules if glyph in self._spellings]:
            for rule in lookup.rules[glyph]:
                if lookup.kind == "single":
                    yield [glyph], rule[0]
                elif lookup.kind == "ligature":
                    yield from (([glyph, *rest], result) for rest, result in rule)

    def _spelt(self, glyphs: Glyphs) -> _Spelling | None:
        if len(glyphs) == 1:
            return self._spellings.get(glyphs[0])
        text, features = "", _NO_FEATURES
        for glyph in glyphs:
            if (spelling := self._spellings.get(glyph)) is None:
                return None
            text, features = text + spelling.text, features | spelling.features
        return _Spelling(text, features)

    def runs(self, how: TextRun, texts: Iterable[str]) -> list[TextRun]:
        """One for each script among the texts."""
        groups: dict[str | None, list[str]] = {}
        for text in dict.fromkeys(texts):
            groups.setdefault(first_script(text), []).append(text)
        return [how._replace(text=self._space.join(group)) for group in groups.values()]

    def by_feature(self) -> Iterator[TextRun]:
        """Each feature of each language, unless an earlier one of its script has the very same."""
        for tag, directory in self._directories.items():
            languages: dict[tuple[str, Feature], str] = {}
            for script, language in directory.languages():
                for feature in chain(*directory.features_of(language)):
                    languages.setdefault((script, feature), language.tag)
            for feature, name in {(f, name): None for (_, f), name in languages.items()}:
                groups: dict[frozenset[str], list[str]] = {}
                for text, needed in chain(*(self._of_lookup(tag, n) for n in feature.lookups)):
                    groups.setdefault(needed, []).append(text)
                for needed, texts in groups.items():
                    features = tuple(sorted({feature.tag, *needed}))
                    yield from self.runs(TextRun("", None, name or None, features), texts)

    def positioned(self) -> list[str]:
        numbers = range(len(self._lookups.get("GPOS", ())))
        return [text for n in numbers for text, needed in self._of_lookup("GPOS", n) if not needed]

    def kerned(self) -> Iterator[_Spelling]:
        if "kern" in self._member.tables:
            with suppress(DamageError):
                (kerning,) = handlers.describe(
                    BY_TAG["kern"], self._member, _own_labels(self._member, self._spellings)
                ).values()
                assert isinstance(kerning, PerGlyph)
                pairs = ([first, key[-1]] for first, own in kerning.items() for key in own)
                yield from filter(None, map(self._spelt, pairs))

    def _of_lookup(self, tag: str, number: int) -> list[_Spelling]:
        if (tag, number) not in self._texts:
            lookups = self._lookups[tag][number : number + 1]
            sequences = chain(*(_Sequences(self._spellings).of(lookup) for lookup in lookups))
            self._texts[tag, number] = list(filter(None, map(self._spelt, sequences)))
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
                lambda: [([b], []) for b in self._known(b for b, _ in rule.bases)],
            )
        if kind == "pair":
            return ([glyph, second] for second, _ in rule)
        return [[glyph] * (2 if kind == "cursive" else 1)]

    def _around(
        self, glyph: int, shared: Hashable, surroundings: Callable[[], list[Any]]
    ) -> Iterator[Glyphs]:
        if shared in self._seen:
            rows = self._seen[shared]
            rows = [rows[glyph % len(rows)]] if rows else []
        else:
            rows = self._seen[shared] = surroundings()
        return ([*before, glyph, *after] for before, after in rows)

    def _known(self, glyphs: Iterable[int]) -> list[int]:
        """Those that need no feature first."""
        spelt = filter(self._spellings.__contains__, glyphs)
        return sorted(spelt, key=lambda glyph: len(self._spellings[glyph].features))

    def _of_context(self, rule: Context) -> Iterator[tuple[Glyphs, Glyphs]]:
        columns = [self._position(each) for each in (*rule.before[::-1], *rule.rest, *rule.after)]
        for row in range(max(map(len, columns), default=1) if all(columns) else 0):
            glyphs = [column[row % len(column)] for column in columns]
            yield glyphs[: len(rule.before)], glyphs[len(rule.before) :]

    def _position(self, position: Any) -> list[int]:
        if not isinstance(position, AllBut):
            return self._known(position)
        listed = set(chain(*position.classes))
        return [next((glyph for glyph in self._spellings if glyph not in listed), 0)]

    def _of_classes(self, rule: ClassPairs) -> list[tuple[Glyphs, Glyphs]]:
        """A glyph of each class that the row moves, and all of a class when it is first met."""
        rows: list[tuple[Glyphs, Glyphs]] = []
        for value, glyphs in rule.seconds:
            if value < len(rule.values) and any(rule.values[value]):
                is_new = glyphs not in self._seen
                known = self._seen.setdefault(glyphs, self._known(glyphs) if is_new else [])
                rows += [([], [glyph]) for glyph in (known if is_new else known[:1])]
        return rows
