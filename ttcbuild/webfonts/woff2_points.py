"""The points of many simple glyphs at once, as `glyf` stores them and as WOFF2's triplets do.

A large font has a million points, so each step is taken for all of them together, with numpy.

https://learn.microsoft.com/typography/opentype/spec/glyf#simple-glyph-description
https://www.w3.org/TR/WOFF2/#triplet_decoding
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ttcbuild.tables.glyf.index import Ints, uint16_at
from ttcbuild.tables.glyf.record import REPEAT, X_SAME, X_SHORT, Y_SAME, Y_SHORT

Bytes = NDArray[np.uint8]

# Further flags of a point in `glyf`.
ON_CURVE, OVERLAPS, CUBIC = 0x01, 0x40, 0x80
_LONGEST_RUN = 256

# A triplet's flag has a bit for a point off the curve, and the number of one of 128 encodings.
_OFF_CURVE = 0x80
# The encodings come in six forms: a step along y, a step along x, and ever longer steps along both.
# Each form has its first encoding, and so many bytes.
_FIRST_OF_FORM = np.array([0, 10, 20, 84, 120, 124])
_SIZE_OF_FORM = np.array([1, 1, 1, 2, 3, 4])
_FORM_OF_FLAG = np.searchsorted(_FIRST_OF_FORM, np.arange(256) & ~_OFF_CURVE, side="right") - 1
TRIPLET_SIZES = bytes(_SIZE_OF_FORM[_FORM_OF_FLAG].tolist())


class Points(NamedTuple):
    """The points of several glyphs in a row. Each is a step from the one before it in its glyph."""

    # For each glyph, how many points it has. That is at least one.
    counts: Ints
    # For each point. Of the flags, only ON_CURVE, OVERLAPS and CUBIC are set.
    flags: Ints
    x_steps: Ints
    y_steps: Ints

    @property
    def firsts(self) -> Ints:
        """The index of each glyph's first point."""
        return starts_of(self.counts)

    def boxes(self) -> Ints:
        """A row of xMin, yMin, xMax and yMax for each glyph."""
        both = [_sums_before(each, self.counts) + each for each in (self.x_steps, self.y_steps)]
        ends = (np.minimum, np.maximum)
        return np.column_stack([end.reduceat(each, self.firsts) for end in ends for each in both])


def starts_of(lengths: Ints) -> Ints:
    """Where each of several runs starts, if they follow one another."""
    return np.cumsum(lengths) - lengths


def places_in_runs(lengths: Ints) -> Ints:
    """For runs of 2 and 3 items: 0, 1, 0, 1, 2."""
    return np.arange(lengths.sum()) - np.repeat(starts_of(lengths), lengths)


def _sums_before(values: Ints, lengths: Ints) -> Ints:
    """For each value, the sum of the earlier ones in its run."""
    before = starts_of(values)
    return before - np.repeat(before[starts_of(lengths)], lengths)


