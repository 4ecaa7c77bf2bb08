"""Reading Coverage, ClassDef and Device tables for comparison.

Glyphs are given by their labels, which are the same in a member and its source (`facts.Labels`).
Glyphs that are not under comparison have no label, and are left out.

https://learn.microsoft.com/typography/opentype/spec/chapter2
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import count, repeat
from operator import eq, lt
from typing import Self, TypeVar

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, found_by_bisection
from ttcbuild.tables.facts import Digested, Labels
from ttcbuild.tables.variation_store import VariationStore

T = TypeVar("T")
# A number for each glyph ID, and the highest ID that the table names.
_ByGlyph = tuple[dict[int, int], int]

_VARIATION_INDEX = 0x8000
# A glyph of a range takes no bytes in the table but many in memory, so it counts as this much work.
WORK_PER_GLYPH = 24


class GlyphLists(Reader):
    """Reads Coverage and ClassDef tables by glyph ID. They are the same for every subset."""

    def __init__(self, data: bytes | Table, glyph_count: int) -> None:
        super().__init__(data.read() if isinstance(data, Table) else data)
        self._glyph_count = glyph_count

    def kept(self, read: Callable[..., T], *arguments: Hashable) -> T:
        """As `once`, for a function that takes this reader first."""
        if (key := (read, arguments)) not in self._known:
            self._known[key] = read(self, *arguments)
        result: T = self._known[key]
        return result

    def coverage(self, start: int) -> _ByGlyph:
        form = self.word(start)
        if form == 1:
            return self.listed(start + 2, 1)
        if form == 2:
            return self._ranges(start + 2, counts_up=True)
        raise MalformedError(f"a Coverage has the unknown format {form}")

    def classes(self, start: int) -> _ByGlyph:
        form = self.word(start)
        if form == 1:
            listed = enumerate(self.counted(start + 4), self.word(start + 2))
            classes = {glyph: value for glyph, value in listed if value}
            return classes, max(classes, default=0)
        if form == 2:
            return self._ranges(start + 2, counts_up=False)
        raise MalformedError(f"a class definition has the unknown format {form}")

    def listed(self, start: int, width: int) -> _ByGlyph:
        """Of counted records that begin with a glyph, the one that bisection finds for each."""
        glyphs = self.counted(start, width)[::width]
        if all(map(lt, glyphs, glyphs[1:])):
            return dict(zip(glyphs, count(), strict=False)), max(glyphs, default=0)
        found = ((glyph, found_by_bisection(glyphs, glyphs, glyph)) for glyph in glyphs)
        return {glyph: index for glyph, index in found if index is not None}, max(glyphs)

    def _ranges(self, start: int, counts_up: bool) -> _ByGlyph:
        """Read range records, whose values count up in a Coverage and not in a ClassDef."""
        records, found = self.counted(start, 3), dict[int, int]()
        firsts, lasts, values = records[::3], records[1::3], records[2::3]
        in_order = all(map(lt, lasts, firsts[1:])) and not any(map(lt, lasts, firsts))
        for number, (first, last, value) in enumerate(zip(firsts, lasts, values, strict=True)):
            glyphs = range(first, min(last + 1, self._glyph_count) if counts_up or value else 0)
            self.spend(WORK_PER_GLYPH * len(glyphs))
            own: Iterator[tuple[int, int]]
            own = zip(glyphs, count(value) if counts_up else repeat(value), strict=False)
            if not in_order:
                own = (e for e in own if found_by_bisection(firsts, lasts, e[0]) == number)
            found.update(own)
        return found, min(max(lasts, default=0), 0xFFFE)


class LayoutReader(Reader):
    """A reader of a layout table that calls glyphs by their labels.

    Offsets are passed with their base, and a null offset reads as an empty table.
    """

    def __init__(self, data: bytes, labels: Labels, lists: GlyphLists | None = None) -> None:
        super().__init__(data)
        self.labels = labels
        # This reader knows no labels, so all subsets of the font share what it has read.
        self.lists = lists or GlyphLists(data, labels.glyph_count)
        by_glyph = labels.by_glyph
        is_whole = len(by_glyph) == labels.glyph_count
        self._labels_are_ids = is_whole and all(map(eq, by_glyph, by_glyph.values()))
        # If set, a variation index is looked up, since a subset packs the store anew.
        self.store: VariationStore | None = None

    @classmethod
    def of(cls, member: Member, tag: str, labels: Labels) -> Self:
        """A reader of the member's table. For a subset, its work follows the kept glyphs."""
        table, glyph_count = member.tables[tag], member.glyph_count
        if not labels.subset:
            return cls(table.read(), labels)
        lists = table.cached(GlyphLists, table, glyph_count, key=glyph_count, work=0)
        return cls(lists.data, labels, lists)

    def coverage(self, base: int, offset: int) -> dict[int, int]:
        """Read a Coverage as the coverage index of each label."""
        found = self.once(self._labelled, GlyphLists.coverage, base + offset) if offset else {}
        self.spend(len(found))
        return found

    def glyph_set(self, base: int, offset: int) -> Digested:
        """Read a Coverage as its sorted labels."""
        return self.once(self._glyph_set, base + offset) if offset else Digested()

    def classes(self, base: int, offset: int) -> dict[int, int]:
        """Read a ClassDef as the class of each label that is not in class 0."""
        return self.once(self._labelled, GlyphLists.classes, base + offset) if offset else {}

    def class_sets(self, base: int, offset: int) -> dict[int, Digested]:
        """Read a ClassDef as the labels in each class but class 0, which is all the rest."""
        return self.once(self._class_sets, base + offset) if offset else {}

    def indexed(self, base: int, offset: int, values: Sequence[int]) -> list[tuple[int, int]]:
        """The labels of a Coverage, each with its entry in the parallel array."""
        covered, count = self.coverage(base, offset).items(), len(values)
        return [(label, values[index]) for label, index in covered if index < count]

    def listed(self, start: int, width: int) -> dict[int, int]:
        """Each label's index among counted records of `width` words that begin with a glyph."""
        return self._labelled(GlyphLists.listed, start, width)

    def covers_any(self, start: int) -> bool:
        """Whether the Coverage at `start` has a glyph that is under comparison."""
        indices, highest_glyph = self.lists.kept(GlyphLists.coverage, start)
        self.labels.notice(highest_glyph)
        self.spend(min(len(indices), len(self.labels.by_glyph)))
        return not indices.keys().isdisjoint(self.labels.by_glyph.keys())

    def _labelled(self, read: Callable[..., _ByGlyph], *arguments: int) -> dict[int, int]:
        """Of the values that `read` finds by glyph ID, those of the compared glyphs by label."""
        values, highest_glyph = self.lists.kept(read, *arguments)
        by_glyph = self.labels.by_glyph
        self.labels.notice(highest_glyph)
        self.spend(min(len(values), len(by_glyph)))
        if self._labels_are_ids and highest_glyph < len(by_glyph):
            return values
        return {by_glyph[g]: values[g] for g in sorted(values.keys() & by_glyph.keys())}

    def device(self, base: int, offset: int) -> Hashable:
        """Read a Device or VariationIndex table. None means there is nothing to compare."""
        if not offset:
            return None
        first, last, form = self.words(base + offset, 3)
        if form == _VARIATION_INDEX:
            if not self.store:
                return first, last
            return self.once(self._deltas, self.store, first << 16 | last)
        if not self.labels.hinted or not 1 <= form <= 3 or last < first:
            return None
        bits = (last - first + 1) << form
        packed = self.bytes(base + offset + 6, (bits + 15) // 16 * 2)
        padding = -bits % 16
        return first, last, form, int.from_bytes(packed) >> padding

    def _deltas(self, store: VariationStore, index: int) -> Digested | None:
        return Digested(store.deltas(index)) or None

    def _glyph_set(self, start: int) -> Digested:
        return Digested(sorted(self.coverage(0, start)))

    def _class_sets(self, start: int) -> dict[int, Digested]:
        members: dict[int, list[int]] = {}
        for label, value in sorted(self.classes(0, start).items()):
            members.setdefault(value, []).append(label)
        return {value: Digested(labels) for value, labels in sorted(members.items())}
