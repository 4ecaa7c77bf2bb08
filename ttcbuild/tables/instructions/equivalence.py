"""Proof that a member's glyph programs act as its source's do, though their indices differ.

With the same functions, two programs that differ only in values which serve only as the index of
a read take the same paths. They act alike if those entries are equal, and nothing writes them.
"""

from functools import cached_property

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.instructions.following import values_at, with_values
from ttcbuild.tables.instructions.hinting import (
    PROGRAM_TAGS,
    Hinting,
    Survey,
    hinted_glyphs,
    table_bytes,
)


class ProgramComparer:
    def __init__(self, source: Member, member: Member) -> None:
        self._source, self._member = source, member
        self._theirs, self._ours = Hinting.of(source), Hinting.of(member)
        before, after = table_bytes(source, "cvt "), table_bytes(member, "cvt ")
        self._has_grown = after != before
        self._is_extension = after.startswith(before) and all(
            table_bytes(source, tag) == table_bytes(member, tag) for tag in PROGRAM_TAGS
        )

    def tables_agree(self) -> bool:
        """Whether `cvt ` is the source's, with at most entries appended that no program can see."""
        if not self._is_extension or not self._has_grown:
            return self._is_extension
        return self._survey is not None and len(self._ours.values) <= self._survey.room

    def same_program(self, theirs: bytes, ours: bytes) -> bool:
        """Whether the source's program and the member's provably act alike."""
        if len(theirs) != len(ours) or not self.tables_agree():
            return False
        if theirs == ours and not self._has_grown:
            return True
        usage, survey = self._theirs.usage(theirs), self._survey
        if usage is None or survey is None:
            return False
        indices = values_at(ours, usage.slots)
        if with_values(theirs, zip(usage.slots, indices, strict=True)) != ours:
            return False
        moves = set(zip(values_at(theirs, usage.slots), indices, strict=True))
        moves.update((index, index) for index in usage.fixed_reads | usage.writes)
        written = survey.written | usage.writes
        return all(self._same_entry(old, new, written) for old, new in moves)

    def _same_entry(self, old: int, new: int, written: frozenset[int]) -> bool:
        before, after = self._theirs.values, self._ours.values
        if old == new:
            return not len(before) <= old < len(after)
        exist = 0 <= old < len(before) and 0 <= new < len(after)
        return exist and before[old] == after[new] and written.isdisjoint((old, new))

    @cached_property
    def _survey(self) -> Survey | None:
        """Of the source's glyphs, but for those that a subset has left out."""
        if "glyf" not in self._source.tables or "glyf" not in self._member.tables:
            return None
        kept = {outline for _, outline, _ in hinted_glyphs(self._member)}
        glyphs = hinted_glyphs(self._source)
        return self._theirs.survey(program for _, outline, program in glyphs if outline in kept)
