"""Copying GSUB and GPOS with new glyph IDs. Every lookup and feature keeps its index.

https://learn.microsoft.com/typography/opentype/spec/gsub
https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Callable, Mapping, Sequence

from ttcbuild.errors import MalformedError
from ttcbuild.tables.layout.copying import Copier
from ttcbuild.tables.layout.graph import Link, long_link
from ttcbuild.tables.layout.lookup_list import extended, read_header

# The bits of a value format: four for numbers, then four for offsets to device tables.
_NUMBERS, _DEVICES = 0x0F, 0xF0


class _RulesCopier(Copier):
    """What the two tables have in common: scripts, features, the list of lookups, and contexts."""

    extension_type: int

    def formats(self) -> Mapping[tuple[int, int], Callable[[int], Link]]:
        """The method for each lookup type and subtable format."""
        raise NotImplementedError

    def header(self) -> Link:
        major, minor, scripts, features, lookups = self.words(0, 5)
        if major != 1:
            raise MalformedError(f"it has the unknown version {major}")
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
        copy = self._extension if lookup_type == self.extension_type else self._subtable
        subtables = self.follow_all(copy, start, [at for at in offsets if at], lookup_type)
        return self.graph.add([lookup_type, flag, len(subtables), *subtables, *mark_set])

    def _extension(self, start: int, _: int) -> Link:
        lookup_type, at = extended(self, start)
        return self.graph.add(
            [1, lookup_type, *long_link(self.once(self._subtable, at, lookup_type))]
        )

    def _subtable(self, start: int, lookup_type: int) -> Link:
        form = self.word(start)
        if (copy := self.once(self.formats).get((lookup_type, form))) is None:
            raise MalformedError(f"a lookup of type {lookup_type} has the unknown format {form}")
        return copy(start)

    def covered_subtable(self, start: int, copy: Callable[..., Link], *arguments: object) -> Link:
        """Copy the commonest layout: format 1, a Coverage, and an offset for each glyph."""
        coverage, links = self.covered_list(start, start + 2, start + 4, copy, *arguments)
        return self.graph.add([1, coverage, len(links), *links])

    def coverage_lists(self, start: int, at: int, count: int) -> list[int]:
        """Copy `count` counted lists of Coverage offsets, which begin at `at`, as fields."""
        fields: list[int] = []
        for _ in range(count):
            offsets = self.counted(at + 2 * len(fields))
            fields += len(offsets), *(self.coverage(start, offset) for offset in offsets)
        return fields

    # Contexts

    def context_formats(self, plain: int) -> dict[tuple[int, int], Callable[[int], Link]]:
        """The `formats` of contexts, whose lookup type is `plain`, and of chained contexts."""
        chained = plain + 1
        return {
            (plain, 1): lambda start: self._glyph_context(start, self._rule),
            (plain, 2): lambda start: self._class_context(start, self._rule, definitions=1),
            (plain, 3): self._coverage_context,
            (chained, 1): lambda start: self._glyph_context(start, self._chained_rule),
            (chained, 2): lambda start: self._class_context(
                start, self._chained_rule, definitions=3
            ),
            (chained, 3): self._chained_coverage_context,
        }

    def _rule(self, start: int, lists_glyphs: bool) -> Link:
        """Copy a rule that lists glyphs or classes. The first of its input is not listed."""
        count, action_count = self.words(start, 2)
        rest = self.words(start + 4, max(count - 1, 0))
        actions = self.words(start + 4 + 2 * len(rest), 2 * action_count)
        listed = self.glyphs(rest) if lists_glyphs else rest
        return self.graph.add([count, action_count, *listed, *actions])

    def _chained_rule(self, start: int, lists_glyphs: bool) -> Link:
        fields: list[int] = []
        # The backtrack, input and lookahead. The input counts its first glyph, but omits it.
        for unlisted in (0, 1, 0):
            at = start + 2 * len(fields)
            listed = self.words(at + 2, max(self.word(at) - unlisted, 0))
            fields += self.word(at), *(self.glyphs(listed) if lists_glyphs else listed)
        actions = self.counted(start + 2 * len(fields), 2)
        return self.graph.add([*fields, len(actions) // 2, *actions])

    def _glyph_context(self, start: int, rule: Callable[..., Link]) -> Link:
        lists_glyphs = True
        return self.covered_subtable(start, self.offset_list, rule, lists_glyphs)

    def _class_context(self, start: int, rule: Callable[..., Link], definitions: int) -> Link:
        coverage = self.coverage(start, self.word(start + 2))
        classes = self.follow_all(self.class_definition, start, self.words(start + 4, definitions))
        offsets = self.counted(start + 4 + 2 * definitions)
        lists_glyphs = False
        rule_sets = self.follow_all(self.offset_list, start, offsets, rule, lists_glyphs)
        return self.graph.add([2, coverage, *classes, len(rule_sets), *rule_sets])

    def _coverage_context(self, start: int) -> Link:
        count, action_count = self.words(start + 2, 2)
        coverages = [self.coverage(start, offset) for offset in self.words(start + 6, count)]
        actions = self.words(start + 6 + 2 * count, 2 * action_count)
        return self.graph.add([3, count, action_count, *coverages, *actions])

    def _chained_coverage_context(self, start: int) -> Link:
        fields = [3, *self.coverage_lists(start, start + 2, 3)]
        actions = self.counted(start + 2 * len(fields), 2)
        return self.graph.add([*fields, len(actions) // 2, *actions])

    def refuse_short_array(self, base: int, offset: int, count: int) -> None:
        """Raise if a Coverage has indices past an array of `count` entries.

        Past the end of some arrays a shaper acts on an empty entry, and does not give up. So
        leaving such a glyph out would change the shaping.
        """
        if max(self.covered(offset and base + offset).values(), default=-1) >= count:
            raise MalformedError("a Coverage lists more glyphs than its lookup has entries")


class GsubCopier(_RulesCopier):
    """Copies GSUB. `header` copies the whole table."""

    extension_type = 7

    def formats(self) -> Mapping[tuple[int, int], Callable[[int], Link]]:
        return {
            (1, 1): self._single,
            (1, 2): self._single,
            (2, 1): self._multiple,
            (3, 1): lambda start: self.covered_subtable(start, self._glyph_list),
            (4, 1): self._ligatures,
            **self.context_formats(plain=5),
            (8, 1): self._reverse,
        }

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
        self.refuse_short_array(start, *self.words(start + 2, 2))
        return self.covered_subtable(start, self._glyph_list)

    def _glyph_list(self, start: int) -> Link:
        glyphs = self.glyphs(self.counted(start))
        return self.graph.add([len(glyphs), *glyphs])

    def _ligatures(self, start: int) -> Link:
        coverage, _ = self.indexed_coverage(start, *self.words(start + 2, 2))
        return self.covered_subtable(start, self.offset_list, self._ligature, coverage)

    def _ligature(self, start: int, coverage: Link) -> Link:
        """Copy a Ligature table, and have it stored ahead of its subtable's Coverage.

        fontTools and HarfBuzz keep that order too, for the sake of Windows 7.
        """
        glyph, count = self.words(start, 2)
        glyph, *rest = self.glyphs([glyph, *self.words(start + 4, max(count - 1, 0))])
        return self.graph.add([glyph, count, *rest], ahead_of=coverage)

    def _reverse(self, start: int) -> Link:
        context = self.coverage_lists(start, start + 4, 2)
        listed = self.counted(start + 4 + 2 * len(context))
        coverage, indices = self.indexed_coverage(start, self.word(start + 2), len(listed))
        results = self.glyphs(listed[index] for index in indices)
        return self.graph.add([1, coverage, *context, len(results), *results])


class GposCopier(_RulesCopier):
    """Copies GPOS. `header` copies the whole table."""

    extension_type = 9

    def formats(self) -> Mapping[tuple[int, int], Callable[[int], Link]]:
        return {
            (1, 1): self._common_adjustment,
            (1, 2): self._adjustments,
            (2, 1): self._glyph_pairs,
            (2, 2): self._class_pairs,
            (3, 1): self._cursive,
            (4, 1): lambda start: self._attachments(start, self._base_array),
            (5, 1): lambda start: self._attachments(start, self._ligature_array),
            (6, 1): lambda start: self._attachments(start, self._base_array),
            **self.context_formats(plain=7),
        }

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
        value_formats = self.words(start + 4, 2)
        coverage, links = self.covered_list(
            start, start + 2, start + 8, self._pair_set, value_formats
        )
        return self.graph.add([1, coverage, *value_formats, len(links), *links])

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
        self.refuse_short_array(start, marks_offset, self.word(marks_at))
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
