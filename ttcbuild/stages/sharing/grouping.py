"""Finding the groups of members that have enough glyphs in common to be pooled or merged.

1. The first member that is in no group starts one, as its founder.
2. Of the other free members, the one with the most glyph bytes in common with the group is offered
   to it. The group may refuse it.
3. Step 2 is repeated until no untried member has a tenth of its glyph bytes in the group. Then the
   next group is started.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ttcbuild.tables.glyf.index import Ints

# A member joins a group only to share at least a tenth of its glyph data.
LEAST_COMMON_ONE_IN = 10


class Group(Protocol):
    """A pool or a merged glyph set, as it grows."""

    def admit(self, candidate: int) -> bool:
        """Take in the member at this index if it fits, and say whether it did."""


G = TypeVar("G", bound=Group)


def form_groups(
    sequences: Sequence[Ints], sizes: Ints, start_group: Callable[[int], G]
) -> Iterator[G]:
    """Yield groups that hold each member once. Earlier members start groups first, and win ties.

    `sequences` has the numbers of each member's glyphs, and `sizes` the bytes of each number.
    `start_group` makes a group of the member at an index.
    """
    if not sequences:
        return
    distinct = [np.unique(sequence, return_counts=True) for sequence in sequences]
    totals = np.array([sizes[sequence].sum() for sequence in sequences])
    # An index from each glyph to the members that have it, so that a glyph which enters a group is
    # looked at only once. Its entries in `owners` and `weights` start at `bounds[glyph]`.
    glyphs = np.concatenate([numbers for numbers, _ in distinct])
    order = np.argsort(glyphs, kind="stable")
    owners = np.repeat(np.arange(len(distinct)), [len(numbers) for numbers, _ in distinct])[order]
    weights = np.concatenate([sizes[numbers] * counts for numbers, counts in distinct])[order]
    bounds = np.searchsorted(glyphs[order], np.arange(len(sizes) + 1))
    latest_group = np.full(len(sizes), -1)

    def add_glyphs(founder: int, newcomer: int) -> Ints:
        """Enter the newcomer's glyphs. Returns the bytes that each member newly has in common."""
        numbers = distinct[newcomer][0]
        numbers = numbers[latest_group[numbers] != founder]
        latest_group[numbers] = founder
        entries = concatenated_ranges(bounds[numbers], bounds[numbers + 1] - bounds[numbers])
        return np.bincount(owners[entries], weights[entries], len(distinct)).astype(np.int64)

    free = np.ones(len(sequences), np.bool_)
    for founder in range(len(sequences)):
        if not free[founder]:
            continue
        free[founder] = False
        group, untried, common = start_group(founder), free.copy(), add_glyphs(founder, founder)
        while (eligible := untried & (common > 0) & (common * LEAST_COMMON_ONE_IN >= totals)).any():
            candidate = int(np.argmax(common * eligible))
            untried[candidate] = False
            if group.admit(candidate):
                free[candidate] = False
                common += add_glyphs(founder, candidate)
        yield group


def concatenated_ranges(starts: Ints, counts: Ints) -> Ints:
    """The numbers of `range(start, start + count)` for each start and count, in one array."""
    shifts: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))
