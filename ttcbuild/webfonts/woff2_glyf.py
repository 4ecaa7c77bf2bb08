"""WOFF2's transform of `glyf` and `loca`, which sorts the glyphs' data into seven streams.

fontTools has this codec too, but takes longer over a large font than brotli does. Here each glyph
is handled in Python, and its points in batches with numpy (`woff2_points.py`).

https://www.w3.org/TR/WOFF2/#glyf_table_format
"""

import struct
from collections.abc import Iterator
from io import BytesIO
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import xxhash
from fontTools.ttLib.woff2 import pack255UShort

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import padded
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.index import Ints, examine, uint16_at
from ttcbuild.tables.glyf.loca import LONG, SHORT, SHORT_LIMIT, loca_format
from ttcbuild.webfonts import woff2_points
from ttcbuild.webfonts.woff2_numbers import take, take_number
from ttcbuild.webfonts.woff2_points import CUBIC, ON_CURVE, OVERLAPS, TRIPLET_SIZES, Points

# A reserved word, the option flags, the count of glyphs, the format of `loca`, the streams' sizes.
_HEADER = struct.Struct(">4H7I")
_HAS_OVERLAP_BITMAP = 1
_COMPOSITE = -1
_BOX_SIZE = 8
# Batches of so many points or bytes keep numpy's arrays small, and in the processor's cache.
_BATCH_SIZE = 1 << 16


class _Streams(NamedTuple):
    """The streams in their order."""

    contour_counts: BytesIO
    point_counts: BytesIO
    flags: BytesIO
    glyphs: BytesIO
    composites: BytesIO
    boxes: BytesIO
    instructions: BytesIO


class _Outline(NamedTuple):
    """What a simple glyph's points come to."""

    triplets: bytes
    # Whether the box that it states is not that of its points, and so has to be stored.
    has_odd_box: bool
    overlaps: bool


def _batches(sizes: Ints) -> Iterator[slice]:
    """Runs of neighbouring items, each of about the size of a batch."""
    numbers = woff2_points.starts_of(sizes) // _BATCH_SIZE
    starts = np.flatnonzero(np.diff(numbers, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(sizes)])


def _bitmap(glyphs: list[int], size: int) -> bytes:
    bits = np.zeros(8 * size, np.bool_)
    bits[glyphs] = True
    return np.packbits(bits).tobytes()


