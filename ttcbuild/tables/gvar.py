"""`gvar`: how TrueType outlines vary.

https://learn.microsoft.com/typography/opentype/spec/gvar

Each glyph's tuple variations are read as far as their headers. The deltas stay packed as they are.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Buffer
from ttcbuild.tables.binary import Reader, numbers, packed
from ttcbuild.tables.facts import Facts, Labels, about_font
from ttcbuild.tables.glyf.loca import SHORT_LIMIT
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

_HEADER_SIZE = 20
_LONG_OFFSETS = 1
_SHARED_POINTS, _COUNT_MASK = 0x8000, 0x0FFF
_OWN_PEAK, _INTERMEDIATE, _OWN_POINTS, _INDEX_MASK = 0x8000, 0x4000, 0x2000, 0x0FFF
_PHANTOM_POINTS = 4
# How many deltas a run of packed deltas has, and how many bytes, by the run's control byte.
_RUN_COUNTS = [(control & 0x3F) + 1 for control in range(256)]
_RUN_SIZES = [1 + count * (1, 2, 0, 4)[n >> 6] for n, count in enumerate(_RUN_COUNTS)]

# The size of a tuple variation's data, whether that begins with point numbers, its peak, and the
# start and end of its region if it states them.
_TupleHeader = tuple[int, bool, bytes, bytes]


class GlyphDeltas(NamedTuple):
    """One glyph's variations, whatever the table's padding and its list of shared peaks."""

    headers: tuple[_TupleHeader, ...]
    # The point numbers for the tuple variations that have none of their own.
    shared_points: bytes
    data: bytes

    @property
    def size(self) -> int:
        """The bytes that the glyph takes in a table that shares all its peaks."""
        headers = sum(4 + len(region) for *_, region in self.headers)
        return 4 + headers + len(self.shared_points) + len(self.data)


class Gvar(NamedTuple):
    """A whole table, as `read_gvar` gives it and `compile_gvar` takes it."""

    axis_count: int
    # By glyph ID. None for a glyph that does not vary.
    glyphs: Sequence[GlyphDeltas | None]


class GvarReader(Reader):
    """Reads one glyph at a time."""

    def __init__(self, data: Buffer) -> None:
        super().__init__(data)
        header = self.fields("HHHHIHHI", 0)
        major, _, self.axis_count, peak_count, peaks_at, self.glyph_count, flags, start = header
        if major != 1:
            raise MalformedError(f"it has the unknown version {major}")
        size = 2 * self.axis_count
        self._peaks = [self.bytes(peaks_at + size * n, size) for n in range(peak_count)]
        kind, self._unit = ("I", 1) if flags & _LONG_OFFSETS else ("H", 2)
        self._start, self._offsets = start, numbers(kind, data, _HEADER_SIZE, self.glyph_count + 1)

    def glyph(self, glyph: int) -> GlyphDeltas | None:
        """The glyph's variations, or None if it does not vary."""
        if glyph >= self.glyph_count:
            return None
        start = self._start + self._unit * self._offsets[glyph]
        end = self._start + self._unit * self._offsets[glyph + 1]
        if start != end and not start < end <= self.size:
            raise _damage(glyph, "have offsets that fall, or lie outside the table")
        flags, data_at = self.fields("HH", start) if end - start >= 4 else (0, 0)
        if not flags & _COUNT_MASK:
            return None
        slot = self.bytes(start, end - start)
        headers, headers_end = self._headers(glyph, slot, flags & _COUNT_MASK)
        deltas_at = _point_numbers(slot, data_at)[1] if flags & _SHARED_POINTS else data_at
        deltas_end = deltas_at + sum([header[0] for header in headers])
        if max(headers_end, deltas_end) > len(slot):
            raise _damage(glyph, "are truncated")
        return GlyphDeltas(headers, slot[data_at:deltas_at], slot[deltas_at:deltas_end])

    def _headers(self, glyph: int, slot: bytes, count: int) -> tuple[tuple[_TupleHeader, ...], int]:
        """The glyph's tuple variation headers, and the offset in `slot` at which they end."""
        headers, at, peak_size = [], 4, 2 * self.axis_count
        for _ in range(count):
            if at + 4 > len(slot):
                raise _damage(glyph, "are truncated")
            size, index = slot[at] << 8 | slot[at + 1], slot[at + 2] << 8 | slot[at + 3]
            at += 4
            if index & _OWN_PEAK:
                peak = slot[at : at + peak_size]
                at += peak_size
            elif index & _INDEX_MASK < len(self._peaks):
                peak = self._peaks[index & _INDEX_MASK]
            else:
                raise _damage(glyph, "name a shared tuple that the table lacks")
            region_size = 2 * peak_size if index & _INTERMEDIATE else 0
            headers.append((size, bool(index & _OWN_POINTS), peak, slot[at : at + region_size]))
            at += region_size
        return tuple(headers), at


