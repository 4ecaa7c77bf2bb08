"""Reading and writing the big-endian numbers of a table."""

import struct
import sys
from array import array
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

# Offsets can lead to the same bytes again and again. One reading may visit this much.
_FREE_WORK, _WORK_PER_BYTE = 20_000_000, 64


class Reader:
    """Raises struct.error past the table's end, and ValueError once it has done too much."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._budget = _FREE_WORK + _WORK_PER_BYTE * len(data)
        self._known: dict[Hashable, Any] = {}

    def spend(self, work: int) -> None:
        self._budget -= work
        if self._budget < 0:
            raise ValueError("its records point at the same bytes or glyphs over and over")

    def fields(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack_from(f">{layout}", self.data, offset)

    def word(self, offset: int) -> int:
        return int(struct.unpack_from(">H", self.data, offset)[0])

    def long(self, offset: int) -> int:
        return int(struct.unpack_from(">I", self.data, offset)[0])

    def words(self, offset: int, count: int) -> tuple[int, ...]:
        self.spend(count + 8)
        return struct.unpack_from(f">{count:d}H", self.data, offset)

    def counted(self, offset: int, width: int = 1) -> tuple[int, ...]:
        """A count, and that many records of `width` words."""
        return self.words(offset + 2, width * self.word(offset))

    def records(self, layout: str, offset: int, count: int) -> list[tuple[Any, ...]]:
        piece = self.bytes(offset, count * struct.calcsize(f">{layout}"))
        return list(struct.iter_unpack(f">{layout}", piece))

    def bytes(self, offset: int, length: int) -> bytes:
        if length < 0 or (length and offset + length > len(self.data)):
            raise struct.error("past the end")
        self.spend(length // 8 + 8)
        return self.data[offset : offset + length]

    def once(self, read: Callable[..., T], *arguments: Hashable) -> T:
        """Subtables are often shared, and then read only once."""
        key = read.__name__, *arguments
        if key not in self._known:
            self._known[key] = read(*arguments)
        result: T = self._known[key]
        return result


def numbers(kind: str, data: bytes, offset: int, count: int) -> "array[int]":
    """A large array of `array`'s type `kind`, without an object for each entry."""
    values = array(kind)
    piece = data[offset : offset + count * values.itemsize]
    if len(piece) < count * values.itemsize:
        raise struct.error("past the end")
    values.frombytes(piece)
    if sys.byteorder == "little":
        values.byteswap()
    return values


def packed(kind: str, values: Iterable[int]) -> bytes:
    """Raises OverflowError for a value that does not fit."""
    result = array(kind, values)
    if sys.byteorder == "little":
        result.byteswap()
    return result.tobytes()


def found_by_bisection(firsts: Sequence[int], lasts: Sequence[int], key: int) -> int | None:
    """The range that a reader's binary search ends on, even where the ranges are out of order."""
    low, high = 0, len(firsts) - 1
    while low <= high:
        middle = (low + high) // 2
        if key < firsts[middle]:
            high = middle - 1
        elif key > lasts[middle]:
            low = middle + 1
        else:
            return middle
    return None


def search_header(count: int, size: int) -> bytes:
    """searchRange, entrySelector and rangeShift, for `count` records of `size` bytes."""
    selector = max(count.bit_length() - 1, 0)
    fields = size << selector, selector, max(size * count - (size << selector), 0)
    return packed("H", (field & 0xFFFF for field in fields))
