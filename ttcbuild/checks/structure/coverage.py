"""Every Coverage table of GSUB, GPOS and GDEF, as stored: fontTools mends some as it loads.

1. Walk the table's lookups and their subtables, or the lists of GDEF, to each Coverage table. What
   several offsets lead to is visited once.
2. Check each Coverage's format and the order of its glyphs, and note the highest glyph ID of all.
3. Compare that ID with the member's glyph count. Only this step is repeated for each member that
   shares the table.

https://learn.microsoft.com/typography/opentype/spec/chapter2#coverage-table
"""

import operator
from collections import Counter
from collections.abc import Iterator

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import MalformedError, TruncatedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.layout.lookup_list import (
    KINDS,
    LAST_FORMATS,
    extended,
    lookup_starts,
    read_header,
)

LAYOUT_TABLES = ("GSUB", "GPOS", "GDEF")
_WITH_TWO_COVERAGES = ("base", "ligature_mark", "mark")
_MOST_FINDINGS = 20


# A finding's code and message.
_Fault = tuple[str, str]


def check_coverage(tag: str, member: Member) -> Iterator[Finding]:
    table, count = member.tables[tag], member.glyph_count
    faults, (glyph, where) = table.cached(_survey, tag, table, key=tag)
    reported: Counter[str] = Counter()
    for code, message in faults:
        reported[code] += 1
        if reported[code] <= _MOST_FINDINGS:
            yield finding(code, message, member, tag)
    if glyph >= count:
        message = f"{where}: a Coverage has glyph {glyph:,}; the font has {count:,}"
        yield finding("coverage-range", message, member, tag, f"below {count}", glyph)


def _survey(tag: str, table: Table) -> tuple[list[_Fault], tuple[int, str]]:
    """The table's faults, and the highest glyph ID of any Coverage with the place where it is."""
    walker = _Walker(tag, table)
    walker.walk()
    return walker.faults + walker.unreadable, walker.highest


class _Walker:
    """Follows the offsets of one layout table to all of its Coverage tables."""

    def __init__(self, tag: str, table: Table) -> None:
        self._tag, self._reader = tag, Reader(table.read(), table.storage)
        self._visited: set[tuple[str, int]] = set()
        self.faults: list[_Fault] = []
        self.unreadable: list[_Fault] = []
        self.highest = -1, ""

    def walk(self) -> None:
        try:
            if (major := self._reader.word(0)) != 1:
                raise MalformedError(f"has the unknown version {major}")
            if self._tag == "GDEF":
                self._gdef()
            else:
                self._lookups()
        except MalformedError as fault:
            self._note("the table", fault)

    def _note(self, where: str, fault: MalformedError) -> None:
        cause = "points past the table's end" if isinstance(fault, TruncatedError) else fault
        self.unreadable.append(("table-unreadable", f"{where} {cause}"))

    def _is_new(self, kind: str, offset: int) -> bool:
        is_new = (kind, offset) not in self._visited
        self._visited.add((kind, offset))
        return is_new

    def _gdef(self) -> None:
        minor, _, attachments, carets = self._reader.words(2, 4)
        for where, start in (("the attachment list", attachments), ("the caret list", carets)):
            if start:
                self._coverage(start, self._reader.word(start), where)
        if minor >= 2 and (sets := self._reader.word(12)):
            for number in range(self._reader.word(sets + 2)):
                self._coverage(sets, self._reader.long(sets + 4 + 4 * number), f"mark set {number}")

    def _lookups(self) -> None:
        for number, start in enumerate(lookup_starts(self._reader)):
            where = f"lookup {number}"
            try:
                if self._is_new("lookup", start):
                    lookup_type, _, offsets = read_header(self._reader, start)
                    for index, offset in enumerate(offsets):
                        where = f"lookup {number}, subtable {index}"
                        self._subtable(lookup_type, start + offset, where)
            except MalformedError as fault:
                self._note(where, fault)

    def _subtable(self, lookup_type: int, start: int, where: str, is_inner: bool = False) -> None:
        kind = KINDS[self._tag].get(lookup_type)
        if kind is None or (is_inner and kind == "extension"):
            raise MalformedError(f"has the impossible lookup type {lookup_type}")
        if not self._is_new(kind, start):
            return
        format_number = self._reader.word(start)
        if not 1 <= format_number <= LAST_FORMATS.get(kind, 1):
            raise MalformedError(f"has the unknown format {format_number}")
        if kind == "extension":
            self._subtable(*extended(self._reader, start), where, is_inner=True)
            return
        for offset in self._coverage_offsets(kind, format_number, start):
            self._coverage(start, offset, where)

    def _coverage_offsets(self, kind: str, format_number: int, start: int) -> list[int]:
        if kind == "context" and format_number == 3:
            return list(self._reader.words(start + 6, self._reader.word(start + 2)))
        if kind == "reverse" or format_number == 3:
            # Counted lists follow: the backtrack, the input and the lookahead. In place of the
            # input, a reverse subtable has one Coverage, which comes first.
            offsets = [self._reader.word(start + 2)] if kind == "reverse" else []
            at = start + 2 + 2 * len(offsets)
            for _ in range(2 if kind == "reverse" else 3):
                listed = self._reader.counted(at)
                offsets += listed
                at += 2 + 2 * len(listed)
            return offsets
        return list(self._reader.words(start + 2, 2 if kind in _WITH_TWO_COVERAGES else 1))

    def _coverage(self, base: int, offset: int, where: str) -> None:
        # Readers take a null offset for a Coverage without glyphs.
        if not offset or not self._is_new("coverage", start := base + offset):
            return
        format_number, faults = self._reader.word(start), []
        glyphs: tuple[int, ...] = ()
        if format_number == 1:
            glyphs = self._reader.counted(start + 2)
            if any(map(operator.gt, glyphs, glyphs[1:])):
                faults.append(("coverage-order", "a Coverage's glyphs are not in rising order"))
            elif any(map(operator.eq, glyphs, glyphs[1:])):
                faults.append(("coverage-duplicate", "a Coverage lists a glyph twice"))
        elif format_number == 2:
            records = self._reader.counted(start + 2, 3)
            glyphs, faults = records[::3] + records[1::3], _range_faults(records)
        else:
            faults.append(("coverage-format", f"a Coverage has the unknown format {format_number}"))
        self.faults += [(code, f"{where}: {fault}") for code, fault in faults]
        self.highest = max(self.highest, (max(glyphs, default=-1), where))


def _range_faults(records: tuple[int, ...]) -> list[_Fault]:
    faults = {}
    earlier_glyphs, previous = 0, (-1, -1)
    for first, last, start_index in zip(records[::3], records[1::3], records[2::3], strict=True):
        if last < first or first < previous[0]:
            return [("coverage-order", f"a Coverage's range {first}-{last} is out of order")]
        if first == previous[1]:
            faults["coverage-duplicate"] = f"two ranges of a Coverage both have glyph {first}"
        elif first < previous[1]:
            return [("coverage-overlap", f"a Coverage's range {first}-{last} overlaps another")]
        if start_index != earlier_glyphs:
            faults.setdefault(
                "coverage-start-index",
                f"a Coverage's range {first}-{last} starts at index {start_index}, "
                f"not {earlier_glyphs}",
            )
        earlier_glyphs += last - first + 1
        previous = first, last
    return list(faults.items())
