"""Copying the parts that all layout tables have, with new glyph IDs, into a graph of subtables.

The checks read these tables with `common.LayoutReader`. Nothing of it is used here, so that a
mistake in either shows as a difference.

https://learn.microsoft.com/typography/opentype/spec/chapter2
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import lt

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Reader, found_by_bisection, packed

_NO_GLYPH = 0xFFFF
# An offset's position in its subtable, its width in bytes, and the subtable that it leads to.
_Edge = tuple[int, int, int]


class Link(int):
    """As a field, a 16-bit offset to the subtable with this number. A null offset is a plain 0."""


class _LongLink(Link):
    """A 32-bit offset, which takes up the field before it too."""


def long_link(link: int) -> tuple[int, int]:
    """The two fields of a 32-bit offset."""
    return 0, link and _LongLink(link)


class OffsetOverflowError(Exception):
    """The repacker found no order in which every offset fits."""


class Graph:
    """A table's subtables. Each is added after those it points to, and equal ones are kept once."""

    def __init__(self) -> None:
        self._links: dict[tuple[bytes, tuple[_Edge, ...], int], Link] = {}

    def add(self, fields: Sequence[int], ahead_of: int = 0) -> Link:
        """Add a subtable of 16-bit fields. `ahead_of` is a subtable that must be stored later."""
        words = list(fields)
        edges: list[_Edge] = []
        for index, field in enumerate(fields):
            if isinstance(field, Link):
                words[index] = 0
                if type(field) is _LongLink:
                    edges.append((2 * index - 2, 4, field))
                else:
                    edges.append((2 * index, 2, field))
        return self._numbered(packed("H", words), tuple(edges), ahead_of)

    def add_bytes(self, data: bytes) -> Link:
        """Add a subtable that has no offsets."""
        return self._numbered(data + bytes(len(data) % 2), (), 0)

    def _numbered(self, data: bytes, edges: tuple[_Edge, ...], ahead_of: int) -> Link:
        return self._links.setdefault((data, edges, ahead_of), Link(len(self._links) + 1))

    def compile(self, tag: str) -> bytes:
        """Have HarfBuzz lay the table out. The last subtable, the header, must lead to all others.

        Where an offset would overflow, the repacker makes extension lookups and splits subtables.
        """
        import uharfbuzz

        subtables = [data for data, _, _ in self._links]
        # `ahead_of` becomes a virtual link, which has no width and only fixes the order.
        offsets = [
            (list(edges), [(0, 0, ahead_of)] if ahead_of else [])
            for _, edges, ahead_of in self._links
        ]
        try:
            return bytes(uharfbuzz.serialize_with_tag(tag, subtables, offsets))
        except uharfbuzz.SerializerError as error:
            raise OffsetOverflowError from error


