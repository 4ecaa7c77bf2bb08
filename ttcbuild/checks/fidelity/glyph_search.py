"""Finding which of a member's glyphs is which of its source's, from the two fonts alone.

1. Pair .notdef with .notdef, and the glyphs that the same character or variation sequence maps to.
2. Pair the glyphs that no other unpaired glyph equals in metrics, name and bounding box.
3. Follow references: where a table leads from a paired glyph to unpaired ones in both fonts, as to
   a substitute or a component, pair those.
4. Repeat step 2 with other keys: the whole record, the decoded points, and the points alone.
5. Pair the remaining glyphs that look the same in their order, and mark these pairs as guesses.

A subset lacks glyphs, and may lack hints and names, so `find_subset_map` goes another way:

1. Pair the glyphs of its characters, as above.
2. An unpaired glyph that a substitution leads to is one of those that the source has for the same
   input. Of several, prefer those that have its size, keep the glyphs' order, and look the same.
3. Where that settles nothing more, look among all the source's glyphs, and go on with step 2.
4. Where neither does, take the first candidate that a subsetter would have kept. All pairs from
   then on are guesses.

The search proves nothing. The comparison tests the map afterwards.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Set
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.probes import read_rules
from ttcbuild.checks.fidelity.table_facts import TableComparer, common_kinds
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG, Holds
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.facts import Labels, PerGlyph, UncomparedGlyph
from ttcbuild.tables.glyf.outlines import Composite, Simple, decoded
from ttcbuild.tables.glyf.record import HEADER_SIZE
from ttcbuild.tables.layout.rules import substitutions

Key = TypeVar("Key", bound=Hashable)
_GroupKey = Callable[[Any, Hashable], Hashable]
# By input glyphs and place in the output: each glyph that GSUB makes, with its features' tags.
_Made = dict[tuple[tuple[int, ...], int], dict[int, set[str]]]

_MOST_ROUNDS, _MOST_ROUNDS_FOR_SUBSET = 12, 60
# With more candidates than this a glyph stays unpaired, or the work would grow with their square.
_MOST_CANDIDATES = 200


class FoundMap(NamedTuple):
    """A glyph map that was searched for, and the part of it that is uncertain."""

    new_ids: dict[int, int]
    # Source glyphs that could not be told apart from others, and were paired in their order.
    guessed: set[int]
    # Source glyphs in a subset that no text leads to, such as components. Subsetters need not keep
    # their rules.
    unreachable: Set[int] = frozenset()

    @property
    def certain(self) -> dict[int, int]:
        return {old: new for old, new in self.new_ids.items() if old not in self.guessed}


def find_glyph_map(source: Member, member: Member, may_be_rounded: bool) -> FoundMap | None:
    """The glyph map, or None unless every glyph of the source has one of the member's to itself.

    Glyphs that may have been rounded differently cannot be recognized by their outlines. An
    instance keeps its glyph IDs, though, unless it has been merged.
    """
    theirs, ours, count = source.tables.get("cmap"), member.tables.get("cmap"), source.glyph_count
    has_same_characters = theirs and ours and same_bytes(theirs, ours)
    if may_be_rounded and has_same_characters and count == member.glyph_count:
        return FoundMap({glyph: glyph for glyph in range(count)}, set())
    try:
        return _Search(source, member).whole_map()
    except DamageError:
        return None


class _Search:
    def __init__(self, source: Member, member: Member) -> None:
        self._source, self._member = source, member
        self._new_ids, self._old_ids = {0: 0}, {0: 0}

    def whole_map(self) -> FoundMap | None:
        # Another tool may have made one glyph of two equal ones, or two of one.
        if any(self._new_ids.get(old) != new for old, new in self._follow_characters()):
            return None
        guessed: set[int] = set()
        for key_of in (_by_name_and_box, _by_name_and_record, _by_name_and_points, _by_points):
            for olds, news in self._groups(key_of):
                if len(olds) == len(news) == 1:
                    self._pair(olds[0], news[0])
            if key_of is _by_name_and_box:
                self._follow_references()
        for key_of in (_by_name_and_record, _by_name_and_points, _by_points):
            for olds, news in self._groups(key_of):
                for old, new in zip(olds, news, strict=False):
                    self._pair(old, new)
                    guessed.add(old)
        new_ids = dict(sorted(self._new_ids.items()))
        return None if self._has_unpaired else FoundMap(new_ids, guessed)

    @property
    def _has_unpaired(self) -> bool:
        return len(self._new_ids) < self._source.glyph_count

    def _pair(self, old: int, new: int) -> None:
        """Record a pair, unless either glyph has one. Comparing the tables shows any conflict."""
        if old not in self._new_ids and new not in self._old_ids:
            self._new_ids[old], self._old_ids[new] = new, old

    def _follow_characters(self) -> list[tuple[int, int]]:
        """Pair the glyphs of each character and variation sequence. Returns all such pairs."""
        with parsing(self._member.label, "cmap"):
            theirs, ours = Characters(self._source), Characters(self._member)
            own, sequences = ours.everything(), theirs.code_maps.sequences
            # For a few characters, searching is faster than reading the source's whole `cmap`.
            has_few = 4 * len(own) < self._source.glyph_count
            glyph_of = theirs.glyph if has_few else theirs.everything().get
            both: list[tuple[int | None, int | None]]
            both = [(glyph_of(code), new) for code, new in own.items()]
            both += [(sequences.get(key), new) for key, new in ours.code_maps.sequences.items()]
        old_count, new_count = self._source.glyph_count, self._member.glyph_count
        pairs = [(old, new) for old, new in both if old and new]
        for old, new in pairs:
            if old < old_count and new < new_count:
                self._pair(old, new)
        return pairs

    def _follow_references(self) -> None:
        """Where both tables lead from a paired glyph to unpaired ones, these are a pair too."""
        kinds = [
            kind
            for kind in common_kinds(self._source, self._member)
            if Holds.GLYPH_IDS in kind.holds
            and handlers.can_describe(kind)
            and kind.tags != ("GPOS",)
        ]
        for _ in range(_MOST_ROUNDS):
            if not self._has_unpaired:
                return
            before = len(self._new_ids)
            sides = TableComparer(self._source, self._member, dict(self._new_ids))
            for kind in kinds:
                with suppress(DamageError):
                    self._walk(sides.theirs.facts(kind), sides.ours.facts(kind))
            if len(self._new_ids) == before:
                return

    def _walk(self, theirs: Any, ours: Any) -> None:
        """Go through both fonts' facts in step, and pair unpaired glyphs at the same place."""
        if isinstance(theirs, UncomparedGlyph) and isinstance(ours, UncomparedGlyph):
            self._pair(theirs.glyph, ours.glyph)
        elif isinstance(theirs, dict) and isinstance(ours, dict) and theirs != ours:
            for key, value in theirs.items():
                if value != (other := ours.get(key)):
                    self._walk(value, other)
        elif isinstance(theirs, tuple | list) and isinstance(ours, tuple | list) and theirs != ours:
            for pair in zip(theirs, ours, strict=False):
                self._walk(*pair)

    def _groups(self, key_of: _GroupKey) -> Iterable[tuple[list[int], list[int]]]:
        """Group the unpaired glyphs by a key. Each group has the source's and the member's."""
        if not self._has_unpaired:
            return ()
        groups: dict[Hashable, tuple[list[int], list[int]]] = {}
        sides = (self._source, self._new_ids), (self._member, self._old_ids)
        for side, (font, paired) in enumerate(sides):
            unpaired = [glyph for glyph in range(font.glyph_count) if glyph not in paired]
            for glyph, outline, rest in _appearances(font, unpaired):
                groups.setdefault(key_of(outline, rest), ([], []))[side].append(glyph)
        return groups.values()


