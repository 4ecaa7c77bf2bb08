"""The parts of a `CFF ` table, read without looking into its charstrings.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

import re
import struct
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from ttcbuild.errors import MalformedError, TruncatedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Buffer
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Digested

# The operators of dictionaries. A two-byte operator is numbered 1200 plus its second byte.
CHARSET, ENCODING, CHARSTRINGS, PRIVATE, SUBRS, DEFAULT_WIDTH, NOMINAL_WIDTH = range(15, 22)
VERSION, NOTICE, FULL_NAME, FAMILY_NAME, WEIGHT, FONT_BOX = range(6)
UNIQUE_ID, XUID, COPYRIGHT, POSTSCRIPT, BASE_FONT_NAME = 13, 14, 1200, 1221, 1222
IS_FIXED_PITCH, ITALIC_ANGLE, UNDERLINE_POSITION, UNDERLINE_THICKNESS = range(1201, 1205)
PAINT_TYPE, CHARSTRING_TYPE, FONT_MATRIX, STROKE_WIDTH = range(1205, 1209)
ROS, CID_COUNT, UID_BASE, FD_ARRAY, FD_SELECT, FONT_NAME = 1230, 1234, 1235, 1236, 1237, 1238
# These are in CFF2 only.
VARIATION_INDEX, BLEND, VARIATION_STORE = 22, 23, 24
# How many strings are predefined, and how many there may be in all.
STANDARD_STRINGS, MAX_STRINGS = 391, 65_000
# The operators whose last operand is an offset from the table's start.
POINTERS = frozenset({CHARSET, ENCODING, CHARSTRINGS, PRIVATE, FD_ARRAY, FD_SELECT})
TEXTS = (VERSION, NOTICE, FULL_NAME, FAMILY_NAME, WEIGHT, COPYRIGHT)
# The operators whose first operands are string IDs, and how many of these each has.
STRING_OPERANDS = dict.fromkeys([*TEXTS, POSTSCRIPT, BASE_FONT_NAME, FONT_NAME], 1) | {ROS: 2}
# The operators that give the font's style, with their defaults.
STYLE = {IS_FIXED_PITCH: 0, ITALIC_ANGLE: 0, UNDERLINE_POSITION: -100, UNDERLINE_THICKNESS: 50}

# The operators of a Private dictionary that have nothing to do with hinting.
_NOT_HINTS = frozenset({SUBRS, DEFAULT_WIDTH, NOMINAL_WIDTH, VARIATION_INDEX})
_HINT_DEFAULTS = {
    1209: (0.039625,),  # BlueScale
    1210: (7,),  # BlueShift
    1211: (1,),  # BlueFuzz
    1214: (0,),  # ForceBold
    1217: (0,),  # LanguageGroup
    1218: (0.06,),  # ExpansionFactor
    1219: (0,),  # initialRandomSeed
}
_DEFAULT_MATRIX = (0.001, 0, 0, 0.001, 0, 0)
_OPERAND = re.compile(
    rb"[\x20-\xf6]|[\xf7-\xfe].|\x1c..|\x1d....|\x1e(?:.*?[%s])"
    % re.escape(bytes(range(15, 256, 16))),
    re.DOTALL,
)
_LARGEST_REAL = 1 << 31
_HAS_SUPPLEMENT = 0x80
# How many operands these operators have.
_OPERAND_COUNTS = {FONT_BOX: 4, CHARSET: 1, PRIVATE: 2, ROS: 3}
_REAL_DIGITS = (*"0123456789.E", "E-", "", "-", "")

# Each operator's operands, as stored.
Dictionary = dict[int, list[bytes]]
T = TypeVar("T")


def once_per_table(read: Callable[[Member], T]) -> Callable[[Member], T]:
    """Make a function run within `parsing`, and once for all members that share their `CFF `."""

    def parse(member: Member) -> T:
        with parsing(member.label, "CFF "):
            return read(member)

    return wraps(read)(lambda member: member.tables["CFF "].cached(parse, member))


class Index(Sequence[bytes]):
    """An INDEX, whose items are read when asked for."""

    def __init__(self, data: Buffer, start: int, count_size: int = 2) -> None:
        """In CFF2, the count has four bytes."""
        reader = Reader(data)
        (self._count,) = reader.unsigned(start, 1, count_size)
        self._data, self._start = data, start + count_size + 1
        self._size = reader.byte(start + count_size) if self._count else 0
        self._base = self._start + self._size * (self._count + 1) - 1
        self.end: int = self._offset(self._count) if self._count else start + count_size
        if self._count and (not 1 <= self._size <= 4 or self.end > len(data)):
            raise TruncatedError

    def _offset(self, number: int) -> int:
        at = self._start + self._size * number
        return self._base + int.from_bytes(self._data[at : at + self._size])

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: Any) -> Any:
        """An item's bytes. Numbers come from the font, so one that is out of range is damage."""
        if not 0 <= number < self._count:
            raise TruncatedError
        return bytes(self._data[self._offset(number) : self._offset(number + 1)])

    def __iter__(self) -> Iterator[bytes]:
        offsets, data = self._stored_offsets(), bytes(self._data[self._base : self.end])
        return iter([data[start:end] for start, end in pairwise(offsets)])

    def offsets(self) -> list[int]:
        """Where each item starts in the table, and where the last one ends."""
        return [self._base + offset for offset in self._stored_offsets()] or [self.end]

    def search(self, pattern: re.Pattern[bytes]) -> list[int]:
        """The numbers of the items in which a match starts, found faster than item by item."""
        found, at = [], self._base + 1
        while match := pattern.search(self._data, at, self.end):
            number = bisect_right(range(self._count), match.start(), key=self._offset) - 1
            found.append(max(number, 0))
            at = max(self._offset(found[-1] + 1), match.start() + 1)
        return found

    def _stored_offsets(self) -> list[int]:
        if not self._count:
            return []
        size, count = self._size, self._count + 1
        stored, widened = bytes(self._data[self._start : self._base + 1]), bytearray(4 * count)
        # struct has no format for offsets of three bytes.
        for byte in range(size):
            widened[4 - size + byte :: 4] = stored[byte::size].ljust(count, b"\0")
        offsets = list(struct.unpack(f">{count}I", widened))
        # If offsets could fall, items could overlap, and each take as much memory as the table.
        if offsets != sorted(offsets):
            raise MalformedError("the offsets of an INDEX fall")
        return offsets


