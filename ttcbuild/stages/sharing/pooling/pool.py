"""`--share glyphs`: one `glyf` for several members, each with its own `loca` and glyph IDs.

A member's offsets may never fall, so the pool is a common supersequence of their glyphs.

1. Number the distinct glyphs, and read each member as a sequence of these numbers.
2. Grow each pool a sequence at a time (`grouping.py`). A newcomer shares the glyphs that line up
   with the pool's (`alignment.py`), and its other glyphs are inserted between them.
3. Move the gaps to where they do least harm, and break up long ones (`gaps.py`). If a slot stays
   too long, split the group in two, and plan each half anew.
4. Write the `glyf` and each `loca`, and keep them unless the file gets larger.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ttcbuild.diagnostics.context import tell, tell_all, tracked
from ttcbuild.diagnostics.findings import count_of, damage_kept, finding
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.sharing.distinct_glyphs import EMPTY, DistinctGlyphs, damaged_runs
from ttcbuild.stages.sharing.grouping import LEAST_COMMON_ONE_IN, form_groups
from ttcbuild.stages.sharing.pooling import gaps
from ttcbuild.stages.sharing.pooling.alignment import align
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection
from ttcbuild.tables.cmap.subtables import ascii_glyphs
from ttcbuild.tables.glyf.index import Ints, glyph_index
from ttcbuild.tables.glyf.loca import by_outlines, outline_key
from ttcbuild.tables.glyf.packing import laid_out, pack


class _Pool:
    """A pool as it grows. A node is one stored glyph, and keeps its number when others enter."""

    def __init__(self, sequences: Sequence[Ints], sizes: Ints, founder: int) -> None:
        self._sequences, self._sizes = sequences, sizes
        self._glyphs = sequences[founder]
        self._nodes = np.arange(len(self._glyphs))
        # For each sequence in the pool, the nodes of its glyphs.
        self.chains = {founder: self._nodes}

    def admit(self, candidate: int) -> bool:
        """Take in this sequence, unless too little of it lines up with the pool."""
        glyphs, sizes = self._sequences[candidate], self._sizes
        wanted = np.zeros(len(sizes), np.bool_)
        wanted[glyphs] = True
        relevant = np.flatnonzero(wanted[self._glyphs])
        in_relevant, in_member = align(self._glyphs[relevant], glyphs, sizes)
        if sizes[glyphs[in_member]].sum() * LEAST_COMMON_ONE_IN < sizes[glyphs].sum():
            return False
        in_pool = relevant[in_relevant]
        chain = np.full(len(glyphs), -1)
        chain[in_member] = self._nodes[in_pool]
        own = np.flatnonzero(chain < 0)
        chain[own] = len(self._nodes) + np.arange(len(own))
        # Between two shared glyphs, deal the newcomer's own evenly among the pool's. That keeps
        # gaps short, and keeps variants of a glyph together for those who come later.
        stretch = np.searchsorted(in_member, own)
        pool_bounds = np.concatenate(([-1], in_pool, [len(self._glyphs)]))
        own_bounds = np.concatenate(([-1], in_member, [len(glyphs)]))
        pool_counts, own_counts = np.diff(pool_bounds) - 1, np.diff(own_bounds) - 1
        passed = (own - own_bounds[stretch]) * pool_counts[stretch] // own_counts[stretch]
        places = pool_bounds[stretch] + 1 + passed
        self._glyphs = np.insert(self._glyphs, places, glyphs[own])
        self._nodes = np.insert(self._nodes, places, chain[own])
        self.chains[candidate] = chain
        return True

    def arrangement(self) -> gaps.Arrangement:
        place = np.argsort(self._nodes)
        return gaps.Arrangement(self._glyphs, [place[chain] for chain in self.chains.values()])


class _GlyphSequence(NamedTuple):
    """The glyphs that some members have in the same order, leaving empty glyphs aside."""

    # The numbers, in `DistinctGlyphs`, of the glyphs that are not empty.
    glyphs: Ints
    # Indices of members; those in one list have the very same outlines.
    groups: list[list[int]]


class _PoolPlan(NamedTuple):
    """One pool. The arrangement has a chain for each sequence."""

    sequences: list[_GlyphSequence]
    arrangement: gaps.Arrangement


def pool_glyphs(collection: ShrinkingCollection, indices: Sequence[int]) -> None:
    """Pool those of the collection's members, all with `glyf`, that gain by it."""
    members, distinct = collection.members, DistinctGlyphs(joins_damaged=True)
    sequences = _read_sequences(members, indices, distinct)
    for index in indices:
        tell_all(damage_kept(members[index], glyph_index(members[index]).faults))
    groups = [group for sequence in sequences for group in sequence.groups]
    with_glyphs = [members[index] for group in groups for index in group]
    for plan in _plan_pools(sequences, distinct.sizes(), _gap_priorities(with_glyphs, distinct)):
        pooled = _carry_out(plan, members, distinct)
        if pooled and not collection.replace_if_no_larger(pooled):
            message = f"pooling it with {count_of(len(pooled) - 1, 'other member')} would not pay"
            tell(finding("sharing-skipped", message, members[min(pooled)]))


