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
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.table_facts import TableComparer, common_kinds
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG, Holds
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.facts import Labels, PerGlyph, UncomparedGlyph
from ttcbuild.tables.glyf.outlines import Composite, Simple, decoded
from ttcbuild.tables.glyf.record import HEADER_SIZE
from ttcbuild.tables.layout.rules import Substitutes, substitutes

Key = TypeVar("Key", bound=Hashable)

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


class _NoMapError(Exception):
    """The glyphs of the two fonts do not correspond one to one."""


def find_glyph_map(source: Member, member: Member, may_be_rounded: bool) -> FoundMap | None:
    """The glyph map, or None unless every glyph of the source has one of the member's to itself.

    Glyphs that may have been rounded differently cannot be recognized by their outlines. An
    instance keeps its glyph IDs, though, unless it has been merged.
    """
    if may_be_rounded and _has_same_numbering(source, member):
        return FoundMap({glyph: glyph for glyph in range(source.glyph_count)}, set())
    try:
        return _Search(source, member).run()
    except (_NoMapError, DamageError):
        return None


def _has_same_numbering(source: Member, member: Member) -> bool:
    theirs, ours = source.tables.get("cmap"), member.tables.get("cmap")
    has_same_characters = bool(theirs and ours and same_bytes(theirs, ours))
    return has_same_characters and source.glyph_count == member.glyph_count


class _Search:
    def __init__(self, source: Member, member: Member) -> None:
        self._source, self._member = source, member
        self._new_ids, self._old_ids = {0: 0}, {0: 0}

    def run(self) -> FoundMap:
        self._follow_characters()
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
        if self._has_unpaired:
            raise _NoMapError
        return FoundMap(dict(sorted(self._new_ids.items())), guessed)

    @property
    def _has_unpaired(self) -> bool:
        return len(self._new_ids) < self._source.glyph_count

    def _pair(self, old: int, new: int) -> None:
        """Record a pair, unless either glyph has one. Comparing the tables shows any conflict."""
        if old not in self._new_ids and new not in self._old_ids:
            self._new_ids[old], self._old_ids[new] = new, old

    def _follow_characters(self) -> None:
        with parsing(self._member.label, "cmap"):
            theirs, ours = Characters(self._source), Characters(self._member)
            for old_glyphs, new_glyphs in (
                (theirs.everything(), ours.everything()),
                (theirs.code_maps.sequences, ours.code_maps.sequences),
            ):
                self._pair_all(old_glyphs, new_glyphs)

    def _pair_all(
        self, old_glyphs: Mapping[Any, int | None], new_glyphs: Mapping[Any, int | None]
    ) -> None:
        for key, old in old_glyphs.items():
            if old and (new := new_glyphs.get(key)):
                self._pair(old, new)
                # Another tool may have made one glyph of two equal ones, or two of one.
                if self._new_ids.get(old) != new:
                    raise _NoMapError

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

    def _groups(self, key_of: "_GroupKey") -> Iterator[tuple[list[int], list[int]]]:
        """Group the unpaired glyphs by a key. Each group has the source's and the member's."""
        if not self._has_unpaired:
            return iter(())
        groups: dict[Hashable, tuple[list[int], list[int]]] = {}
        sides = (self._source, self._new_ids), (self._member, self._old_ids)
        for side, (font, paired) in enumerate(sides):
            unpaired = [glyph for glyph in range(font.glyph_count) if glyph not in paired]
            for glyph, appearance in _appearances(font, unpaired):
                groups.setdefault(key_of(appearance), ([], []))[side].append(glyph)
        return iter(groups.values())


def find_subset_map(source: Member, member: Member) -> FoundMap:
    """The glyph map of a subset, for as many of its glyphs as can be told."""
    return _SubsetSearch(source, member).run()


