"""Finding which of a member's glyphs is which of its source's, from the two fonts alone.

1. Pair .notdef with .notdef, and the glyphs that the same character or variation sequence maps to.
2. Pair the glyphs that no other unpaired glyph equals in metrics, name and bounding box.
3. Follow references: where a table leads from a paired glyph to unpaired ones in both fonts, as to
   a substitute or a component, pair those.
4. Repeat step 2 with other keys: the whole record, the decoded points, and the points alone.
5. Pair the remaining glyphs that look the same in their order, and mark these pairs as guesses.

The search proves nothing. The comparison tests the map afterwards. A subset has a search of its
own, in `subset_search.py`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Set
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

_GroupKey = Callable[[Any, Hashable], Hashable]

_MOST_ROUNDS = 12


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


class Pairing:
    """The pairs that a search has found so far."""

    def __init__(self, source: Member, member: Member) -> None:
        self._source, self._member = source, member
        self._new_ids, self._old_ids = {0: 0}, {0: 0}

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


class _Search(Pairing):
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