def _damage(glyph: int, cause: str) -> MalformedError:
    return MalformedError(f"the deltas of glyph {glyph} {cause}")


def _point_numbers(data: bytes, at: int) -> tuple[int, int]:
    """The count of the packed point numbers at `at`, and the offset at which they end.

    A count of zero means all points. If the numbers are cut off, the offset lies past `data`.
    """
    count_size = 2 if data[at : at + 1] >= b"\x80" else 1
    count = remaining = int.from_bytes(data[at : at + count_size]) & 0x7FFF
    at += count_size
    while remaining > 0:
        if at >= len(data):
            return count, at + 1
        run = (data[at] & 0x7F) + 1
        at += 1 + run * (2 if data[at] & 0x80 else 1)
        remaining -= run
    return count, at


def read_gvar(member: Member) -> Gvar:
    """Read every glyph's variations. A DamageError names the glyph, if one is at fault."""
    return member.tables["gvar"].cached(_parse, member)


def _parse(member: Member) -> Gvar:
    with parsing(member.label, "gvar"):
        reader = GvarReader(member.tables["gvar"].read())
        return Gvar(reader.axis_count, [reader.glyph(n) for n in range(reader.glyph_count)])


def refuse_damage(member: Member, point_counts: Sequence[int]) -> None:
    """Raises DamageError unless each tuple variation has both deltas for each of its points."""
    glyphs = read_gvar(member).glyphs
    with parsing(member.label, "gvar"):
        if len(glyphs) != len(point_counts):
            raise MalformedError(
                f"it has {len(glyphs):,} glyphs, and the font {len(point_counts):,}"
            )
        for glyph, (deltas, point_count) in enumerate(zip(glyphs, point_counts, strict=True)):
            if deltas and not _is_complete(deltas, point_count + _PHANTOM_POINTS):
                raise _damage(glyph, "are too few for its points")


def _is_complete(deltas: GlyphDeltas, point_count: int) -> bool:
    shared_count, data, end = _point_numbers(deltas.shared_points, 0)[0], deltas.data, 0
    for size, has_points, _, _ in deltas.headers:
        count, at = _point_numbers(data, end) if has_points else (shared_count, end)
        remaining, end = 2 * (count or point_count), end + size
        while remaining > 0 and at < end:
            remaining -= _RUN_COUNTS[data[at]]
            at += _RUN_SIZES[data[at]]
        if remaining > 0 or at > end:
            return False
    return True


def compile_gvar(gvar: Gvar) -> bytes:
    """The table's bytes. All peaks that fit are shared, since that never takes more room."""
    uses = Counter(peak for each in gvar.glyphs if each for _, _, peak, _ in each.headers)
    peaks = {peak: index for index, (peak, _) in enumerate(uses.most_common(_INDEX_MASK))}
    slots = [_compile_glyph(each, peaks) if each else b"" for each in gvar.glyphs]
    is_short = sum(len(slot) + len(slot) % 2 for slot in slots) <= SHORT_LIMIT
    if is_short:
        slots = [slot + bytes(len(slot) % 2) for slot in slots]
    ends = accumulate(map(len, slots), initial=0)
    offsets = packed("H", (end // 2 for end in ends)) if is_short else packed("I", ends)
    peaks_at = _HEADER_SIZE + len(offsets)
    header = [
        packed("H", [1, 0, gvar.axis_count, len(peaks)]),
        packed("I", [peaks_at]),
        packed("H", [len(slots), 0 if is_short else _LONG_OFFSETS]),
        packed("I", [peaks_at + 2 * gvar.axis_count * len(peaks)]),
    ]
    return b"".join([*header, offsets, *peaks, *slots])


def _compile_glyph(deltas: GlyphDeltas, peaks: dict[bytes, int]) -> bytes:
    parts: list[bytes] = []
    for size, has_points, peak, region in deltas.headers:
        index = peaks.get(peak, _OWN_PEAK)
        flags = (_OWN_POINTS if has_points else 0) | (_INTERMEDIATE if region else 0)
        own_peak = peak if index == _OWN_PEAK else b""
        parts += (size << 16 | index | flags).to_bytes(4), own_peak, region
    headers = b"".join(parts)
    count = len(deltas.headers) | (_SHARED_POINTS if deltas.shared_points else 0)
    return packed("H", [count, 4 + len(headers)]) + headers + deltas.shared_points + deltas.data


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Renumber the table of a merged member that does not share it with other members."""
    axis_count, own = read_gvar(member)
    glyphs = [None if old == ABSENT or old >= len(own) else own[old] for old in glyph_map.old_ids]
    if not glyph_map.own_notdef:
        # Glyph 0 now has another member's outline, which these deltas do not fit.
        glyphs[0] = None
    return {"gvar": compile_gvar(Gvar(axis_count, glyphs))}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    reader = GvarReader(member.tables["gvar"].read())
    return about_font(the_axis_count=reader.axis_count, the_variation=labels.each(reader.glyph))
