"""Copying the parts that all layout tables have, with new glyph IDs.

The checks read these tables with `common.LayoutReader`. Nothing of it is used here, so that a
slip in either shows as a difference.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import lt

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Reader, found_by_bisection
from ttcbuild.tables.layout.graph import Graph, Link

_NO_GLYPH = 0xFFFF


class Copier(Reader):
    """Reads a table, and adds its subtables to a graph.

    A method that is named for a subtable takes its position, and returns the link to its copy.
    """

    def __init__(self, data: bytes, new_ids: Mapping[int, int]) -> None:
        super().__init__(data)
        self.graph = Graph()
        self._new_ids = {**new_ids, _NO_GLYPH: _NO_GLYPH}

    def follow(self, copy: Callable[..., Link], base: int, offset: int, *more: Hashable) -> int:
        """The field that takes an offset's place. A shared subtable is copied only once."""
        return self.once(copy, base + offset, *more) if offset else 0

    def follow_all(
        self, copy: Callable[..., Link], base: int, offsets: Sequence[int], *more: Hashable
    ) -> list[int]:
        links = {at: self.follow(copy, base, at, *more) for at in dict.fromkeys(offsets)}
        return [links[offset] for offset in offsets]

    def offset_list(self, start: int, copy: Callable[..., Link], *more: Hashable) -> Link:
        """A count, and that many offsets to subtables of one kind."""
        links = self.follow_all(copy, start, self.counted(start), *more)
        return self.graph.add([len(links), *links])

    def word_list(self, start: int) -> Link:
        """A count, and that many numbers that are no glyph IDs."""
        return self.graph.add_bytes(self.bytes(start, 2 + 2 * self.word(start)))

    def device(self, start: int) -> Link:
        first, last, form = self.words(start, 3)
        has_deltas = 1 <= form <= 3 and first <= last
        bits = (last - first + 1) << form if has_deltas else 0
        return self.graph.add_bytes(self.bytes(start, 6 + (bits + 15) // 16 * 2))

    def glyphs(self, old_ids: Iterable[int]) -> list[int]:
        try:
            return list(map(self._new_ids.__getitem__, old_ids))
        except KeyError as error:
            raise MalformedError(f"it refers to glyph {error}, which the font lacks") from None

    def searched(self, old_ids: Sequence[int]) -> list[tuple[int, int]]:
        """New IDs, rising, each with its position in an array that readers search by bisection.

        Shipped fonts list glyphs twice or out of order. Only the entry that a search meets counts.
        """
        positions: Sequence[int] = range(len(old_ids))
        if not all(map(lt, old_ids, old_ids[1:])):
            self.spend(16 * len(old_ids))
            positions = [
                n for n in positions if found_by_bisection(old_ids, old_ids, old_ids[n]) == n
            ]
            old_ids = [old_ids[n] for n in positions]
        return sorted(zip(self.glyphs(old_ids), positions, strict=True))

    # Coverage

    def coverage(self, base: int, offset: int) -> Link:
        """For a Coverage that is a mere set of glyphs."""
        return self.once(self._glyph_set, offset and base + offset)

    def parallel(self, base: int, offset: int, count: int) -> tuple[Link, list[int]]:
        """The new Coverage for an array of `count` entries, and their old indices in its order.

        A glyph whose index lies past the array has no rule, and is left out.
        """
        link, indices = self.once(self._parallel, offset and base + offset, count)
        self.spend(len(indices))
        return link, indices

    def covered_list(
        self, start: int, at: int, count_at: int, copy: Callable[..., Link], *more: Hashable
    ) -> tuple[Link, list[int]]:
        """A Coverage, whose offset lies `at` a place, and the counted offsets parallel to it."""
        offsets = self.counted(count_at)
        coverage, indices = self.parallel(start, self.word(at), len(offsets))
        return coverage, self.follow_all(copy, start, [offsets[n] for n in indices], *more)

    def covered(self, start: int) -> dict[int, int]:
        """The old IDs of the Coverage at `start`, each with its index. Zero stands for none."""
        if not start:
            return {}
        form = self.word(start)
        if form == 1:
            glyphs = self.counted(start + 2)
            if all(map(lt, glyphs, glyphs[1:])):
                return dict(zip(glyphs, range(len(glyphs)), strict=True))
            return {glyphs[index]: index for _, index in self.searched(glyphs)}
        if form != 2:
            raise MalformedError(f"a Coverage has the unknown format {form}")
        indices = {}
        for first, index, found in self._ranges(start + 2):
            for glyph in found:
                indices[glyph] = index + glyph - first
        return indices

    def new_coverage(self, glyphs: Sequence[int]) -> Link:
        """Of rising new IDs, in the smaller format."""
        starts = [n for n in range(len(glyphs)) if not n or glyphs[n] != glyphs[n - 1] + 1]
        if len(glyphs) <= 3 * len(starts):
            return self.graph.add([1, len(glyphs), *glyphs])
        fields = [2, len(starts)]
        for start, end in zip(starts, [*starts[1:], len(glyphs)], strict=True):
            fields += glyphs[start], glyphs[end - 1], start
        return self.graph.add(fields)

    def _glyph_set(self, start: int) -> Link:
        return self.new_coverage(sorted(self.glyphs(self.covered(start))))

    def _parallel(self, start: int, count: int) -> tuple[Link, list[int]]:
        covered = self.covered(start)
        entries = sorted(zip(self.glyphs(covered), covered.values(), strict=True))
        entries = [entry for entry in entries if entry[1] < count]
        return self.new_coverage([glyph for glyph, _ in entries]), [index for _, index in entries]

    def _ranges(self, start: int) -> Iterator[tuple[int, int, Sequence[int]]]:
        """Of each range its first glyph, its value, and the glyphs for which a search meets it."""
        words = self.counted(start, 3)
        firsts, lasts = words[::3], words[1::3]
        is_sorted = all(map(lt, lasts, firsts[1:])) and not any(map(lt, lasts, firsts))
        for number, value in enumerate(words[2::3]):
            found: Sequence[int] = range(firsts[number], lasts[number] + 1)
            self.spend(len(found) if is_sorted else 16 * len(found))
            if not is_sorted:
                found = [g for g in found if found_by_bisection(firsts, lasts, g) == number]
            yield firsts[number], value, found

    # Classes

    def class_definition(self, start: int) -> Link:
        """In the smaller format."""
        old = self._classes(start)
        classes = dict(sorted(zip(self.glyphs(old), old.values(), strict=True)))
        ranges: list[list[int]] = []
        for glyph, value in classes.items():
            if ranges and ranges[-1][1:] == [glyph - 1, value]:
                ranges[-1][1] = glyph
            else:
                ranges.append([glyph, glyph, value])
        span = range(ranges[0][0], ranges[-1][1] + 1) if ranges else range(0)
        if 1 + len(span) < 3 * len(ranges) and len(span) <= _NO_GLYPH:
            return self.graph.add([1, span.start, len(span), *(classes.get(g, 0) for g in span)])
        return self.graph.add([2, len(ranges), *chain(*ranges)])

    def _classes(self, start: int) -> dict[int, int]:
        """By old ID, for the glyphs that are not in class 0."""
        form = self.word(start)
        if form == 1:
            listed = enumerate(self.counted(start + 4), self.word(start + 2))
            return {glyph: value for glyph, value in listed if value}
        if form != 2:
            raise MalformedError(f"a class definition has the unknown format {form}")
        classes: dict[int, int] = {}
        for _, value, found in self._ranges(start + 2):
            if value:
                classes.update(dict.fromkeys(found, value))
        return classes
