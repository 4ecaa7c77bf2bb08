"""Lookup tables, which give some glyphs a value each, in any of six formats.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6Tables.html
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import accumulate, repeat

from ttcbuild.errors import MalformedError, TooLargeError
from ttcbuild.tables.binary import Allowance, Reader, packed

_ARRAY, _SEGMENTS, _SEGMENT_ARRAYS, _SINGLES, _TRIMMED, _WIDE_TRIMMED = 0, 2, 4, 6, 8, 10
_END = 0xFFFF
_UNITS_OFFSET = 12
_LEAST_WORK, _WORK_PER_BYTE = 3_000_000, 20

# A record of a format that is searched: its first and last glyph, and a value or an offset.
_Unit = tuple[int, int, int]


def table_reader(data: bytes) -> Reader:
    """Make the reader for a whole table, with a budget of work.

    A few bytes of lookup can speak for every glyph, so the budget is not by size alone.
    """
    cause = "its rules take far more work to follow than any real font's"
    return Reader(data, Allowance(_LEAST_WORK + _WORK_PER_BYTE * len(data), cause))


def read_lookup(reader: Reader, glyph_count: int, glyphs: Set[int]) -> dict[int, int]:
    """Read the value of each of `glyphs` that the lookup table lists."""
    pairs = _pairs(reader.part("a lookup table", 0), glyph_count)
    return {glyph: value for glyph, value in pairs if glyph in glyphs}


def _pairs(reader: Reader, glyph_count: int) -> Iterable[tuple[int, int]]:
    (form,) = reader.unsigned(0, 1)
    if form == _ARRAY:
        return enumerate(reader.unsigned(2, glyph_count))
    if form == _TRIMMED:
        first, count = reader.unsigned(2, 2)
        return enumerate(reader.unsigned(6, count), first)
    if form == _WIDE_TRIMMED:
        width, first, count = reader.unsigned(2, 3)
        return enumerate(reader.unsigned(8, count, width), first)
    if form in (_SEGMENTS, _SEGMENT_ARRAYS, _SINGLES):
        return _unit_pairs(reader, form)
    raise MalformedError(f"a lookup table has the unknown format {form}")


def _unit_pairs(reader: Reader, form: int) -> Iterator[tuple[int, int]]:
    for (first, _, value), glyphs in _search_results(_units(reader, form)):
        if form == _SEGMENT_ARRAYS:
            values = reader.unsigned(value + 2 * (glyphs.start - first), len(glyphs))
            yield from zip(glyphs, values, strict=True)
        else:
            reader.spend(len(glyphs))
            yield from zip(glyphs, repeat(value))


def _units(reader: Reader, form: int) -> list[_Unit]:
    size, count = reader.unsigned(2, 2)
    words = 2 if form == _SINGLES else 3
    if size < 2 * words:
        raise MalformedError(f"a lookup table of format {form} has units of {size} bytes")
    fields = (reader.unsigned(_UNITS_OFFSET + n * size, words) for n in range(count))
    # A segment is stored as last glyph, first glyph and value. A single has one glyph for both.
    units = [(unit[-2], unit[0], unit[-1]) for unit in fields]
    has_end_mark = units and units[-1][:2] == (_END, _END)
    return units[:-1] if has_end_mark else units


def _search_results(units: list[_Unit]) -> Iterator[tuple[_Unit, range]]:
    """Each unit, and the glyphs for which HarfBuzz's binary search ends there.

    Fonts ship with a glyph listed twice (Konatu does), and then the search decides.
    """
    searches = [(0, len(units) - 1, range(_END + 1))]
    while searches:
        low, high, glyphs = searches.pop()
        if low > high or not glyphs:
            continue
        middle = (low + high) // 2
        first, last, _ = unit = units[middle]
        start = min(max(glyphs.start, first), glyphs.stop)
        stop = min(max(start, last + 1), glyphs.stop)
        if start < stop:
            yield unit, range(start, stop)
        searches.append((middle + 1, high, range(stop, glyphs.stop)))
        searches.append((low, middle - 1, range(glyphs.start, start)))


def write_lookup(values: Mapping[int, int], neutral: Callable[[int], int]) -> bytes:
    """Write a lookup table in the smallest format.

    `neutral` gives the value that has no effect on a glyph, to fill the holes in an array.
    """
    glyphs = sorted(values)
    constant_runs = _runs(glyphs, lambda glyph: values[glyph] == values[glyph - 1])
    runs = _runs(glyphs, lambda _: True)
    singles = [(glyph, values[glyph]) for glyph in glyphs]
    segments = [(run[-1], run[0], values[run[0]]) for run in constant_runs]
    candidates = [
        _search_table(_SINGLES, singles, words=2),
        _search_table(_SEGMENTS, segments, words=3),
        _segment_arrays(runs, [values[glyph] for glyph in glyphs]),
    ]
    shortest = min(filter(None, candidates), key=len, default=[])
    if glyphs and glyphs[-1] != _END:
        covered = range(glyphs[0], glyphs[-1] + 1)
        if not shortest or 3 + len(covered) < len(shortest):
            array = (values[glyph] if glyph in values else neutral(glyph) for glyph in covered)
            shortest = [_TRIMMED, covered.start, len(covered), *array]
    if not shortest:
        raise TooLargeError("a lookup table would overflow 16 bits")
    return packed("H", shortest, "a lookup table's value")


def _runs(glyphs: list[int], continues: Callable[[int], bool]) -> list[list[int]]:
    """Split rising glyph IDs into consecutive runs, and also before any that `continues` denies."""
    runs: list[list[int]] = []
    for glyph in glyphs:
        if runs and runs[-1][-1] == glyph - 1 and continues(glyph):
            runs[-1].append(glyph)
        else:
            runs.append([glyph])
    return runs


def _segment_arrays(runs: list[list[int]], values: list[int]) -> list[int]:
    """The words of a table of format 4, or none if an offset or the header would overflow."""
    start = _UNITS_OFFSET + 6 * (len(runs) + 1)
    offsets = accumulate((2 * len(run) for run in runs), initial=start)
    units = [(run[-1], run[0], offset) for run, offset in zip(runs, offsets, strict=False)]
    if units and units[-1][2] > _END:
        return []
    return _search_table(_SEGMENT_ARRAYS, units, words=3) + values


def _search_table(form: int, units: Iterable[tuple[int, ...]], words: int) -> list[int]:
    """The words of a table with a binary search header, or none if it has too many units."""
    body = [word for unit in units for word in unit]
    if 2 * (len(body) + words) > _END:
        return []
    count = len(body) // words
    # The end mark is not counted, unless a rule for the deleted glyph would be taken for it.
    if body and body[-words] == _END:
        count += 1
    unit_size = 2 * words
    entry_selector = max(0, count.bit_length() - 1)
    search_range = unit_size * min(count, 1 << entry_selector)
    range_shift = unit_size * count - search_range
    end_mark = [_END] * (words - 1) + [0]
    return [form, unit_size, count, search_range, entry_selector, range_shift, *body, *end_mark]
