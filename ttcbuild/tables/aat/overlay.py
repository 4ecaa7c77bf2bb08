"""Laying sparse arrays over one another, where a reader adds a glyph ID to an offset."""

from collections.abc import Mapping

from ttcbuild.errors import TooLargeError

# An array that fits at none of this many offsets goes at the end.
_MOST_TRIES = 64
_MOST_WORDS = 1 << 22


class Overlay:
    """One array of words, in which each sparse array fills the holes that the others leave.

    Without `shares_offsets`, no two different arrays get the same offset.
    """

    def __init__(self, *, shares_offsets: bool) -> None:
        self._shares_offsets = shares_offsets
        self._words: dict[int, int] = {}
        self._offsets: set[int] = set()
        self._placed: dict[frozenset[tuple[int, int]], int] = {}
        self._first_free = self._size = 0

    def place(self, values: Mapping[int, int]) -> int:
        """Store values by glyph ID, and return the offset to add to an ID to find its value."""
        key = frozenset(values.items())
        if key not in self._placed:
            offset = self._placed[key] = self._find_room(values)
            self._offsets.add(offset)
            self._words.update((offset + glyph, value) for glyph, value in values.items())
            self._size = max(self._size, offset + max(values, default=-1) + 1)
            if self._size > _MOST_WORDS:
                raise TooLargeError(
                    "its glyphs would lie too far apart for a table of sensible size"
                )
            while self._first_free in self._words:
                self._first_free += 1
        return self._placed[key]

    def words(self) -> list[int]:
        return [self._words.get(index, 0) for index in range(self._size)]

    def _find_room(self, values: Mapping[int, int]) -> int:
        lowest = min(values, default=0)
        for start in range(self._first_free, self._first_free + _MOST_TRIES):
            offset = start - lowest
            fits = all(self._words.get(offset + g, value) == value for g, value in values.items())
            if fits and self._is_allowed(offset):
                return offset
        offset = self._size - lowest
        while not self._is_allowed(offset):
            offset += 1
        return offset

    def _is_allowed(self, offset: int) -> bool:
        return self._shares_offsets or offset not in self._offsets
