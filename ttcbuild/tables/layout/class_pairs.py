"""Keeping the class kerning that acts on glyphs outside its second classes.

HarfBuzz drops a subtable when no glyph of those classes is kept. But it still matches every
pair that starts in its Coverage, and so may move that pair, or hide it from later subtables.
"""

from collections.abc import Iterator, Sequence, Set

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.layout.common import LayoutReader

_PAIR, _EXTENSION, _BY_CLASS = 2, 9, 2


def keeping_glyphs(member: Member, glyphs: Set[int]) -> set[int]:
    """One glyph of a second class, for each such subtable that would be missed."""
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


def _pair_lookups(reader: LayoutReader) -> Iterator[list[int]]:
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