def _read_sequences(
    members: Sequence[Member], indices: Sequence[int], distinct: DistinctGlyphs
) -> list[_GlyphSequence]:
    """The members' distinct sequences, sorted by content so that input order changes no pool."""
    sequences: dict[bytes, _GlyphSequence] = {}
    for group in tracked(by_outlines(members, indices), "reading glyphs"):
        numbers = distinct.sequence(members[group[0]])
        if len(glyphs := numbers[numbers != EMPTY]):
            sequences.setdefault(glyphs.tobytes(), _GlyphSequence(glyphs, [])).groups.append(group)
    records, sizes = distinct.records(), distinct.sizes()

    def by_content(sequence: _GlyphSequence) -> tuple[int, list[bytes]]:
        return -int(sizes[sequence.glyphs].sum()), [records[n] for n in sequence.glyphs.tolist()]

    return sorted(sequences.values(), key=by_content)


def _plan_pools(
    sequences: list[_GlyphSequence], sizes: Ints, priorities: dict[int, int]
) -> Iterator[_PoolPlan]:
    glyphs = [sequence.glyphs for sequence in sequences]
    for pool in form_groups(glyphs, sizes, lambda founder: _Pool(glyphs, sizes, founder)):
        joined, arrangement = list(pool.chains), pool.arrangement()
        if len(joined) > 1:
            arrangement = gaps.spare_glyphs(arrangement, sizes, priorities)
        if capped := gaps.cap_slots(arrangement, sizes):
            yield _PoolPlan([sequences[number] for number in joined], capped)
        else:
            for half in (joined[: len(joined) // 2], joined[len(joined) // 2 :]):
                yield from _plan_pools(
                    [sequences[number] for number in sorted(half)], sizes, priorities
                )


def _carry_out(
    plan: _PoolPlan, members: Sequence[Member], distinct: DistinctGlyphs
) -> dict[int, Member]:
    """By index, the members over their new `glyf`; none if they have one `glyf` already."""
    groups = [group for sequence in plan.sequences for group in sequence.groups]
    firsts = [members[group[0]] for group in groups]
    if len({first.tables["glyf"] for first in firsts}) == 1:
        return {}
    places = [
        _places(distinct.sequence(members[group[0]]), chain)
        for sequence, chain in zip(plan.sequences, plan.arrangement.chains, strict=True)
        for group in sequence.groups
    ]
    records = distinct.records()
    glyf, locas = pack([records[number] for number in plan.arrangement.glyphs.tolist()], places)
    return laid_out(members, groups, glyf, map(_with_damaged_offsets, firsts, locas))


def _places(sequence: Ints, chain: Ints) -> Ints:
    """Each glyph's place in the pool, or -1 for an empty one."""
    places = np.full(len(sequence), -1)
    places[sequence != EMPTY] = chain
    return places


def _with_damaged_offsets(member: Member, loca: list[int]) -> list[int]:
    """The `loca` with an offset for each glyph of a damaged run, which was pooled as one record."""
    lengths = glyph_index(member).lengths
    for run in damaged_runs(member):
        for glyph in run[:-1]:
            loca[glyph + 1] = loca[glyph] + int(lengths[glyph])
    return loca


def _gap_priorities(members: Sequence[Member], distinct: DistinctGlyphs) -> dict[int, int]:
    """By the numbers of `distinct`, the priority of each glyph that should have no gap after it."""
    priorities: dict[int, int] = {}
    for member in {(outline_key(m), m.tables.get("cmap")): m for m in members}.values():
        sequence, cmap = distinct.sequence(member), member.tables.get("cmap")
        printable = [glyph for glyph in ascii_glyphs(cmap) if glyph < len(sequence)] if cmap else []
        for priority, glyph_ids in (
            (gaps.COMPOSITE, list(glyph_index(member).composites)),
            (gaps.ASCII, printable),
            (gaps.NOTDEF, [0]),
        ):
            for number in sequence[glyph_ids].tolist():
                priorities[number] = max(priority, priorities.get(number, 0))
    return priorities
