"""Finding which of a subset's glyphs is which of its source's. It may lack hints and names too.

1. Pair the glyphs of its characters, as `glyph_search.py` does.
2. An unpaired glyph that a substitution leads to is one of those that the source has for the same
   input. Of several, prefer those that have its size, keep the glyphs' order, and look the same.
3. Where that settles nothing more, look among all the source's glyphs, and go on with step 2.
4. Where neither does, take the first candidate that a subsetter would have kept. All pairs from
   then on are guesses.

The search proves nothing. The comparison tests the map afterwards.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Set
from functools import cache, partial
from itertools import chain
from typing import Any

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.glyph_search import FoundMap, Pairing
from ttcbuild.checks.fidelity.probes import read_rules
from ttcbuild.diagnostics.findings import grouped
from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.layout.rules import substitutions

# By input glyphs and place in the output: each glyph that GSUB makes, with its features' tags.
_Made = dict[tuple[tuple[int, ...], int], dict[int, set[str]]]

_MOST_ROUNDS = 60
# With more candidates than this a glyph stays unpaired, or the work would grow with their square.
_MOST_CANDIDATES = 200


def find_subset_map(
    source: Member, member: Member, drawn: dict[Hashable, Any] | None = None
) -> FoundMap:
    """The glyph map of a subset, as far as it can be told. `drawn` is for `GlyphProperties`."""
    return _SubsetSearch(source, member, {} if drawn is None else drawn).partial_map()


class _SubsetSearch(Pairing):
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
        for _ in range(_MOST_ROUNDS):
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
            return grouped((old for old in gap if old not in self._new_ids), self._their_size)

        @cache
        def by_look(gap: range, size: Hashable) -> dict[Hashable, list[int]]:
            return grouped(by_size(gap).get(size, ()), self._their_look)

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
        rivals = grouped(sorted(candidates), lambda new: tuple(candidates[new]))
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
