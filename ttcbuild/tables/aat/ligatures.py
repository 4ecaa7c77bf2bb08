"""Reading a ligature subtable.

An action adds a glyph's ID to an offset to find its value, in an array without bounds. So the
state machine is followed, to learn which glyphs each action can pop. That includes ligatures,
which stay on the stack. A font need have no entry for these: where the arithmetic leads out of the
subtable, a shaper forms no ligature.

1. Read each entry's list of actions. Each action is a step that pops one glyph.
2. List the moves of the state machine, with what each pushes and pops.
3. Work out for each state how deep into the stack later actions can reach.
4. Carry the sets of glyphs that can be on the stack along the moves, until none grows.
5. Make a `Component` of each step: the glyphs that it has met, and the ligatures they lead to.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6morx.html
"""

from itertools import zip_longest
from typing import NamedTuple

from ttcbuild.errors import MalformedError, TruncatedError
from ttcbuild.tables.aat.model import (
    ACTION_OFFSET,
    COMPONENT_OFFSET,
    DONT_ADVANCE,
    LAST,
    PERFORM_ACTION,
    SET_MARK,
    STORE,
    Action,
    Component,
    Machine,
)
from ttcbuild.tables.aat.states import START_STATES, Scope, StateTable, StoredEntry
from ttcbuild.tables.binary import Reader

# HarfBuzz's stack holds this many glyphs. Apple's holds 16.
_STACK_SIZE = 64
_NOTHING: frozenset[int] = frozenset()

# The glyphs that can be at each depth, from the top.
Stack = tuple[frozenset[int], ...]


class _Node(NamedTuple):
    """A state of the machine, split in two by whether the current glyph is already pushed."""

    state: int
    # If the current glyph is on top of the stack, pushing it again does nothing.
    is_pushed: bool


class _Move(NamedTuple):
    """An entry of the state table, as taken from one node to another."""

    start: _Node
    end: _Node
    # The classes of the glyph that is pushed, if one is.
    pushed: list[int]
    action: "_ActionList | None"


def read_ligatures(reader: Reader, scope: Scope) -> Machine:
    is_extended = scope.dialect.is_extended
    table = StateTable(reader, scope, argument_count=int(is_extended))
    first_action = table.further_offsets(1)[0]

    def action_offset(entry: StoredEntry) -> int | None:
        if not is_extended:
            return entry.flags & ACTION_OFFSET or None
        return first_action + 4 * entry.arguments[0] if entry.flags & PERFORM_ACTION else None

    offsets = {entry: action_offset(entry) for entries in table.exits for entry in entries}
    lists = {at: _ActionList(table, at) for at in dict.fromkeys(offsets.values()) if at is not None}
    actions = {entry: lists[at] for entry, at in offsets.items() if at is not None}
    _follow_stack(table, _moves(table, actions))
    components = {action: action.components() for action in lists.values()}

    def meaning(entry: StoredEntry) -> tuple[int, tuple[Action, ...]]:
        flags = entry.flags & (SET_MARK | DONT_ADVANCE)
        return flags, components[actions[entry]] if entry in actions else ()

    return table.machine(meaning)


