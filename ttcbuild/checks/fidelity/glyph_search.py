"""Finding which of a member's glyphs is which of its source's, from the two fonts alone."""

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
from ttcbuild.tables.facts import Labels, PerGlyph, Stranger
from ttcbuild.tables.glyf.outlines import Composite, Simple, decoded
from ttcbuild.tables.glyf.record import HEADER_SIZE

_MOST_ROUNDS = 12


class Correspondence(NamedTuple):
    new_ids: dict[int, int]
    # Source glyphs that nothing tells from their twins, and that were paired in their order.
    guessed: set[int]


class _NoMapError(Exception):
    pass


def find_glyph_map(source: Member, member: Member, may_be_rounded: bool) -> Correspondence | None:
    """None unless every glyph of the source has a glyph of the member to itself.

    Glyphs that may be rounded otherwise cannot be told by their outlines. An instance keeps its
    glyph IDs, though, unless it has been merged.
    """
    if may_be_rounded and _has_same_numbering(source, member):
        return Correspondence({glyph: glyph for glyph in range(source.glyph_count)}, set())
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

    def run(self) -> Correspondence:
        self._follow_characters()
        guessed: set[int] = set()
        for likeness in (_by_name_and_box, _by_name_and_record, _by_name_and_points, _by_points):
            for olds, news in self._alike(likeness):
                if len(olds) == len(news) == 1:
                    self._pair(olds[0], news[0])
            if likeness is _by_name_and_box:
                self._follow_references()
        for likeness in (_by_name_and_record, _by_name_and_points, _by_points):
            for olds, news in self._alike(likeness):
                for old, new in zip(olds, news, strict=False):
                    self._pair(old, new)
                    guessed.add(old)
        if self._is_open:
            raise _NoMapError
        return Correspondence(dict(sorted(self._new_ids.items())), guessed)

    @property
    def _is_open(self) -> bool:
        return len(self._new_ids) < self._source.glyph_count

    def _pair(self, old: int, new: int) -> None:
        """A pair that contradicts an earlier one is passed over. The proof will see it."""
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
            if not self._is_open:
                return
            before = len(self._new_ids)
            sides = TableComparer(self._source, self._member, dict(self._new_ids))
            for kind in kinds:
                with suppress(DamageError):
                    self._walk(sides.theirs.facts(kind), sides.ours.facts(kind))
            if len(self._new_ids) == before:
                return

    def _walk(self, theirs: Any, ours: Any) -> None:
        if isinstance(theirs, Stranger) and isinstance(ours, Stranger):
            self._pair(theirs.glyph, ours.glyph)
        elif isinstance(theirs, dict) and isinstance(ours, dict) and theirs != ours:
            for key, value in theirs.items():
                if value != (other := ours.get(key)):
                    self._walk(value, other)
        elif isinstance(theirs, tuple | list) and isinstance(ours, tuple | list) and theirs != ours:
            for pair in zip(theirs, ours, strict=False):
                self._walk(*pair)

    def _alike(self, likeness: "_Likeness") -> Iterator[tuple[list[int], list[int]]]:
        """The unpaired glyphs of both, in groups that look alike."""
        if not self._is_open:
            return iter(())
        groups: dict[Hashable, tuple[list[int], list[int]]] = {}
        for side, (font, paired) in enumerate(
            ((self._source, self._new_ids), (self._member, self._old_ids))
        ):
            unpaired = [glyph for glyph in range(font.glyph_count) if glyph not in paired]
            for glyph, looks in _looks(font, unpaired):
                groups.setdefault(likeness(looks), ([], []))[side].append(glyph)
        return iter(groups.values())


class _Looks(NamedTuple):
    outline: Any
    # Its advance, bearing and name.
    rest: Hashable


_Likeness = Callable[[_Looks], Hashable]


def _looks(member: Member, glyphs: list[int]) -> Iterator[tuple[int, _Looks]]:
    labels = Labels(dict(zip(glyphs, glyphs, strict=True)), member.glyph_count)

    def columns(*tags: str) -> list[PerGlyph]:
        facts = (
            handlers.describe(BY_TAG[tag], member, labels) for tag in tags if tag in member.tables
        )
        return [value for each in facts for value in each.values() if isinstance(value, PerGlyph)]

    outlines, rest = columns(member.outline_tag or "") or [PerGlyph()], columns("hmtx", "post")
    for glyph in glyphs:
        yield glyph, _Looks(outlines[0].get(glyph), tuple(column[glyph] for column in rest))


def _by_name_and_box(looks: _Looks) -> Hashable:
    is_stored = isinstance(looks.outline, bytes)
    return looks.outline[:HEADER_SIZE] if is_stored else _by_points(looks), looks.rest


def _by_name_and_record(looks: _Looks) -> Hashable:
    """This tells glyphs apart that differ only in their instructions."""
    is_stored = isinstance(looks.outline, bytes)
    return looks.outline if is_stored else _by_points(looks), looks.rest


def _by_name_and_points(looks: _Looks) -> Hashable:
    return _by_points(looks), looks.rest


def _by_points(looks: _Looks) -> Hashable:
    outline = decoded(looks.outline, False)
    if isinstance(outline, Composite):
        return outline.box, tuple(component[2:] for component in outline.components)
    return outline.points[1:] if isinstance(outline, Simple) else outline
