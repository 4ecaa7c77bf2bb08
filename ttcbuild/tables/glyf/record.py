"""One `glyf` record: its true length, its components and its instructions.

A slot may be longer than its record, by padding or by other members' glyphs in a pool, so
the length has to be worked out from the record itself.

https://learn.microsoft.com/typography/opentype/spec/glyf
"""

import re
import struct
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.sfnt.storage import Buffer

HEADER_SIZE = 10
# The flags of a point.
REPEAT = 0x08
X_SHORT, Y_SHORT, X_SAME, Y_SAME = 0x02, 0x04, 0x10, 0x20
# The flags of a component.
WORD_ARGUMENTS, ARGUMENTS_ARE_OFFSETS, MORE_COMPONENTS, HAS_INSTRUCTIONS = 0x01, 0x02, 0x20, 0x100
_ROUND_TO_GRID, _USE_MY_METRICS = 0x04, 0x200
_HAS_SCALE, _HAS_X_AND_Y_SCALE, _HAS_TWO_BY_TWO = 0x08, 0x40, 0x80
TRANSFORMS = _HAS_SCALE | _HAS_X_AND_Y_SCALE | _HAS_TWO_BY_TWO


def scale_count(flags: int) -> int:
    """How many numbers the transform of a component with these flags has."""
    if flags & _HAS_SCALE:
        return 1
    if flags & _HAS_X_AND_Y_SCALE:
        return 2
    return 4 if flags & _HAS_TWO_BY_TWO else 0


# The size of a component, by the low byte of its flags.
_COMPONENT_SIZES = [
    (8 if flags & WORD_ARGUMENTS else 6) + 2 * scale_count(flags) for flags in range(256)
]


def _coordinate_size(flag: int, short: int, same: int) -> int:
    if flag & short:
        return 1
    return 0 if flag & same else 2


# How many bytes a point's x and y take together, by its flag.
COORDINATE_SIZES = bytes(
    _coordinate_size(flag, X_SHORT, X_SAME) + _coordinate_size(flag, Y_SHORT, Y_SAME)
    for flag in range(256)
)
_REPEATING = re.compile(b"[%s]" % re.escape(bytes(flag for flag in range(256) if flag & REPEAT)))


class BadGlyphError(Exception):
    """The record is malformed. Callers add the member and the glyph ID."""


class RecordLayout(NamedTuple):
    """A record's true length, and where its parts lie."""

    length: int
    contours: int = 0
    points: int = 0
    # Where the instructions start and end.
    instructions: tuple[int, int] = (0, 0)
    # Where each component's glyph ID lies in the record.
    component_fields: tuple[int, ...] = ()


def _uint16(slot: Buffer, offset: int) -> int:
    try:
        return slot[offset] << 8 | slot[offset + 1]
    except IndexError:
        raise _too_short(slot) from None


def _too_short(slot: Buffer) -> BadGlyphError:
    return BadGlyphError(f"is truncated: its slot of {len(slot):,} bytes is too short")


def is_composite(record: Buffer) -> bool:
    return len(record) > 0 and record[0] >= 0x80


def point_count(slot: Buffer) -> int:
    """How many points a simple glyph states that it has. The rest of its record is not read."""
    end = HEADER_SIZE + 2 * int.from_bytes(slot[:2])
    return _uint16(slot, end - 2) + 1 if HEADER_SIZE < end <= len(slot) else 0


def measure(slot: Buffer) -> RecordLayout:
    """The layout of the record at the slot's start. Raises BadGlyphError if it is malformed."""
    if not slot:
        return RecordLayout(0)
    layout = _measure_composite(slot) if is_composite(slot) else _measure_simple(slot)
    if layout.length > len(slot):
        raise BadGlyphError(f"is truncated: it needs {layout.length:,} bytes and has {len(slot):,}")
    return layout