class Copier(Reader):
    """Reads a table, and adds its subtables to a graph.

    A method that is named for a subtable takes its position, and returns the link to its copy.
    """

    def __init__(self, data: bytes, new_ids: Mapping[int, int]) -> None:
        super().__init__(data)
        self.graph = Graph()
        self._new_ids = {**new_ids, _NO_GLYPH: _NO_GLYPH}

    def header_words(self, count: int) -> tuple[int, ...]:
        words = self.words(0, count)
        if words[0] != 1:
            raise MalformedError(f"it has the unknown version {words[0]}")
        return words

    def follow(
        self, copy: Callable[..., Link], base: int, offset: int, *arguments: Hashable
    ) -> int:
        """Copy the subtable at an offset, and return its link, or 0 for a null offset.

        A subtable that is shared is copied only once.
        """
        return self.once(copy, base + offset, *arguments) if offset else 0

    def follow_all(
        self, copy: Callable[..., Link], base: int, offsets: Sequence[int], *arguments: Hashable
    ) -> list[int]:
        links = {at: self.follow(copy, base, at, *arguments) for at in dict.fromkeys(offsets)}
        return [links[offset] for offset in offsets]

    def offset_list(self, start: int, copy: Callable[..., Link], *arguments: Hashable) -> Link:
        """Copy a count, and that many offsets to subtables of one kind."""
        links = self.follow_all(copy, start, self.counted(start), *arguments)
        return self.graph.add([len(links), *links])

    def word_list(self, start: int) -> Link:
        """Copy a count, and that many numbers that are not glyph IDs."""
        return self.graph.add_bytes(self.bytes(start, 2 + 2 * self.word(start)))

    def device(self, start: int) -> Link:
        first, last, form = self.words(start, 3)
        has_deltas = 1 <= form <= 3 and first <= last
        bits = (last - first + 1) << form if has_deltas else 0
        return self.graph.add_bytes(self.bytes(start, 6 + (bits + 15) // 16 * 2))

    def glyphs(self, old_ids: Iterable[int]) -> list[int]:
        """Turn old glyph IDs into new ones."""
        try:
            return list(map(self._new_ids.__getitem__, old_ids))
        except KeyError as error:
            raise MalformedError(f"it refers to glyph {error}, which the font lacks") from None

    def sorted_by_new_id(self, old_ids: Sequence[int]) -> list[tuple[int, int]]:
        """Sort an array that shapers search by bisection, as pairs of new ID and old position.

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
        """Copy a Coverage that is just a set of glyphs, whose indices select nothing."""
        return self.once(self._glyph_set, offset and base + offset)

    def indexed_coverage(self, base: int, offset: int, count: int) -> tuple[Link, list[int]]:
        """Copy a Coverage whose indices select from an array of `count` entries.

        Returns its link, and the entries' old indices in their new order. A glyph whose index lies
        past the array has no rule, and is left out.
        """
        link, indices = self.once(self._indexed_coverage, offset and base + offset, count)
        self.spend(len(indices))
        return link, indices

    def covered_list(
        self,
        start: int,
        coverage_at: int,
        count_at: int,
        copy: Callable[..., Link],
        *arguments: Hashable,
    ) -> tuple[Link, list[int]]:
        """Copy a Coverage and the subtable of each of its glyphs, and return their links.

        The Coverage's offset is stored at `coverage_at`, and the counted offsets at `count_at`.
        """
        offsets = self.counted(count_at)
        coverage, indices = self.indexed_coverage(start, self.word(coverage_at), len(offsets))
        return coverage, self.follow_all(copy, start, [offsets[n] for n in indices], *arguments)

    def covered(self, start: int) -> dict[int, int]:
        """Read a Coverage as the index of each old ID. A `start` of zero is an empty one."""
        if not start:
            return {}
        form = self.word(start)
        if form == 1:
            glyphs = self.counted(start + 2)
            if all(map(lt, glyphs, glyphs[1:])):
                return dict(zip(glyphs, range(len(glyphs)), strict=True))
            return {glyphs[index]: index for _, index in self.sorted_by_new_id(glyphs)}
        if form != 2:
            raise MalformedError(f"a Coverage has the unknown format {form}")
        ranges = self._ranges(start + 2)
        return {glyph: index + glyph - first for first, index, found in ranges for glyph in found}

    def new_coverage(self, glyphs: Sequence[int]) -> Link:
        """Add a Coverage of these new IDs, which must be sorted, in the smaller format."""
        starts = [n for n in range(len(glyphs)) if not n or glyphs[n] != glyphs[n - 1] + 1]
        if len(glyphs) <= 3 * len(starts):
            return self.graph.add([1, len(glyphs), *glyphs])
        fields = [2, len(starts)]
        for start, end in zip(starts, [*starts[1:], len(glyphs)], strict=True):
            fields += glyphs[start], glyphs[end - 1], start
        return self.graph.add(fields)

    def _glyph_set(self, start: int) -> Link:
        return self.new_coverage(sorted(self.glyphs(self.covered(start))))

    def _indexed_coverage(self, start: int, count: int) -> tuple[Link, list[int]]:
        covered = self.covered(start)
        entries = sorted(zip(self.glyphs(covered), covered.values(), strict=True))
        entries = [entry for entry in entries if entry[1] < count]
        return self.new_coverage([glyph for glyph, _ in entries]), [index for _, index in entries]

    def _ranges(self, start: int) -> Iterator[tuple[int, int, Sequence[int]]]:
        """Yield each range's first glyph, its value, and the glyphs that a search finds in it."""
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
        """Copy a ClassDef, in the smaller format."""
        old = self._classes(start)
        classes = dict(sorted(zip(self.glyphs(old), old.values(), strict=True)))
        ranges: list[list[int]] = []
        for glyph, value in classes.items():
            if ranges and ranges[-1][1:] == [glyph - 1, value]:
                ranges[-1][1] = glyph
            else:
                ranges.append([glyph, glyph, value])
        span = range(ranges[0][0], ranges[-1][1] + 1) if ranges else range(0)
        # Format 1 takes a word for each glyph in the span, and format 2 three for each range.
        if 1 + len(span) < 3 * len(ranges) and len(span) <= _NO_GLYPH:
            return self.graph.add([1, span.start, len(span), *(classes.get(g, 0) for g in span)])
        return self.graph.add([2, len(ranges), *chain(*ranges)])

    def _classes(self, start: int) -> dict[int, int]:
        """Read a ClassDef as the class of each old ID that is not in class 0."""
        form = self.word(start)
        if form == 1:
            listed = enumerate(self.counted(start + 4), self.word(start + 2))
            return {glyph: value for glyph, value in listed if value}
        if form != 2:
            raise MalformedError(f"a class definition has the unknown format {form}")
        ranges = self._ranges(start + 2)
        return {glyph: value for _, value, found in ranges if value for glyph in found}
