"""Guarding the pair kerning in GPOS that a subsetter or compiler would silently change.

https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Iterator, Sequence, Set
from itertools import chain
from operator import lt

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, found_by_bisection, packed
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lookup_list import lookup_starts, read_header, subtables

_PAIR = 2
_BY_GLYPH, _BY_CLASS = 1, 2


def without_unreachable_pairs(gpos: bytes) -> bytes:
    """Remove the pairs that a binary search misses because second glyphs are out of order.

    Once the list was cut or sorted, a shaper would find them, and the kerning would change.
    """
    reader, result = Reader(gpos), bytearray(gpos)
    # Where each PairSet starts, and how many words each of its records has.
    pair_sets = {}
    for start in chain(*_pair_lookups(reader)):
        if reader.word(start) == _BY_GLYPH:
            for offset in filter(None, reader.counted(start + 8)):
                values = reader.word(start + 4).bit_count() + reader.word(start + 6).bit_count()
                pair_sets[start + offset] = 1 + values
    for start, width in pair_sets.items():
        words = reader.counted(start, width)
        seconds = words[::width]
        if not all(map(lt, seconds, seconds[1:])):
            found = [
                n for n, g in enumerate(seconds) if found_by_bisection(seconds, seconds, g) == n
            ]
            records = chain(*(words[width * n : width * (n + 1)] for n in found))
            kept = packed("H", [len(found), *records])
            result[start : start + len(kept)] = kept
    return bytes(result)


def glyphs_that_keep_class_pairs(member: Member, glyphs: Set[int]) -> set[int]:
    """The glyphs to add to a subset, so that HarfBuzz keeps each class pair subtable it needs.

    HarfBuzz drops such a subtable when no glyph of its second classes is kept. But the subtable
    still matches every pair that starts in its Coverage, and so may move that pair, or hide it from
    later subtables. One glyph of a second class is enough to keep it.
    """

    def reader_of(known: Set[int] | range) -> LayoutReader:
        labels = Labels(dict(zip(known, known, strict=True)), member.glyph_count, subset=True)
        return LayoutReader.of(member, "GPOS", labels)

    reader = reader_of(glyphs)
    needed = []
    for starts in _pair_lookups(reader):
        for number, start in enumerate(starts):
            is_by_class = reader.word(start) == _BY_CLASS
            if is_by_class and _is_dropped_but_needed(reader, start, starts[number + 1 :]):
                needed.append(start)
    whole = reader_of(range(member.glyph_count)) if needed else reader
    return {min(whole.classes(start, whole.word(start + 10)), default=0) for start in needed}


def _pair_lookups(reader: Reader) -> Iterator[list[int]]:
    """For each pair adjustment lookup, yield the positions of its subtables."""
    for start in lookup_starts(reader):
        own = subtables(reader, "GPOS", start, read_header(reader, start))
        yield [at for lookup_type, at in own if lookup_type == _PAIR]


def _is_dropped_but_needed(reader: LayoutReader, start: int, later: Sequence[int]) -> bool:
    """Whether a class pair subtable has no second glyph left, but still affects the kept glyphs."""
    _, coverage, form, second_form, firsts_at, seconds_at, _, columns = reader.words(start, 8)
    covered = reader.coverage(start, coverage).keys()
    if not covered or reader.classes(start, seconds_at):
        return False
    # With values for the second glyph, a match also passes over that glyph.
    if second_form:
        return True
    # A match hides the pair from later subtables.
    if any(covered & reader.coverage(at, reader.word(at + 2)).keys() for at in later):
        return True
    # That leaves the values for a second glyph of class 0, which begin each row.
    firsts, width = reader.classes(start, firsts_at), form.bit_count()
    rows = {firsts.get(glyph, 0) for glyph in covered}
    return any(any(reader.words(start + 16 + 2 * width * columns * row, width)) for row in rows)
