"""Which members belong together: groups grow by whoever has the most glyph bytes in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ttcbuild.tables.glyf.index import Ints

# A member joins a group only to share at least a tenth of its glyph data.
WORTHWHILE_PART = 10


class Group(Protocol):
    def admit(self, candidate: int) -> bool: ...


G = TypeVar("G", bound=Group)


def form_groups(sequences: Sequence[Ints], sizes: Ints, found: Callable[[int], G]) -> Iterator[G]:
    """Earlier sequences found groups first, and win ties."""
    if not sequences:
        return
    distinct = [np.unique(sequence, return_counts=True) for sequence in sequences]
    totals = np.array([sizes[sequence].sum() for sequence in sequences])
    # For each glyph, who has it: then a glyph that enters a group is looked at only once.
    glyphs = np.concatenate([numbers for numbers, _ in distinct])
    order = np.argsort(glyphs, kind="stable")
    owners = np.repeat(np.arange(len(distinct)), [len(numbers) for numbers, _ in distinct])[order]
    weights = np.concatenate([sizes[numbers] * counts for numbers, counts in distinct])[order]
    bounds = np.searchsorted(glyphs[order], np.arange(len(sizes) + 1))
    latest_group = np.full(len(sizes), -1)

    def gains(founder: int, newcomer: int) -> Ints:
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
        group, untried, common = found(founder), free.copy(), gains(founder, founder)
        while (eligible := untried & (common > 0) & (common * WORTHWHILE_PART >= totals)).any():
            candidate = int(np.argmax(common * eligible))
            untried[candidate] = False
            if group.admit(candidate):
                free[candidate] = False
                common += gains(founder, candidate)
        yield group


def concatenated_ranges(starts: Ints, counts: Ints) -> Ints:
    shifts: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))
