"""The members as one mode of sharing would store them."""

from collections.abc import Mapping
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.sfnt.layout import plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyph_map import GlyphMap


class Attempt(NamedTuple):
    members: list[Member]
    findings: list[Finding]
    # By index, for those that are merged.
    maps: Mapping[int, GlyphMap] = {}

    @property
    def size(self) -> int:
        return plan_layout(self.members).size
