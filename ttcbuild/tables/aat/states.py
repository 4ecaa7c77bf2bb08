"""Reading the part of a state table that a text of certain glyphs can reach.

1. Read the classes of those glyphs, and keep just their columns and the four fixed ones.
2. From the start states, read each row that an entry in a kept column leads to. The table does
   not say how many states it has.
3. Number the classes and states anew, without gaps.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6Tables.html
"""

from collections.abc import Callable, Set
from functools import cached_property
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.aat.lookups import read_lookup
from ttcbuild.tables.aat.model import (
    DELETED,
    DELETED_CLASS,
    FIXED_CLASSES,
    OUT_OF_BOUNDS,
    Action,
    Dialect,
    Machine,
    Transition,
)
from ttcbuild.tables.binary import Reader

# The states for the start of the text and the start of a line.
START_STATES = (0, 1)


class Scope(NamedTuple):
    """What the reader of a subtable must know of the table and the font."""

    dialect: Dialect
    glyph_count: int
    # The glyphs that can be in a text. Rules for any others are passed over.
    glyphs: Set[int]


class StoredEntry(NamedTuple):
    """An entry of a state table, with its flags and arguments not yet interpreted."""

    state: int
    flags: int
    arguments: tuple[int, ...]


class StateTable:
    """A state table, with its classes and states numbered anew, less those out of reach."""

    def __init__(self, reader: Reader, scope: Scope, argument_count: int) -> None:
        self.reader, self.scope, self._argument_count = reader, scope, argument_count
        self._class_count, *self._offsets = reader.unsigned(0, 4, scope.dialect.width)
        if self._class_count < FIXED_CLASSES:
            raise MalformedError(f"a state table has only {self._class_count} classes")
        self._cell_size = scope.dialect.width // 2
        self._row_size = self._class_count * self._cell_size
        stored = self._read_classes()
        columns = sorted({*range(FIXED_CLASSES), *stored.values()})
        numbers = {column: number for number, column in enumerate(columns)}
        self.classes = {glyph: numbers[column] for glyph, column in stored.items()}
        self.rows = self._read_rows(columns)

    def further_offsets(self, count: int) -> tuple[int, ...]:
        """Read the offsets that a kind of subtable adds to the common header."""
        width = self.scope.dialect.width
        return self.reader.unsigned(4 * width, count, width)

    @cached_property
    def exits(self) -> list[dict[StoredEntry, list[int]]]:
        """For each state, its entries and the classes that take them."""
        exits: list[dict[StoredEntry, list[int]]] = [{} for _ in self.rows]
        for entries, row in zip(exits, self.rows, strict=True):
            for number, entry in enumerate(row):
                entries.setdefault(entry, []).append(number)
        return exits

    def glyphs_of(self, classes: list[int]) -> set[int]:
        """The glyphs in scope that are in any of these classes."""
        glyphs = set().union(*(self._glyphs_by_class[number] for number in classes))
        if OUT_OF_BOUNDS in classes:
            glyphs |= self.scope.glyphs - self.classes.keys() - {DELETED}
        # A glyph is charged less here, since joining sets is many times faster than reading.
        self.reader.spend(len(classes) + len(glyphs) // 8)
        return glyphs

    def machine(self, meaning: Callable[[StoredEntry], tuple[int, tuple[Action, ...]]]) -> Machine:
        """Make the model's state machine. `meaning` gives an entry's flags and actions."""
        transitions: dict[Transition, int] = {}
        numbers: dict[StoredEntry, int] = {}
        for entry in dict.fromkeys(entry for row in self.rows for entry in row):
            transition = Transition(entry.state, *meaning(entry))
            numbers[entry] = transitions.setdefault(transition, len(transitions))
        rows = [tuple(numbers[entry] for entry in row) for row in self.rows]
        return Machine(self.classes, rows, list(transitions))

    @cached_property
    def _glyphs_by_class(self) -> list[list[int]]:
        by_class: list[list[int]] = [[] for _ in self.rows[0]]
        by_class[DELETED_CLASS].append(DELETED)
        for glyph, number in self.classes.items():
            by_class[number].append(glyph)
        return by_class

    def _read_classes(self) -> dict[int, int]:
        table = self.reader.part("a class table", self._offsets[0])
        if self.scope.dialect.is_extended:
            classes = read_lookup(table, self.scope.glyph_count, self.scope.glyphs)
        else:
            first, count = table.unsigned(0, 2)
            classes = dict(enumerate(table.unsigned(4, count, 1), first))
        return {
            glyph: number
            for glyph, number in classes.items()
            if number != OUT_OF_BOUNDS
            and number < self._class_count
            and glyph in self.scope.glyphs
            and glyph != DELETED
        }

    def _read_rows(self, columns: list[int]) -> list[tuple[StoredEntry, ...]]:
        start = self._offsets[1]
        # Some tables leave out the state for the start of a line.
        has_line_state = not any(
            start < other < start + 2 * self._row_size for other in self._offsets
        )
        row_offsets = [start, start + self._row_size if has_line_state else start]
        states = {row_offsets[1]: 1, start: 0}
        entries: dict[int, StoredEntry] = {}
        rows = []
        for row_offset in row_offsets:  # The list grows as new states are reached.
            cells = self.reader.unsigned(row_offset, self._class_count, self._cell_size)
            self.reader.spend(len(columns))
            for index in (cells[column] for column in columns):
                if index not in entries:
                    target, flags, arguments = self._read_entry(index)
                    if target not in states:
                        states[target] = len(row_offsets)
                        row_offsets.append(target)
                    entries[index] = StoredEntry(states[target], flags, arguments)
            rows.append(tuple(entries[cells[column]] for column in columns))
        return rows

    def _read_entry(self, index: int) -> StoredEntry:
        """Read an entry. Its `state` is still the offset of the next state's row."""
        _, states, entries = self._offsets
        words = 2 + self._argument_count
        target, flags, *arguments = self.reader.unsigned(entries + 2 * words * index, words)
        if self.scope.dialect.is_extended:
            target = states + target * self._row_size
        elif (target - states) % self._row_size:
            raise MalformedError("an entry leads into the middle of a state")
        return StoredEntry(target, flags, tuple(arguments))
