"""Reading Coverage, ClassDef and Device tables for comparison.

Glyphs are given by their labels, which are the same in a member and its source (`facts.Labels`).
Glyphs that are not under comparison have no label, and are left out.
"""

from collections.abc import Hashable, Iterator, Sequence
from operator import lt

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Reader, found_by_bisection
from ttcbuild.tables.facts import Digested, Labels
from ttcbuild.tables.variation_store import VariationStore

_VARIATION_INDEX = 0x8000


class LayoutReader(Reader):
    """A reader of a layout table that calls glyphs by their labels.

    Offsets are passed with their base, and a null offset reads as an empty table.
    """

    def __init__(self, data: bytes, labels: Labels) -> None:
        super().__init__(data)
        self.labels = labels
        # If set, a variation index is looked up, since a subset packs the store anew.
        self.store: VariationStore | None = None

    def coverage(self, base: int, offset: int) -> dict[int, int]:
        """Read a Coverage as the coverage index of each label."""
        found = self.once(self._coverage, base + offset) if offset else {}
        self.spend(len(found))
        return found

    def glyph_set(self, base: int, offset: int) -> Digested:
        """Read a Coverage as its sorted labels."""
        return self.once(self._glyph_set, base + offset) if offset else Digested()

    def classes(self, base: int, offset: int) -> dict[int, int]:
        """Read a ClassDef as the class of each label that is not in class 0."""
        return self.once(self._classes, base + offset) if offset else {}

    def class_sets(self, base: int, offset: int) -> dict[int, Digested]:
        """Read a ClassDef as the labels in each class but class 0, which is all the rest."""
        return self.once(self._class_sets, base + offset) if offset else {}

    def indexed(self, base: int, offset: int, values: Sequence[int]) -> Iterator[tuple[int, int]]:
        """The labels of a Coverage, each with its entry in the parallel array."""
        covered, count = self.coverage(base, offset).items(), len(values)
        return iter([(label, values[index]) for label, index in covered if index < count])

    def listed(self, glyphs: Sequence[int]) -> dict[int, int]:
        """Each label's position in an array that readers search by bisection."""
        by_glyph = self.labels.by_glyph
        self.labels.notice(max(glyphs, default=0))
        if all(map(lt, glyphs, glyphs[1:])):
            return {by_glyph[g]: index for index, g in enumerate(glyphs) if g in by_glyph}
        found = ((g, found_by_bisection(glyphs, glyphs, g)) for g in glyphs if g in by_glyph)
        return {by_glyph[glyph]: index for glyph, index in found if index is not None}

    def device(self, base: int, offset: int) -> Hashable:
        """Read a Device or VariationIndex table. None means there is nothing to compare."""
        if not offset:
            return None
        first, last, form = self.words(base + offset, 3)
        if form == _VARIATION_INDEX:
            if not self.store:
                return first, last
            return self.store.deltas(first << 16 | last) or None
        if not self.labels.hinted or not 1 <= form <= 3 or last < first:
            return None
        bits = (last - first + 1) << form
        packed = self.bytes(base + offset + 6, (bits + 15) // 16 * 2)
        padding = -bits % 16
        return first, last, form, int.from_bytes(packed) >> padding

    def _ranges(self, start: int) -> Iterator[tuple[int, int, int]]:
        """For each glyph in range records: its label, its place in its range, and the value."""
        records, by_glyph = self.counted(start, 3), self.labels.by_glyph
        firsts, lasts, values = records[::3], records[1::3], records[2::3]
        in_order = all(map(lt, lasts, firsts[1:])) and not any(map(lt, lasts, firsts))
        for number, (first, last, value) in enumerate(zip(firsts, lasts, values, strict=True)):
            self.spend(max(last - first, 0))
            self.labels.notice(min(last, 0xFFFE))
            for glyph in filter(by_glyph.__contains__, range(first, last + 1)):
                if in_order or found_by_bisection(firsts, lasts, glyph) == number:
                    yield by_glyph[glyph], glyph - first, value

    def _coverage(self, start: int) -> dict[int, int]:
        form = self.word(start)
        if form == 1:
            return self.listed(self.counted(start + 2))
        if form == 2:
            return {label: index + step for label, step, index in self._ranges(start + 2)}
        raise MalformedError(f"a Coverage has the unknown format {form}")

    def _glyph_set(self, start: int) -> Digested:
        return Digested(sorted(self.once(self._coverage, start)))

    def _classes(self, start: int) -> dict[int, int]:
        form, labels = self.word(start), self.labels
        if form == 1:
            listed = enumerate(self.counted(start + 4), self.word(start + 2))
            return {labels[glyph]: value for glyph, value in listed if value and glyph in labels}
        if form == 2:
            return {label: value for label, _, value in self._ranges(start + 2) if value}
        raise MalformedError(f"a class definition has the unknown format {form}")

    def _class_sets(self, start: int) -> dict[int, Digested]:
        members: dict[int, list[int]] = {}
        for label, value in sorted(self.once(self._classes, start).items()):
            members.setdefault(value, []).append(label)
        return {value: Digested(labels) for value, labels in sorted(members.items())}