def _bitmap_sizes(glyph_count: int) -> tuple[int, int]:
    """The sizes of the bitmaps of glyphs that state a box, and of those that overlap."""
    size = -(-glyph_count // 8)
    return padded(size), size


def transform_glyf(member: Member) -> tuple[bytes, int] | None:
    """The transformed table, and the `loca` format to rebuild. A malformed glyph raises.

    None if there are cubic curves, for which the transform has no flag.
    """
    streams, glyf = _Streams(*(BytesIO() for _ in _Streams._fields)), member.tables["glyf"].read()
    starts, lengths, _, faults = examine(member)
    for fault in faults.values():
        raise fault
    outlines = _encoded_outlines(_SimpleGlyphs(glyf, starts, lengths), streams.flags)
    if outlines is None:
        return None
    with_boxes = []
    for glyph, (start, length) in enumerate(zip(starts.tolist(), lengths.tolist(), strict=True)):
        if _write_glyph(glyf[start : start + length], outlines.get(glyph), streams):
            with_boxes.append(glyph)
    box_bitmap_size, overlap_bitmap_size = _bitmap_sizes(len(starts))
    boxes = BytesIO(_bitmap(with_boxes, box_bitmap_size) + streams.boxes.getvalue())
    parts = [stream.getvalue() for stream in streams._replace(boxes=boxes)]
    overlapping = [glyph for glyph, outline in outlines.items() if outline.overlaps]
    body = b"".join(parts) + (_bitmap(overlapping, overlap_bitmap_size) if overlapping else b"")

    def in_format(form: int) -> bytes:
        options = _HAS_OVERLAP_BITMAP if overlapping else 0
        return _HEADER.pack(0, options, len(starts), form, *map(len, parts)) + body

    # Decoders write every glyph anew, padded to four bytes, which may outgrow a short `loca`.
    if loca_format(member) == SHORT:
        data = in_format(SHORT)
        if padded_size(decoded_records(data)) <= SHORT_LIMIT:
            return data, SHORT
    return in_format(LONG), LONG


class _SimpleGlyphs:
    """The simple glyphs among some sound records, and where their parts lie."""

    def __init__(self, data: bytes, starts: Ints, lengths: Ints) -> None:
        self._glyf = glyf = np.frombuffer(data or b"\0", np.uint8)
        contours = np.where(lengths > 0, uint16_at(glyf, starts), 0)
        self.glyphs = glyphs = np.flatnonzero((contours > 0) & (contours < 0x8000))
        starts, self._ends = starts[glyphs], (starts + lengths)[glyphs]
        instruction_count = starts + record.HEADER_SIZE + 2 * contours[glyphs]
        self._counts = uint16_at(glyf, instruction_count - 2) + 1
        self.flag_starts = instruction_count + 2 + uint16_at(glyf, instruction_count)
        box_fields = starts[:, None] + np.arange(2, record.HEADER_SIZE, 2)
        self.boxes = uint16_at(glyf, box_fields).astype(np.int16)

    def points(self) -> Iterator[tuple[slice, Points]]:
        """The points of one batch of the glyphs after another."""
        for batch in _batches(np.maximum(self._counts, self._ends - self.flag_starts)):
            places = self.flag_starts[batch], self._ends[batch], self._counts[batch]
            yield batch, woff2_points.read_stored(self._glyf, *places)


def _encoded_outlines(simple: _SimpleGlyphs, flag_stream: BytesIO) -> dict[int, _Outline] | None:
    """Each simple glyph's points, by glyph ID. Their flags go straight to their stream."""
    outlines: dict[int, _Outline] = {}
    for batch, points in simple.points():
        if (points.flags & CUBIC).any():
            return None
        flags, triplets = woff2_points.write_triplets(points)
        flag_stream.write(flags)
        is_odd = (points.boxes() != simple.boxes[batch]).any(axis=1).tolist()
        overlaps = (points.flags[points.firsts] & OVERLAPS != 0).tolist()
        outlines |= zip(
            simple.glyphs[batch].tolist(), map(_Outline, triplets, is_odd, overlaps), strict=True
        )
    return outlines


def _write_glyph(data: bytes, outline: _Outline | None, streams: _Streams) -> bool:
    """Write one record to the streams. Returns whether it has a box there."""
    if outline:
        count = int.from_bytes(data[:2])
        ends = struct.unpack_from(f">{count}H", data, record.HEADER_SIZE)
        for before, end in zip((-1, *ends), ends, strict=False):
            streams.point_counts.write(pack255UShort(end - before))
        streams.glyphs.write(outline.triplets)
        is_instructed = True
    elif record.is_composite(data):
        count = _COMPOSITE
        components, is_instructed = _read_components(BytesIO(data[record.HEADER_SIZE :]))
        streams.composites.write(components)
    else:
        count, is_instructed = 0, False
    streams.contour_counts.write(count.to_bytes(2, signed=True))
    if is_instructed:
        instructions = record.instructions(data)
        streams.glyphs.write(pack255UShort(len(instructions)))
        streams.instructions.write(instructions)
    has_box = outline.has_odd_box if outline else count == _COMPOSITE
    if has_box:
        streams.boxes.write(data[2 : record.HEADER_SIZE])
    return has_box


def _read_components(stream: BytesIO) -> tuple[bytes, bool]:
    """A composite's components as they are stored, and whether instructions follow them."""
    parts, flags, is_instructed = [], record.MORE_COMPONENTS, False
    while flags & record.MORE_COMPONENTS:
        start = take(stream, 4)
        flags = int.from_bytes(start[:2])
        size = (4 if flags & record.WORD_ARGUMENTS else 2) + 2 * record.scale_count(flags)
        parts += [start, take(stream, size)]
        is_instructed |= bool(flags & record.HAS_INSTRUCTIONS)
    return b"".join(parts), is_instructed


def decoded_records(data: bytes) -> list[bytes]:
    """Every glyph's record in a transformed `glyf`, without padding."""
    return _Decoder(data).records()


def padded_size(records: list[bytes]) -> int:
    """The size of the `glyf` from Google's decoder, which pads every glyph to four bytes."""
    return sum(padded(len(each)) for each in records)


def are_glyphs_of(member: Member, records: list[bytes]) -> bool:
    """Whether these records say what the member's do, however their points are packed."""
    starts, lengths, *_ = examine(member)
    sizes = np.array(list(map(len, records)), np.int64)
    decoded = _content(b"".join(records), woff2_points.starts_of(sizes), sizes)
    return decoded == _content(member.tables["glyf"].read(), starts, lengths)


def _content(data: bytes, starts: Ints, lengths: Ints) -> list[bytes]:
    """Digests of all the points, and then the rest of each record."""
    simple, digests = _SimpleGlyphs(data, starts, lengths), [xxhash.xxh3_128() for _ in range(3)]
    for _, points in simple.points():
        columns = points.flags & ON_CURVE, points.x_steps, points.y_steps
        for digest, column in zip(digests, columns, strict=True):
            digest.update(column.astype(np.int16).tobytes())
    ends = starts + lengths
    ends[simple.glyphs] = simple.flag_starts
    content = [digest.digest() for digest in digests]
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        # A glyph without contours comes back empty, and any composite with a count of -1.
        content.append(data[start + 2 : end] if data[start:end][:2].strip(b"\0") else b"")
    return content


def reconstruct_glyf(data: bytes) -> tuple[bytes, bytes]:
    """Decode a transformed `glyf` into the bytes of `glyf` and `loca`."""
    decoder = _Decoder(data)
    records = decoder.records()
    if sum(len(each) + len(each) % 2 for each in records) <= SHORT_LIMIT:
        records = [each + bytes(len(each) % 2) for each in records]
    elif decoder.loca_format == SHORT:
        raise MalformedError("its glyphs do not fit the short format of 'loca'")
    offsets = np.array(list(accumulate(map(len, records), initial=0)))
    loca = (offsets // 2).astype(">u2") if decoder.loca_format == SHORT else offsets.astype(">u4")
    # Sanitizers refuse a table without bytes.
    return b"".join(records) or b"\0", loca.tobytes()


class _SimpleGlyph(NamedTuple):
    """A simple glyph that is decoded but for its points."""

    glyph: int
    point_count: int
    # Where its triplets start in the glyph stream.
    start: int
    contour_count: bytes
    box: bytes | None
    # The ends of its contours, and its instructions.
    middle: bytes


class _Decoder:
    """Reads the streams of one transformed table, glyph after glyph."""

    def __init__(self, data: bytes) -> None:
        table = BytesIO(data)
        header = _HEADER.unpack(take(table, _HEADER.size))
        _, options, self._count, self.loca_format, *sizes = header
        self._streams = streams = _Streams(*(BytesIO(take(table, size)) for size in sizes))
        box_bitmap_size, overlap_bitmap_size = _bitmap_sizes(self._count)
        self._has_box = _bits(take(streams.boxes, box_bitmap_size)).tolist()
        has_overlaps = options & _HAS_OVERLAP_BITMAP
        bitmap = take(table, overlap_bitmap_size) if has_overlaps else bytes(overlap_bitmap_size)
        self._overlaps = _bits(bitmap)
        if table.read(1) or sizes[0] != 2 * self._count:
            raise MalformedError("the streams of its 'glyf' do not have the sizes that it needs")

    def records(self) -> list[bytes]:
        """Every glyph's record, without padding."""
        streams, simple, records = self._streams, [], [b""] * self._count
        for glyph in range(self._count):
            stored = take(streams.contour_counts, 2)
            count = int.from_bytes(stored, signed=True)
            box = take(streams.boxes, _BOX_SIZE) if self._has_box[glyph] else None
            if count > 0:
                simple.append(self._simple_glyph(glyph, stored, box))
            elif count == _COMPOSITE and box:
                components, is_instructed = _read_components(streams.composites)
                instructions = self._instructions() if is_instructed else b""
                records[glyph] = stored + box + components + instructions
            elif count:
                raise MalformedError(f"glyph {glyph} lacks its box, or has {count} contours")
        streams.flags.seek(0)
        for batch in _batches(np.array([each.point_count for each in simple], np.int64)):
            for each, data in zip(simple[batch], self._with_points(simple[batch]), strict=True):
                records[each.glyph] = data
        return records

    def _instructions(self) -> bytes:
        length = take_number(self._streams.glyphs)
        return length.to_bytes(2) + take(self._streams.instructions, length)

    def _simple_glyph(self, glyph: int, contour_count: bytes, box: bytes | None) -> _SimpleGlyph:
        streams = self._streams
        counts = [take_number(streams.point_counts) for _ in range(int.from_bytes(contour_count))]
        ends = list(accumulate(counts, initial=-1))[1:]
        if ends[0] < 0 or ends[-1] > 0xFFFF:
            raise MalformedError(f"glyph {glyph} has too few or too many points")
        start, flags = streams.glyphs.tell(), take(streams.flags, ends[-1] + 1)
        take(streams.glyphs, sum(flags.translate(TRIPLET_SIZES)))
        middle = struct.pack(f">{len(ends)}H", *ends) + self._instructions()
        return _SimpleGlyph(glyph, len(flags), start, contour_count, box, middle)

    def _with_points(self, batch: list[_SimpleGlyph]) -> Iterator[bytes]:
        """The records of these glyphs, whose flags come next in their stream."""
        glyphs, counts, starts = np.array([each[:3] for each in batch], np.int64).T
        flags = np.frombuffer(take(self._streams.flags, int(counts.sum())), np.uint8)
        stream = np.frombuffer(self._streams.glyphs.getbuffer(), np.uint8)
        points = woff2_points.read_triplets(flags, stream, starts, counts)
        points.flags[points.firsts] |= self._overlaps[glyphs] * OVERLAPS
        boxes = points.boxes()
        needed = boxes[[each.box is None for each in batch]]
        for numbers in (needed, points.x_steps, points.y_steps):
            if (numbers != numbers.astype(np.int16)).any():
                raise MalformedError("a glyph's coordinates pass 16 bits")
        stored = woff2_points.write_stored(points)
        for each, box, data in zip(batch, boxes.astype(">i2"), stored, strict=True):
            yield each.contour_count + (each.box or box.tobytes()) + each.middle + data


def _bits(bitmap: bytes) -> Ints:
    return np.unpackbits(np.frombuffer(bitmap, np.uint8)).astype(np.int64)
