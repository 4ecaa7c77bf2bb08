"""Item variation stores and their index maps, which several tables have."""

from collections.abc import Callable

from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Digested

# For each region in which a value changes, its change.
Deltas = tuple[tuple[str, int], ...]

_LONG_WORDS = 0x8000


class VariationStore:
    """Gives deltas in a form that does not depend on how the store is packed."""

    def __init__(self, reader: Reader, start: int) -> None:
        """With a `start` of zero, there is no store and nothing varies."""
        self._reader, self._start = reader, start
        self._regions: list[str] = []
        self._sets: list[int] = []
        if start:
            _, regions_at, count = reader.fields("HIH", start)
            self._sets = [offset for (offset,) in reader.records("I", start + 8, count)]
            axes, region_count = reader.words(start + regions_at, 2) if regions_at else (0, 0)
            for number in range(region_count):
                region = reader.words(start + regions_at + 4 + 6 * axes * number, 3 * axes)
                self._regions.append(repr(Digested(region)))

    def deltas(self, index: int) -> Deltas:
        """`index` has the outer index in its high 16 bits."""
        outer, inner = divmod(index, 0x10000)
        if outer >= len(self._sets) or not self._sets[outer]:
            return ()
        reader, start = self._reader, self._start + self._sets[outer]
        count, wide, width = reader.words(start, 3)
        if inner >= count:
            return ()
        kinds, unit = ("ih", 2) if wide & _LONG_WORDS else ("hb", 1)
        wide &= ~_LONG_WORDS
        row_at = start + 6 + 2 * width + inner * unit * (width + wide)
        row = reader.fields(f"{wide}{kinds[0]}{width - wide}{kinds[1]}", row_at)
        totals: dict[str, int] = {}
        for region, delta in zip(reader.words(start + 6, width), row, strict=True):
            totals[self._regions[region]] = totals.get(self._regions[region], 0) + delta
        return tuple(sorted(item for item in totals.items() if item[1]))

    def stored(self) -> bytes:
        """The store's own bytes, up to the end of its last part."""
        reader, start = self._reader, self._start
        regions_at = reader.long(start + 2)
        axes, count = reader.words(start + regions_at, 2)
        ends = [8 + 4 * len(self._sets), regions_at + 4 + 6 * axes * count]
        for at in filter(None, self._sets):
            count, wide, width = reader.words(start + at, 3)
            row = (width + (wide & ~_LONG_WORDS)) * (2 if wide & _LONG_WORDS else 1)
            ends.append(at + 6 + 2 * width + count * row)
        return reader.bytes(start, max(ends))

    def everything(self) -> list[list[Deltas]]:
        counts = (self._reader.word(self._start + at) if at else 0 for at in self._sets)
        return [
            [self.deltas(outer << 16 | inner) for inner in range(count)]
            for outer, count in enumerate(counts)
        ]


def index_map(reader: Reader, start: int) -> Callable[[int], int]:
    """From a number to an index into the store. With a `start` of zero, each is its own."""
    if not start:
        return lambda number: number
    form, entry_format = reader.fields("BB", start)
    count, first = (reader.long(start + 2), 6) if form else (reader.word(start + 2), 4)
    size, inner_bits = (entry_format >> 4 & 3) + 1, (entry_format & 15) + 1
    entries = reader.bytes(start + first, size * count)

    def index(number: int) -> int:
        at = size * min(number, count - 1)
        entry = int.from_bytes(entries[at : at + size])
        return entry >> inner_bits << 16 | entry & (1 << inner_bits) - 1 if count else number

    return index


def compile_index_map(indices: list[int]) -> bytes:
    # The last entry serves all later numbers.
    while len(indices) > 1 and indices[-1] == indices[-2]:
        indices.pop()
    inner_bits = max(max(index & 0xFFFF for index in indices).bit_length(), 1)
    size = (inner_bits + (max(indices) >> 16).bit_length() + 7) // 8
    entries = ((index >> 16 << inner_bits | index & 0xFFFF).to_bytes(size) for index in indices)
    return bytes([0, size - 1 << 4 | inner_bits - 1]) + len(indices).to_bytes(2) + b"".join(entries)
