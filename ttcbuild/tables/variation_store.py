"""Item variation stores and their index maps, which several tables have.

https://learn.microsoft.com/typography/opentype/spec/otvarcommonformats
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, chain

from ttcbuild.errors import MalformedError, TruncatedError
from ttcbuild.tables.binary import Reader, packed, signed
from ttcbuild.tables.facts import Digested

# How one value varies: a region's name and the delta there, for each delta that is not zero. A
# region's name is a digest of its coordinates, so it is the same in every font.
Deltas = tuple[tuple[str, int], ...]

_LONG_WORDS = 0x8000


def axis_scalar(value: float, start: float, peak: float, end: float) -> float:
    """How much of a region applies at this value of one axis."""
    # An axis whose limits make no sense has no say.
    if peak in (0, value) or not start <= peak <= end or start < 0 < end:
        return 1
    edge = start if value < peak else end
    return (value - edge) / (peak - edge) if start < value < end else 0


class VariationStore:
    """Gives deltas in a form that does not depend on how the store is packed."""

    def __init__(self, reader: Reader, start: int) -> None:
        """With a `start` of zero, there is no store and nothing varies."""
        self._reader, self._start = reader, start
        self._region_names: list[str] = []
        # The offset of each ItemVariationData subtable from the store's start.
        self._data_offsets: list[int] = []
        self.axis_count = 0
        # Each region's start, peak and end on every axis, by the region's name.
        self.regions: dict[str, tuple[int, ...]] = {}
        if start:
            _, regions_at, count = reader.fields("HIH", start)
            self._data_offsets = [offset for (offset,) in reader.records("I", start + 8, count)]
            axes, region_count = reader.words(start + regions_at, 2) if regions_at else (0, 0)
            self.axis_count = axes
            for number in range(region_count):
                region = reader.words(start + regions_at + 4 + 6 * axes * number, 3 * axes)
                self._region_names.append(repr(Digested(region)))
                self.regions[self._region_names[-1]] = region

    def deltas(self, index: int) -> Deltas:
        """The deltas of one item. `index` is its outer index times 65,536, plus its inner one."""
        outer, inner = divmod(index, 0x10000)
        if outer >= len(self._data_offsets) or not self._data_offsets[outer]:
            return ()
        reader, start = self._reader, self._start + self._data_offsets[outer]
        count, wide, width = reader.words(start, 3)
        if inner >= count:
            return ()
        kinds, unit = ("ih", 2) if wide & _LONG_WORDS else ("hb", 1)
        wide &= ~_LONG_WORDS
        if wide > width:
            raise MalformedError("a set of deltas has more wide columns than columns")
        row_at = start + 6 + 2 * width + inner * unit * (width + wide)
        row = reader.fields(f"{wide}{kinds[0]}{width - wide}{kinds[1]}", row_at)
        totals: dict[str, int] = {}
        for region, delta in zip(reader.words(start + 6, width), row, strict=True):
            if region >= len(self._region_names):
                raise TruncatedError
            totals[self._region_names[region]] = totals.get(self._region_names[region], 0) + delta
        return tuple(sorted(item for item in totals.items() if item[1]))

    def scalars(self, coordinates: Sequence[int]) -> dict[str, float]:
        """How much of each region's deltas applies at these normalized 2.14 coordinates."""
        scalars = dict.fromkeys(self.regions, 1.0)
        for name, region in self.regions.items():
            for axis, value in enumerate(coordinates[: self.axis_count]):
                scalars[name] *= axis_scalar(value, *map(signed, region[3 * axis : 3 * axis + 3]))
        return scalars

    def stored(self) -> bytes:
        """The store's own bytes, up to the end of its last part."""
        reader, start = self._reader, self._start
        regions_at = reader.long(start + 2)
        axes, count = reader.words(start + regions_at, 2)
        ends = [8 + 4 * len(self._data_offsets), regions_at + 4 + 6 * axes * count]
        for at in filter(None, self._data_offsets):
            count, wide, width = reader.words(start + at, 3)
            row = (width + (wide & ~_LONG_WORDS)) * (2 if wide & _LONG_WORDS else 1)
            ends.append(at + 6 + 2 * width + count * row)
        return reader.bytes(start, max(ends))

    def everything(self) -> list[list[Deltas]]:
        """The deltas of every item, by outer and then inner index."""
        counts = (self._reader.word(self._start + at) if at else 0 for at in self._data_offsets)
        return [
            [self.deltas(outer << 16 | inner) for inner in range(count)]
            for outer, count in enumerate(counts)
        ]


