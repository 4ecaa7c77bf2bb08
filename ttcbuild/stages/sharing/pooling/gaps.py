"""Placing a pool's gaps, and reporting them.

A gap is the other members' glyphs that trail inside a slot. PDF writers copy it along with the
glyph, and hb-subset does after a composite.

1. `spare_glyphs` moves gaps away from the glyphs where they do most harm: .notdef, printable ASCII
   and composites. It may store a few glyphs twice for that.
2. `cap_slots` breaks up the gaps that would make a slot longer than `MAX_SLOT`.
3. `gap_findings` reports the finished pools whose gaps are still large.

A node is one stored glyph, and a member's chain is the list of its nodes in order.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine
from ttcbuild.tables.glyf.loca import MAX_SLOT, by_outlines, read_loca

# Priorities: the higher, the more it matters that no gap follows the glyph.
COMPOSITE, ASCII, NOTDEF = 1, 2, 3

# Sparing glyphs may mean storing them twice. That may cost so many bytes at one place, and one part
# in so many of the whole pool.
_CHEAP_RUN = 1024
_CHEAP_PART = 500

# Gaps are reported from this many bytes for each byte of a member's own glyphs.
_NOTABLE_RATIO = 0.5


class Arrangement(NamedTuple):
    """The pool's glyphs in order, and for each member the rising places of its own."""

    glyphs: Ints
    chains: list[Ints]


def spare_glyphs(pool: Arrangement, sizes: Ints, priorities: Mapping[int, int]) -> Arrangement:
    """Move each glyph that has a priority up against the one that follows it in its members."""
    glyphs: list[int] = pool.glyphs.tolist()
    chains: list[list[int]] = [chain.tolist() for chain in pool.chains]
    is_spared = np.isin(pool.glyphs, list(priorities))
    uses: dict[int, list[tuple[list[int], int]]] = {}
    for chain, places in zip(chains, pool.chains, strict=True):
        for step in np.flatnonzero(is_spared[places[:-1]]).tolist():
            uses.setdefault(chain[step], []).append((chain, step))
    budget = int(sizes[pool.glyphs].sum()) // _CHEAP_PART
    leaders: dict[int, list[int]] = {}
    moved = set()
    for node in sorted(uses, reverse=True):
        by_follower: dict[int, list[tuple[list[int], int]]] = {}
        for chain, step in uses[node]:
            by_follower.setdefault(chain[step + 1], []).append((chain, step))
        # The glyph needs a copy in front of each glyph that follows it in some member.
        if extra_copies := len(by_follower) - 1:
            run = _shared_run(*uses[node][0], uses, glyphs, sizes)
            is_first = priorities[glyphs[node]] == NOTDEF and uses[node][0][1] == 0
            if run > _CHEAP_RUN or (run * extra_copies > budget and not is_first):
                continue
            budget -= int(sizes[glyphs[node]]) * extra_copies
        for number, (follower, users) in enumerate(by_follower.items()):
            copy = node
            if number:
                copy = len(glyphs)
                glyphs.append(glyphs[node])
            for chain, step in users:
                chain[step] = copy
            leaders.setdefault(follower, []).append(copy)
        moved.add(node)
    # Built backwards: each glyph, then those that lead up to it, the highest priority nearest.
    order = []
    pending = [node for node in range(len(pool.glyphs)) if node not in moved]
    while pending:
        order.append(node := pending.pop())
        if node in leaders:
            pending += sorted(leaders[node], key=lambda leader: priorities[glyphs[leader]])
    return _rearranged(glyphs, order[::-1], chains)


def _rearranged(glyphs: list[int], order: list[int], chains: list[list[int]]) -> Arrangement:
    """The arrangement that has the nodes in this order."""
    place = np.empty(len(glyphs), np.int64)
    place[order] = np.arange(len(order))
    return Arrangement(np.array(glyphs)[order], [place[chain] for chain in chains])


