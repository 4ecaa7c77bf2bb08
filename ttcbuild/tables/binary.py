"""Reading and writing the big-endian numbers of a table, within its bounds."""

import struct
import sys
from array import array
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

from ttcbuild.errors import MalformedError, TooLargeError, TruncatedError
from ttcbuild.sfnt.storage import Buffer

T = TypeVar("T")

# Offsets can lead to the same bytes again and again, so the work of reading a table is limited to
# a fixed amount, plus an amount for each of its bytes.
_FREE_WORK, _WORK_PER_BYTE = 20_000_000, 64
# The type codes of `struct` and `array` for unsigned numbers, by their width in bytes.
UNSIGNED = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Budget(Protocol):
    """A limit on work, which keeps a malformed table from taking for ever."""

    def spend(self, work: int) -> None:
        """Count work that is about to be done, and raise once it is too much."""


class Allowance:
    """A budget of a fixed amount of work. Spending more raises MalformedError with `cause`."""

    def __init__(self, work: int, cause: str) -> None:
        self._left, self._cause = work, cause

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise MalformedError(self._cause)


class Reader:
    """Reads a table, or a part of one, and raises TruncatedError for any place outside it.

    Methods that read many values charge a budget, so that a small table cannot take long.
    """

    def __init__(self, data: Buffer, budget: Budget | None = None, what: str = "") -> None:
        """`what` names a part in errors, as in "a lookup table"."""
        self._data, self.size, self._what = data, len(data), what
        self._budget = budget or Allowance(
            _FREE_WORK + _WORK_PER_BYTE * self.size,
            "its records point at the same bytes or glyphs over and over",
        )
        self.spend = self._budget.spend
        self._known: dict[Hashable, Any] = {}

    @property
    def data(self) -> bytes:
        return bytes(self._data)

    def part(self, what: str, offset: int, size: int | None = None) -> "Reader":
        """A reader of `size` bytes at `offset`, or of all the rest, with the same budget."""
        size = max(0, self.size - offset) if size is None else size
        if not 0 <= offset <= offset + size <= self.size:
            raise _truncated(what)
        return Reader(memoryview(self._data)[offset : offset + size], self._budget, what)

    def fields(self, layout: str, offset: int) -> tuple[Any, ...]:
        """Unpack one record. `layout` is a format of `struct`, without the byte order."""
        layout = f">{layout}"
        if not 0 <= offset <= self.size - struct.calcsize(layout):
            raise _truncated(self._what)
        return struct.unpack_from(layout, self._data, offset)

    def byte(self, offset: int) -> int:
        if not 0 <= offset < self.size:
            raise _truncated(self._what)
        return self._data[offset]

    def word(self, offset: int) -> int:
        if not 0 <= offset < self.size - 1:
            raise _truncated(self._what)
        return self._data[offset] << 8 | self._data[offset + 1]

    def long(self, offset: int) -> int:
        return int(self.fields("I", offset)[0])

    def words(self, offset: int, count: int) -> tuple[int, ...]:
        if not 0 <= offset <= offset + 2 * count <= self.size:
            raise _truncated(self._what)
        self.spend(count + 8)
        return struct.unpack_from(f">{count:d}H", self._data, offset)

    def unsigned(self, offset: int, count: int, width: int = 2) -> tuple[int, ...]:
        """Read `count` unsigned numbers of `width` bytes each."""
        if width not in UNSIGNED:
            raise MalformedError(f"{self._what or 'it'} has values of {width} bytes")
        values = self.fields(f"{count}{UNSIGNED[width]}", offset)
        self.spend(1 + count * width // 2)
        return values

    def counted(self, offset: int, width: int = 1) -> tuple[int, ...]:
        """Read a 16-bit count, and return the words of that many records of `width` words."""
        return self.words(offset + 2, width * self.word(offset))

    def records(self, layout: str, offset: int, count: int) -> list[tuple[Any, ...]]:
        """Unpack `count` consecutive records, each as `fields` would."""
        piece = self.bytes(offset, count * struct.calcsize(f">{layout}"))
        return list(struct.iter_unpack(f">{layout}", piece))

    def bytes(self, offset: int, length: int) -> bytes:
        if length and not 0 <= offset < offset + length <= self.size:
            raise _truncated(self._what)
        self.spend(length // 8 + 8)
        return bytes(self._data[offset : offset + length])

    def once(self, read: Callable[..., T], *arguments: Hashable) -> T:
        """Call `read`, or reuse its result for these arguments, as subtables are often shared."""
        # A bound method in the key would tie the reader into a cycle, and keep it in memory.
        key = getattr(read, "__func__", read), *arguments
        if key not in self._known:
            self._known[key] = read(*arguments)
        result: T = self._known[key]
        return result


def _truncated(what: str) -> TruncatedError:
    return TruncatedError(f"{what} is cut short or out of bounds") if what else TruncatedError()


def numbers(kind: str, data: Buffer, offset: int, count: int) -> "array[int]":
    """Read `count` numbers of `array`'s type `kind`, without a Python object for each."""
    values = array(kind)
    values.frombytes(Reader(data).bytes(offset, count * values.itemsize))
    if sys.byteorder == "little":
        values.byteswap()
    return values


def packed(kind: str, values: Iterable[int], what: str = "a count or an offset") -> bytes:
    """The values as big-endian numbers of `array`'s type `kind`.

    Raises TooLargeError, which names `what`, for a value that does not fit.
    """
    result = array(kind)
    try:
        result.extend(values)
    except OverflowError:
        raise TooLargeError(f"{what} would overflow {8 * result.itemsize} bits") from None
    if sys.byteorder == "little":
        result.byteswap()
    return result.tobytes()


def signed(word: int) -> int:
    """The signed 16-bit number that has the same bits as an unsigned one."""
    return (word ^ 0x8000) - 0x8000


def aligned(data: bytes) -> bytes:
    """The data, padded with zeros to a multiple of four bytes."""
    return data + bytes(-len(data) % 4)


def found_by_bisection(firsts: Sequence[int], lasts: Sequence[int], key: int) -> int | None:
    """The index of the range in which a binary search finds `key`, or None.

    Renderers search so even where the ranges are out of order, and then miss some keys.
    """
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
