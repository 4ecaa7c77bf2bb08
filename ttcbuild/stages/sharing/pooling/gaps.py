"""Placing a pool's gaps: off the glyphs where they do most harm, and none too long.

A gap is the other members' glyphs that trail inside a slot. PDF writers copy it along with the
glyph, and hb-subset does after a composite.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine
from ttcbuild.tables.glyf.loca import MAX_SLOT, by_outlines, read_loca

# How much a glyph should be spared a gap.
COMPOSITE, ASCII, NOTDEF = 1, 2, 3

# Sparing glyphs may mean storing them twice: this much at one place, and this part of the pool.
_CHEAP_RUN = 1024
_CHEAP_PART = 500

# From this many bytes of gaps for each byte of a member's own glyphs.
_NOTABLE_RATIO = 0.5


class Arrangement(NamedTuple):
    """The pool's glyphs in order, and for each member the rising places of its own."""

    glyphs: Ints
    chains: list[Ints]


def _rearranged(glyphs: list[int], order: list[int], chains: list[list[int]]) -> Arrangement:
    place = np.empty(len(glyphs), np.int64)
    place[order] = np.arange(len(order))
    return Arrangement(np.array(glyphs)[order], [place[chain] for chain in chains])


def spare_glyphs(pool: Arrangement, sizes: Ints, concern: Mapping[int, int]) -> Arrangement:
    """Move each glyph of concern up against the one that follows it in its members."""
    glyphs: list[int] = pool.glyphs.tolist()
    chains: list[list[int]] = [chain.tolist() for chain in pool.chains]
    of_concern = np.isin(pool.glyphs, list(concern))
    uses: dict[int, list[tuple[list[int], int]]] = {}
    for chain, places in zip(chains, pool.chains, strict=True):
        for step in np.flatnonzero(of_concern[places[:-1]]).tolist():
            uses.setdefault(chain[step], []).append((chain, step))
    budget = int(sizes[pool.glyphs].sum()) // _CHEAP_PART
    leaders: dict[int, list[int]] = {}
    moved = set()
    for node in sorted(uses, reverse=True):
        by_follower: dict[int, list[tuple[list[int], int]]] = {}
        for chain, step in uses[node]:
            by_follower.setdefault(chain[step + 1], []).append((chain, step))
        if extra_copies := len(by_follower) - 1:
            run = _shared_run(*uses[node][0], uses, glyphs, sizes)
            is_first = concern[glyphs[node]] == NOTDEF and uses[node][0][1] == 0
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
    # Built backwards: each glyph, then those that lead up to it, the one of most concern nearest.
    order = []
    pending = [node for node in range(len(pool.glyphs)) if node not in moved]
    while pending:
        order.append(node := pending.pop())
        if node in leaders:
            pending += sorted(leaders[node], key=lambda leader: concern[glyphs[leader]])
    return _rearranged(glyphs, order[::-1], chains)


def _shared_run(
    chain: list[int],
    step: int,
    uses: Mapping[int, Sequence[object]],
    glyphs: list[int],
    sizes: Ints,
) -> int:
    """The bytes of the shared glyphs of concern up to here: unsharing one moves the gap back."""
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
        capped = _with_carriers(pool, sizes.tolist(), MAX_SLOT - reserve)
        if _fits(capped, sizes):
            return capped
    return None


def _fits(pool: Arrangement, sizes: Ints) -> bool:
    lengths = sizes[pool.glyphs]
    starts = np.cumsum(lengths) - lengths
    return all(
        (np.diff(starts[chain]) <= np.maximum(lengths[chain[:-1]], MAX_SLOT)).all()
        for chain in pool.chains
    )


def _with_carriers(pool: Arrangement, sizes: list[int], longest: int) -> Arrangement:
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
                    carrier = next_node(member)
                    takers = [m for m in users[carrier] if next_node(m) == carrier]
                    users[carrier] = [m for m in users[carrier] if next_node(m) != carrier]
                    place(carrier, takers)
        place(node, users[node])
    return Arrangement(np.array(placed), [np.array(chain) for chain in new_chains])


def gap_findings(members: Sequence[Member], pooled: Iterable[int]) -> Iterator[Finding]:
    """One for each pool, about the member with the most gaps."""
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
    return int(examine(member).lengths.sum())
