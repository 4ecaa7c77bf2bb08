"""Whether two TrueType fonts store the same glyph records, wherever in `glyf` these lie."""

import numpy as np
from numpy.typing import NDArray

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf.index import Ints, examine
from ttcbuild.tables.glyf.loca import read_loca

_BATCH = 4096


def has_same_records(source: Member, member: Member) -> bool:
    """Whether each of the member's slots starts with the source's record for that glyph ID.

    A slot that starts with a whole record holds that glyph, whatever follows it.
    """
    starts, lengths, _, faults = examine(source)
    offsets = np.array(read_loca(member), np.int64)
    slots, malformed = np.diff(offsets), list(faults)
    if (slots < lengths).any() or slots[lengths == 0].any():
        return False
    # A malformed record does not end by itself, so only a byte of padding may follow it.
    if (slots[malformed] > lengths[malformed] + 1).any():
        return False
    for first in range(0, len(starts), _BATCH):
        batch = slice(first, first + _BATCH)
        theirs = _record_bytes(source, starts[batch], lengths[batch])
        ours = _record_bytes(member, offsets[:-1][batch], lengths[batch])
        if not np.array_equal(theirs, ours):
            return False
    return True


def _record_bytes(member: Member, starts: Ints, lengths: Ints) -> NDArray[np.uint8]:
    """The bytes of these records, joined, without the gaps between them."""
    gaps = np.append(np.diff(starts) - lengths[:-1], 0)
    is_record = np.repeat(np.tile([True, False], len(starts)), np.stack([lengths, gaps], 1).ravel())
    data = member.tables["glyf"].view(int(starts[0]), len(is_record))
    records: NDArray[np.uint8] = np.frombuffer(data, np.uint8)[is_record]
    return records