def compile_store(
    axis_count: int, regions: Mapping[str, tuple[int, ...]], rows: Iterable[Deltas]
) -> tuple[bytes, dict[Deltas, int]]:
    """A store with each distinct row once, and each row's index in it."""
    region_numbers = {name: number for number, name in enumerate(regions)}
    # Rows share a subtable if the same regions need 16 bits in them, and the same regions 8.
    layouts: dict[tuple[tuple[int, ...], tuple[int, ...]], list[Deltas]] = {}
    for row in dict.fromkeys(rows):
        wide = (region_numbers[name] for name, delta in row if not -0x80 <= delta < 0x80)
        narrow = (region_numbers[name] for name, delta in row if -0x80 <= delta < 0x80)
        layouts.setdefault((tuple(sorted(wide)), tuple(sorted(narrow))), []).append(row)
    parts = [packed("H", [axis_count, len(regions), *chain(*regions.values())])]
    indices: dict[Deltas, int] = {}
    for outer, ((wide_regions, narrow_regions), own) in enumerate(layouts.items()):
        columns = [*wide_regions, *narrow_regions]
        pieces = [packed("H", [len(own), len(wide_regions), len(columns), *columns])]
        for inner, row in enumerate(own):
            indices[row] = outer << 16 | inner
            deltas = {region_numbers[name]: delta for name, delta in row}
            pieces.append(packed("h", [deltas[region] for region in wide_regions]))
            pieces.append(packed("b", [deltas[region] for region in narrow_regions]))
        parts.append(b"".join(pieces))
    regions_at, *sets_at = accumulate(map(len, parts[:-1]), initial=8 + 4 * len(layouts))
    header = packed("H", [1, *divmod(regions_at, 0x10000), len(layouts)]) + packed("I", sets_at)
    return b"".join([header, *parts]), indices


def index_map(reader: Reader, start: int) -> Callable[[int], int]:
    """Read a DeltaSetIndexMap, as a function from a number to an index into the store.

    With a `start` of zero there is no map, and each number is its own index.
    """
    if not start:
        return lambda number: number
    form, entry_format = reader.fields("BB", start)
    count, first = (reader.long(start + 2), 6) if form else (reader.word(start + 2), 4)
    size, inner_bits = (entry_format >> 4 & 3) + 1, (entry_format & 15) + 1
    inner_mask: int = (1 << inner_bits) - 1
    entries = reader.bytes(start + first, size * count)

    def index(number: int) -> int:
        if not count:
            return number
        at = size * min(number, count - 1)
        entry = int.from_bytes(entries[at : at + size])
        outer: int = entry >> inner_bits
        return outer << 16 | (entry & inner_mask)

    return index


def compile_index_map(indices: list[int]) -> bytes:
    """A DeltaSetIndexMap with the narrowest entries that fit. It may shorten `indices`."""
    # The last entry serves all later numbers.
    while len(indices) > 1 and indices[-1] == indices[-2]:
        indices.pop()
    inner_bits = max(max(index & 0xFFFF for index in indices).bit_length(), 1)
    size = (inner_bits + (max(indices) >> 16).bit_length() + 7) // 8
    entries = ((index >> 16 << inner_bits | index & 0xFFFF).to_bytes(size) for index in indices)
    entry_format = (size - 1) << 4 | (inner_bits - 1)
    return bytes([0, entry_format]) + len(indices).to_bytes(2) + b"".join(entries)
