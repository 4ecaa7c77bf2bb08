"""The rules of `--split`, applied."""

import glob
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, takewhile

from ttcbuild.checks.structure.platforms import WINDOWS_NAME_LIMIT, joined_name_length
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.files.drafts import identity_of
from ttcbuild.options.building import SplitRule
from ttcbuild.pipeline.delivery import Part
from ttcbuild.pipeline.outputs import NamedParts, NumberedParts, part_name
from ttcbuild.sfnt.directory import HEADER
from ttcbuild.sfnt.member import Member


def plan_parts(
    members: Sequence[Member], rule: SplitRule, by_glyphs: bool, plan: Callable[[list[int]], Part]
) -> list[Part]:
    from ttcbuild.pipeline.splitting import divide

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


def group_by_label(labels: Sequence[str]) -> dict[str, list[int]]:
    """Labels that differ only in case are one, as they are to some file systems."""
    spellings: dict[str, str] = {}
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        groups.setdefault(spellings.setdefault(label.casefold(), label), []).append(index)
    return groups


def stale_parts(outputs: NumberedParts | NamedParts, written: Collection[str]) -> Iterator[Finding]:
    if isinstance(outputs, NumberedParts):
        later = (part_name(outputs.path, number) for number in count(len(written) + 1))
        stale = list(takewhile(os.path.exists, later))
    else:
        alike = glob.glob(part_name(glob.escape(outputs.path), "*"))
        ours = set(map(identity_of, written))
        stale = [path for path in alike if identity_of(path) not in ours and outputs.includes(path)]
    for path in sorted(stale):
        yield finding("stale-part", "it has the name of a part, but is none of this run's", path)
