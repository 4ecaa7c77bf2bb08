"""`--share merged`: finding the groups of members that gain by one glyph set.

TrueType members are taken first, and then CFF members:

1. Pick the candidates. TrueType members get common control values, so that more glyphs are equal.
2. Group those that have enough glyphs in common (`grouping.py`).
3. Leave out the members whose tables cannot be renumbered (`obstacles.py`), and group anew.
4. Merge each group (`group.py`). If a member fails, try again without it. If the file would get
   larger, try each half of the group.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import TypeVar

from ttcbuild.diagnostics.context import quietly, tell, tell_all, tracked
from ttcbuild.diagnostics.findings import count_of, damage_emptied, damage_kept, finding
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.sharing.grouping import form_groups
from ttcbuild.stages.sharing.merging.group import (
    Merged,
    MergePlan,
    merge_group,
    most_glyphs,
    plan_group,
    renumber,
)
from ttcbuild.stages.sharing.merging.identities import Distinctions, Identities
from ttcbuild.stages.sharing.merging.obstacles import UnmergeableError, not_merged, obstacles
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection
from ttcbuild.tables.cff.container import hinting_values_of
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.glyf.index import Ints, glyph_index
from ttcbuild.tables.glyf.loca import by_outlines, outline_key
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.instructions.unify import unify_control_values

T = TypeVar("T")


class _GlyphUnion:
    """The glyphs of a group as it grows. It admits members while the glyphs stay within `limit`."""

    def __init__(self, identities: Sequence[Ints], founder: int, limit: int) -> None:
        self._identities, self._limit = identities, limit
        self._glyphs = set(identities[founder].tolist())
        self.places = [founder]

    def admit(self, candidate: int) -> bool:
        new = set(self._identities[candidate].tolist()) - self._glyphs
        if len(self._glyphs) + len(new) > self._limit:
            return False
        self._glyphs |= new
        self.places.append(candidate)
        return True


def merge_glyphs(collection: ShrinkingCollection) -> dict[int, GlyphMap]:
    """Merge those of the collection's members that can be and gain by it. Returns their maps."""
    merger = _Merger(collection)
    sources, truetype = list(collection.members), merger.truetype_candidates()
    for candidates in (truetype, merger.cff_candidates()):
        # Obstacles are looked for, and reported, only in members that have glyphs to share.
        groups = merger.groups(candidates)
        mergeable = merger.mergeable(sorted(chain(*groups)))
        if len(mergeable) < sum(map(len, groups)):
            groups = merger.groups(mergeable)
        merger.merge(groups)
    for index in truetype:
        report = damage_emptied if index in merger.maps else damage_kept
        tell_all(report(sources[index], glyph_index(sources[index]).faults))
    variable = [member for member in collection.members if member.outline_tag == "CFF2"]
    if len(set(map(outline_key, variable))) > 1:
        message = f"CFF2 outlines are not merged, which {len(variable)} members have"
        tell(finding("sharing-skipped", message, variable[0], "CFF2"))
    return merger.maps


