"""Copying GSUB and GPOS with new glyph IDs. Every lookup and feature keeps its index.

https://learn.microsoft.com/typography/opentype/spec/gsub
https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ttcbuild.errors import MalformedError
from ttcbuild.tables.layout.copying import Copier, Link, long_link
from ttcbuild.tables.layout.lookup_list import KINDS, LAST_FORMATS, extended, read_header

# The bits of a value format: four for numbers, then four for offsets to device tables.
_NUMBERS, _DEVICES = 0x0F, 0xF0

# Turns the glyph IDs, classes or Coverage offsets of a rule into the fields of its copy.
_ListCopier = Callable[[Sequence[int]], list[int]]


class RulesCopier(Copier):
    """Copies GSUB or GPOS. `header` copies the whole table."""

    def __init__(self, tag: str, data: bytes, new_ids: Mapping[int, int]) -> None:
        super().__init__(data, new_ids)
        self._kinds = KINDS[tag]

    def header(self) -> Link:
        major, minor, scripts, features, lookups = self.header_words(5)
        fields = [
            major,
            minor,
            self.follow(self._script_list, 0, scripts),
            self.follow(self._feature_list, 0, features),
            self.follow(self.offset_list, 0, lookups, self._lookup),
        ]
        if minor:
            fields += long_link(self.follow(self._feature_variations, 0, self.long(10)))
        return self.graph.add(fields)

    # Scripts and features

    def _tagged(self, start: int, count_at: int, copy: Callable[[int], Link]) -> list[int]:
        """Copy a count, and records of a tag and an offset, as fields."""
        records = list(self.counted(count_at, 3))
        records[2::3] = self.follow_all(copy, start, records[2::3])
        return [len(records) // 3, *records]

    def _script_list(self, start: int) -> Link:
        return self.graph.add(self._tagged(start, start, self._script))

    def _script(self, start: int) -> Link:
        default = self.follow(self._language, start, self.word(start))
        return self.graph.add([default, *self._tagged(start, start + 2, self._language)])

    def _language(self, start: int) -> Link:
        features = self.counted(start + 4)
        return self.graph.add([0, self.word(start + 2), len(features), *features])

    def _feature_tags(self, start: int) -> list[bytes]:
        return [tag for tag, _ in self.records("4sH", start + 2, self.word(start))] if start else []

    def _feature_list(self, start: int) -> Link:
        records = list(self.counted(start, 3))
        for number, tag in enumerate(self._feature_tags(start)):
            offset = records[3 * number + 2]
            records[3 * number + 2] = self.follow(self._feature, start, offset, tag)
        return self.graph.add([len(records) // 3, *records])

    def _feature(self, start: int, tag: bytes) -> Link:
        """Copy a Feature table. Its tag says what kind of parameters it can have."""
        offset, lookups = self.word(start), self.counted(start + 2)
        length = 0
        if offset and tag == b"size":
            length = 10
        elif offset and tag.startswith(b"ss"):
            length = 4
        elif offset and tag.startswith(b"cv"):
            length = 14 + 3 * self.word(start + offset + 12)
        parameters = self.graph.add_bytes(self.bytes(start + offset, length)) if length else 0
        return self.graph.add([parameters, len(lookups), *lookups])

    def _feature_variations(self, start: int) -> Link:
        fields = list(self.words(start, 4))
        for conditions, features in self.records("II", start + 8, self.long(start + 4)):
            fields += long_link(self.follow(self._condition_set, start, conditions))
            fields += long_link(self.follow(self._alternate_features, start, features))
        return self.graph.add(fields)

    def _condition_set(self, start: int) -> Link:
        fields = [self.word(start)]
        for (offset,) in self.records("I", start + 2, fields[0]):
            if self.word(start + offset) != 1:
                raise MalformedError("a feature variation has a condition that is not of format 1")
            fields += long_link(self.graph.add_bytes(self.bytes(start + offset, 8)))
        return self.graph.add(fields)

    def _alternate_features(self, start: int) -> Link:
        tags, fields = self.once(self._feature_tags, self.word(6)), list(self.words(start, 3))
        for index, offset in self.records("HI", start + 6, fields[2]):
            tag = tags[index] if index < len(tags) else b""
            fields += index, *long_link(self.follow(self._feature, start, offset, tag))
        return self.graph.add(fields)

    # Lookups

    def _lookup(self, start: int) -> Link:
        lookup_type, (flag, *mark_set), offsets = read_header(self, start)
        copy = self._extension if self._kinds.get(lookup_type) == "extension" else self._subtable
        subtables = self.follow_all(copy, start, [at for at in offsets if at], lookup_type)
        return self.graph.add([lookup_type, flag, len(subtables), *subtables, *mark_set])

    def _extension(self, start: int, _: int) -> Link:
        lookup_type, at = extended(self, start)
        subtable = self.once(self._subtable, at, lookup_type)
        return self.graph.add([1, lookup_type, *long_link(subtable)])

    def _subtable(self, start: int, lookup_type: int) -> Link:
        kind, form = self._kinds.get(lookup_type, "extension"), self.word(start)
        # An extension may not lead to another extension.
        if kind == "extension" or not 0 < form <= LAST_FORMATS.get(kind, 1):
            raise MalformedError(f"a lookup of type {lookup_type} has the unknown format {form}")
        copiers: dict[str, Callable[[int], Link]] = {
            "single": self._single,
            "multiple": self._multiple,
            "alternate": partial(self._covered_subtable, copy=self._glyph_list),
            "ligature": self._ligatures,
            "context": partial(self._context, chained=False),
            "chain": partial(self._context, chained=True),
            "reverse": self._reverse,
            "adjustment": self._common_adjustment if form == 1 else self._adjustments,
            "pair": self._glyph_pairs if form == 1 else self._class_pairs,
            "cursive": self._cursive,
            "base": partial(self._attachments, copy_bases=self._base_array),
            "mark": partial(self._attachments, copy_bases=self._base_array),
            "ligature_mark": partial(self._attachments, copy_bases=self._ligature_array),
        }
        return copiers[kind](start)

    def _covered_subtable(self, start: int, copy: Callable[..., Link], *arguments: object) -> Link:
        """Copy the commonest layout: format 1, a Coverage, and an offset for each glyph."""
        coverage, links = self.covered_list(start, start + 2, start + 4, copy, *arguments)
        return self.graph.add([1, coverage, len(links), *links])

    def _coverages(self, base: int, offsets: Sequence[int]) -> list[int]:
        return [self.coverage(base, offset) for offset in offsets]

    def _refuse_short_array(self, base: int, offset: int, count: int) -> None:
        """Raise if a Coverage has indices past an array of `count` entries.

        Past the end of some arrays a shaper acts on an empty entry, and does not give up. So
        leaving such a glyph out would change the shaping.
        """
        if max(self.covered(offset and base + offset).values(), default=-1) >= count:
            raise MalformedError("a Coverage lists more glyphs than its lookup has entries")

    # Contexts

    def _context(self, start: int, chained: bool) -> Link:
        form = self.word(start)
        if form == 1:
            return self._covered_subtable(start, self.offset_list, self._rule, chained, form)
        if form == 3:
            fields = self._rule_fields(start + 2, chained, partial(self._coverages, start), 0)
            return self.graph.add([form, *fields])
        coverage, count = self.coverage(start, self.word(start + 2)), 3 if chained else 1
        classes = self.follow_all(self.class_definition, start, self.words(start + 4, count))
        offsets = self.counted(start + 4 + 2 * count)
        rule_sets = self.follow_all(self.offset_list, start, offsets, self._rule, chained, form)
        return self.graph.add([form, coverage, *classes, len(rule_sets), *rule_sets])

    def _rule(self, start: int, chained: bool, form: int) -> Link:
        """Copy a rule of format 1, which lists glyphs, or of format 2, which lists classes."""
        copy = self.glyphs if form == 1 else list
        return self.graph.add(self._rule_fields(start, chained, copy, skipped=1))

    def _rule_fields(self, at: int, chained: bool, copy: _ListCopier, skipped: int) -> list[int]:
        """Format 3 lists the whole input. The others omit its first glyph, and `skipped` is 1."""
        if chained:
            fields = self._counted_lists(at, copy, unlisted=(0, skipped, 0))
            actions = self.counted(at + 2 * len(fields), 2)
            return [*fields, len(actions) // 2, *actions]
        count, action_count = self.words(at, 2)
        listed = self.words(at + 4, max(count - skipped, 0))
        actions = self.words(at + 4 + 2 * len(listed), 2 * action_count)
        return [count, action_count, *copy(listed), *actions]

    def _counted_lists(self, start: int, copy: _ListCopier, unlisted: Sequence[int]) -> list[int]:
        """Copy consecutive lists as fields. Each counts `unlisted` more items than it stores."""
        fields: list[int] = []
        for omitted in unlisted:
            at = start + 2 * len(fields)
            fields += self.word(at), *copy(self.words(at + 2, max(self.word(at) - omitted, 0)))
        return fields

    # Substitutions

    def _single(self, start: int) -> Link:
        """Copy a single substitution, in format 1 only if the new IDs all differ by one delta."""
        form, offset, delta = self.words(start, 3)
        covered = self.covered(offset and start + offset)
        if form == 1:
            old = {glyph: (glyph + delta) & 0xFFFF for glyph in covered}
        else:
            listed = self.counted(start + 4)
            old = {glyph: listed[index] for glyph, index in covered.items() if index < len(listed)}
        new = dict(sorted(zip(self.glyphs(old), self.glyphs(old.values()), strict=True)))
        coverage = self.new_coverage(list(new))
        deltas = {(result - glyph) & 0xFFFF for glyph, result in new.items()}
        if len(deltas) == 1:
            return self.graph.add([1, coverage, *deltas])
        return self.graph.add([2, coverage, len(new), *new.values()])

    def _multiple(self, start: int) -> Link:
        self._refuse_short_array(start, *self.words(start + 2, 2))
        return self._covered_subtable(start, self._glyph_list)

    def _glyph_list(self, start: int) -> Link:
        glyphs = self.glyphs(self.counted(start))
        return self.graph.add([len(glyphs), *glyphs])

    def _ligatures(self, start: int) -> Link:
        coverage, _ = self.indexed_coverage(start, *self.words(start + 2, 2))
        return self._covered_subtable(start, self.offset_list, self._ligature, coverage)

    def _ligature(self, start: int, coverage: Link) -> Link:
        """Copy a Ligature table, and have it stored ahead of its subtable's Coverage.

        fontTools and HarfBuzz keep that order too, for the sake of Windows 7.
        """
        glyph, count = self.words(start, 2)
        glyph, *rest = self.glyphs([glyph, *self.words(start + 4, max(count - 1, 0))])
        return self.graph.add([glyph, count, *rest], ahead_of=coverage)

    def _reverse(self, start: int) -> Link:
        context = self._counted_lists(start + 4, partial(self._coverages, start), unlisted=(0, 0))
        listed = self.counted(start + 4 + 2 * len(context))
        coverage, indices = self.indexed_coverage(start, self.word(start + 2), len(listed))
        results = self.glyphs(listed[index] for index in indices)
        return self.graph.add([1, coverage, *context, len(results), *results])

    # Positions

    def _rows(self, at: int, width: int, indices: Sequence[int]) -> list[int]:
        """Read the records with these indices from an array at `at`, as one list of words."""
        words = self.words(at, width * (max(indices, default=-1) + 1))
        self.spend(width * len(indices))
        rows: list[int] = []
        for index in indices:
            rows += words[width * index : width * (index + 1)]
        return rows

    def _link_devices(
        self, base: int, records: list[int], value_formats: Sequence[int], at: int = 0
    ) -> None:
        """Replace the Device offsets in `records` with links to copies, in place.

        Each record has `at` other fields, and then a ValueRecord for each of `value_formats`.
        """
        width = at + _value_width(value_formats)
        for form in value_formats:
            first = at + (form & _NUMBERS).bit_count()
            for column in range(first, first + (form & _DEVICES).bit_count()):
                records[column::width] = self.follow_all(self.device, base, records[column::width])
            at += form.bit_count()

    def _common_adjustment(self, start: int) -> Link:
        _, offset, form = self.words(start, 3)
        value = list(self.words(start + 6, _value_width([form])))
        self._link_devices(start, value, [form])
        return self.graph.add([1, self.coverage(start, offset), form, *value])

    def _adjustments(self, start: int) -> Link:
        _, offset, form, count = self.words(start, 4)
        coverage, indices = self.indexed_coverage(start, offset, count)
        values = self._rows(start + 8, _value_width([form]), indices)
        self._link_devices(start, values, [form])
        return self.graph.add([2, coverage, form, len(indices), *values])

    def _glyph_pairs(self, start: int) -> Link:
        formats = self.words(start + 4, 2)
        coverage, links = self.covered_list(start, start + 2, start + 8, self._pair_set, formats)
        return self.graph.add([1, coverage, *formats, len(links), *links])

    def _pair_set(self, start: int, value_formats: tuple[int, ...]) -> Link:
        width = 1 + _value_width(value_formats)
        seconds = self.sorted_by_new_id(self.counted(start, width)[::width])
        records = self._rows(start + 2, width, [index for _, index in seconds])
        records[::width] = [glyph for glyph, _ in seconds]
        self._link_devices(start, records, value_formats, at=1)
        return self.graph.add([len(seconds), *records])

    def _class_pairs(self, start: int) -> Link:
        _, offset, *value_formats, firsts, seconds, rows, columns = self.words(start, 8)
        values = list(self.words(start + 16, rows * columns * _value_width(value_formats)))
        self._link_devices(start, values, value_formats)
        classes = self.follow_all(self.class_definition, start, [firsts, seconds])
        coverage = self.coverage(start, offset)
        return self.graph.add([2, coverage, *value_formats, *classes, rows, columns, *values])

    def _anchor(self, start: int) -> Link:
        form = self.word(start)
        if form != 3:
            return self.graph.add_bytes(self.bytes(start, 8 if form == 2 else 6))
        devices = self.follow_all(self.device, start, self.words(start + 6, 2))
        return self.graph.add([*self.words(start, 3), *devices])

    def _cursive(self, start: int) -> Link:
        coverage, indices = self.indexed_coverage(start, *self.words(start + 2, 2))
        anchors = self.follow_all(self._anchor, start, self._rows(start + 6, 2, indices))
        return self.graph.add([1, coverage, len(indices), *anchors])

    def _attachments(self, start: int, copy_bases: Callable[[int, list[int], int], Link]) -> Link:
        _, marks_offset, bases_offset, class_count, marks_at, bases_at = self.words(start, 6)
        if not marks_at or not bases_at:
            # Such a subtable attaches nothing.
            nothing, empty = self.new_coverage([]), self.graph.add([0])
            return self.graph.add([1, nothing, nothing, class_count, empty, empty])
        marks_at, bases_at = start + marks_at, start + bases_at
        self._refuse_short_array(start, marks_offset, self.word(marks_at))
        marks, mark_indices = self.indexed_coverage(start, marks_offset, self.word(marks_at))
        bases, base_indices = self.indexed_coverage(start, bases_offset, self.word(bases_at))
        records = self._rows(marks_at + 2, 2, mark_indices)
        records[1::2] = self.follow_all(self._anchor, marks_at, records[1::2])
        mark_array = self.graph.add([len(mark_indices), *records])
        base_array = copy_bases(bases_at, base_indices, class_count)
        return self.graph.add([1, marks, bases, class_count, mark_array, base_array])

    def _base_array(self, start: int, indices: Sequence[int], class_count: int) -> Link:
        offsets = self._rows(start + 2, class_count, indices)
        return self.graph.add([len(indices), *self.follow_all(self._anchor, start, offsets)])

    def _ligature_array(self, start: int, indices: Sequence[int], class_count: int) -> Link:
        offsets = self._rows(start + 2, 1, indices)
        links = self.follow_all(self._components, start, offsets, class_count)
        return self.graph.add([len(links), *links])

    def _components(self, start: int, class_count: int) -> Link:
        return self._base_array(start, range(self.word(start)), class_count)


def _value_width(value_formats: Sequence[int]) -> int:
    """How many words ValueRecords of these formats take together."""
    return sum(form.bit_count() for form in value_formats)
