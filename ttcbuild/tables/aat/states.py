"""Reading a state table, as far as some glyphs can drive it."""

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

# For the start of the text, and of a line.
START_STATES = (0, 1)


class Scope(NamedTuple):
    dialect: Dialect
    glyph_count: int
    # Those that can be in a text. Rules for any others are passed over.
    glyphs: Set[int]


class StoredEntry(NamedTuple):
    state: int
    flags: int
    arguments: tuple[int, ...]


class StateTable:
    """Classes and states are numbered anew, without those that are out of reach."""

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
        """Those that a kind of subtable adds to the header."""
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
        glyphs = set().union(*(self._members[number] for number in classes))
        if OUT_OF_BOUNDS in classes:
            glyphs |= self.scope.glyphs - self.classes.keys() - {DELETED}
        # Whole sets are joined many times faster than glyphs are read.
        self.reader.spend(len(classes) + len(glyphs) // 8)
        return glyphs

    def machine(self, meaning: Callable[[StoredEntry], tuple[int, tuple[Action, ...]]]) -> Machine:
        """`meaning` gives an entry's flags and actions."""
        transitions: dict[Transition, int] = {}
        numbers = {
            entry: transitions.setdefault(
                Transition(entry.state, *meaning(entry)), len(transitions)
            )
            for entry in dict.fromkeys(entry for row in self.rows for entry in row)
        }
        rows = [tuple(numbers[entry] for entry in row) for row in self.rows]
        return Machine(self.classes, rows, list(transitions))

    @cached_property
    def _members(self) -> list[list[int]]:
        members: list[list[int]] = [[] for _ in self.rows[0]]
        members[DELETED_CLASS].append(DELETED)
        for glyph, number in self.classes.items():
            members[number].append(glyph)
        return members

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
            if OUT_OF_BOUNDS != number < self._class_count
            and glyph in self.scope.glyphs
            and glyph != DELETED
        }

    def _read_rows(self, columns: list[int]) -> list[tuple[StoredEntry, ...]]:
        start = self._offsets[1]
        # Some tables leave out the state for the start of a line.
        has_second = not any(start < other < start + 2 * self._row_size for other in self._offsets)
        places = [start, start + self._row_size * has_second]
        states = {places[1]: 1, start: 0}
        entries: dict[int, StoredEntry] = {}
        rows = []
        for place in places:  # Which grows meanwhile.
            cells = self.reader.unsigned(place, self._class_count, self._cell_size)
            self.reader.spend(len(columns))
            for index in (cells[column] for column in columns):
                if index not in entries:
                    target, flags, arguments = self._read_entry(index)
                    if states.setdefault(target, len(places)) == len(places):
                        places.append(target)
                    entries[index] = StoredEntry(states[target], flags, arguments)
            rows.append(tuple(entries[cells[column]] for column in columns))
        return rows

    def _read_entry(self, index: int) -> StoredEntry:
        """With the offset of the next state's row for its state."""
        _, states, entries = self._offsets
        words = 2 + self._argument_count
        target, flags, *arguments = self.reader.unsigned(entries + 2 * words * index, words)
        if self.scope.dialect.is_extended:
            target = states + target * self._row_size
        elif (target - states) % self._row_size:
            raise MalformedError("an entry leads into the middle of a state")
        return StoredEntry(target, flags, tuple(arguments))
