"""Reading a contextual subtable: which glyphs can meet each substitution, and what they become.

In `mort` a substitution is an array without bounds, so only the state machine can tell which
glyphs it is for.

1. Take any glyph as the marked one in the start states, and none in the others.
2. For each entry of a state, apply its two substitutions to the glyphs that can be marked and
   current there. Hand the glyphs that can be marked afterwards on to the entry's next state.
3. Repeat until no state gains a glyph. Each substitution is then the pairs that it has met.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6morx.html
"""

from collections.abc import Set

from ttcbuild.errors import MalformedError
from ttcbuild.tables.aat.lookups import read_lookup
from ttcbuild.tables.aat.model import (
    DELETED,
    END_OF_TEXT,
    NO_INDEX,
    SET_MARK,
    Machine,
    Substitution,
)
from ttcbuild.tables.aat.states import START_STATES, Scope, StateTable, StoredEntry
from ttcbuild.tables.binary import Reader


def read_contextual(reader: Reader, scope: Scope) -> Machine:
    table = StateTable(reader, scope, argument_count=2)
    substitutions = _Substitutions(table)
    _follow_marks(table, substitutions)
    found = {key: Substitution(frozenset(met.items())) for key, met in substitutions.met.items()}
    nothing = Substitution(frozenset())

    def meaning(entry: StoredEntry) -> tuple[int, tuple[Substitution, ...]]:
        return entry.flags, tuple(found.get(key, nothing) for key in entry.arguments)

    return table.machine(meaning)


class _Substitutions:
    """A subtable's substitutions. Entries name one by a key: an index, or in `mort` an offset."""

    def __init__(self, table: StateTable) -> None:
        self._reader, self._scope = table.reader, table.scope
        (self._start,) = table.further_offsets(1)
        if self._start % 2 and not self._scope.dialect.is_extended:
            raise MalformedError("a subtable's substitutions begin at an odd offset")
        self.null_key = NO_INDEX if self._scope.dialect.is_extended else 0
        self._lookups: dict[int, dict[int, int]] = {}
        # By key: each glyph that can meet the substitution, and what it becomes.
        self.met: dict[int, dict[int, int]] = {}

    def apply(self, key: int, glyphs: Set[int]) -> set[int]:
        """Record that these glyphs meet a substitution, and return the new glyphs that result."""
        if key == self.null_key:
            return set()
        if self._scope.dialect.is_extended:
            lookup = self._lookup(key)
            self._reader.spend(min(len(lookup), len(glyphs)))
            pairs = {glyph: lookup[glyph] for glyph in lookup.keys() & glyphs}
        else:
            pairs = {glyph: self._array_item(key, glyph) or glyph for glyph in glyphs - {DELETED}}
        self.met.setdefault(key, {}).update(pairs)
        return {new for old, new in pairs.items() if new != old and new in self._scope.glyphs}

    def _lookup(self, index: int) -> dict[int, int]:
        if index not in self._lookups:
            (offset,) = self._reader.unsigned(self._start + 4 * index, 1, 4)
            table = self._reader.part("a substitution", self._start + offset)
            pairs = read_lookup(table, self._scope.glyph_count, self._scope.glyphs).items()
            self._lookups[index] = {old: new for old, new in pairs if new != old}
        return self._lookups[index]

    def _array_item(self, offset: int, glyph: int) -> int:
        """Read a glyph's substitute from an array of `mort`. Zero leaves the glyph as it is."""
        # The offset counts words, and wraps to stand for a negative one.
        place = 2 * ((offset + glyph) & 0xFFFF)
        if self._start <= place < self._reader.size - 1:
            return self._reader.unsigned(place, 1)[0]
        self._reader.spend(1)
        return 0


def _follow_marks(table: StateTable, substitutions: _Substitutions) -> None:
    """Find the glyphs that can be marked in each state, and apply every entry to them."""
    # Until a mark is set, HarfBuzz takes the first glyph for it, which may be any.
    anything = frozenset(table.scope.glyphs)
    table.reader.spend(len(anything) // 8)
    marks = [anything if s in START_STATES else frozenset() for s in range(len(table.rows))]
    pending = dict.fromkeys(range(len(table.rows)))
    while pending:
        state = next(iter(pending))
        del pending[state]
        for entry, classes in table.exits[state].items():
            table.reader.spend(4)
            known = marks[entry.state]
            marked = _follow_entry(
                table,
                substitutions,
                entry,
                classes,
                marks[state],
                is_any_marked_next=known is anything,
            )
            if known is anything or known is marked:
                continue
            if marked is not anything:
                table.reader.spend((len(known) + len(marked)) // 8)
                if marked <= known:
                    continue
                marked |= known
            marks[entry.state] = marked
            pending[entry.state] = None


def _follow_entry(
    table: StateTable,
    substitutions: _Substitutions,
    entry: StoredEntry,
    classes: list[int],
    marked: frozenset[int],
    *,
    is_any_marked_next: bool,
) -> frozenset[int]:
    """Apply an entry's substitutions, and return the glyphs that can be marked after it.

    If any glyph can be marked in the next state already, the new mark is not worked out.
    """
    at_mark, at_current = entry.arguments
    sets_mark = entry.flags & SET_MARK and not is_any_marked_next
    changed = substitutions.apply(at_mark, marked)
    if at_current != substitutions.null_key or sets_mark:
        current = table.glyphs_of(classes)
        # The marked glyph may be the current one, so each can be changed as the other.
        current |= substitutions.apply(at_mark, current & marked)
        # At the end of the text, it is the last glyph that is changed.
        met = table.scope.glyphs if END_OF_TEXT in classes else current
        replacements = substitutions.apply(at_current, met)
        if sets_mark:
            return frozenset(current | replacements)
        changed |= substitutions.apply(at_current, (current & marked) | (current & changed))
    return marked if changed <= marked else marked | changed