def find_subset_map(
    source: Member, member: Member, drawn: dict[Hashable, Any] | None = None
) -> FoundMap:
    """The glyph map of a subset, as far as it can be told. `drawn` is for `GlyphProperties`."""
    return _SubsetSearch(source, member, {} if drawn is None else drawn).partial_map()


class _SubsetSearch(_Search):
    def __init__(self, source: Member, member: Member, drawn: dict[Hashable, Any]) -> None:
        super().__init__(source, member)
        fonts = [GlyphProperties(f, harfbuzz.kept_face(f), [()], drawn) for f in (source, member)]
        self._theirs, self._ours = fonts
        self._their_rules, self._our_rules = _Substitutes(source), _Substitutes(member)
        self._their_size, self._our_size = (cache(partial(_size, font)) for font in fonts)
        self._their_look, self._our_look = (cache(partial(_look, font)) for font in fonts)

    def partial_map(self) -> FoundMap:
        self._follow_characters()
        encoded, certain = set(self._old_ids), None
        for _ in range(_MOST_ROUNDS_FOR_SUBSET):
            if len(self._old_ids) == self._member.glyph_count:
                break
            by_rules = self._candidates_by_rules()
            if self._settle(by_rules) or self._settle(by_looks := self._candidates_by_looks()):
                continue
            certain, candidates = certain or set(self._new_ids), by_rules or by_looks
            if any(candidates.values()):
                needed = closure(self._theirs.face, self._new_ids.keys())
                for new, olds in candidates.items():
                    candidates[new] = [old for old in olds if old in needed] or olds
            if not self._settle(candidates, may_guess=True):
                break
        guessed = self._new_ids.keys() - certain if certain else set()
        return FoundMap(dict(sorted(self._new_ids.items())), guessed, self._unreachable(encoded))

    def _candidates_by_rules(self) -> dict[int, list[int]]:
        candidates: dict[int, set[int]] = {}
        ours = self._our_rules.made_of(self._old_ids.keys(), self._old_ids)
        inputs = {self._old_ids[glyph] for own, _ in ours for glyph in own}
        theirs = self._their_rules.made_of(inputs, self._new_ids)
        for (own, place), made in ours.items():
            offered = theirs.get((tuple(map(self._old_ids.__getitem__, own)), place), {})
            for new, tags in made.items():
                olds = {old for old in offered if tags <= offered[old]} or set(offered)
                if 0 < len(olds) <= _MOST_CANDIDATES:
                    candidates[new] = candidates.get(new, olds) & olds
        gap_of = self._gaps(leaves_room=True)
        return {new: self._likeliest(sorted(olds), new, gap_of) for new, olds in candidates.items()}

    def _likeliest(self, olds: list[int], new: int, gap_of: Callable[[int], range]) -> list[int]:
        for fits in (
            lambda old: self._their_size(old) == self._our_size(new),
            lambda old: old in gap_of(new),
            lambda old: self._their_look(old) == self._our_look(new),
        ):
            if len(olds) > 1:
                olds = list(filter(fits, olds)) or olds
        return olds

    def _candidates_by_looks(self) -> dict[int, list[int]]:
        """Blank glyphs are left out, since any may be a hole that only keeps an ID free."""

        @cache
        def by_size(gap: range) -> dict[Hashable, list[int]]:
            return _grouped((old for old in gap if old not in self._new_ids), self._their_size)

        @cache
        def by_look(gap: range, size: Hashable) -> dict[Hashable, list[int]]:
            return _grouped(by_size(gap).get(size, ()), self._their_look)

        candidates, gap_of = {}, self._gaps(leaves_room=False)
        for new in range(self._member.glyph_count):
            if new not in self._old_ids and any(size := self._our_size(new)):
                olds = by_look(gap_of(new), size).get(self._our_look(new), [])
                candidates[new] = olds if len(olds) <= _MOST_CANDIDATES else []
        return candidates

    def _gaps(self, leaves_room: bool) -> Callable[[int], range]:
        """For an unpaired glyph, the source IDs that keep the order, unless a merge changed it.

        `leaves_room` leaves out those that its unpaired neighbours need.
        """
        news = [*sorted(self._old_ids), self._member.glyph_count]
        olds = [*map(self._old_ids.__getitem__, news[:-1]), self._source.glyph_count]

        def gap(new: int) -> range:
            n = bisect(news, new)
            before, after = (new - news[n - 1], news[n] - new - 1) if leaves_room else (1, 0)
            return range(olds[n - 1] + before, olds[n] - after)

        return gap if olds == sorted(olds) else lambda new: range(olds[-1])

    def _settle(self, candidates: dict[int, list[int]], may_guess: bool = False) -> bool:
        """Pair the glyphs that have no rival and no choice. Returns whether there were any."""
        rivals = _grouped(sorted(candidates), lambda new: tuple(candidates[new]))
        before = len(self._new_ids)
        # Equal glyphs that are all kept are in their old order, if the others are.
        is_in_order = sorted(self._old_ids) == [new for _, new in sorted(self._new_ids.items())]
        for olds, news in rivals.items():
            if may_guess or (len(olds) == len(news) and (is_in_order or len(olds) == 1)):
                for old, new in zip(olds, news, strict=False):
                    self._pair(old, new)
        return len(self._new_ids) > before

    def _unreachable(self, encoded: set[int]) -> set[int]:
        """The source's paired glyphs that no text leads to. `encoded` are the member's.

        One that only the source's rules lead to counts as reachable, since its rule must have been
        lost, unless it is there as a part of another glyph.
        """
        made = self._our_rules.made_of(self._old_ids.keys(), encoded).values()
        unreached = {self._old_ids[new] for new in self._old_ids.keys() - encoded.union(*made)}
        reached = self._new_ids.keys() - unreached
        made = self._their_rules.made_of(self._new_ids.keys(), reached).values()
        if orphans := {self._new_ids[old] for old in unreached.intersection(chain(*made))}:
            parts = closure(self._ours.face, self._old_ids.keys() - orphans, features=())
            lost = orphans.difference(parts, *map(self._ours.components, orphans))
            unreached -= {self._old_ids[new] for new in lost}
        return unreached


