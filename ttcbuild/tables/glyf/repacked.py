"""Finding the records of one font that another has too, but packed differently.

Compilers choose between bytes and words, and repeat flags or do not. Decoding a record is slow, so:

1. A record with the bytes of an earlier one is that one.
2. A record whose box, contour ends or count of instructions are new is a new glyph.
3. Only the others are decoded, along with the earlier records that begin as they do.

https://learn.microsoft.com/typography/opentype/spec/glyf
"""

from collections.abc import Hashable, Sequence

from ttcbuild.tables.glyf.outlines import content
from ttcbuild.tables.glyf.record import HEADER_SIZE, is_composite


class KnownRecords:
    """The records of the fonts seen so far."""

    def __init__(self) -> None:
        # For each record, the first one seen that has the same content.
        self._earliest: dict[bytes, bytes] = {}
        self._by_content: dict[Hashable, bytes] = {}
        # The records that have not been decoded yet, by their `_beginning`.
        self._undecoded: dict[bytes, list[bytes]] = {}

    def as_first_seen(self, records: Sequence[bytes]) -> list[bytes]:
        """One font's records, each replaced by an earlier font's of the same content, if any."""
        unseen = [stored for stored in dict.fromkeys(records) if stored not in self._earliest]
        beginnings = list(map(_beginning, unseen))
        self._earliest.update(zip(unseen, map(self._earlier, unseen, beginnings), strict=True))
        for stored, beginning in zip(unseen, beginnings, strict=True):
            if self._earliest[stored] is stored:
                self._undecoded.setdefault(beginning, []).append(stored)
        return list(map(self._earliest.__getitem__, records))

    def _earlier(self, stored: bytes, beginning: bytes) -> bytes:
        """An earlier font's record with the same content, or else `stored` itself."""
        if (waiting := self._undecoded.get(beginning)) is None:
            return stored
        for earlier in waiting:
            self._by_content.setdefault(content(earlier), earlier)
        waiting.clear()
        return self._by_content.get(content(stored), stored)


def _beginning(stored: bytes) -> bytes:
    """The start of a record, as far as it can be packed in one way only."""
    if is_composite(stored):
        return stored[:HEADER_SIZE]
    return stored[: HEADER_SIZE + 2 * int.from_bytes(stored[:2]) + 2]
