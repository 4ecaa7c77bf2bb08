"""Reading within bounds and within a budget, and writing fields that may overflow."""

import struct
from collections.abc import Sequence

# A few bytes can speak for every glyph, so the allowance cannot follow from the size alone.
_LEAST_WORK, _WORK_PER_BYTE = 3_000_000, 20
_NUMBERS = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Budget:
    def __init__(self, table_size: int) -> None:
        self._left = _LEAST_WORK + _WORK_PER_BYTE * table_size

    def spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise ValueError("its rules take far more work to follow than any real font's")


class Span:
    """Part of a table. Offsets count from its start, and cannot lead out of it."""

    def __init__(self, data: memoryview, budget: Budget) -> None:
        self._data, self.budget, self.size = data, budget, len(data)

    @classmethod
    def of(cls, table: bytes) -> "Span":
        return cls(memoryview(table), Budget(len(table)))

    def part(self, what: str, offset: int, size: int | None = None) -> "Span":
        size = max(0, self.size - offset) if size is None else size
        self._require(what, offset, size)
        return Span(self._data[offset : offset + size], self.budget)

    def fields(self, what: str, offset: int, layout: str) -> tuple[int, ...]:
        size = struct.calcsize(f">{layout}")
        self._require(what, offset, size)
        self.budget.spend(1 + size // 2)
        return struct.unpack_from(f">{layout}", self._data, offset)

    def numbers(self, what: str, offset: int, count: int, width: int = 2) -> tuple[int, ...]:
        if width not in _NUMBERS:
            raise ValueError(f"{what} has values of {width} bytes")
        return self.fields(what, offset, f"{count}{_NUMBERS[width]}")

    def _require(self, what: str, offset: int, size: int) -> None:
        if offset < 0 or offset + size > self.size:
            raise ValueError(f"{what} is cut short or out of bounds")


def packed(what: str, values: Sequence[int], width: int = 2) -> bytes:
    try:
        return struct.pack(f">{len(values)}{_NUMBERS[width]}", *values)
    except struct.error:
        raise ValueError(f"{what} would overflow {8 * width} bits") from None


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
