"""What a member's programs, taken together, do with its `cvt `.

https://learn.microsoft.com/typography/opentype/spec/cvt
"""

import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf import record as glyph
from ttcbuild.tables.glyf.index import examine, simple_counts
from ttcbuild.tables.instructions.following import Usage, follow_glyph, follow_setup, values_at
from ttcbuild.tables.instructions.opcodes import MOST_ENTRIES, LostError

PROGRAM_TAGS = ("fpgm", "prep", "cvar")
_SETUP_STEPS, _GLYPH_STEPS, _STEPS_PER_BYTE = 100_000, 500, 16


class Survey(NamedTuple):
    """What a set of programs does with `cvt `."""

    # The entries that any of them writes.
    written: frozenset[int]
    # How many entries the table may grow to, before a program that reaches past its end can tell.
    max_entries: int


def table_bytes(member: Member, tag: str) -> bytes:
    return member.tables[tag].read() if tag in member.tables else b""


def hinted_glyphs(member: Member) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield the ID, the outline and the program of each glyph that has a program.

    The outline is the rest of the glyph's record, with the IDs of any components set to zero.
    """
    starts, lengths, composites, _ = examine(member)
    data = member.tables["glyf"].read()
    contours, _, sizes = simple_counts(member)
    ends, code_starts = starts + lengths, starts + glyph.HEADER_SIZE + 2 * contours + 2
    code_ends = np.minimum(code_starts + sizes, ends)
    simple = np.flatnonzero(code_starts < code_ends)
    spans = (column[simple].tolist() for column in (starts, code_starts, code_ends, ends))
    for glyph_id, start, code_start, code_end, end in zip(simple.tolist(), *spans, strict=True):
        yield glyph_id, data[start:code_start] + data[code_end:end], data[code_start:code_end]
    for glyph_id, parts in composites.items():
        record = data[starts[glyph_id] : starts[glyph_id] + lengths[glyph_id]]
        if program := glyph.instructions(record):
            blank = glyph.with_components(record, [0] * len(parts))
            yield glyph_id, blank[: -len(program)], program


class Hinting:
    """A member's control values and functions, with which its glyph programs are followed."""

    def __init__(self, member: Member) -> None:
        self._member, self._cvt = member, table_bytes(member, "cvt ")
        self.values: tuple[int, ...] = struct.unpack_from(f">{len(self._cvt) // 2}h", self._cvt)
        self._functions: dict[int, bytes] = {}
        self._usages: dict[bytes, Usage | None] = {}

    @staticmethod
    def of(member: Member) -> "Hinting":
        """Members with the same hinting tables share one, so no program is followed twice."""
        if "cvt " not in member.tables:
            return Hinting(member)
        key = tuple(map(member.tables.get, PROGRAM_TAGS))
        return member.tables["cvt "].cached(Hinting, member, key=key)

    @cached_property
    def setup(self) -> list[Usage] | None:
        """How `fpgm` and `prep` use `cvt `, or None if they or `cvar` may change any entry."""
        if "cvar" in self._member.tables or len(self._cvt) % 2:
            return None
        programs = (table_bytes(self._member, tag) for tag in ("fpgm", "prep"))
        with suppress(LostError):
            return [follow_setup(program, self._functions, _SETUP_STEPS) for program in programs]
        return None

    def usage(self, program: bytes) -> Usage | None:
        """How a glyph's program uses `cvt `, or None if it cannot be followed."""
        if program not in self._usages:
            self._usages[program] = None
            if self.setup is not None:
                with suppress(LostError):
                    steps = _GLYPH_STEPS + _STEPS_PER_BYTE * len(program)
                    self._usages[program] = follow_glyph(program, self._functions, steps)
        return self._usages[program]

    def survey(self, programs: Iterable[bytes]) -> Survey | None:
        """Sum up how these glyph programs, `fpgm` and `prep` use `cvt `.

        Returns None if one cannot be followed, as it might write any entry. A glyph's writes count
        for all glyphs, since some interpreters let them last.
        """
        if self.setup is None:
            return None
        usages, reached = list(self.setup), set[int]()
        for program in programs:
            if (usage := self.usage(program)) is None:
                return None
            usages.append(usage)
            reached.update(values_at(program, usage.operands))
        written = frozenset().union(*(usage.writes for usage in usages))
        reached.update(written, *(usage.fixed_reads for usage in usages))
        beyond = (index for index in reached if index >= len(self.values))
        return Survey(written, min(beyond, default=max(MOST_ENTRIES, len(self.values))))