def number(operand: bytes) -> float:
    """The value of an operand of a dictionary or of a charstring."""
    first = operand[0]
    if first == 30:
        return _real(operand[1:])
    if first in (28, 29, 255):
        # Only charstrings have the last kind, with 16 bits of fraction.
        value = int.from_bytes(operand[1:], signed=True)
        return value / 0x10000 if first == 255 else value
    if first <= 246:
        return first - 139
    if first <= 250:
        return (first - 247) * 256 + operand[1] + 108
    return (251 - first) * 256 - operand[1] - 108


def _real(nibbles: bytes) -> float:
    text = "".join(_REAL_DIGITS[int(nibble, 16)] for nibble in nibbles.hex())
    with suppress(ValueError):
        if abs(value := float(text or 0)) < _LARGEST_REAL:
            return value
    raise MalformedError(f"a dictionary has the impossible number {text[:20]}")


def numbers_of(
    dictionary: Dictionary, operator: int, default: tuple[float, ...] = ()
) -> tuple[float, ...]:
    return tuple(map(number, dictionary[operator])) if operator in dictionary else default


def pointer_of(dictionary: Dictionary, operator: int) -> int:
    """The offset that is the operator's last operand."""
    if not dictionary.get(operator):
        raise MalformedError(f"its top dictionary lacks operator {operator}")
    return int(number(dictionary[operator][-1]))


def drop_deltas(operands: list[bytes], region_counts: Sequence[int], index: float) -> None:
    """Carry out a `blend` of CFF2 at the default position, where its deltas count for nothing."""
    if not operands or not 0 <= index < len(region_counts):
        raise MalformedError("a blend lacks its operands or its variation data")
    delta_count = int(number(operands.pop())) * region_counts[int(index)]
    del operands[max(len(operands) - delta_count, 0) :]


def read_dictionary(data: bytes, region_counts: Sequence[int] = ()) -> Dictionary:
    """With the `region_counts` of a CFF2 table, values that vary are read at their default."""
    entries: Dictionary = {}
    operands, at = [], 0
    while at < len(data):
        if match := _OPERAND.match(data, at):
            operands.append(match[0])
            at = match.end()
            continue
        if data[at] == 12 and at + 1 == len(data):
            raise TruncatedError
        operator = 1200 + data[at + 1] if data[at] == 12 else data[at]
        if operator == BLEND and region_counts:
            drop_deltas(operands, region_counts, sum(numbers_of(entries, VARIATION_INDEX)))
        else:
            entries[operator], operands = operands, []
        at += 2 if data[at] == 12 else 1
    return entries


def cff2_top(data: Buffer) -> Dictionary:
    reader = Reader(data)
    return read_dictionary(reader.bytes(*reader.fields("BH", 2)))


class Subfont(NamedTuple):
    """What the glyphs of one font dictionary, or of a whole name-keyed font, have in common."""

    dictionary: Dictionary
    private: Dictionary
    subroutines: Sequence[bytes]


def font_dictionary(data: bytes) -> Dictionary:
    """Read a top or font dictionary, and check the counts of operands that callers rely on."""
    entries = read_dictionary(data)
    for operator, count in _OPERAND_COUNTS.items():
        if operator in entries and len(entries[operator]) != count:
            raise MalformedError(f"operator {operator} of a dictionary lacks its {count} operands")
    return entries