class _Merger:
    """The state of one run of `merge_glyphs`. Members are known by their collection index."""

    def __init__(self, collection: ShrinkingCollection) -> None:
        self._collection = collection
        # The collection's members, except where control values have been added for a merge.
        self._members = list(collection.members)
        self._identities = Identities()
        self.maps: dict[int, GlyphMap] = {}

    def _with_outlines(self, tag: str) -> list[int]:
        return [
            i
            for i, member in enumerate(self._members)
            if member.outline_tag == tag and member.glyph_count
        ]

    def truetype_candidates(self) -> list[int]:
        """The TrueType members, now with common control values, unless all share their outlines."""
        members, indices = self._members, self._with_outlines("glyf")
        # Damage is an error even where there is nothing to merge.
        for index in tracked(indices, "reading glyphs"):
            glyph_index(members[index])
        if len(by_outlines(members, indices)) < 2:
            return []
        unified = unify_control_values([members[index] for index in indices])
        for index, member in zip(indices, unified, strict=True):
            members[index] = member
        return indices

    def cff_candidates(self) -> list[int]:
        """The CFF members that can be read, and whose hinting values another table has too.

        Any other member cannot share a glyph, so its subroutines are spared the slow flattening.
        """
        groups = by_outlines(self._members, self._with_outlines("CFF "))
        hinting: list[set[str]] = []
        if len(groups) > 1:
            hinting = [self._read_or_report(group, _hinting_values) or set() for group in groups]
        users = Counter(chain(*hinting))
        alike = [
            group
            for group, own in zip(groups, hinting, strict=False)
            if any(users[values] > 1 for values in own)
        ]
        readable = []
        for group in tracked(alike, "reading glyphs"):
            if self._read_or_report(group, self._identities.glyphs):
                readable += group
        return sorted(readable)

    def _read_or_report(self, indices: list[int], read: Callable[[Member], T]) -> T | None:
        """Read the outlines that these members share. On damage, report each and return None."""
        try:
            return read(self._members[indices[0]])
        except DamageError as damage:
            for index in indices:
                tell_all(not_merged(self._members[index], [damage]))
            return None

    def groups(self, indices: list[int]) -> list[list[int]]:
        """The groups that have something to merge.

        Each lists its members in the order of joining, in which the most alike stand together.
        """
        members = [self._members[index] for index in indices]
        sequences = [self._identities.of(member, Distinctions()) for member in members]
        sizes, limit = self._identities.sizes(), min(map(most_glyphs, members), default=0)
        # The largest start the groups, since a large font would not join a small one's.
        order = sorted(range(len(members)), key=lambda place: -sizes[sequences[place]].sum())
        sequences = [sequences[place] for place in order]
        unions = form_groups(sequences, sizes, lambda first: _GlyphUnion(sequences, first, limit))
        groups = ([indices[order[place]] for place in union.places] for union in unions)
        return [group for group in groups if len(by_outlines(self._collection.members, group)) > 1]

    def mergeable(self, indices: list[int]) -> list[int]:
        """Those of the members that nothing keeps out of a merge. What does is reported."""
        members = [self._members[index] for index in indices]
        found = parallel_map(obstacles, members, sum(member.glyph_count for member in members))
        for member, damages in zip(members, found, strict=True):
            tell_all(not_merged(member, damages))
        return [index for index, damages in zip(indices, found, strict=True) if not damages]

    def merge(self, groups: list[list[int]]) -> None:
        """Merge each group whole if that pays, and otherwise its halves."""
        planned = [
            each for joined in tracked(groups, "numbering glyphs") for each in self._plans(joined)
        ]
        renumbered = renumber([plan for _, plan in planned])
        for (joined, plan), tables in zip(planned, renumbered, strict=True):
            try:
                merged = merge_group(plan, tables, self._identities)
            except UnmergeableError as error:
                again = [self._without(joined, error)]
            else:
                again = [] if self._adopt(sorted(joined), merged) else self._halves(joined)
            if again:
                with quietly():
                    self.merge(again)

    def _plans(self, joined: list[int]) -> Iterator[tuple[list[int], MergePlan]]:
        """Yield a plan for the group, or one for each of its parts that may pay."""
        if len(by_outlines(self._collection.members, joined)) < 2:
            return
        try:
            plan = plan_group([self._members[i] for i in sorted(joined)], self._identities)
        except UnmergeableError as error:
            yield from self._plans(self._without(joined, error))
            return
        if plan:
            yield joined, plan
        else:
            yield from chain(*map(self._plans, self._halves(joined)))

    def _without(self, joined: list[int], error: UnmergeableError) -> list[int]:
        """The group without the member that the error is about, which is reported."""
        refused = sorted(joined)[error.place]
        tell_all(not_merged(self._members[refused], [error.damage]))
        return [index for index in joined if index != refused]

    def _halves(self, joined: list[int]) -> list[list[int]]:
        """Split a group that did not pay into two. A pair cannot be split, and gets a note."""
        if len(joined) > 2:
            return [joined[: (len(joined) + 1) // 2], joined[(len(joined) + 1) // 2 :]]
        first, second = (self._members[index] for index in sorted(joined))
        message = f"merging it with {second.label} would make the file larger"
        tell(finding("sharing-skipped", message, first))
        return []

    def _adopt(self, chosen: list[int], merged: Merged) -> bool:
        """Put the merged members in the collection unless it would grow. Returns whether it did."""
        sources = [self._collection.members[index] for index in chosen]
        changed = dict(zip(chosen, merged.members, strict=True))
        if not self._collection.replace_if_no_larger(changed):
            return False
        self.maps.update(zip(chosen, merged.maps, strict=True))
        tell_all(merged.findings)
        for source, member in zip(sources, merged.members, strict=True):
            if "cvt " not in source.tables:
                continue
            if more := member.tables["cvt "].length - source.tables["cvt "].length:
                message = (
                    f"{count_of(more // 2, 'control value')} appended, so that glyphs that read "
                    "equal values from other places can be one; they are hinted as before"
                )
                tell(finding("control-values-added", message, source, "cvt "))
        return True


def _hinting_values(member: Member) -> set[str]:
    cff = read_cff(member)
    with parsing(member.label, "CFF "):
        return {hinting_values_of(cff, subfont) for subfont in cff.subfonts}
