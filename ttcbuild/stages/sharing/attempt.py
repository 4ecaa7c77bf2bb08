"""The members as one mode of sharing would store them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.sfnt.layout import plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyph_map import GlyphMap


class Attempt(NamedTuple):
    members: list[Member]
    findings: list[Finding]
    # By index, for those that are merged.
    maps: Mapping[int, GlyphMap] = {}
    # Why groups were taken out of this mode again.
    withdrawn: Sequence[Finding] = ()

    @property
    def size(self) -> int:
        return plan_layout(self.members).size

    def without(
        self, indices: Collection[int], fallback: "Attempt", reasons: Sequence[Finding]
    ) -> "Attempt":
        """These members, and all that share their outlines, as `fallback` stores them."""
        shared = {outline_table(self.members[index]) for index in indices} - {None}
        group = {i for i, member in enumerate(self.members) if outline_table(member) in shared}
        group.update(indices)
        members = [(fallback if i in group else self).members[i] for i in range(len(self.members))]
        leaving = [members[index] for index in group]
        outdated = findings_about(leaving, self.findings)
        findings = [found for found in self.findings if found not in outdated]
        return Attempt(
            members,
            findings + findings_about(leaving, fallback.findings),
            {index: glyph_map for index, glyph_map in self.maps.items() if index not in group},
            [*self.withdrawn, *reasons],
        )


def outline_table(member: Member) -> Table | None:
    return member.tables.get(member.outline_tag or "")


def findings_about(members: Iterable[Member], findings: Iterable[Finding]) -> list[Finding]:
    """The instances of one font have the same file and position, and differ only by name."""
    places = {(member.file, member.position, member.postscript_name or None) for member in members}
    return [found for found in findings if (found.file, found.member, found.member_name) in places]
