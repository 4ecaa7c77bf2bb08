"""MATH: constants, and the corrections, kerns, variants and parts of glyphs.

https://learn.microsoft.com/typography/opentype/spec/math
"""

from collections.abc import Callable, Hashable, Sequence

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.layout.common import LayoutReader

# MathConstants has 4 plain numbers, then this many value records, and then one more number.
_CONSTANT_VALUES = 51


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    reader = LayoutReader(member.tables["MATH"].read(), labels)
    constants, info, variants = reader.words(4, 3)
    facts: Facts = {}
    if constants:
        last = reader.word(constants + 8 + 4 * _CONSTANT_VALUES)
        values = _values(reader, constants, constants + 8, _CONSTANT_VALUES)
        facts |= about_font(the_constants=(reader.words(constants, 4), values, last))
    if info:
        italics_at, accents_at, extended_at, kerns_at = reader.words(info, 4)
        facts |= about_font(
            the_italics_correction=_per_glyph(reader, info, italics_at, _value),
            the_accent_attachment=_per_glyph(reader, info, accents_at, _value),
            the_extended_shape=PerGlyph.fromkeys(reader.coverage(info, extended_at), True),
            the_kerns=_per_glyph(reader, info, kerns_at, _corners),
        )
    if variants:
        header = reader.words(variants, 5)
        overlap, vertical_at, horizontal_at, vertical_count, horizontal_count = header
        offsets = reader.words(variants + 10, vertical_count + horizontal_count)
        vertical, horizontal = offsets[:vertical_count], offsets[vertical_count:]
        facts |= about_font(
            the_least_overlap=overlap,
            the_vertical_variants=_constructions(reader, variants, vertical_at, vertical),
            the_horizontal_variants=_constructions(reader, variants, horizontal_at, horizontal),
        )
    return facts


def _values(reader: LayoutReader, base: int, start: int, count: int) -> Hashable:
    """Read MathValueRecords as their numbers and their Device tables."""
    words = reader.words(start, 2 * count)
    return words[::2], tuple(reader.device(base, offset) for offset in words[1::2])


def _per_glyph(
    reader: LayoutReader, base: int, offset: int, read: Callable[[LayoutReader, int, int], Hashable]
) -> PerGlyph:
    """Read a Coverage, and with `read` the record of each of its glyphs."""
    start = base + offset
    coverage_at, count = reader.words(start, 2) if offset else (0, 0)
    covered = reader.indexed(start, coverage_at, range(count))
    return PerGlyph((label, read(reader, start, index)) for label, index in covered)


def _value(reader: LayoutReader, start: int, index: int) -> Hashable:
    return _values(reader, start, start + 4 + 4 * index, 1)


def _corners(reader: LayoutReader, start: int, index: int) -> Hashable:
    """Read a glyph's MathKern table for each of its four corners, or 0 where it has none."""
    kerns = (offset and start + offset for offset in reader.words(start + 4 + 8 * index, 4))
    return tuple(at and _values(reader, at, at + 2, 2 * reader.word(at) + 1) for at in kerns)


def _constructions(
    reader: LayoutReader, base: int, coverage_at: int, offsets: Sequence[int]
) -> PerGlyph:
    """Read each glyph's larger variants, and the parts that it can be assembled from."""
    labels, result = reader.labels, PerGlyph()
    for label, offset in reader.indexed(base, coverage_at, offsets):
        if not offset:
            continue
        start = base + offset
        assembly_at, count = reader.words(start, 2)
        sizes = [(labels[glyph], size) for glyph, size in reader.records("HH", start + 4, count)]
        assembly = None
        if assembly_at:
            at = start + assembly_at
            parts = reader.records("5H", at + 6, reader.word(at + 4))
            assembly = _values(reader, at, at, 1), [(labels[g], *rest) for g, *rest in parts]
        result[label] = sizes, assembly
    return result
