"""The rules of `--split`, applied."""

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import count, takewhile

from ttcbuild.checks.structure.platforms import WINDOWS_NAME_LIMIT, joined_name_length
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.files.formats import part_name
from ttcbuild.options.building import SplitRule
from ttcbuild.pipeline.delivery import Part
from ttcbuild.pipeline.splitting import divide
from ttcbuild.sfnt.directory import HEADER
from ttcbuild.sfnt.member import Member


def plan_parts(
    members: Sequence[Member], rule: SplitRule, by_glyphs: bool, plan: Callable[[list[int]], Part]
) -> list[Part]:
    def divided(indices: list[int], room: int) -> Iterator[Part]:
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


def stale_parts(output: str, part_count: int) -> Iterator[Finding]:
    later = (part_name(output, number) for number in count(part_count + 1))
    for path in takewhile(os.path.exists, later):
        yield finding("stale-part", "it has the name of a part, but is none of this run's", path)
