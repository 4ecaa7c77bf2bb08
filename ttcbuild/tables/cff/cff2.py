"""CFF2: its parts at the default position, and its glyphs' boxes at three positions.

https://learn.microsoft.com/typography/opentype/spec/cff2
"""

from collections.abc import Iterator
from itertools import pairwise

from ttcbuild.engines.harfbuzz import drawn_boxes
from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Buffer
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.charstrings import ENDCHAR, Operation, operations
from ttcbuild.tables.cff.container import Index, Subfont, numbers_of, pointer_of
from ttcbuild.tables.facts import Facts, Labels


class Cff2:
    """A CFF2 table, with the attributes of `Cff`. Use it within `parsing`."""

    def __init__(self, data: Buffer) -> None:
        self._data, self._reader = data, Reader(data)
        self.top = cff.cff2_top(data)
        self.subroutines = self._index(sum(self._reader.fields("BH", 2)))
        self.charstrings = self._index(pointer_of(self.top, cff.CHARSTRINGS))
        # For each set of deltas, how many regions it has. Empty if nothing varies.
        self.region_counts: list[int] = []
        if cff.VARIATION_STORE in self.top:
            reader, store = self._reader, pointer_of(self.top, cff.VARIATION_STORE) + 2
            offsets = reader.unsigned(store + 8, reader.word(store + 6), 4)
            self.region_counts = [reader.word(store + offset + 4) for offset in offsets]
        self.subfonts = list(map(self._subfont, self._index(pointer_of(self.top, cff.FD_ARRAY))))
        self.subfont_numbers = self._subfont_numbers()
        if not set(self.subfont_numbers) <= set(range(len(self.subfonts))):
            raise MalformedError("some glyphs have no font dictionary")

    def operations(self, glyph: int) -> Iterator[Operation]:
        """Follow a glyph's charstring, and end it with `endchar`, which CFF2 leaves out."""
        _, private, local = self.subfonts[self.subfont_numbers[glyph]]
        charstring = self.charstrings[glyph] + bytes([ENDCHAR])
        index = sum(numbers_of(private, cff.VARIATION_INDEX))
        return operations(charstring, local, self.subroutines, self.region_counts, index)

    def _index(self, start: int) -> Index:
        return Index(self._data, start, count_size=4)

    def _subfont(self, stored: bytes) -> Subfont:
        length, start = map(int, numbers_of(cff.font_dictionary(stored), cff.PRIVATE, (0, 0)))
        private = cff.read_dictionary(self._reader.bytes(start, length), self.region_counts)
        subroutines = [self._index(start + int(at)) for at in numbers_of(private, cff.SUBRS)]
        return Subfont({}, private, subroutines[0] if subroutines else ())

    def _subfont_numbers(self) -> list[int]:
        count, reader = len(self.charstrings), self._reader
        if cff.FD_SELECT not in self.top:
            return [0] * count
        start = pointer_of(self.top, cff.FD_SELECT)
        if (form := reader.byte(start)) == 0:
            return list(reader.bytes(start + 1, count))
        size, layout = (4, "IH") if form == 4 else (2, "HB")
        ranges = reader.records(layout, start + 1 + size, *reader.unsigned(start + 1, 1, size))
        if form not in (3, 4) or not ranges or ranges[0][0] or ranges != sorted(ranges):
            raise MalformedError("the ranges of its font dictionaries are out of order")
        numbers = []
        for (first, subfont), (end, _) in pairwise([*ranges, (count, 0)]):
            numbers += [subfont] * (min(end, count) - first)
        return numbers


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    """CFF2 is compared by a sample only: each glyph's box, at three positions."""
    facts: Facts = {}
    for where, place in (("the default", 0), ("the axes' low ends", -1), ("their high ends", 1)):
        boxes = drawn_boxes(member, labels.by_glyph, place)
        facts[f"the box at {where}", None] = labels.each(boxes.__getitem__)
    return facts