class Cff:
    """A `CFF ` table. Most parts are read only when asked for, so use it within `parsing`."""

    def __init__(self, data: Buffer) -> None:
        self._data, self._reader = data, Reader(data)
        self.names = Index(data, self._reader.byte(2))
        tops = Index(data, self.names.end)
        self.strings = Index(data, tops.end)
        self.subroutines = Index(data, self.strings.end)
        if data[0] != 1 or len(tops) != 1:
            raise MalformedError("it is not of version 1, with one font")
        self.top = font_dictionary(tops[0])
        self.charstrings = Index(data, pointer_of(self.top, CHARSTRINGS))
        self.is_cid_keyed = ROS in self.top

    @cached_property
    def subfonts(self) -> list[Subfont]:
        """One for each font dictionary, or a single one for a name-keyed font."""
        if not self.is_cid_keyed:
            return [self._subfont(self.top)._replace(dictionary={})]
        stored = Index(self._data, pointer_of(self.top, FD_ARRAY))
        return [self._subfont(font_dictionary(each)) for each in stored]

    def _subfont(self, dictionary: Dictionary) -> Subfont:
        length, start = map(int, numbers_of(dictionary, PRIVATE, (0, 0)))
        private = read_dictionary(self._reader.bytes(start, min(length, 0xFFFF)))
        subroutines = [Index(self._data, start + int(at)) for at in numbers_of(private, SUBRS)]
        return Subfont(dictionary, private, subroutines[0] if subroutines else ())

    @cached_property
    def subfont_numbers(self) -> bytes:
        """Each glyph's index into `subfonts`, as FDSelect gives it."""
        count, reader = len(self.charstrings), self._reader
        if not self.is_cid_keyed:
            return bytes(count)
        start = pointer_of(self.top, FD_SELECT)
        if reader.byte(start) == 0:
            found = reader.bytes(start + 1, count)
        else:
            ranges = reader.records("HB", start + 3, reader.word(start + 1))
            ranges.append((reader.word(start + 3 + 3 * len(ranges)), 0))
            if ranges != sorted(ranges):
                raise MalformedError("the ranges of its font dictionaries fall")
            found = b"".join(
                bytes([subfont]) * (end - first) for (first, subfont), (end, _) in pairwise(ranges)
            )[:count]
        if len(found) < count or max(set(found), default=-1) >= len(self.subfonts):
            raise MalformedError("some glyphs have no font dictionary")
        return found

    @property
    def has_expert_charset(self) -> bool:
        return not self.is_cid_keyed and numbers_of(self.top, CHARSET) in ((1,), (2,))

    @cached_property
    def charset(self) -> list[int]:
        """Each glyph's CID, or in a name-keyed font the string ID of its name."""
        count = len(self.charstrings)
        (start,) = map(int, numbers_of(self.top, CHARSET, (0,)))
        if self.has_expert_charset:
            raise MalformedError("it has one of the expert charsets")
        if start <= 2 or not count:
            return list(range(count))
        form, at, found = self._reader.byte(start), start + 1, [0]
        if form == 0:
            return [0, *self._reader.words(at, count - 1)]
        while len(found) < count:
            first, more = self._reader.fields("HB" if form == 1 else "HH", at)
            found += range(first, first + more + 1)
            at += 2 + form
        return found[:count]

    @property
    def encoding(self) -> bytes | int:
        """The encoding as it is stored, or the number of a predefined one."""
        start = pointer_of(self.top, ENCODING) if ENCODING in self.top else 0
        if start in (0, 1):
            return start
        flags, count = self._reader.fields("BB", start)
        if (form := flags & ~_HAS_SUPPLEMENT) > 1:
            raise MalformedError(f"its encoding has the unknown format {form}")
        length = 2 + count * (form + 1)
        if flags & _HAS_SUPPLEMENT:
            length += 1 + 3 * self._reader.byte(start + length)
        return self._reader.bytes(start, length)

    def string(self, operand: bytes) -> int | bytes:
        return self.string_at(int(number(operand)))

    def string_at(self, string_id: int) -> int | bytes:
        """The bytes of one of the font's own strings. For a standard string, just its ID."""
        own = string_id - STANDARD_STRINGS
        return string_id if own < 0 else self.strings[own]


def hints_of(private: Dictionary) -> Dictionary:
    """A Private dictionary without its subroutines and widths."""
    return {key: operands for key, operands in private.items() if key not in _NOT_HINTS}


def hinting_values_of(cff: Cff, subfont: Subfont, hinted: bool = True) -> str:
    """A digest of the dictionary values under which a subfont's glyphs are drawn.

    It covers the matrices, the paint and charstring types and, if `hinted`, the hinting values. A
    charstring looks the same in any two subfonts whose digests are equal.
    """
    hints = {key: numbers_of(subfont.private, key) for key in hints_of(subfont.private)}
    values = [
        numbers_of(cff.top, FONT_MATRIX, _DEFAULT_MATRIX),
        numbers_of(subfont.dictionary, FONT_MATRIX),
        numbers_of(cff.top, PAINT_TYPE, (0,)) + numbers_of(cff.top, STROKE_WIDTH, (0,)),
        numbers_of(cff.top, CHARSTRING_TYPE, (2,)),
    ]
    if hinted:
        for operator, operands in sorted(hints.items()):
            if operands and operands != _HINT_DEFAULTS.get(operator):
                values.append((operator, *operands))
    return repr(Digested(tuple(map(float, each)) for each in values))