def _measure_simple(slot: Buffer) -> RecordLayout:
    contours = _uint16(slot, 0)
    if contours == 0:
        # Readers stop after the header. Most fonts add an instruction count of zero.
        has_count = slot[HEADER_SIZE : HEADER_SIZE + 2] == b"\0\0"
        return RecordLayout(HEADER_SIZE + 2 if has_count else HEADER_SIZE)
    if HEADER_SIZE + 2 * contours + 2 > len(slot):
        raise _too_short(slot)
    *ends, instruction_size = struct.unpack_from(f">{contours + 1}H", slot, HEADER_SIZE)
    if ends != sorted(ends):
        raise BadGlyphError("has contours whose end points fall")
    instructions = HEADER_SIZE + 2 * contours + 2
    position = instructions + instruction_size
    points = remaining = ends[-1] + 1
    coordinates = 0
    while remaining > 0:
        # Up to the next flag that repeats, each byte is the flag of one point.
        repeat = _REPEATING.search(slot, position, position + remaining)
        end = repeat.start() if repeat else position + remaining
        coordinates += sum(bytes(slot[position:end]).translate(COORDINATE_SIZES))
        remaining, position = remaining - (end - position), end
        if repeat:
            if position + 1 == len(slot):
                raise _too_short(slot)
            run = slot[position + 1] + 1
            coordinates += run * COORDINATE_SIZES[slot[position]]
            remaining, position = remaining - run, position + 2
    if remaining:
        raise BadGlyphError("repeats a flag past its last point")
    span = (instructions, instructions + instruction_size)
    return RecordLayout(position + coordinates, contours, points, span)


def _measure_composite(slot: Buffer) -> RecordLayout:
    position, fields = HEADER_SIZE, []
    flags, instructed = MORE_COMPONENTS, False
    while flags & MORE_COMPONENTS:
        flags = _uint16(slot, position)
        instructed |= bool(flags & HAS_INSTRUCTIONS)
        fields.append(position + 2)
        position += _COMPONENT_SIZES[flags & 0xFF]
    span = (position, position)
    size = int.from_bytes(slot[position : position + 2]) if instructed else 0
    # FreeType and HarfBuzz heed the flag on the last component only, and fontTools on any.
    if flags & HAS_INSTRUCTIONS or (instructed and position + 2 + size <= len(slot)):
        span = (position + 2, position + 2 + _uint16(slot, position))
    return RecordLayout(span[1], 0, 0, span, tuple(fields))


def components(record: Buffer) -> list[int]:
    """The glyph IDs of a composite's components. Empty for a simple glyph."""
    if not is_composite(record):
        return []
    return [_uint16(record, field) for field in measure(record).component_fields]


def component_hints(record: bytes) -> list[int]:
    """For each component, those of its flags that matter only when hinting."""
    fields = measure(record).component_fields
    return [_uint16(record, field - 2) & (_ROUND_TO_GRID | _USE_MY_METRICS) for field in fields]


def with_components(record: bytes, glyph_ids: list[int]) -> bytes:
    """The record with these glyph IDs for its components, in their order."""
    # Any negative count of contours means a composite, but sanitizers take only -1.
    changed = bytearray(b"\xff\xff" + record[2:] if is_composite(record) else record)
    for field, glyph_id in zip(measure(record).component_fields, glyph_ids, strict=True):
        changed[field : field + 2] = glyph_id.to_bytes(2)
    return bytes(changed)


def instructions(record: bytes) -> bytes:
    return record[slice(*instruction_span(record))]


def without_instructions(record: bytes) -> bytes:
    """The record without its instructions and their count. It is valid only for comparing."""
    start, end = instruction_span(record)
    if start == end and is_composite(record):
        return record
    return record[: start - 2] + record[end:]


def instruction_span(record: bytes) -> tuple[int, int]:
    """Where the instructions start and end.

    For an empty or malformed record the span lies past the end, so that nothing is cut from it.
    """
    with suppress(BadGlyphError):
        if is_composite(record):
            return measure(record).instructions
        start = HEADER_SIZE + 2 * _uint16(record, 0) + 2
        return start, start + _uint16(record, start - 2)
    return len(record) + 2, len(record) + 2