class _Substitutes:
    """The glyphs that a font's GSUB puts in place of others, in any context."""

    def __init__(self, font: Member) -> None:
        lists, self._lookups = read_rules(font, "GSUB", range(font.glyph_count))
        self._tags: defaultdict[int, set[str]] = defaultdict(set)
        for feature in chain(*map(lists.variants, range(len(lists.features)))):
            for number in feature.lookups:
                self._tags[number].add(feature.tag)

    def made_of(self, glyphs: Set[int], apart_from: Container[int]) -> _Made:
        """The substitutions whose whole input is among these glyphs."""
        found: _Made = {}
        for number, lookup in enumerate(self._lookups):
            rules = {first: lookup.rules[first] for first in lookup.rules.keys() & glyphs}
            for inputs, place, glyph in substitutions(lookup._replace(rules=rules)):
                if glyph not in apart_from and all(map(glyphs.__contains__, inputs)):
                    made = found.setdefault((inputs, place), {})
                    made.setdefault(glyph, set()).update(self._tags[number])
        return found


def _grouped(glyphs: Iterable[int], key_of: Callable[[int], Key]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = {}
    for glyph in glyphs:
        groups.setdefault(key_of(glyph), []).append(glyph)
    return groups


def closure(face: Any, glyphs: Set[int], features: Iterable[str] | None = None) -> set[int]:
    """The glyphs with their parts and substitutes, under these features or the usual ones."""
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    if features is not None:
        request.layout_feature_tag_set.clear()
        request.layout_feature_tag_set.update(hb.Set(set(map(tag_number, features))))
    try:
        return set(hb.SubsetPlan(face, request).old_to_new_glyph_mapping.keys())
    except (RuntimeError, MemoryError):
        return set(glyphs)


def _size(font: GlyphProperties, glyph: int) -> tuple[int, ...]:
    return font.fonts[0].get_glyph_h_advance(glyph), *font.box(glyph)


def _look(font: GlyphProperties, glyph: int) -> Hashable:
    return font.outline(glyph), font.colour(glyph)


def _appearances(member: Member, glyphs: list[int]) -> Iterator[tuple[int, Any, Hashable]]:
    """Each glyph with its outline, and with its advance, bearing and name."""
    labels = Labels.of_own_ids(glyphs, member.glyph_count)

    def columns(*tags: str) -> list[PerGlyph]:
        facts = (
            handlers.describe(BY_TAG[tag], member, labels) for tag in tags if tag in member.tables
        )
        return [value for each in facts for value in each.values() if isinstance(value, PerGlyph)]

    outlines = columns(member.outline_tag or "") or [PerGlyph()]
    rest = columns("hmtx", "post")
    for glyph in glyphs:
        yield glyph, outlines[0].get(glyph), tuple(column[glyph] for column in rest)


def _by_name_and_box(outline: Any, rest: Hashable) -> Hashable:
    return outline[:HEADER_SIZE] if isinstance(outline, bytes) else _by_points(outline), rest


def _by_name_and_record(outline: Any, rest: Hashable) -> Hashable:
    """This key tells apart glyphs that differ only in their instructions."""
    return outline if isinstance(outline, bytes) else _by_points(outline), rest


def _by_name_and_points(outline: Any, rest: Hashable) -> Hashable:
    return _by_points(outline), rest


def _by_points(outline: Any, rest: Hashable = None) -> Hashable:
    outline = decoded(outline, False)
    if isinstance(outline, Composite):
        return outline.box, tuple(component[2:] for component in outline.components)
    return outline.points[1:] if isinstance(outline, Simple) else outline