def _shared_run(
    chain: list[int],
    step: int,
    uses: Mapping[int, Sequence[object]],
    glyphs: list[int],
    sizes: Ints,
) -> int:
    """The bytes of the run of shared glyphs with a priority that ends at this step of the chain.

    Copying the last of them only moves the gap to the one before, so the whole run is the cost.
    """
    total = 0
    while step >= 0 and total <= _CHEAP_RUN and len(uses.get(chain[step], ())) > 1:
        total += int(sizes[glyphs[chain[step]]])
        step -= 1
    return total


def cap_slots(pool: Arrangement, sizes: Ints) -> Arrangement | None:
    """The pool with no slot grown past the limit, or None if that cannot be had."""
    sizes = sizes + sizes % 2
    if _fits(pool, sizes):
        return pool
    for reserve in (min(512 * len(pool.chains), MAX_SLOT // 4), MAX_SLOT // 2):
        capped = _with_gaps_broken(pool, sizes.tolist(), MAX_SLOT - reserve)
        if _fits(capped, sizes):
            return capped
    return None


def _fits(pool: Arrangement, sizes: Ints) -> bool:
    """Whether each slot is within the limit, or is no longer than its own glyph."""
    lengths = sizes[pool.glyphs]
    starts = np.cumsum(lengths) - lengths
    return all(
        (np.diff(starts[chain]) <= np.maximum(lengths[chain[:-1]], MAX_SLOT)).all()
        for chain in pool.chains
    )


def _with_gaps_broken(pool: Arrangement, sizes: list[int], longest: int) -> Arrangement:
    """Break each long gap by bringing the member's next glyph forward into it.

    That is free if the glyph is the member's own; a shared one is stored once more.
    """
    glyphs: list[int] = pool.glyphs.tolist()
    chains: list[list[int]] = [chain.tolist() for chain in pool.chains]
    users: list[list[int]] = [[] for _ in glyphs]
    for member, chain in enumerate(chains):
        for node in chain:
            users[node].append(member)
    placed: list[int] = []
    new_chains: list[list[int]] = [[] for _ in chains]
    # Where the open slot of each unfinished member starts, the oldest first.
    open_slots: dict[int, int] = {}
    position = 0

    def next_node(member: int) -> int:
        return chains[member][len(new_chains[member])]

    def place(node: int, takers: list[int]) -> None:
        nonlocal position
        for member in takers:
            new_chains[member].append(len(placed))
            open_slots.pop(member, None)
            if len(new_chains[member]) < len(chains[member]):
                open_slots[member] = position
        placed.append(glyphs[node])
        position += sizes[glyphs[node]]

    for node, glyph in enumerate(glyphs):
        if not users[node]:
            continue
        if open_slots and position + sizes[glyph] - next(iter(open_slots.values())) > longest:
            for member, start in list(open_slots.items()):
                is_late = position + sizes[glyph] - start > longest
                if is_late and open_slots.get(member) == start and next_node(member) != node:
                    early = next_node(member)
                    takers = [m for m in users[early] if next_node(m) == early]
                    users[early] = [m for m in users[early] if next_node(m) != early]
                    place(early, takers)
        place(node, users[node])
    return Arrangement(np.array(placed), [np.array(chain) for chain in new_chains])


def gap_findings(members: Sequence[Member], pooled: Iterable[int]) -> Iterator[Finding]:
    """A finding for each pool with large gaps, about the member that has the most."""
    worst: dict[Table, tuple[float, Member]] = {}
    for member in (members[group[0]] for group in by_outlines(members, pooled)):
        offsets, glyf = read_loca(member), member.tables["glyf"]
        ratio = (offsets[-1] - offsets[0]) / max(own_glyph_bytes(member), 1) - 1
        if ratio >= worst.get(glyf, (_NOTABLE_RATIO,))[0]:
            worst[glyf] = ratio, member
    for ratio, member in worst.values():
        message = (
            f"in this pool, gaps add up to {ratio:.0%} to a member's glyphs, and many PDF writers "
            "embed a gap along with its glyph"
        )
        yield finding("pool-gaps", message, member, "glyf")


def own_glyph_bytes(member: Member) -> int:
    """The bytes of the member's glyphs, without any gaps."""
    return int(examine(member).lengths.sum())
