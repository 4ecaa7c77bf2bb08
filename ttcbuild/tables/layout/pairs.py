"""Pair kerning that a subsetter or compiler would change without a word."""

from collections.abc import Iterator, Sequence, Set
from itertools import chain
from operator import lt

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, found_by_bisection, packed
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.layout.common import LayoutReader

_PAIR, _EXTENSION = 2, 9
_BY_GLYPH, _BY_CLASS = 1, 2


def without_unreachable_pairs(gpos: bytes) -> bytes:
    """Where second glyphs are out of order, a search misses some. Cut or sorted, it finds them."""
    reader, result = Reader(gpos), bytearray(gpos)
    pair_sets = {
        start + offset: 1 + reader.word(start + 4).bit_count() + reader.word(start + 6).bit_count()
        for start in chain(*_pair_lookups(reader))
        if reader.word(start) == _BY_GLYPH
        for offset in filter(None, reader.counted(start + 8))
    }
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


def keeping_glyphs(member: Member, glyphs: Set[int]) -> set[int]:
    """One glyph of a second class, for each subtable by classes that would be missed.

    HarfBuzz drops one when no glyph of those classes is kept. But it still matches every pair
    that starts in its Coverage, and so may move that pair, or hide it from later subtables.
    """
    data = member.tables["GPOS"].read()

    def reader_of(known: Set[int] | range) -> LayoutReader:
        return LayoutReader(data, Labels(dict(zip(known, known, strict=True)), member.glyph_count))

    reader = reader_of(glyphs)
    missed = [
        start
        for subtables in _pair_lookups(reader)
        for number, start in enumerate(subtables)
        if reader.word(start) == _BY_CLASS and _is_missed(reader, start, subtables[number + 1 :])
    ]
    whole = reader_of(range(member.glyph_count)) if missed else reader
    return {min(whole.classes(start, whole.word(start + 10)), default=0) for start in missed}


def _pair_lookups(reader: Reader) -> Iterator[list[int]]:
    """Where the subtables of each start."""
    first = reader.word(8)
    for lookup in (first + offset for offset in reader.counted(first) if first):
        kind, starts = reader.word(lookup), [lookup + at for at in reader.counted(lookup + 4) if at]
        if kind == _EXTENSION:
            yield [at + reader.long(at + 4) for at in starts if reader.word(at + 2) == _PAIR]
        elif kind == _PAIR:
            yield starts


def _is_missed(reader: LayoutReader, start: int, later: Sequence[int]) -> bool:
    _, coverage, form, second_form, firsts_at, seconds_at, _, columns = reader.words(start, 8)
    covered = reader.coverage(start, coverage).keys()
    if not covered or reader.classes(start, seconds_at):
        return False
    # With values for the second glyph, a match also passes over that glyph.
    if second_form or any(
        covered & reader.coverage(at, reader.word(at + 2)).keys() for at in later
    ):
        return True
    firsts, width = reader.classes(start, firsts_at), form.bit_count()
    rows = {firsts.get(glyph, 0) for glyph in covered}
    return any(any(reader.words(start + 16 + 2 * width * columns * row, width)) for row in rows)
