"""What an entry of the catalog says of a table, or of a set of tables that go together.

An entry's module is imported when first asked, and answers with whichever of these it has:

    closure(member, tags, glyphs) -> set[int]
        The further glyphs that these need.
    rewrite(member, tags, glyph_map) -> dict[str, bytes]
        The tables under the map. One with nothing left in it is left out of the result.
    describe(member, tags, labels) -> Facts
        What the tables say, with each glyph called by its label. It must not use `rewrite`.

Each raises MalformedError for a table that it cannot read or write. Any other exception is a bug.
"""

from __future__ import annotations

from collections.abc import Set
from enum import Enum, Flag, auto
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table

if TYPE_CHECKING:
    from ttcbuild.tables.facts import Facts, Labels
    from ttcbuild.tables.glyph_map import GlyphMap


class Holds(Flag):
    NOTHING = 0
    GLYPH_IDS = auto()
    # A count, or an entry for every glyph.
    GLYPH_COUNT = auto()
    # Indices into another table: of lookups, palette entries or variation data.
    INDICES = auto()
    # The extremes of all glyphs.
    BOUNDS = auto()


class Way(Enum):
    """Who rewrites a table when glyphs are dropped or renumbered."""

    COPIED = "copied"
    HARFBUZZ = "HarfBuzz"
    # By the entry's module.
    REWRITTEN = "rewritten"
    # By the stage itself, which knows more than the map: the characters, or the whole group.
    REBUILT = "rebuilt"
    NOBODY = "not rewritten"


class Role(Flag):
    NONE = 0
    REQUIRED = auto()
    # OpenType requires it, but fonts ship without.
    EXPECTED = auto()
    OUTLINES = auto()
    BITMAPS = auto()
    HINTING = auto()
    # The glyphs' instructions call on it.
    PROGRAM = auto()
    # A font editor's own, which no renderer reads.
    EDITOR = auto()
    # It may have nothing to say of the glyphs that a subset keeps.
    SPARSE = auto()
    # A subset numbers its lookups anew, so there it is judged by shaping.
    RULES = auto()
    # Its description is a sample, and proves nothing.
    SAMPLED = auto()
    # Other subsetters prune it, though it holds no glyph IDs.
    PRUNED = auto()


class Entry(NamedTuple):
    tags: tuple[str, ...]
    holds: Holds
    subsetting: Way
    merging: Way
    module: str = ""
    role: Role = Role.NONE
    # A table outside the entry, without which it cannot be read.
    needs: str = ""

    def answers(self, question: str) -> bool:
        return bool(self.module) and hasattr(self._module(), question)

    def closure(self, member: Member, glyphs: Set[int]) -> set[int]:
        """IDs past the font's end, which damage can lead to, are left out of both."""
        if not self.answers("closure"):
            return set()
        count = member.glyph_count
        if max(glyphs, default=0) >= count:
            glyphs = {glyph for glyph in glyphs if glyph < count}
        return {glyph for glyph in self._ask("closure", member, glyphs) if glyph < count}

    def rewrite(self, member: Member, glyph_map: GlyphMap) -> dict[str, Table]:
        """Raises DamageError, with the tag, for a table that cannot be rewritten."""
        tables: dict[str, bytes] = self._ask("rewrite", member, glyph_map)
        return {tag: Table.of(data, member.file) for tag, data in tables.items()}

    def describe(self, member: Member, labels: Labels) -> Facts:
        facts: Facts = self._ask("describe", member, labels)
        return facts

    def survives(self, glyph_map: GlyphMap) -> bool:
        """Whether its bytes stay right as they are."""
        if Holds.GLYPH_COUNT in self.holds:
            return glyph_map.changes_nothing
        return Holds.GLYPH_IDS not in self.holds or glyph_map.keeps_ids

    def _module(self) -> Any:
        return import_module(f"ttcbuild.tables.{self.module}")

    def _ask(self, question: str, member: Member, subject: object) -> Any:
        with parsing(member.label, self.tags[0]):
            return getattr(self._module(), question)(member, self.tags, subject)
