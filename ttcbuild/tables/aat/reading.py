"""Reading `mort` or `morx` into the model, with only the rules that can apply to some glyphs.

1. Walk the chains, and give each subtable to the reader for its kind.
2. Leave out the subtables that can do nothing to a text of these glyphs.
3. If rules make IDs past the font's last glyph, add those to the glyphs and read again.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6morx.html
"""

import struct
from collections.abc import Callable, Iterable

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.aat.contextual import read_contextual
from ttcbuild.tables.aat.ligatures import read_ligatures
from ttcbuild.tables.aat.lookups import read_lookup, table_reader
from ttcbuild.tables.aat.model import (
    CURRENT_COUNT_SHIFT,
    DELETED,
    DIALECTS,
    MOST_INSERTED,
    NO_INDEX,
    REARRANGEMENT_VERB,
    TRIGGERS_FROM_VERSION,
    Action,
    Chain,
    Insertion,
    Kind,
    Machine,
    Morph,
    MorphSubtable,
    Substitution,
)
from ttcbuild.tables.aat.states import Scope, StateTable, StoredEntry
from ttcbuild.tables.binary import Reader

_FEATURE_SIZE = 12
_NO_TRIGGERS = (0, 0xFFFFFFFF)


def read_morph(member: Member, tag: str, glyphs: Iterable[int]) -> Morph:
    """Read the table without the rules and subtables that do nothing to a text of `glyphs`."""
    reader, present = table_reader(member.tables[tag].read()), {*glyphs, DELETED}
    while True:
        morph = _read_table(reader, Scope(DIALECTS[tag], member.glyph_count, present))
        # Rules may pass IDs beyond the font's glyphs on to later rules.
        virtual = {glyph for glyph in morph.products() if glyph >= member.glyph_count}
        if virtual <= present:
            return morph
        present |= virtual


def _read_table(reader: Reader, scope: Scope) -> Morph:
    version, _, count = reader.fields("HHI", 0)
    if version not in scope.dialect.versions:
        raise MalformedError(f"it has the unknown version {version}")
    chains, offset = [], 8
    for _ in range(count):
        _, size = reader.unsigned(offset, 2, 4)
        chains.append(_read_chain(reader.part("a chain", offset, size), scope, version))
        offset += size
    return Morph(version, chains)


def _read_chain(reader: Reader, scope: Scope, version: int) -> Chain:
    layout = scope.dialect.chain_header
    default_flags, _, feature_count, subtable_count = reader.fields(layout, 0)
    offset = struct.calcsize(f">{layout}")
    features = tuple(reader.records("HHII", offset, feature_count))
    offset += _FEATURE_SIZE * feature_count
    subtables = []
    for _ in range(subtable_count):
        (size,) = reader.unsigned(offset, 1, scope.dialect.width)
        subtables.append(_read_subtable(reader.part("a subtable", offset, size), scope))
        offset += size
    if version >= TRIGGERS_FROM_VERSION:
        triggers = reader.part("the glyph coverage", offset)
        subtables = [
            subtable._replace(triggers=_read_triggers(triggers, number, scope))
            for number, subtable in enumerate(subtables)
        ]
    return Chain(default_flags, features, [s for s in subtables if _has_effect(s)])


def _read_triggers(reader: Reader, number: int, scope: Scope) -> frozenset[int] | None:
    """Read a subtable's glyph coverage bitmap, if it has one."""
    (offset,) = reader.unsigned(4 * number, 1, 4)
    if offset in _NO_TRIGGERS:
        return None
    bitmap = reader.unsigned(offset, (scope.glyph_count + 7) // 8, 1)
    covered: list[int] = []
    for index, byte in enumerate(bitmap):
        if byte:
            covered += [8 * index + bit for bit in range(8) if byte >> bit & 1]
    reader.spend(len(covered))
    return frozenset(g for g in covered if g < scope.glyph_count and g in scope.glyphs)


def _has_effect(subtable: MorphSubtable) -> bool:
    if subtable.kind == Kind.REARRANGEMENT and isinstance(subtable.rules, Machine):
        return any(t.flags & REARRANGEMENT_VERB for t in subtable.rules.transitions)
    return bool(subtable.products())


def _read_subtable(reader: Reader, scope: Scope) -> MorphSubtable:
    layout = scope.dialect.subtable_header
    _, coverage, feature_flags = reader.fields(layout, 0)
    kind = coverage & scope.dialect.kind_mask
    if kind not in _READERS:
        raise MalformedError(f"a subtable is of the unknown type {kind}")
    body = reader.part("a subtable", struct.calcsize(f">{layout}"))
    return MorphSubtable(Kind(kind), coverage, feature_flags, _READERS[Kind(kind)](body, scope))


def _read_noncontextual(reader: Reader, scope: Scope) -> Substitution:
    pairs = read_lookup(reader, scope.glyph_count, scope.glyphs).items()
    return Substitution(frozenset((old, new) for old, new in pairs if new != old))


def _read_rearrangement(reader: Reader, scope: Scope) -> Machine:
    return StateTable(reader, scope, argument_count=0).machine(lambda entry: (entry.flags, ()))


def _read_insertions(reader: Reader, scope: Scope) -> Machine:
    table = StateTable(reader, scope, argument_count=2)

    def insertion(key: int, count: int) -> Insertion:
        """The key is an index in `morx`, and an offset in `mort`."""
        is_extended = scope.dialect.is_extended
        if not count or key == (NO_INDEX if is_extended else 0):
            return Insertion(())
        offset = table.further_offsets(1)[0] + 2 * key if is_extended else key
        return Insertion(reader.unsigned(offset, count))

    def meaning(entry: StoredEntry) -> tuple[int, tuple[Action, ...]]:
        counts = (entry.flags >> CURRENT_COUNT_SHIFT & MOST_INSERTED, entry.flags & MOST_INSERTED)
        flags = entry.flags & ~(MOST_INSERTED << CURRENT_COUNT_SHIFT | MOST_INSERTED)
        return flags, tuple(map(insertion, entry.arguments, counts))

    return table.machine(meaning)


_READERS: dict[Kind, Callable[[Reader, Scope], Machine | Substitution]] = {
    Kind.REARRANGEMENT: _read_rearrangement,
    Kind.CONTEXTUAL: read_contextual,
    Kind.LIGATURE: read_ligatures,
    Kind.NONCONTEXTUAL: _read_noncontextual,
    Kind.INSERTION: _read_insertions,
}
