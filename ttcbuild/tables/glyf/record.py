"""One `glyf` record: its true length, its components and its instructions.

A slot may be longer than its record, by padding or by other members' glyphs in a pool, so
the length has to be worked out from the record itself.
"""

import re
import struct
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.sfnt.storage import Buffer

HEADER_SIZE = 10
REPEAT = 0x08
_X_SHORT, _Y_SHORT, _X_SAME, _Y_SAME = 0x02, 0x04, 0x10, 0x20
_WORD_ARGUMENTS, _MORE_COMPONENTS, _HAS_INSTRUCTIONS = 0x01, 0x20, 0x100
_ROUND_TO_GRID, _USE_MY_METRICS = 0x04, 0x200
_TRANSFORM_SIZES = ((0x08, 2), (0x40, 4), (0x80, 8))
# By the low byte of its flags.
_COMPONENT_SIZES = [
    (8 if flags & _WORD_ARGUMENTS else 6)
    + next((size for bit, size in _TRANSFORM_SIZES if flags & bit), 0)
    for flags in range(256)
]


def _coordinate_size(flag: int, short: int, same: int) -> int:
    return 1 if flag & short else 0 if flag & same else 2


COORDINATE_SIZES = bytes(
    _coordinate_size(flag, _X_SHORT, _X_SAME) + _coordinate_size(flag, _Y_SHORT, _Y_SAME)
    for flag in range(256)
)


_REPEATING = re.compile(b"[%s]" % re.escape(bytes(flag for flag in range(256) if flag & REPEAT)))


class BadGlyphError(Exception):
    """The record is malformed. Callers add the member and the glyph ID."""


class Shape(NamedTuple):
    length: int
    contours: int = 0
    points: int = 0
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


def measure(slot: Buffer) -> Shape:
    if not slot:
        return Shape(0)
    shape = _measure_composite(slot) if is_composite(slot) else _measure_simple(slot)
    if shape.length > len(slot):
        raise BadGlyphError(f"is truncated: it needs {shape.length:,} bytes and has {len(slot):,}")
    return shape


def _measure_simple(slot: Buffer) -> Shape:
    contours = _uint16(slot, 0)
    if contours == 0:
        # Readers stop after the header. Most fonts add an instruction count of zero.
        return Shape(HEADER_SIZE + 2 * (slot[HEADER_SIZE : HEADER_SIZE + 2] == b"\0\0"))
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
    return Shape(position + coordinates, contours, points, span)


def _measure_composite(slot: Buffer) -> Shape:
    position, fields = HEADER_SIZE, []
    flags, instructed = _MORE_COMPONENTS, False
    while flags & _MORE_COMPONENTS:
        flags = _uint16(slot, position)
        instructed |= bool(flags & _HAS_INSTRUCTIONS)
        fields.append(position + 2)
        position += _COMPONENT_SIZES[flags & 0xFF]
    span = (position, position)
    # FreeType and HarfBuzz heed the flag on the last component only, and fontTools on any.
    if flags & _HAS_INSTRUCTIONS or (instructed and _fits_instructions(slot, position)):
        span = (position + 2, position + 2 + _uint16(slot, position))
    return Shape(span[1], 0, 0, span, tuple(fields))


def _fits_instructions(slot: Buffer, position: int) -> bool:
    return position + 2 <= len(slot) and position + 2 + _uint16(slot, position) <= len(slot)


def components(record: Buffer) -> list[int]:
    if not is_composite(record):
        return []
    return [_uint16(record, field) for field in measure(record).component_fields]


def component_hints(record: bytes) -> list[int]:
    """Of each component, the flags that matter only when hinting."""
    fields = measure(record).component_fields
    return [_uint16(record, field - 2) & (_ROUND_TO_GRID | _USE_MY_METRICS) for field in fields]


def with_components(record: bytes, glyph_ids: list[int]) -> bytes:
    # Any negative count of contours means a composite, but sanitizers take only -1.
    changed = bytearray(b"\xff\xff" + record[2:] if is_composite(record) else record)
    for field, glyph_id in zip(measure(record).component_fields, glyph_ids, strict=True):
        changed[field : field + 2] = glyph_id.to_bytes(2)
    return bytes(changed)


def instructions(record: bytes) -> bytes:
    start, end = _instruction_span(record)
    return record[start:end]


def without_instructions(record: bytes) -> bytes:
    """For comparing outlines only: the result is no valid record."""
    start, end = _instruction_span(record)
    return record if start == end and is_composite(record) else record[: start - 2] + record[end:]


def _instruction_span(record: bytes) -> tuple[int, int]:
    """An empty or malformed record has none."""
    with suppress(BadGlyphError):
        if is_composite(record):
            return measure(record).instructions
        start = HEADER_SIZE + 2 * _uint16(record, 0) + 2
        return start, start + _uint16(record, start - 2)
    return len(record) + 2, len(record) + 2