def _pieces(numbers: Ints, sizes: Ints, counts: Ints) -> list[bytes]:
    """For each glyph, its points' numbers as big-endian bytes. Each number has 0 to 4 bytes."""
    columns = numbers.astype(">u4").view(np.uint8).reshape(-1, 4)
    data = columns[np.arange(4) >= 4 - sizes[:, None]].tobytes()
    ends = np.cumsum(sizes)[np.cumsum(counts) - 1].tolist()
    return [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def read_stored(glyf: Bytes, starts: Ints, ends: Ints, counts: Ints) -> Points:
    """The points of sound records, whose flags begin at `starts` and which end at `ends`."""
    lengths = ends - starts
    places = places_in_runs(lengths)
    positions = np.repeat(starts, lengths) + places
    stored = glyf[positions].astype(np.int64)
    # Where bytes with the repeat bit follow one another, they are in turn a flag and its count.
    has_bit = stored & REPEAT != 0
    follows_bit = np.roll(has_bit, 1) & (places > 0)
    indices = np.arange(len(stored))
    chain_starts = np.maximum.accumulate(np.where(follows_bit, 0, indices))
    is_count = (indices - chain_starts) % 2 == 1
    runs = np.where(is_count, 0, 1 + has_bit * np.roll(stored, -1))
    # What follows a glyph's last flag and its count is coordinates.
    runs[_sums_before(runs, lengths) >= np.repeat(counts, lengths)] = 0
    flag_bytes = np.add.reduceat((runs > 0) * (1 + has_bit), starts_of(lengths))
    flags = np.repeat(stored, runs)
    x_steps, y_starts = _read_steps(glyf, starts + flag_bytes, flags, counts, X_SHORT, X_SAME)
    y_steps, _ = _read_steps(glyf, y_starts, flags, counts, Y_SHORT, Y_SAME)
    return Points(counts, flags & (ON_CURVE | OVERLAPS | CUBIC), x_steps, y_steps)


def _read_steps(
    glyf: Bytes, starts: Ints, flags: Ints, counts: Ints, short: int, same: int
) -> tuple[Ints, Ints]:
    """The steps along one axis, and where each glyph's end."""
    is_short, is_same = flags & short != 0, flags & same != 0
    sizes = np.where(is_short, 1, np.where(is_same, 0, 2))
    words = uint16_at(glyf, np.repeat(starts, counts) + _sums_before(sizes, counts))
    short_steps = np.where(is_same, words >> 8, -(words >> 8))
    steps = np.where(is_short, short_steps, np.where(is_same, 0, words.astype(np.int16)))
    return steps, starts + np.add.reduceat(sizes, starts_of(counts))


def write_stored(points: Points) -> list[bytes]:
    """For each glyph, its flags and coordinates as `glyf` stores them."""
    x_flags, x_pieces = _write_steps(points.x_steps, points.counts, X_SHORT, X_SAME)
    y_flags, y_pieces = _write_steps(points.y_steps, points.counts, Y_SHORT, Y_SAME)
    flags = points.flags | x_flags | y_flags
    begins_run = flags != np.roll(flags, 1)
    begins_run[points.firsts] = True
    lengths = np.diff(np.flatnonzero(begins_run), append=len(flags))
    places = places_in_runs(lengths)
    # Three or more equal flags are written as the first with a count, and the rest not at all.
    places, left = places % _LONGEST_RUN, np.repeat(lengths, lengths) - places
    lengths = np.minimum(places + left, _LONGEST_RUN)
    sizes = np.where(lengths < 3, 1, np.where(places == 0, 2, 0))
    numbers = np.where(lengths < 3, flags, (flags | REPEAT) << 8 | lengths - 1)
    flag_pieces = _pieces(numbers, sizes, points.counts)
    return list(map(b"".join, zip(flag_pieces, x_pieces, y_pieces, strict=True)))


def _write_steps(steps: Ints, counts: Ints, short: int, same: int) -> tuple[Ints, list[bytes]]:
    """The points' flags for one axis, and each glyph's bytes."""
    sizes = (steps != 0).astype(np.int64) + (abs(steps) > 0xFF)
    flags = (sizes == 1) * short | ((steps >= 0) & (sizes < 2)) * same
    return flags, _pieces(np.where(sizes == 1, abs(steps), steps & 0xFFFF), sizes, counts)


def write_triplets(points: Points) -> tuple[bytes, list[bytes]]:
    """The triplets' flags, and for each glyph their other bytes."""
    x, y = abs(points.x_steps), abs(points.y_steps)
    x_sign, y_sign = (points.x_steps >= 0) * 1, (points.y_steps >= 0) * 1
    longer = np.maximum(x, y)
    fits = [(x == 0) & (y < 1280), (y == 0) & (x < 1280), longer < 65, longer < 769, longer < 4096]
    forms = np.select(fits, list(range(len(fits))), len(fits))
    # The middle forms have no steps of zero, and so count from one.
    x1, y1, signs = x - 1, y - 1, x_sign + 2 * y_sign
    encodings = [
        (y >> 8 << 1) + y_sign,
        (x >> 8 << 1) + x_sign,
        (x1 & 0x30) + (y1 >> 4 << 2) + signs,
        12 * (x1 >> 8) + (y1 >> 8 << 2) + signs,
        signs,
        signs,
    ]
    numbers = [
        y & 0xFF,
        x & 0xFF,
        (x1 & 0xF) << 4 | y1 & 0xF,
        (x1 & 0xFF) << 8 | y1 & 0xFF,
        x << 12 | y,
        x << 16 | y,
    ]
    flags = _FIRST_OF_FORM[forms] + np.choose(forms, encodings)
    flags |= (points.flags & ON_CURVE == 0) * _OFF_CURVE
    pieces = _pieces(np.choose(forms, numbers), _SIZE_OF_FORM[forms], points.counts)
    return flags.astype(np.uint8).tobytes(), pieces


def read_triplets(flags: Bytes, stream: Bytes, starts: Ints, counts: Ints) -> Points:
    """The points with these flags. Each glyph's other bytes begin at `starts` in the stream."""
    forms = _FORM_OF_FLAG[flags]
    sizes = _SIZE_OF_FORM[forms]
    positions = np.repeat(starts, counts) + _sums_before(sizes, counts)
    four_bytes = uint16_at(stream, positions) << 16 | uint16_at(stream, positions + 2)
    numbers = four_bytes >> 8 * (4 - sizes)
    encodings = (flags & 0x7F) - _FIRST_OF_FORM[forms]
    along_one_axis = (encodings >> 1 << 8) + numbers
    x_lengths = [
        0,
        along_one_axis,
        1 + (encodings & 0x30) + (numbers >> 4),
        1 + (encodings // 12 << 8) + (numbers >> 8),
        numbers >> 12,
        numbers >> 16,
    ]
    y_lengths = [
        along_one_axis,
        0,
        1 + ((encodings & 0xC) << 2) + (numbers & 0xF),
        1 + (encodings % 12 >> 2 << 8) + (numbers & 0xFF),
        numbers & 0xFFF,
        numbers & 0xFFFF,
    ]
    x, y = np.choose(forms, x_lengths), np.choose(forms, y_lengths)
    x_sign, y_sign = encodings & 1, encodings & np.where(forms == 0, 1, 2)
    on_curve = (flags < _OFF_CURVE) * ON_CURVE
    return Points(counts, on_curve, np.where(x_sign, x, -x), np.where(y_sign, y, -y))
