"""Finding which of a member's glyphs is which of its source's, from the two fonts alone.

1. Pair .notdef with .notdef, and the glyphs that the same character or variation sequence maps to.
2. Pair the glyphs that no other unpaired glyph equals in metrics, name and bounding box.
3. Follow references: where a table leads from a paired glyph to unpaired ones in both fonts, as to
   a substitute or a component, pair those.
4. Repeat step 2 with other keys: the whole record, the decoded points, and the points alone.
5. Pair the remaining glyphs that look the same in their order, and mark these pairs as guesses.

The search proves nothing. The comparison tests the map afterwards.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ttcbuild.checks.fidelity.table_facts import TableComparer, common_kinds
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG, Holds
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.facts import Labels, PerGlyph, UncomparedGlyph
from ttcbuild.tables.glyf.outlines import Composite, Simple, decoded
from ttcbuild.tables.glyf.record import HEADER_SIZE

_MOST_ROUNDS = 12


class FoundMap(NamedTuple):
    """A glyph map that was searched for, and the part of it that is uncertain."""

    new_ids: dict[int, int]
    # Source glyphs that could not be told apart from others, and were paired in their order.
    guessed: set[int]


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
