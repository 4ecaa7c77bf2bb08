"""Writing `mort` or `morx`."""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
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

A = TypeVar("A", bound=Action)

# As a component's value, it leads past the end of the subtable.
_OUT_OF_REACH = 0xFFFF


def write_morph(morph: Morph, dialect: Dialect, glyph_count: int) -> bytes:
    chains = (_chain(chain, morph.version, dialect, glyph_count) for chain in morph.chains)
    return struct.pack(">HHI", morph.version, 0, len(morph.chains)) + _joined(chains)


def _joined(parts: Iterable[bytes]) -> bytes:
    """A subtable of a few bytes can grow to many thousands when its glyphs are scattered."""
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
        body = aligned(write_machine(subtable.rules, subtable.kind, dialect, glyph_count))
    else:
        body = aligned(write_substitution(subtable.rules))
    size = struct.calcsize(f">{dialect.subtable_header}") + len(body)
    header = packed(UNSIGNED[dialect.width], (size, subtable.coverage), "a subtable's length")
    return header + subtable.feature_flags.to_bytes(4) + body


def _triggers(subtables: list[MorphSubtable], glyph_count: int) -> bytes:
    size = 4 * ((glyph_count + 31) // 32)
    sets = dict.fromkeys(s.triggers for s in subtables if s.triggers is not None)
    starts = {glyphs: 4 * len(subtables) + size * number for number, glyphs in enumerate(sets)}
    fields = bytearray(size * len(sets))
    for number, glyphs in enumerate(sets):
        for glyph in glyphs:
            fields[size * number + glyph // 8] |= 1 << glyph % 8
    offsets = [0 if s.triggers is None else starts[s.triggers] for s in subtables]
    return packed("I", offsets, "an offset") + fields


class _Job(NamedTuple):
    machine: Machine
    glyph_count: int
    # Where the actions will begin in the subtable.
    start: int

    def actions(self, kind: type[A]) -> Iterator[tuple[A, ...]]:
        """Of each transition."""
        for transition in self.machine.transitions:
            yield tuple(action for action in transition.actions if isinstance(action, kind))

    def distinct(self, kind: type[A]) -> list[A]:
        return list(dict.fromkeys(action for actions in self.actions(kind) for action in actions))


class _Actions(NamedTuple):
    # For the header.
    offsets: list[int]
    # For each transition: further flags, and then its arguments.
    entries: list[tuple[int, ...]]
    data: bytes


class _Form(NamedTuple):
    offset_count: int
    argument_count: int
    write: Callable[[_Job], _Actions]


def write_machine(machine: Machine, kind: Kind, dialect: Dialect, glyph_count: int) -> bytes:
    """The header, states, entries, classes and actions, in that order."""
    form, width = _FORMS[kind, dialect.is_extended], dialect.width
    class_count = len(machine.rows[0])
    cells = [cell for row in machine.rows for cell in row]
    states = aligned(packed(UNSIGNED[width // 2], cells, "the number of entries"))
    states_start = len(aligned(bytes(width * (4 + form.offset_count))))
    entries_start = states_start + len(states)
    entries_size = 2 * (2 + form.argument_count) * len(machine.transitions)
    classes = aligned(_class_table(machine.classes, dialect))
    classes_start = entries_start + len(aligned(bytes(entries_size)))
    actions = form.write(_Job(machine, glyph_count, classes_start + len(classes)))
    entries: list[int] = []
    for (state, flags, _), (more, *arguments) in zip(
        machine.transitions, actions.entries, strict=True
    ):
        target = state if dialect.is_extended else states_start + state * class_count
        entries += (target, flags | more, *arguments)
    offsets = [class_count, classes_start, states_start, entries_start, *actions.offsets]
    header = aligned(packed(UNSIGNED[width], offsets, "an offset in a subtable"))
    return header + states + aligned(packed("H", entries, "an entry")) + classes + actions.data


def write_substitution(substitution: Substitution) -> bytes:
    changes = {old: new for old, new in substitution.pairs if new != old}
    return write_lookup(changes, lambda glyph: glyph)


def _class_table(classes: dict[int, int], dialect: Dialect) -> bytes:
    if dialect.is_extended:
        return write_lookup(classes, lambda _: OUT_OF_BOUNDS)
    glyphs = range(min(classes, default=0), max(classes, default=-1) + 1)
    array = bytes(classes.get(glyph, OUT_OF_BOUNDS) for glyph in glyphs)
    return packed("H", (glyphs.start, len(glyphs)), "a class table") + array


def _no_actions(job: _Job) -> _Actions:
    return _Actions([], [(0,)] * len(job.machine.transitions), b"")


def _substitution_lookups(job: _Job) -> _Actions:
    used = [substitution for substitution in job.distinct(Substitution) if substitution.pairs]
    indices = {substitution: index for index, substitution in enumerate(used)}
    lookups = [write_substitution(substitution) for substitution in used]
    offsets = list(accumulate(map(len, lookups), initial=4 * len(lookups)))[:-1]
    entries = [(0, *(indices.get(s, NO_INDEX) for s in both)) for both in job.actions(Substitution)]
    return _Actions([job.start], entries, packed("I", offsets, "an offset") + b"".join(lookups))


def _substitution_arrays(job: _Job) -> _Actions:
    # A reader tells the arrays apart by their offsets.
    overlay = Overlay(shares_offsets=False)
    used = [substitution for substitution in job.distinct(Substitution) if substitution.pairs]
    places = {s: overlay.place({a: b * (a != b) for a, b in s.pairs}) for s in used}
    # HarfBuzz takes no offset for negative, and adds the glyph even to the 0 that means none.
    # So the arrays begin past every glyph ID, after zeros.
    products = (glyph + 1 for s in used for pair in s.pairs for glyph in pair if glyph != DELETED)
    first = max(job.start // 2, job.glyph_count, *products)
    offsets = {substitution: first + place for substitution, place in places.items()}
    entries = [(0, *(offsets.get(s, 0) for s in both)) for both in job.actions(Substitution)]
    data = bytes(2 * first - job.start) + packed("H", overlay.words(), "a glyph ID")
    return _Actions([job.start], entries, data)


def _insertion_entries(job: _Job, keys: dict[Insertion, int], none: int) -> list[tuple[int, ...]]:
    return [
        (
            len(current.glyphs) << CURRENT_COUNT_SHIFT | len(marked.glyphs),
            *(keys[each] if each.glyphs else none for each in (current, marked)),
        )
        for current, marked in job.actions(Insertion)
    ]


def _insertions_by_index(job: _Job) -> _Actions:
    indices: dict[Insertion, int] = {}
    glyphs: list[int] = []
    for insertion in job.distinct(Insertion):
        indices[insertion] = len(glyphs)
        glyphs += insertion.glyphs
    entries = _insertion_entries(job, indices, NO_INDEX)
    return _Actions([job.start], entries, packed("H", glyphs, "a glyph ID"))


def _insertions_by_offset(job: _Job) -> _Actions:
    """Apple reads a key as an offset in bytes, and HarfBuzz as an index. Each finds a copy."""
    offsets: dict[Insertion, int] = {}
    lists, copies = bytearray(), bytearray()
    for insertion in job.distinct(Insertion):
        offsets[insertion] = job.start + len(lists)
        glyphs = packed("H", insertion.glyphs, "a glyph ID")
        lists += glyphs
        copies += glyphs + bytes(len(glyphs))
    # The header's offset is HarfBuzz's alone, and must be positive.
    array_start = max(2, len(lists) - job.start)
    data = lists.ljust(array_start + job.start, b"\0") + copies
    return _Actions([array_start], _insertion_entries(job, offsets, 0), bytes(data))


class _Ligatures:
    """The list of ligatures, with a block for each step that stores."""

    def __init__(self) -> None:
        self.glyphs: list[int] = []
        self._blocks: dict[frozenset[tuple[int, int]], int] = {}

    def shifts(self, components: Sequence[Component]) -> Iterator[int]:
        """What to add to each step's values, for the sums to reach its block. They only rise."""
        reached = 0
        for component in components:
            block = self._block(component, reached) if component.ligatures else reached
            yield block - reached
            reached = block

    def _block(self, component: Component, earliest: int) -> int:
        if self._blocks.get(component.ligatures, -1) < earliest:
            self._blocks[component.ligatures] = len(self.glyphs)
            ligatures = dict(component.ligatures)
            if len(self.glyphs) > 0xFFFF:
                raise TooLargeError("the list of ligatures would overflow 16 bits")
            self.glyphs += (ligatures.get(total, 0) for total in range(max(ligatures) + 1))
        return self._blocks[component.ligatures]


def _ligature_actions(job: _Job, is_extended: bool) -> _Actions:
    """Actions, ligatures and then the values, which in `mort` depend on where the ligatures are."""
    lists = [components for components in dict.fromkeys(job.actions(Component)) if components]
    indices = dict(zip(lists, accumulate(map(len, lists), initial=0), strict=False))
    ligatures, overlay = _Ligatures(), Overlay(shares_offsets=True)
    ligatures_start = job.start + 4 * sum(map(len, lists))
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
    words = [flags | (origin + offset) & COMPONENT_OFFSET for flags, offset in steps]
    data = packed("I", words, "a ligature action")
    data += packed("H", ligatures.glyphs + overlay.words(), "a ligature's index")
    may_fail = any(component.failing for components in lists for component in components)
    if may_fail and len(ligatures.glyphs) + len(overlay.words()) >= _OUT_OF_REACH:
        raise TooLargeError("the components of its ligatures would overflow 16 bits")

    def entry(components: tuple[Component, ...]) -> tuple[int, ...]:
        if is_extended:
            return (PERFORM_ACTION, indices[components]) if components else (0, 0)
        offset = job.start + 4 * indices[components] if components else 0
        if offset > ACTION_OFFSET:
            raise TooLargeError("the offset of a ligature action would overflow 14 bits")
        return (offset,)

    entries = [entry(components) for components in job.actions(Component)]
    return _Actions([job.start, values_start, ligatures_start], entries, data)


# By kind, and by whether it is for `morx`.
_FORMS = {
    (Kind.REARRANGEMENT, False): _Form(0, 0, _no_actions),
    (Kind.REARRANGEMENT, True): _Form(0, 0, _no_actions),
    (Kind.CONTEXTUAL, False): _Form(1, 2, _substitution_arrays),
    (Kind.CONTEXTUAL, True): _Form(1, 2, _substitution_lookups),
    (Kind.LIGATURE, False): _Form(3, 0, lambda job: _ligature_actions(job, is_extended=False)),
    (Kind.LIGATURE, True): _Form(3, 1, lambda job: _ligature_actions(job, is_extended=True)),
    (Kind.INSERTION, False): _Form(1, 2, _insertions_by_offset),
    (Kind.INSERTION, True): _Form(1, 2, _insertions_by_index),
}
