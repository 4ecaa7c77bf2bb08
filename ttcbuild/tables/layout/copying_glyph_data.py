"""Copying GDEF and MATH, which list data by glyph, with new glyph IDs.

https://learn.microsoft.com/typography/opentype/spec/gdef
https://learn.microsoft.com/typography/opentype/spec/math
"""

from collections.abc import Callable

from ttcbuild.tables.layout.copying import Copier, Link, long_link

# In ItemVariationData, the flag in wordDeltaCount that doubles the size of every delta.
_LONG_WORDS = 0x8000
# MathConstants has 4 plain numbers, then 51 value records, and then one more number.
_LEADING_CONSTANTS, _CONSTANT_RECORDS = 4, 51


class GdefCopier(Copier):
    """Copies GDEF. `header` copies the whole table."""

    def header(self) -> Link:
        major, minor, classes, points, carets, mark_classes = self.header_words(6)
        fields = [
            major,
            minor,
            self.follow(self.class_definition, 0, classes),
            self.follow(self._by_glyph, 0, points, self.word_list),
            self.follow(self._by_glyph, 0, carets, self._carets),
            self.follow(self.class_definition, 0, mark_classes),
        ]
        if minor >= 2:
            fields.append(self.follow(self._mark_sets, 0, self.word(12)))
        if minor >= 3:
            fields += long_link(self.follow(self._variation_store, 0, self.long(14)))
        return self.graph.add(fields)

    def _by_glyph(self, start: int, copy: Callable[[int], Link]) -> Link:
        """Copy a Coverage, and an offset to a subtable for each of its glyphs."""
        coverage, links = self.covered_list(start, start, start + 2, copy)
        return self.graph.add([coverage, len(links), *links])

    def _carets(self, start: int) -> Link:
        return self.offset_list(start, self._caret)

    def _caret(self, start: int) -> Link:
        fields = list(self.words(start, 2))
        if fields[0] == 3:
            fields.append(self.follow(self.device, start, self.word(start + 4)))
        return self.graph.add(fields)

    def _mark_sets(self, start: int) -> Link:
        fields = list(self.words(start, 2))
        for (offset,) in self.records("I", start + 4, fields[1]):
            fields += long_link(self.coverage(start, offset))
        return self.graph.add(fields)

    def _variation_store(self, start: int) -> Link:
        form, regions, count = self.fields("HIH", start)
        fields = [form, *long_link(self.follow(self._regions, start, regions)), count]
        for (offset,) in self.records("I", start + 8, count):
            fields += long_link(self.follow(self._delta_sets, start, offset))
        return self.graph.add(fields)

    def _regions(self, start: int) -> Link:
        axis_count, count = self.words(start, 2)
        return self.graph.add_bytes(self.bytes(start, 4 + 6 * axis_count * count))

    def _delta_sets(self, start: int) -> Link:
        row_count, word_field, region_count = self.words(start, 3)
        row_size = region_count + (word_field & ~_LONG_WORDS)
        if word_field & _LONG_WORDS:
            row_size *= 2
        return self.graph.add_bytes(self.bytes(start, 6 + 2 * region_count + row_count * row_size))


class MathCopier(Copier):
    """Copies MATH. `header` copies the whole table."""

    def header(self) -> Link:
        major, minor, constants, glyph_info, variants = self.header_words(5)
        links = (
            self.follow(self._constants, 0, constants),
            self.follow(self._glyph_info, 0, glyph_info),
            self.follow(self._variants, 0, variants),
        )
        return self.graph.add([major, minor, *links])

    def _values(self, base: int, at: int, count: int) -> list[int]:
        """Copy MathValueRecords, each a number and an offset to a Device table, as fields."""
        records = list(self.words(at, 2 * count))
        records[1::2] = self.follow_all(self.device, base, records[1::2])
        return records

    def _constants(self, start: int) -> Link:
        fields = list(self.words(start, _LEADING_CONSTANTS))
        fields += self._values(start, start + 2 * len(fields), _CONSTANT_RECORDS)
        return self.graph.add([*fields, self.word(start + 2 * len(fields))])

    def _glyph_info(self, start: int) -> Link:
        italics, accents, extended, kerns = self.words(start, 4)
        fields = self.follow_all(self._value_list, start, [italics, accents])
        fields.append(extended and self.coverage(start, extended))
        return self.graph.add([*fields, self.follow(self._kern_list, start, kerns)])

    def _value_list(self, start: int) -> Link:
        coverage, indices = self.indexed_coverage(start, *self.words(start, 2))
        fields = [coverage, len(indices)]
        for index in indices:
            fields += self._values(start, start + 4 + 4 * index, 1)
        return self.graph.add(fields)

    def _kern_list(self, start: int) -> Link:
        coverage, indices = self.indexed_coverage(start, *self.words(start, 2))
        fields = [coverage, len(indices)]
        for index in indices:
            fields += self.follow_all(self._kern, start, self.words(start + 4 + 8 * index, 4))
        return self.graph.add(fields)

    def _kern(self, start: int) -> Link:
        heights = self.word(start)
        return self.graph.add([heights, *self._values(start, start + 2, 2 * heights + 1)])

    def _variants(self, start: int) -> Link:
        overlap, *header = self.words(start, 5)
        coverages, counts, links, at = [], [], [], start + 10
        # The vertical constructions, and then the horizontal ones.
        for offset, count in zip(header[:2], header[2:], strict=True):
            coverage, indices = self.indexed_coverage(start, offset, count) if offset else (0, [])
            offsets = self.words(at, count)
            links += self.follow_all(self._construction, start, [offsets[n] for n in indices])
            coverages.append(coverage)
            counts.append(len(indices))
            at += 2 * count
        return self.graph.add([overlap, *coverages, *counts, *links])

    def _construction(self, start: int) -> Link:
        assembly = self.follow(self._assembly, start, self.word(start))
        return self.graph.add([assembly, *self._glyph_records(start + 2, 2)])

    def _assembly(self, start: int) -> Link:
        return self.graph.add([*self._values(start, start, 1), *self._glyph_records(start + 4, 5)])

    def _glyph_records(self, at: int, width: int) -> list[int]:
        """Copy a count, and records of `width` words that begin with a glyph ID, as fields."""
        records = list(self.counted(at, width))
        records[::width] = self.glyphs(records[::width])
        return [len(records) // width, *records]
