"""Writing the model as `mort` or `morx`.

A chain is its features, its subtables and, from version 3, their glyph coverage. A noncontextual
subtable is a lookup table. Any other is a state machine, which is written in three steps:

1. Pack the states and classes. With the size of the entries, they fix where the actions begin.
2. Write the actions, in the way that `_FORMATS` gives for the kind of subtable and the dialect.
3. Pack the entries, which point to the actions, and the header.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6morx.html
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple, TypeVar

from ttcbuild.errors import TooLargeError
from ttcbuild.tables.aat.lookups import write_lookup
from ttcbuild.tables.aat.model import (
    ACTION_OFFSET,
    COMPONENT_OFFSET,
    CURRENT_COUNT_SHIFT,
    DELETED,
    NO_INDEX,
    OUT_OF_BOUNDS,
    PERFORM_ACTION,
    TRIGGERS_FROM_VERSION,
    Action,
    Chain,
    Component,
    Dialect,
    Insertion,
    Kind,
    Machine,
    Morph,
    MorphSubtable,
    Substitution,
)
from ttcbuild.tables.aat.overlay import Overlay
from ttcbuild.tables.binary import UNSIGNED, aligned, packed

_MOST_BYTES = 16 << 20
# As a component's value, this leads past the end of the subtable, so that no ligature is formed.
_OUT_OF_REACH = 0xFFFF

A = TypeVar("A", bound=Action)


def write_morph(morph: Morph, dialect: Dialect, glyph_count: int) -> bytes:
    chains = (_chain(chain, morph.version, dialect, glyph_count) for chain in morph.chains)
    return struct.pack(">HHI", morph.version, 0, len(morph.chains)) + _joined(chains)


def _joined(parts: Iterable[bytes]) -> bytes:
    """Join the parts, or give up as soon as they are too large.

    A subtable of a few bytes can grow to many thousands when its glyphs are scattered.
    """
    joined = bytearray()
    for part in parts:
        joined += part
        if len(joined) > _MOST_BYTES:
            raise TooLargeError(f"it would grow past {_MOST_BYTES:,} bytes")
    return bytes(joined)


def _chain(chain: Chain, version: int, dialect: Dialect, glyph_count: int) -> bytes:
    body = b"".join(struct.pack(">HHII", *feature) for feature in chain.features)
    body += _joined(_subtable(subtable, dialect, glyph_count) for subtable in chain.subtables)
    if version >= TRIGGERS_FROM_VERSION:
        body += _triggers(chain.subtables, glyph_count)
    header = struct.Struct(f">{dialect.chain_header}")
    counts = len(chain.features), len(chain.subtables)
    return header.pack(chain.default_flags, header.size + len(body), *counts) + body


def _subtable(subtable: MorphSubtable, dialect: Dialect, glyph_count: int) -> bytes:
    if isinstance(subtable.rules, Machine):
        body = aligned(_machine(subtable.rules, subtable.kind, dialect, glyph_count))
    else:
        body = aligned(_substitution_lookup(subtable.rules))
    size = struct.calcsize(f">{dialect.subtable_header}") + len(body)
    header = packed(UNSIGNED[dialect.width], (size, subtable.coverage), "a subtable's length")
    return header + subtable.feature_flags.to_bytes(4) + body


def _triggers(subtables: list[MorphSubtable], glyph_count: int) -> bytes:
    """Write a chain's glyph coverage: an offset for each subtable, and each distinct bitmap."""
    size = 4 * ((glyph_count + 31) // 32)
    sets = dict.fromkeys(s.triggers for s in subtables if s.triggers is not None)
    starts = {glyphs: 4 * len(subtables) + size * number for number, glyphs in enumerate(sets)}
    fields = bytearray(size * len(sets))
    for number, glyphs in enumerate(sets):
        for glyph in glyphs:
            fields[size * number + glyph // 8] |= 1 << glyph % 8
    offsets = [0 if s.triggers is None else starts[s.triggers] for s in subtables]
    return packed("I", offsets, "an offset") + fields


# State machines


class _ActionSource(NamedTuple):
    """What a writer of actions is given."""

    machine: Machine
    glyph_count: int
    # Where the actions will begin in the subtable.
    start: int

    def actions(self, kind: type[A]) -> Iterator[tuple[A, ...]]:
        """The actions of each transition in turn."""
        for transition in self.machine.transitions:
            yield tuple(action for action in transition.actions if isinstance(action, kind))

    def distinct(self, kind: type[A]) -> list[A]:
        return list(dict.fromkeys(action for actions in self.actions(kind) for action in actions))


class _WrittenActions(NamedTuple):
    """A subtable's actions as bytes, and the fields that must point to them."""

    # The offsets that this kind of subtable adds to the header.
    offsets: list[int]
    # For each transition: further flags, and then its arguments.
    entries: list[tuple[int, ...]]
    data: bytes


class _Format(NamedTuple):
    """How many offsets a subtable adds to the header, and arguments to an entry, and its writer."""

    offset_count: int
    argument_count: int
    write: Callable[[_ActionSource], _WrittenActions]


def _machine(machine: Machine, kind: Kind, dialect: Dialect, glyph_count: int) -> bytes:
    """Write a state machine: the header, states, entries, classes and actions, in that order."""
    form, width = _FORMATS[kind, dialect.is_extended], dialect.width
    class_count = len(machine.rows[0])
    cells = [cell for row in machine.rows for cell in row]
    states = aligned(packed(UNSIGNED[width // 2], cells, "the number of entries"))
    states_start = len(aligned(bytes(width * (4 + form.offset_count))))
    entries_start = states_start + len(states)
    entries_size = 2 * (2 + form.argument_count) * len(machine.transitions)
    classes = aligned(_class_table(machine.classes, dialect))
    classes_start = entries_start + len(aligned(bytes(entries_size)))
    actions = form.write(_ActionSource(machine, glyph_count, classes_start + len(classes)))
    entries: list[int] = []
    for (state, flags, _), entry in zip(machine.transitions, actions.entries, strict=True):
        action_flags, *arguments = entry
        target = state if dialect.is_extended else states_start + state * class_count
        entries += (target, flags | action_flags, *arguments)
    offsets = [class_count, classes_start, states_start, entries_start, *actions.offsets]
    header = aligned(packed(UNSIGNED[width], offsets, "an offset in a subtable"))
    return header + states + aligned(packed("H", entries, "an entry")) + classes + actions.data


def _substitution_lookup(substitution: Substitution) -> bytes:
    changes = {old: new for old, new in substitution.pairs if new != old}
    return write_lookup(changes, lambda glyph: glyph)


def _class_table(classes: dict[int, int], dialect: Dialect) -> bytes:
    if dialect.is_extended:
        return write_lookup(classes, lambda _: OUT_OF_BOUNDS)
    glyphs = range(min(classes, default=0), max(classes, default=-1) + 1)
    array = bytes(classes.get(glyph, OUT_OF_BOUNDS) for glyph in glyphs)
    return packed("H", (glyphs.start, len(glyphs)), "a class table") + array


# The actions of each kind of subtable


def _no_actions(source: _ActionSource) -> _WrittenActions:
    return _WrittenActions([], [(0,)] * len(source.machine.transitions), b"")


def _substitution_lookups(source: _ActionSource) -> _WrittenActions:
    """Write the contextual substitutions of `morx`, as a lookup table each."""
    used = [substitution for substitution in source.distinct(Substitution) if substitution.pairs]
    indices = {substitution: index for index, substitution in enumerate(used)}
    lookups = [_substitution_lookup(substitution) for substitution in used]
    offsets = list(accumulate(map(len, lookups), initial=4 * len(lookups)))[:-1]
    entries = [
        (0, *(indices.get(s, NO_INDEX) for s in both)) for both in source.actions(Substitution)
    ]
    data = packed("I", offsets, "an offset") + b"".join(lookups)
    return _WrittenActions([source.start], entries, data)


def _substitution_arrays(source: _ActionSource) -> _WrittenActions:
    """Write the contextual substitutions of `mort`, as arrays that are indexed by glyph ID."""
    # A reader tells the arrays apart by their offsets.
    overlay = Overlay(shares_offsets=False)
    used = [substitution for substitution in source.distinct(Substitution) if substitution.pairs]
    places = {}
    for substitution in used:
        # Zero leaves a glyph as it is.
        array = {old: 0 if new == old else new for old, new in substitution.pairs}
        places[substitution] = overlay.place(array)
    # HarfBuzz never reads an offset as negative, and it adds the glyph ID even to the offset 0,
    # which means no substitution. So the arrays begin past every glyph ID, after zeros.
    first = max(source.start // 2, source.glyph_count)
    for substitution in used:
        glyphs = {glyph for pair in substitution.pairs for glyph in pair} - {DELETED}
        first = max(first, max(glyphs, default=-1) + 1)
    offsets = {substitution: first + place for substitution, place in places.items()}
    entries = [(0, *(offsets.get(s, 0) for s in both)) for both in source.actions(Substitution)]
    data = bytes(2 * first - source.start) + packed("H", overlay.words(), "a glyph ID")
    return _WrittenActions([source.start], entries, data)


def _insertion_entries(
    source: _ActionSource, keys: dict[Insertion, int], null_key: int
) -> list[tuple[int, ...]]:
    entries: list[tuple[int, ...]] = []
    for current, marked in source.actions(Insertion):
        counts = len(current.glyphs) << CURRENT_COUNT_SHIFT | len(marked.glyphs)
        arguments = [keys[each] if each.glyphs else null_key for each in (current, marked)]
        entries.append((counts, *arguments))
    return entries


def _insertions_by_index(source: _ActionSource) -> _WrittenActions:
    """Write the insertions of `morx`, as one list of glyphs."""
    indices: dict[Insertion, int] = {}
    glyphs: list[int] = []
    for insertion in source.distinct(Insertion):
        indices[insertion] = len(glyphs)
        glyphs += insertion.glyphs
    entries = _insertion_entries(source, indices, NO_INDEX)
    return _WrittenActions([source.start], entries, packed("H", glyphs, "a glyph ID"))


def _insertions_by_offset(source: _ActionSource) -> _WrittenActions:
    """Write the insertions of `mort`.

    Apple reads an entry's argument as an offset in bytes, and HarfBuzz as an index. So the glyphs
    are stored twice, once where each will look.
    """
    offsets: dict[Insertion, int] = {}
    lists, copies = bytearray(), bytearray()
    for insertion in source.distinct(Insertion):
        offsets[insertion] = source.start + len(lists)
        glyphs = packed("H", insertion.glyphs, "a glyph ID")
        lists += glyphs
        copies += glyphs + bytes(len(glyphs))
    # Only HarfBuzz reads the offset in the header, which must be positive.
    array_start = max(2, len(lists) - source.start)
    data = lists.ljust(array_start + source.start, b"\0") + copies
    return _WrittenActions([array_start], _insertion_entries(source, offsets, 0), bytes(data))


class _LigatureList:
    """The list of ligatures, with a block for each step that stores."""

    def __init__(self) -> None:
        self.glyphs: list[int] = []
        self._blocks: dict[frozenset[tuple[int, int]], int] = {}

    def shifts(self, components: Sequence[Component]) -> Iterator[int]:
        """What to add to each step's values, so that the sums lead into that step's block.

        Values cannot be negative, so no step's block lies before that of an earlier step.
        """
        reached = 0
        for component in components:
            block = self._block(component, reached) if component.ligatures else reached
            yield block - reached
            reached = block

    def _block(self, component: Component, earliest: int) -> int:
        """Where the component's block begins. A new one is added if none lies late enough."""
        if self._blocks.get(component.ligatures, -1) < earliest:
            self._blocks[component.ligatures] = len(self.glyphs)
            ligatures = dict(component.ligatures)
            if len(self.glyphs) > 0xFFFF:
                raise TooLargeError("the list of ligatures would overflow 16 bits")
            self.glyphs += (ligatures.get(total, 0) for total in range(max(ligatures) + 1))
        return self._blocks[component.ligatures]


def _ligature_actions(source: _ActionSource, *, is_extended: bool) -> _WrittenActions:
    """Write the ligature actions, the ligatures and the components' values, in that order.

    The values come last because in `mort` they depend on where the ligatures are.
    """
    lists = [components for components in dict.fromkeys(source.actions(Component)) if components]
    indices = dict(zip(lists, accumulate(map(len, lists), initial=0), strict=False))
    ligatures, overlay = _LigatureList(), Overlay(shares_offsets=True)
    ligatures_start = source.start + 4 * sum(map(len, lists))
    # The sum of the values is an index in `morx`, and an offset in bytes in `mort`.
    unit, base = (1, 0) if is_extended else (2, ligatures_start)
    steps = []
    for components in lists:
        for number, shift in enumerate(ligatures.shifts(components)):
            flags, values, _, failing = components[number]
            added = unit * shift + (base if number == 0 else 0)
            stored = {glyph: unit * value + added for glyph, value in values}
            steps.append((flags, overlay.place(stored | dict.fromkeys(failing, _OUT_OF_REACH))))
    values_start = ligatures_start + 2 * len(ligatures.glyphs)
    origin = 0 if is_extended else values_start // 2
    words = [flags | ((origin + offset) & COMPONENT_OFFSET) for flags, offset in steps]
    data = packed("I", words, "a ligature action")
    data += packed("H", ligatures.glyphs + overlay.words(), "a ligature's index")
    may_fail = any(component.failing for components in lists for component in components)
    if may_fail and len(ligatures.glyphs) + len(overlay.words()) >= _OUT_OF_REACH:
        raise TooLargeError("the components of its ligatures would overflow 16 bits")

    def entry(components: tuple[Component, ...]) -> tuple[int, ...]:
        if is_extended:
            return (PERFORM_ACTION, indices[components]) if components else (0, 0)
        offset = source.start + 4 * indices[components] if components else 0
        if offset > ACTION_OFFSET:
            raise TooLargeError("the offset of a ligature action would overflow 14 bits")
        return (offset,)

    entries = [entry(components) for components in source.actions(Component)]
    return _WrittenActions([source.start, values_start, ligatures_start], entries, data)


# The key is the kind of subtable, and whether the table is `morx`.
_FORMATS = {
    (Kind.REARRANGEMENT, False): _Format(0, 0, _no_actions),
    (Kind.REARRANGEMENT, True): _Format(0, 0, _no_actions),
    (Kind.CONTEXTUAL, False): _Format(1, 2, _substitution_arrays),
    (Kind.CONTEXTUAL, True): _Format(1, 2, _substitution_lookups),
    (Kind.LIGATURE, False): _Format(3, 0, partial(_ligature_actions, is_extended=False)),
    (Kind.LIGATURE, True): _Format(3, 1, partial(_ligature_actions, is_extended=True)),
    (Kind.INSERTION, False): _Format(1, 2, _insertions_by_offset),
    (Kind.INSERTION, True): _Format(1, 2, _insertions_by_index),
}
