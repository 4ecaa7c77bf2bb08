"""The lookups of GSUB and GPOS, as the rules that start at each glyph.

In this form it makes no difference in what order the glyphs are stored, or how a compiler has
divided a lookup into subtables.

https://learn.microsoft.com/typography/opentype/spec/gsub
https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Digested
from ttcbuild.tables.layout.common import WORK_PER_GLYPH, LayoutReader
from ttcbuild.tables.layout.lookup_list import (
    KINDS,
    LAST_FORMATS,
    lookup_starts,
    read_header,
    subtables,
)

# For each value format, the numbers of its bits.
_FIELD_NUMBERS = [[bit for bit in range(8) if form >> bit & 1] for form in range(0x100)]
_CONTOUR_POINT = 8

# What a subtable is read as: labels, each with the rule that starts at that glyph.
Rules = Iterator[tuple[int, Any]]
# A function from the words of a pair's two ValueRecords to their values.
_PairReader = Callable[[tuple[int, ...]], Hashable]


class Lookup(NamedTuple):
    """A lookup, with the rules of all its subtables gathered by the glyph that they start at."""

    kind: str
    # The lookup flag, and then the mark filtering set if there is one.
    flags: tuple[int, ...]
    # By label, a rule from each subtable that covers the glyph.
    rules: dict[int, list[Any]]


class Context(NamedTuple):
    """A contextual rule: its backtrack, its input after the first glyph, and its lookahead.

    Each position in these is a tuple of the labels that match there, or an AllBut.
    """

    before: tuple[Any, ...]
    rest: tuple[Any, ...]
    after: tuple[Any, ...]
    # Sequence indices and lookup indices in turn. A reverse substitution has its new glyph here.
    actions: tuple[int, ...]


class AllBut(NamedTuple):
    """Class 0 of a ClassDef, which matches any glyph that is in none of these classes."""

    classes: Digested


class ClassPairs(NamedTuple):
    """The kerning of one first glyph in a PairPos subtable of format 2."""

    # The labels in each class of second glyphs, but for class 0 and the classes that have none.
    seconds: Digested
    # The pair's two values: for class 0, and then for each of those classes.
    values: Digested


class Value(tuple[tuple[int, Any], ...]):
    """A ValueRecord or an anchor, as fields that each have a number.

    The numbers are those of a value format's bits: 0 to 3 for distances, as unsigned words, and 4
    to 7 for their Device tables or deltas. An anchor's contour point has the number 8.
    """

    __slots__ = ()


class Attachment(NamedTuple):
    """How one mark attaches: its own anchor, and those of the glyphs that it attaches to."""

    anchor: Hashable
    # The bases' labels, each with its anchor for this mark. A ligature has one per component.
    bases: Digested


def read_lookups(tag: str, reader: LayoutReader) -> list[Lookup]:
    """Read every lookup of GSUB or GPOS, in order."""
    return list(LookupReader(tag, reader))


def _outline(
    reader: Reader, tag: str, start: int
) -> tuple[tuple[int, ...], list[tuple[str, int, int, int]]]:
    """A lookup's flags, and each subtable's kind, format, position and first Coverage."""
    header, found = read_header(reader, start), []
    for lookup_type, at in subtables(reader, tag, start, header):
        # An extension may not lead to another extension.
        if (kind := KINDS[tag].get(lookup_type, "extension")) == "extension":
            raise MalformedError(f"a lookup has the impossible type {lookup_type}")
        form, offset = reader.words(at, 2)
        if not 0 < form <= LAST_FORMATS.get(kind, 1):
            raise MalformedError(f"a lookup has the unknown format {form}")
        if form == 3:
            # Here `offset` is the length of a chain's backtrack, or of a context's input.
            offset = reader.word(at + 6 + (2 * offset if kind == "chain" else 0))
        if offset:
            found.append((kind, form, at, at + offset))
    return header.flags, found


class LookupReader:
    """Reads each lookup when it is needed."""

    def __init__(self, tag: str, reader: LayoutReader) -> None:
        self._tag, self._reader, self._labels = tag, reader, reader.labels
        self.starts = lookup_starts(reader)
        self._covers_any = cache(reader.covers_any)
        # Most anchors and values are shared by many glyphs.
        self._anchor_at, self._pair_reader = cache(self._read_anchor), cache(self._new_pair_reader)

    def __iter__(self) -> Iterator[Lookup]:
        return map(self.lookup, range(len(self.starts)))

    def lookup(self, number: int) -> Lookup:
        """A number that no lookup has gives one without rules."""
        if not 0 <= number < len(self.starts):
            return Lookup("", (0,), {})
        return self._reader.once(self._lookup_at, self.starts[number])

    def _lookup_at(self, start: int) -> Lookup:
        reader, rules = self._reader, dict[int, list[Any]]()
        flags, own = reader.lists.kept(_outline, self._tag, start)
        reader.spend(len(own))
        for kind, form, at, coverage_at in own:
            # In a small subset, most subtables start at none of its glyphs.
            if not self._covers_any(coverage_at):
                continue
            found = list(self._subtable(kind, form, at))
            # The glyphs of a context share their rules, and so take little memory.
            reader.spend(len(found) * (1 if kind in ("context", "chain") else 8))
            if not rules:
                rules = {label: [rule] for label, rule in found}
                continue
            for label, rule in found:
                rules.setdefault(label, []).append(rule)
        reader.spend(WORK_PER_GLYPH * len(rules))
        kind = own[-1][0] if own else ""
        # A chain with nothing before or after is a plain context.
        return Lookup("context" if kind == "chain" else kind, flags, rules)

    def _subtable(self, kind: str, form: int, start: int) -> Rules:
        if kind in ("context", "chain"):
            read = self._coverage_context if form == 3 else self._rule_set_context
            return read(start, chained=kind == "chain")
        if kind in ("base", "mark", "ligature_mark"):
            return self._attachments(start, to_ligatures=kind == "ligature_mark")
        return {
            "single": self._single,
            "multiple": self._sequences,
            "alternate": self._sequences,
            "ligature": self._ligatures,
            "reverse": self._reverse,
            "adjustment": self._adjustments,
            "pair": self._glyph_pairs if form == 1 else self._class_pairs,
            "cursive": self._cursive,
        }[kind](start)

    def _covered(self, start: int, values: Sequence[int]) -> list[tuple[int, int]]:
        """Pair each label in a subtable's Coverage with its entry in `values`."""
        return self._reader.indexed(start, self._reader.word(start + 2), values)

    # Substitutions

    def _single(self, start: int) -> Rules:
        reader, labels = self._reader, self._labels
        if reader.word(start) == 2:
            results = dict(self._covered(start, reader.lists.kept(Reader.counted, start + 4)))
        else:
            covered, delta = reader.coverage(start, reader.word(start + 2)), reader.word(start + 4)
            results = {label: (labels.glyph_of[label] + delta) & 0xFFFF for label in covered}
        # The inner zip makes each substitute a sequence of one, as in a multiple substitution.
        return zip(results, zip(labels.of_all(results.values())), strict=True)

    def _sequences(self, start: int) -> Rules:
        for label, offset in self._covered(start, self._reader.counted(start + 4)):
            yield label, self._labels.of_all(self._reader.counted(start + offset) if offset else ())

    def _ligatures(self, start: int) -> Rules:
        reader, labels = self._reader, self._labels
        for label, set_at in self._covered(start, reader.counted(start + 4)):
            if not set_at:
                continue
            ligatures = []
            for offset in reader.counted(start + set_at):
                at = start + set_at + offset
                glyph, count = reader.words(at, 2)
                rest = reader.words(at + 4, max(count - 1, 0))
                if count and all(map(labels.__contains__, rest)):
                    ligatures.append((labels.of_all(rest), labels[glyph]))
            if ligatures:
                yield label, tuple(ligatures)

    def _reverse(self, start: int) -> Rules:
        before, after, glyphs = self._counted_lists(start + 4, 3)
        context = Context(self._glyph_sets(start, before), (), self._glyph_sets(start, after), ())
        for label, glyph in self._covered(start, glyphs):
            yield label, (context._replace(actions=(self._labels[glyph],)),)

    # Contexts

    def _counted_lists(self, at: int, count: int) -> list[tuple[int, ...]]:
        lists = []
        for _ in range(count):
            lists.append(self._reader.counted(at))
            at += 2 + 2 * len(lists[-1])
        return lists

    def _glyph_sets(self, start: int, offsets: Sequence[int]) -> tuple[Digested, ...]:
        return tuple(self._reader.glyph_set(start, offset) for offset in offsets)

    def _rule(self, at: int, chained: bool, skipped: int) -> Context:
        """Read a rule with its glyph IDs, classes or Coverage offsets as they are stored.

        Format 3 lists the whole input. The others omit its first glyph, and `skipped` is then 1.
        """
        reader = self._reader
        if chained:
            before = reader.counted(at)
            at += 2 + 2 * len(before)
            count = reader.word(at)
            rest = reader.words(at + 2, max(count - skipped, 0))
            at += 2 + 2 * len(rest)
            after = reader.counted(at)
            actions = reader.counted(at + 2 + 2 * len(after), 2)
        else:
            count, action_count = reader.words(at, 2)
            before, rest, after = (), reader.words(at + 4, max(count - skipped, 0)), ()
            actions = reader.words(at + 4 + 2 * len(rest), 2 * action_count)
        # An input of no glyphs has no place at which to apply a lookup.
        return Context(before, rest, after, actions if count else ())

    def _coverage_context(self, start: int, chained: bool) -> Rules:
        """Read a context of format 3: one rule, with a Coverage for each position."""
        *positions, actions = self._rule(start + 2, chained, skipped=0)
        before, inputs, after = (self._glyph_sets(start, offsets) for offsets in positions)
        rules = Digested([Context(before, inputs[1:], after, actions)])
        first_glyphs = inputs[0] if inputs else ()
        self._reader.spend(len(first_glyphs))
        return ((label, rules) for label in first_glyphs)

    def _rule_set_context(self, start: int, chained: bool) -> Rules:
        """Read a context of format 1 or 2: a set of rules for each first glyph or class."""
        reader = self._reader
        if reader.word(start) == 1:
            for label, set_at in self._covered(start, reader.counted(start + 4)):
                if rules := self._rule_set(start, set_at, chained, None):
                    yield label, rules
            return
        # The ClassDefs of the backtrack, input and lookahead. A plain context has just one.
        definitions = reader.words(start + 4, 3) if chained else reader.words(start + 4, 1) * 3
        sets_at = reader.counted(start + (10 if chained else 6))
        classes = reader.classes(start, definitions[1])
        for label in reader.coverage(start, reader.word(start + 2)):
            value = classes.get(label, 0)
            set_at = sets_at[value] if value < len(sets_at) else 0
            if rules := reader.once(self._rule_set, start, set_at, chained, definitions):
                yield label, rules

    def _rule_set(
        self, start: int, set_at: int, chained: bool, definitions: tuple[int, ...] | None
    ) -> Digested:
        """Read a set of rules, without those that need a glyph that is not under comparison."""
        if not set_at:
            return Digested()
        reader, rules = self._reader, []
        for offset in filter(None, reader.counted(start + set_at)):
            *stored, actions = self._rule(start + set_at + offset, chained, skipped=1)
            parts = zip(stored, definitions or (None, None, None), strict=True)
            before, rest, after = (self._positions(start, *part) for part in parts)
            if all(before + rest + after):
                rules.append(Context(before, rest, after, actions))
        return Digested(rules)

    def _positions(self, start: int, values: Sequence[int], at: int | None) -> tuple[Any, ...]:
        """What matches each of these glyphs or, if a ClassDef lies `at` an offset, classes."""
        if at is None:
            return tuple((self._labels[g],) if g in self._labels else () for g in values)
        return tuple(self._reader.once(self._class, start, at, value) for value in values)

    def _class(self, start: int, offset: int, value: int) -> Digested | AllBut:
        sets = self._reader.class_sets(start, offset)
        if value == 0:
            return AllBut(Digested(sorted(sets.values())))
        return sets.get(value, Digested())

    # Positions

    def _value(self, words: Sequence[int], form: int, base: int) -> Value:
        """Read a ValueRecord as the fields that do something."""
        fields = []
        for number, word in zip(_FIELD_NUMBERS[form & 0xFF], words, strict=False):
            if content := word if number < 4 else self._reader.device(base, word):
                fields.append((number, content))
        return Value(fields)

    def _pairs_at(self, base: int, value_formats: tuple[int, ...]) -> _PairReader:
        has_devices = (value_formats[0] | value_formats[1]) & 0xF0
        # Without Device offsets the base does not matter, so all subtables can share the results.
        return self._pair_reader(base if has_devices else 0, *value_formats)

    def _new_pair_reader(self, base: int, first_format: int, second_format: int) -> _PairReader:
        """A second ValueRecord that is absent differs from one of zeros.

        Only where it is absent can the second glyph start a pair too.
        """

        def read(words: tuple[int, ...]) -> Hashable:
            width = first_format.bit_count()
            first = self._value(words[:width], first_format, base)
            return first, self._value(words[width:], second_format, base) if second_format else 0

        return cache(read)

    def _adjustments(self, start: int) -> Rules:
        reader = self._reader
        is_listed, form = reader.word(start) == 2, reader.word(start + 4)
        width = form.bit_count()
        # Format 1 has one value for every coverage index.
        count = reader.word(start + 6) if is_listed else 0x10000
        for label, index in self._covered(start, range(count)):
            at = start + 8 + 2 * width * index if is_listed else start + 6
            yield label, self._value(reader.words(at, width), form, start)

    def _glyph_pairs(self, start: int) -> Rules:
        reader = self._reader
        value_formats = reader.words(start + 4, 2)
        for label, offset in self._covered(start, reader.counted(start + 8)):
            if offset and (pairs := reader.once(self._pair_set, start + offset, value_formats)):
                yield label, pairs

    def _pair_set(self, start: int, value_formats: tuple[int, ...]) -> Digested:
        width = 1 + value_formats[0].bit_count() + value_formats[1].bit_count()
        if not (seconds := sorted(self._reader.listed(start, width).items())):
            return Digested()
        words, pair = self._reader.counted(start, width), self._pairs_at(start, value_formats)
        return Digested([(g, pair(words[width * n + 1 : width * (n + 1)])) for g, n in seconds])

    def _class_pairs(self, start: int) -> Rules:
        reader = self._reader
        header = reader.words(start, 8)
        coverage_at, value_formats = header[1], header[2:4]
        firsts_at, seconds_at, first_count, second_count = header[4:]
        firsts = reader.classes(start, firsts_at)
        classes = {
            n: c for n, c in reader.class_sets(start, seconds_at).items() if n < second_count
        }
        seconds, pair = Digested(classes.values()), self._pairs_at(start, value_formats)
        width, rows = value_formats[0].bit_count() + value_formats[1].bit_count(), {}
        for label in reader.coverage(start, coverage_at):
            if (value := firsts.get(label, 0)) >= first_count:
                continue
            if value not in rows:
                words = reader.words(
                    start + 16 + 2 * width * second_count * value, width * second_count
                )
                reader.spend(len(classes))
                cells = [words[width * n : width * (n + 1)] for n in (0, *classes)]
                rows[value] = ClassPairs(seconds, Digested(map(pair, cells)))
            yield label, rows[value]

    def _anchor(self, base: int, offset: int) -> Hashable:
        return self._anchor_at(base + offset) if offset else None

    def _read_anchor(self, start: int) -> Hashable:
        reader = self._reader
        form, x, y = reader.words(start, 3)
        fields: list[tuple[int, Any]] = [(0, x), (1, y)] if 1 <= form <= 3 else [(0, 0), (1, 0)]
        if form == 3:
            devices = (reader.device(start, at) for at in reader.words(start + 6, 2))
            fields += [field for field in enumerate(devices, 4) if field[1]]
        elif form == 2 and self._labels.hinted:
            fields.append((_CONTOUR_POINT, reader.word(start + 6)))
        return Value(fields)

    def _cursive(self, start: int) -> Rules:
        """Each glyph's entry and exit anchor, and its subtable's glyphs, since only those join."""
        offsets = self._reader.counted(start + 4, 2)
        joining = self._reader.glyph_set(start, self._reader.word(start + 2))
        for label, at in self._covered(start, range(0, len(offsets), 2)):
            yield label, (*(self._anchor(start, each) for each in offsets[at : at + 2]), joining)

    def _attachments(self, start: int, to_ligatures: bool) -> Rules:
        reader = self._reader
        class_count, marks_at, bases_at = reader.words(start + 6, 3)
        if not marks_at or not bases_at:
            return
        marks = reader.counted(start + marks_at, 2)
        for label, at in self._covered(start, range(0, len(marks), 2)):
            if marks[at] < class_count:
                bases = reader.once(self._bases, start, to_ligatures, marks[at])
                yield label, Attachment(self._anchor(start + marks_at, marks[at + 1]), bases)

    def _bases(self, start: int, to_ligatures: bool, mark_class: int) -> Digested:
        """Read the anchors that the bases have for one class of marks."""
        reader = self._reader
        coverage_at, class_count, _, array_at = reader.words(start + 4, 4)
        array = start + array_at
        labels, rows = reader.once(
            self._base_rows, coverage_at and start + coverage_at, reader.word(array)
        )
        reader.spend(len(rows))
        if not to_ligatures:
            column = self._anchor_column(array, class_count, mark_class)
            anchors = [self._anchor(array, column[row]) for row in rows]
            return Digested(zip(labels, anchors, strict=True))
        offsets = reader.counted(array)
        components = []
        for at in map(offsets.__getitem__, rows):
            column = self._anchor_column(array + at, class_count, mark_class) if at else ()
            components.append(tuple(self._anchor(array + at, offset) for offset in column))
        return Digested(zip(labels, components, strict=True))

    def _base_rows(self, coverage_at: int, row_count: int) -> tuple[list[int], list[int]]:
        """The labels of the bases, rising, and each one's row of anchors."""
        rows = self._reader.coverage(0, coverage_at)
        labels = sorted([label for label, row in rows.items() if row < row_count])
        return labels, list(map(rows.__getitem__, labels))

    def _anchor_column(self, matrix: int, class_count: int, mark_class: int) -> tuple[int, ...]:
        """The offsets of the anchors that a matrix has for one class of marks."""
        offsets = self._reader.once(self._reader.counted, matrix, class_count)
        self._reader.spend(len(offsets) // class_count)
        return offsets[mark_class::class_count]
