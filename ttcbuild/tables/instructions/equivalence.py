"""Proof that a member's glyph programs act as its source's do, though their indices differ.

With the same functions, two programs that differ only in values which serve only as the index of
a read take the same paths. They act alike if those entries are equal, and nothing writes them.

https://learn.microsoft.com/typography/opentype/spec/tt_instructions
"""

from functools import cached_property

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.instructions import hinting
from ttcbuild.tables.instructions.following import values_at, with_values
from ttcbuild.tables.instructions.hinting import Hinting, Survey, hinted_glyphs, table_bytes


class ProgramComparer:
    def __init__(self, source: Member, member: Member) -> None:
        self._source, self._member = source, member
        self._source_hinting, self._member_hinting = Hinting.of(source), Hinting.of(member)
        before, after = table_bytes(source, "cvt "), table_bytes(member, "cvt ")
        self._cvt_differs = after != before
        self._is_extension = after.startswith(before) and all(
            table_bytes(source, tag) == table_bytes(member, tag) for tag in hinting.PROGRAM_TAGS
        )

    def cvt_is_compatible(self) -> bool:
        """Whether `cvt ` is the source's, with at most entries appended that no program can see."""
        if not (self._is_extension and self._cvt_differs):
            return self._is_extension
        survey = self._survey
        return survey is not None and len(self._member_hinting.values) <= survey.max_entries

    def same_program(self, theirs: bytes, ours: bytes) -> bool:
        """Whether the source's program and the member's provably act alike."""
        if len(theirs) != len(ours) or not self.cvt_is_compatible():
            return False
        if theirs == ours and not self._cvt_differs:
            return True
        usage, survey = self._source_hinting.usage(theirs), self._survey
        if usage is None or survey is None:
            return False
        indices = values_at(ours, usage.operands)
        if with_values(theirs, zip(usage.operands, indices, strict=True)) != ours:
            return False
        moves = set(zip(values_at(theirs, usage.operands), indices, strict=True))
        moves.update((index, index) for index in usage.fixed_reads | usage.writes)
        written = survey.written | usage.writes
        return all(self._same_entry(old, new, written) for old, new in moves)

    def _same_entry(self, old: int, new: int, written: frozenset[int]) -> bool:
        """Whether the index `old` in the source gives what `new` gives in the member."""
        before, after = self._source_hinting.values, self._member_hinting.values
        if old == new:
            # An index past the end of the source's table must not reach an appended entry.
            return not len(before) <= old < len(after)
        exist = 0 <= old < len(before) and 0 <= new < len(after)
        return exist and before[old] == after[new] and written.isdisjoint((old, new))

    @cached_property
    def _survey(self) -> Survey | None:
        """Survey the source's programs, but for those of glyphs that a subset has left out."""
        if "glyf" not in self._source.tables or "glyf" not in self._member.tables:
            return None
        kept = {outline for _, outline, _ in hinted_glyphs(self._member)}
        programs = (code for _, outline, code in hinted_glyphs(self._source) if outline in kept)
        return self._source_hinting.survey(programs)
