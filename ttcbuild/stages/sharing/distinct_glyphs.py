"""The distinct glyph records of a set of members, each under a number."""

from collections.abc import Hashable

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf.index import Ints, glyph_index, glyph_records
from ttcbuild.tables.glyf.loca import outline_key

# The number of the record without bytes.
EMPTY = 0


class DistinctGlyphs:
    """Numbers the `glyf` records of the members that it is shown. Equal records get one number."""

    def __init__(self, joins_damaged: bool = False) -> None:
        """With `joins_damaged`, each of `damaged_runs` is one record, under its first glyph."""
        self._joins_damaged = joins_damaged
        self._numbers = {b"": EMPTY}
        self._sequences: dict[Hashable, Ints] = {}

    def sequence(self, member: Member) -> Ints:
        """The number of each of the member's glyphs."""
        key = outline_key(member)
        if key not in self._sequences:
            records = glyph_records(member)
            if self._joins_damaged and (runs := damaged_runs(member)):
                pieces = list(records)
                for run in runs:
                    joined = b"".join(pieces[run.start : run.stop])
                    pieces[run.start : run.stop] = [joined, *[b""] * (len(run) - 1)]
                records = iter(pieces)
            numbers = self._numbers
            found = [numbers.setdefault(record, len(numbers)) for record in records]
            self._sequences[key] = np.array(found, np.int64)
        return self._sequences[key]

    def records(self) -> list[bytes]:
        """The distinct records so far, by number."""
        return list(self._numbers)

    def sizes(self) -> Ints:
        """The length of each distinct record, by number."""
        return np.fromiter(map(len, self._numbers), np.int64, len(self._numbers))


def damaged_runs(member: Member) -> list[range]:
    """The runs of malformed glyphs, each up to and including the next sound glyph with data.

    A run must stay in one piece: with a gap after a truncated glyph, a reader would take the bytes
    of the gap for the missing ones.
    """
    _, lengths, _, faults = glyph_index(member)
    runs: list[range] = []
    for first in sorted(faults):
        if not runs or first >= runs[-1].stop:
            last = first
            while last + 1 < len(lengths) and (last in faults or not lengths[last]):
                last += 1
            runs.append(range(first, last + 1))
    return runs
