"""`--split` under a limit on a file's size, members or names. Those that share most stay together.

1. Count the bytes that each pair of members has in common.
2. Start with a part for each member. Go through the pairs, from the one that shares most, and join
   their two parts if the result is within the limit.
3. Plan each part. Sizes were only estimated so far, so divide a part again if it is too large.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ttcbuild.checks.structure.platforms import WINDOWS_NAME_LIMIT, joined_name_length
from ttcbuild.options.building import SplitRule
from ttcbuild.pipeline.delivery import PlannedFile
from ttcbuild.sfnt.directory import HEADER, directory_size
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import Copy, copies, padded
from ttcbuild.stages.sharing.distinct_glyphs import DistinctGlyphs

# It is given the members of a part and an estimate of its size, and says if they may be one file.
Fits = Callable[[list[int], int], bool]


def plan_parts(
    members: Sequence[Member],
    rule: SplitRule,
    by_glyphs: bool,
    plan: Callable[[list[int]], PlannedFile],
) -> list[PlannedFile]:
    """Parts within the rule's limit. With `by_glyphs`, equal glyphs count as shared too."""

    def divided(indices: list[int], room: int) -> Iterator[PlannedFile]:
        chosen = [members[index] for index in indices]

        def fits(numbers: list[int], size: int) -> bool:
            if rule.kind == "windows":
                return joined_name_length([chosen[n] for n in numbers]) <= WINDOWS_NAME_LIMIT
            return len(numbers) <= rule.limit if rule.kind == "members" else size <= room

        for numbers in divide(chosen, by_glyphs, fits):
            part = plan([indices[number] for number in numbers])
            excess = part.layout.size - rule.limit
            if rule.kind == "size" and excess > 0 and len(numbers) > 1:
                # The estimate counts each distinct glyph once, which a pool may not achieve.
                yield from divided(part.indices, room - max(excess, room // 50))
            else:
                yield part

    parts = divided(list(range(len(members))), rule.limit - HEADER.size)
    return sorted(parts, key=lambda part: part.indices)


def divide(members: Sequence[Member], by_glyphs: bool, fits: Fits) -> list[list[int]]:
    holdings = list(_bytes_by_holders(members, by_glyphs).items())
    common = np.zeros((len(members), len(members)), np.int64)
    held: list[set[int]] = [set() for _ in members]
    for number, (holders, size) in enumerate(holdings):
        common[np.ix_(holders, holders)] += size
        for holder in holders:
            held[holder].add(number)
    firsts, seconds = np.triu_indices(len(members), 1)
    order = np.argsort(-common[firsts, seconds], kind="stable")
    parts = {index: [index] for index in range(len(members))}
    part_of = list(parts)
    # Parts only grow, so two that did not fit together never will.
    refused = set()
    for first, second in zip(firsts[order].tolist(), seconds[order].tolist(), strict=True):
        ours, theirs = pair = sorted((part_of[first], part_of[second]))
        if ours == theirs or tuple(pair) in refused:
            continue
        joined, union = sorted(parts[ours] + parts[theirs]), held[ours] | held[theirs]
        if not fits(joined, sum(holdings[number][1] for number in union)):
            refused.add(tuple(pair))
            continue
        for index in parts.pop(theirs):
            part_of[index] = ours
        parts[ours], held[ours] = joined, union
    return sorted(parts.values())


def _bytes_by_holders(members: Sequence[Member], by_glyphs: bool) -> dict[tuple[int, ...], int]:
    """For each set of members, the bytes that exactly they hold."""
    distinct = DistinctGlyphs()
    totals = Counter[tuple[int, ...]]()
    table_holders: dict[Copy, list[int]] = {}
    glyph_holders: dict[int, list[int]] = {}
    for index, member in enumerate(members):
        totals[(index,)] += 4 + directory_size(len(member.tables))
        for copy in copies(member):
            if copy.tag == "glyf" and (by_glyphs or member.pool_size > 1):
                for number in set(distinct.sequence(member).tolist()):
                    glyph_holders.setdefault(number, []).append(index)
            else:
                table_holders.setdefault(copy, []).append(index)
    for copy, indices in table_holders.items():
        totals[tuple(indices)] += padded(copy.table.length)
    glyph_sizes = distinct.sizes().tolist()
    for number, indices in glyph_holders.items():
        totals[tuple(indices)] += glyph_sizes[number]
    return totals
