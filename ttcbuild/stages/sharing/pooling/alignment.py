"""The heaviest common subsequence of two glyph sequences, weighed in bytes.

1. List the pairs of positions that hold the same glyph.
2. Find the heaviest chain of pairs that rises in both sequences (Hunt and Szymanski's method).

That is exact while the pairs are few. Thousands of identical glyphs would make their number
quadratic. Then only some pairs are tried, and the stretches between the chosen ones are aligned
anew.
"""

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from ttcbuild.stages.sharing.grouping import concatenated_ranges
from ttcbuild.tables.glyf.index import Ints

# All pairs are tried up to so many for each glyph, and `_FREE_PAIRS` more in the outermost call.
_PAIRS_PER_GLYPH = 4
_FREE_PAIRS = 2048
# How many levels deep the stretches between pairs are aligned anew.
_REFINEMENTS = 2

Pairs = tuple[Ints, Ints]


def align(pool: Ints, member: Ints, sizes: Ints, refinements: int = _REFINEMENTS) -> Pairs:
    """Rising positions in `pool` and in `member` that hold the same glyphs."""
    order = np.argsort(pool, kind="stable")
    ordered = pool[order]
    firsts = np.searchsorted(ordered, member)
    counts = np.searchsorted(ordered, member, "right") - firsts

    def chain(starts: Ints, takes: Ints) -> Pairs:
        # Falling pool positions for each glyph, so that it cannot pair twice.
        entries = concatenated_ranges(starts[::-1], takes[::-1])[::-1]
        positions = np.repeat(np.arange(len(member)), takes)
        return _heaviest_chain(order[entries], positions, sizes[member[positions]])

    free_pairs = _FREE_PAIRS if refinements == _REFINEMENTS else 0
    if counts.sum() <= free_pairs + _PAIRS_PER_GLYPH * len(member):
        return chain(firsts, counts)
    rare = counts <= _PAIRS_PER_GLYPH
    # A rare glyph gets all its pairs. A frequent one's nth occurrence pairs with the pool's nth.
    ranks = _occurrence_numbers(member)
    candidates = [
        chain(np.where(rare, firsts, firsts + ranks), np.where(rare, counts, ranks < counts))
    ]
    if refinements:
        # The other way is to leave all frequent glyphs to the refinement.
        candidates.append(chain(firsts, counts * rare))
        candidates = [_refined(pool, member, sizes, pairs, refinements - 1) for pairs in candidates]
    return max(candidates, key=lambda pairs: int(sizes[member[pairs[1]]].sum()))


def _occurrence_numbers(sequence: Ints) -> Ints:
    """For each item, how many equal ones come before it."""
    order = np.argsort(sequence, kind="stable")
    numbers = np.empty(len(sequence), np.int64)
    numbers[order] = np.arange(len(order)) - np.searchsorted(sequence[order], sequence[order])
    return numbers


def _refined(pool: Ints, member: Ints, sizes: Ints, pairs: Pairs, refinements: int) -> Pairs:
    """The pairs, with those that aligning each stretch between two of them adds."""
    in_pool, in_member = [pairs[0]], [pairs[1]]
    anchors = [(-1, -1), *np.transpose(pairs).tolist(), (len(pool), len(member))]
    for (p0, m0), (p1, m1) in pairwise(anchors):
        if p1 - p0 > 1 and m1 - m0 > 1:
            ours, theirs = pool[p0 + 1 : p1], member[m0 + 1 : m1]
            if not set(theirs.tolist()).isdisjoint(ours.tolist()):
                found = align(ours, theirs, sizes, refinements)
                in_pool.append(found[0] + p0 + 1)
                in_member.append(found[1] + m0 + 1)
    return np.sort(np.concatenate(in_pool)), np.sort(np.concatenate(in_member))


def _heaviest_chain(in_pool: Ints, in_member: Ints, weights: Ints) -> Pairs:
    """Of these pairs, which are sorted by `in_member`, the heaviest chain that rises in both."""
    # A staircase: the heaviest chain so far that ends at or before each pool position.
    ends, totals, lasts = [-1], [0], [-1]
    previous = []
    for pair, (position, weight) in enumerate(zip(in_pool.tolist(), weights.tolist(), strict=True)):
        if position > ends[-1]:
            previous.append(lasts[-1])
            ends.append(position)
            totals.append(totals[-1] + weight)
            lasts.append(pair)
            continue
        step = bisect_left(ends, position)
        previous.append(lasts[step - 1])
        total = totals[step - 1] + weight
        if ends[step] > position or totals[step] < total:
            outdone = slice(step, bisect_left(totals, total + 1, step))
            ends[outdone], totals[outdone], lasts[outdone] = [position], [total], [pair]
    chosen = []
    pair = lasts[-1]
    while pair >= 0:
        chosen.append(pair)
        pair = previous[pair]
    chosen.reverse()
    return in_pool[chosen], in_member[chosen]