class _SubsetSearch(_Search):
    def __init__(self, source: Member, member: Member) -> None:
        super().__init__(source, member)
        fonts = [GlyphProperties(f, harfbuzz.kept_face(f), [()], {}) for f in (source, member)]
        self._components = fonts[1].components
        self._their_size, self._our_size = (cache(partial(_size, font)) for font in fonts)
        self._their_look, self._our_look = (cache(partial(_look, font)) for font in fonts)

    def run(self) -> FoundMap:
        with parsing(self._member.label, "cmap"):
            theirs, ours = Characters(self._source), Characters(self._member)
            pairs = [(theirs.glyph(code), new) for code, new in ours.everything().items()]
            sequences = theirs.code_maps.sequences
            pairs += [
                (sequences.get(k) or 0, new or 0) for k, new in ours.code_maps.sequences.items()
            ]
        for old, new in pairs:
            if old < self._source.glyph_count and new < self._member.glyph_count:
                self._pair(old, new)
        encoded, certain = set(self._new_ids), None
        for _ in range(_MOST_ROUNDS_FOR_SUBSET):
            made = self._substitutes()
            by_rules = self._candidates_by_rules(*(side.unlabelled for side in made))
            if self._settle(by_rules) or self._settle(by_looks := self._candidates_by_looks()):
                continue
            certain, candidates = certain or set(self._new_ids), by_rules or by_looks
            if any(candidates.values()):
                needed = _closure(self._source, set(self._new_ids), hb.SubsetFlags.DEFAULT)
                for new, olds in candidates.items():
                    candidates[new] = [old for old in olds if old in needed] or olds
            if not self._settle(candidates, may_guess=True):
                break
        guessed = self._new_ids.keys() - certain if certain else set()
        return FoundMap(
            dict(sorted(self._new_ids.items())),
            guessed,
            self._unreachable(encoded, *(side.labelled for side in made)),
        )

    def _substitutes(self) -> list[Substitutes]:
        """In the source and the member, what the paired glyphs lead to."""
        sides = (self._source, {g: g for g in self._new_ids}), (self._member, self._old_ids)
        return [substitutes(f, Labels(own, f.glyph_count, subset=True)) for f, own in sides]

    def _candidates_by_rules(
        self, theirs: dict[Hashable, set[int]], ours: dict[Hashable, set[int]]
    ) -> dict[int, list[int]]:
        candidates: dict[int, set[int]] = {}
        for place, news in ours.items():
            if 0 < len(olds := theirs.get(place, set())) <= _MOST_CANDIDATES:
                for new in news:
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

    def _unreachable(self, encoded: set[int], theirs: set[int], ours: set[int]) -> set[int]:
        """The paired glyphs that no text leads to. All are given by their IDs in the source.

        One that only the source's rules lead to counts as reachable, since its rule must have been
        lost, unless it is there as a part of another glyph.
        """
        unreached = self._new_ids.keys() - encoded - ours
        if orphans := {self._new_ids[old] for old in unreached & theirs}:
            others = self._old_ids.keys() - orphans
            parts = _closure(self._member, others, hb.SubsetFlags.NO_LAYOUT_CLOSURE)
            lost = orphans.difference(parts, *map(self._components, orphans))
            unreached -= {self._old_ids[new] for new in lost}
        return unreached


def _grouped(glyphs: Iterable[int], key_of: Callable[[int], Key]) -> dict[Key, list[int]]:
    groups: dict[Key, list[int]] = {}
    for glyph in glyphs:
        groups.setdefault(key_of(glyph), []).append(glyph)
    return groups


def _closure(font: Member, glyphs: set[int], flags: Any) -> set[int]:
    """The glyphs that HarfBuzz would keep with these: their parts and, by default, substitutes."""
    request, face = hb.SubsetInput(), harfbuzz.kept_face(font)
    request.glyph_set.update(hb.Set(glyphs))
    request.flags |= flags
    try:
        return set(hb.SubsetPlan(face, request).old_to_new_glyph_mapping.keys())
    except (RuntimeError, MemoryError):
        return glyphs


def _size(font: GlyphProperties, glyph: int) -> tuple[int, ...]:
    return font.fonts[0].get_glyph_h_advance(glyph), *(font.fonts[0].get_glyph_extents(glyph) or ())


def _look(font: GlyphProperties, glyph: int) -> Hashable:
    return font.outline(glyph), font.colour(glyph)


class _Appearance(NamedTuple):
    """What a glyph can be recognized by, whatever its ID."""

    outline: Any
    # Its advance, bearing and name.
    rest: Hashable


_GroupKey = Callable[[_Appearance], Hashable]


def _appearances(member: Member, glyphs: list[int]) -> Iterator[tuple[int, _Appearance]]:
    labels = Labels(dict(zip(glyphs, glyphs, strict=True)), member.glyph_count)

    def columns(*tags: str) -> list[PerGlyph]:
        facts = (
            handlers.describe(BY_TAG[tag], member, labels) for tag in tags if tag in member.tables
        )
        return [value for each in facts for value in each.values() if isinstance(value, PerGlyph)]

    outlines = columns(member.outline_tag or "") or [PerGlyph()]
    rest = columns("hmtx", "post")
    for glyph in glyphs:
        yield glyph, _Appearance(outlines[0].get(glyph), tuple(column[glyph] for column in rest))


def _by_name_and_box(appearance: _Appearance) -> Hashable:
    is_stored = isinstance(appearance.outline, bytes)
    return appearance.outline[:HEADER_SIZE] if is_stored else _by_points(
        appearance
    ), appearance.rest


def _by_name_and_record(appearance: _Appearance) -> Hashable:
    """This key tells apart glyphs that differ only in their instructions."""
    is_stored = isinstance(appearance.outline, bytes)
    return appearance.outline if is_stored else _by_points(appearance), appearance.rest


def _by_name_and_points(appearance: _Appearance) -> Hashable:
    return _by_points(appearance), appearance.rest


def _by_points(appearance: _Appearance) -> Hashable:
    outline = decoded(appearance.outline, False)
    if isinstance(outline, Composite):
        return outline.box, tuple(component[2:] for component in outline.components)
    return outline.points[1:] if isinstance(outline, Simple) else outline