class _ActionList:
    """The actions that form a ligature, and the glyphs that each has been found to pop."""

    def __init__(self, table: StateTable, offset: int) -> None:
        self._reader, self._scope = table.reader, table.scope
        _, self._values_start, self._ligatures_start = table.further_offsets(3)
        self.words: list[int] = []
        while not self.words or not self.words[-1] & LAST:
            if len(self.words) == _STACK_SIZE:
                raise MalformedError(f"a ligature has more than {_STACK_SIZE} components")
            self.words += self._reader.unsigned(offset + 4 * len(self.words), 1, 4)
        # For each step, the glyphs that it has met and their values. None is out of bounds.
        self._values: list[dict[int, int | None]] = [{} for _ in self.words]
        # The ligatures that the last step can store.
        self.results = _NOTHING
        self.may_fail = False

    def pop(self, stack: Stack) -> bool:
        """Let each step meet the glyphs at its depth, and return whether any was new to it."""
        is_new = False
        for word, values, glyphs in zip(self.words, self._values, stack, strict=False):
            for glyph in sorted(glyphs - values.keys()):
                self._reader.spend(2)
                values[glyph] = self._value(word, glyph)
                is_new = True
        if is_new:
            components = self.components()
            self.may_fail = any(component.failing for component in components)
            made = components[-1].products()
            self.results = frozenset(glyph for glyph in made if glyph in self._scope.glyphs)
        return is_new

    def components(self) -> tuple[Component, ...]:
        """The steps as the model has them, for the glyphs that they have met so far."""
        components, sums, base = [], {0}, 0
        # The sums of `mort` count bytes.
        unit = 1 if self._scope.dialect.is_extended else 2
        for word, met, stored in zip(self.words, self._values, self._usable_values(), strict=True):
            least = min(stored.values(), default=0)
            if any((value - least) % unit for value in stored.values()):
                raise MalformedError("a ligature action leads into the middle of a glyph ID")
            values = {glyph: (value - least) // unit for glyph, value in stored.items()}
            addends = set(values.values())
            self._reader.spend(4 + len(values) + len(sums) * len(addends))
            sums = {total + addend for total in sums for addend in addends}
            base += least
            stores = sums if word & (STORE | LAST) else ()
            ligatures = frozenset((total, self._ligature(base + unit * total)) for total in stores)
            flags = word & ~COMPONENT_OFFSET
            failing = frozenset(met.keys() - stored.keys())
            components.append(Component(flags, frozenset(values.items()), ligatures, failing))
        return tuple(components)

    def _usable_values(self) -> list[dict[int, int]]:
        """For each step, the values of the glyphs that can lead to a ligature in the subtable."""
        steps = [{g: v for g, v in met.items() if v is not None} for met in self._values]
        first = 0
        for end, word in enumerate(self.words, 1):
            if word & (STORE | LAST) and all(self._values[:end]):
                while self._drop_failing(steps[:end], first):
                    self._reader.spend(sum(map(len, steps)))
                first = end
        # Where the stack runs out before the next store, the values make no difference.
        return steps[:first] + [dict.fromkeys(met, 0) for met in self._values[first:]]

    def _drop_failing(self, steps: list[dict[int, int]], first: int) -> bool:
        """From the step `first` on, remove the glyphs that fail whatever the others are.

        Returns whether to try again, since one removal can make other glyphs fail.
        """
        if not all(steps):
            for values in steps[first:]:
                values.clear()
            return False
        extremes = [(min(values.values()), max(values.values())) for values in steps]
        least_sum, greatest_sum = map(sum, zip(*extremes, strict=True))
        count = sum(map(len, steps))
        for values, (least, greatest) in zip(steps[first:], extremes[first:], strict=True):
            for glyph, value in list(values.items()):
                earliest = self._ligature_offset(value + least_sum - least)
                latest = self._ligature_offset(value + greatest_sum - greatest)
                if earliest + 2 > self._reader.size or latest < self._ligatures_start:
                    del values[glyph]
        return sum(map(len, steps)) < count

    def _value(self, word: int, glyph: int) -> int | None:
        """Read the value that an action gives a glyph, or None if it lies out of bounds."""
        # The offset is a signed number of 30 bits.
        sign = (COMPONENT_OFFSET + 1) // 2
        index = glyph + ((word & COMPONENT_OFFSET) ^ sign) - sign
        start = self._values_start
        place = start + 2 * index if self._scope.dialect.is_extended else 2 * index
        if start <= place < self._reader.size - 1:
            return self._reader.word(place)
        if word & (STORE | LAST):
            return None
        # A rewritten table can fail only where it stores, and the stack might run out before.
        raise TruncatedError(f"the ligature component for glyph {glyph} is out of bounds")

    def _ligature_offset(self, total: int) -> int:
        """Where in the subtable the ligature for a sum of values lies."""
        return self._ligatures_start + 2 * total if self._scope.dialect.is_extended else total

    def _ligature(self, total: int) -> int:
        ligatures = self._reader.part("a ligature", self._ligatures_start)
        return ligatures.word(self._ligature_offset(total) - self._ligatures_start)


def _moves(table: StateTable, actions: dict[StoredEntry, _ActionList]) -> list[_Move]:
    """List every move that can be reached from the start states."""
    nodes = [_Node(state, is_pushed=False) for state in START_STATES]
    seen, moves = set(nodes), []
    for node in nodes:  # The list grows as new nodes are reached.
        for entry, classes in table.exits[node.state].items():
            action, pushes = actions.get(entry), bool(entry.flags & SET_MARK)
            joins_glyphs = action is not None and len(action.words) > 1
            stays = bool(entry.flags & DONT_ADVANCE) and not joins_glyphs
            end = _Node(entry.state, is_pushed=stays and (pushes or node.is_pushed))
            pushed = classes if pushes and not node.is_pushed else []
            moves.append(_Move(node, end, pushed, action))
            if end not in seen:
                seen.add(end)
                nodes.append(end)
    return moves


def _depths(table: StateTable, moves: list[_Move], limit: int) -> dict[_Node, int]:
    """For each node, how much of the stack can still be popped. Failed matches lie beneath."""
    depths = dict.fromkeys((move.start for move in moves), 0)
    is_settled = False
    while not is_settled:
        is_settled = True
        table.reader.spend(len(moves))
        for move in reversed(moves):
            depth = depths[move.end]
            if move.action:
                depth = len(move.action.words) + max(0, depth - 1)
            if move.pushed:
                depth -= 1
            depth = limit if depths[move.end] == limit else min(limit, depth)
            if depth > depths[move.start]:
                depths[move.start] = depth
                is_settled = False
    return depths


def _follow_stack(table: StateTable, moves: list[_Move]) -> None:
    """Show each list of actions every glyph that it can find on the stack."""
    longest = max((len(move.action.words) for move in moves if move.action), default=0)
    # In a stack of this depth, the last set of glyphs stands for all that lie deeper too.
    limit = 2 * longest + 1
    depths = _depths(table, moves, limit)
    moves = [move for move in moves if move.action or depths[move.end]]
    stacks: dict[_Node, Stack] = {node: (_NOTHING,) * depth for node, depth in depths.items()}
    is_settled = False
    while not is_settled:
        is_settled = True
        for move in moves:
            stack, known = stacks[move.start], stacks[move.end]
            if len(stack) == limit:
                stack += stack[-1:] * longest
            if move.pushed:
                stack = (frozenset(table.glyphs_of(move.pushed)), *stack)
            table.reader.spend(sum(1 + len(glyphs) // 8 for glyphs in (*stack, *known)) + 1)
            if move.action:
                if move.action.pop(stack):
                    is_settled = False
                # The ligature stays on the stack, and can be a component of the next.
                joined = (move.action.results, *stack[len(move.action.words) :])
                unjoined = stack if move.action.may_fail else ()
                stack = tuple(a | b for a, b in zip_longest(joined, unjoined, fillvalue=_NOTHING))
            if len(known) == limit:
                stack = (*stack[: limit - 1], _NOTHING.union(*stack[limit - 1 :]))
            by_depth = zip_longest(known, stack[: len(known)], fillvalue=_NOTHING)
            stacks[move.end] = tuple(old | new for old, new in by_depth)
            is_settled &= stacks[move.end] == known
