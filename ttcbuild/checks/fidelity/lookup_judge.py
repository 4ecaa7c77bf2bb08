"""Whether lookups of a member do what those of its source do, whatever their numbers."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from operator import sub
from typing import Any, NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Budget, signed
from ttcbuild.tables.facts import Digested
from ttcbuild.tables.layout.lookups import ClassPairs, Context, Value
from ttcbuild.tables.layout.restriction import RestrictedRules, kerning

# In place of a lookup's number, where only the other font has a lookup.
_ABSENT = -1
# Shapers follow nested lookups no deeper.
_MOST_NESTING = 64
# The bits of a lookup flag that are not about marks: direction, and skipping bases or ligatures.
_PLAIN_FLAGS = 0x07

# A lookup's number, after the index in a context's input at which it is applied.
Step = tuple[int, int]


class Place(NamedTuple):
    """A position in the design space, as each font's scalar for each of its regions."""

    theirs: dict[str, float]
    ours: dict[str, float]
    tolerance: int


class LookupJudge:
    """Compares lookups exactly or, if given `places`, by their values there."""

    def __init__(
        self, theirs: RestrictedRules, ours: RestrictedRules, places: list[Place], budget: Budget
    ) -> None:
        self._theirs, self._ours, self._places, self._spend = theirs, ours, places, budget.spend
        self._known: dict[tuple[int, int], set[int]] = {}
        self._depth = 0
        self._is_near: Callable[[Any, Any], bool] = cache(self._near)
        self._columns_of, self._cells = cache(_columns), cache(self._joint_classes)
        self._unequal_seconds = cache(self._compare_rows)

    def align(self, theirs: Sequence[Step], ours: Sequence[Step]) -> tuple[list[Step], set[int]]:
        """Pair two lists of lookups in order, passing over those that do nothing.

        Returns the pairs of lookup numbers, and the glyphs whose rules are the first to differ.
        """
        self._spend(len(theirs) + len(ours))
        olds = [step for step in reversed(theirs) if self._theirs.lookup(step[1]).rules]
        news = [step for step in reversed(ours) if self._ours.lookup(step[1]).rules]
        pairs = []
        while olds or news:
            old_index, old = olds[-1] if olds else (0, _ABSENT)
            new_index, new = news[-1] if news else (0, _ABSENT)
            if olds and news and old_index == new_index and not self._differing(old, new):
                pairs.append((olds.pop()[1], news.pop()[1]))
            elif olds and not self._differing(old, _ABSENT):
                olds.pop()
            elif news and not self._differing(_ABSENT, new):
                news.pop()
            else:
                return pairs, self._differing(old, new) or self._differing(old, _ABSENT)
        return pairs, set()

    def _differing(self, old: int, new: int) -> set[int]:
        """The glyphs at which the two lookups start different rules."""
        if (old, new) not in self._known:
            if self._depth > _MOST_NESTING:
                raise MalformedError(f"its lookups are nested more than {_MOST_NESTING} deep")
            # Lookups that call themselves are equal if all else in them is.
            self._known[old, new] = set()
            self._depth += 1
            self._known[old, new] = self._compare(old, new)
            self._depth -= 1
        return self._known[old, new]

    def _compare(self, old: int, new: int) -> set[int]:
        theirs, ours = self._theirs.lookup(old), self._ours.lookup(new)
        self._spend(sum(map(len, (*theirs.rules.values(), *ours.rules.values()))))
        if theirs.rules and ours.rules:
            if theirs.kind != ours.kind or not self._has_same_flags(theirs.flags, ours.flags):
                return {*theirs.rules, *ours.rules}
            if theirs.kind != "context" and not self._places and theirs.rules == ours.rules:
                return set()
        kind = theirs.kind or ours.kind
        if kind == "context" and not (theirs.rules and ours.rules):
            is_same: Callable[[Any, Any], bool] = self._are_idle
        else:
            by_kind = {"context": self._has_same_contexts, "pair": self._has_same_kerning}
            is_same = by_kind.get(kind, partial(self._has_same_effect, kind))
        # Many glyphs have the same rules, as do all of one class.
        is_same = cache(is_same)
        return {
            glyph
            for glyph in theirs.rules.keys() | ours.rules.keys()
            if not is_same(tuple(theirs.rules.get(glyph, ())), tuple(ours.rules.get(glyph, ())))
        }

    def _has_same_flags(self, theirs: tuple[int, ...], ours: tuple[int, ...]) -> bool:
        if theirs == ours and len(theirs) == 1:
            return True
        self._spend(len(self._theirs.labels) // 16)
        unequal = self._theirs.unfiltered(theirs) ^ self._ours.unfiltered(ours)
        return not (theirs[0] ^ ours[0]) & _PLAIN_FLAGS and self._theirs.marks().isdisjoint(unequal)

    def _has_same_effect(self, kind: str, theirs: Any, ours: Any) -> bool:
        return self._is_near(self._theirs.effect(kind, theirs), self._ours.effect(kind, ours))

    def _has_same_contexts(self, theirs: Any, ours: Any) -> bool:
        self._spend(sum(map(len, (*theirs, *ours))))
        olds, news = list(self._theirs.contexts(theirs)), list(self._ours.contexts(ours))
        return [rule[:3] for rule in olds] == [rule[:3] for rule in news] and not any(
            self.align(_steps(old), _steps(new))[1] for old, new in zip(olds, news, strict=True)
        )

    def _are_idle(self, theirs: Any, ours: Any) -> bool:
        """Whether these contexts call no lookup that does anything."""
        self._spend(sum(map(len, (*theirs, *ours))))
        olds = [step for rule in self._theirs.contexts(theirs) for step in _steps(rule)]
        news = [step for rule in self._ours.contexts(ours) for step in _steps(rule)]
        return not self.align(olds, news)[1]

    def _has_same_kerning(self, theirs: Any, ours: Any) -> bool:
        (old_listed, old_row), (new_listed, new_row) = kerning(theirs), kerning(ours)
        listed = old_listed.keys() | new_listed.keys()
        self._spend(len(listed) * (len(theirs) + len(ours)) // 4)
        olds = self._values(listed, old_listed, old_row)
        news = self._values(listed, new_listed, new_row)
        unequal = self._unequal_seconds(old_row, new_row)
        return unequal <= listed and all(map(self._is_near, olds, news))

    def _values(self, seconds: set[int], listed: dict[int, Any], row: ClassPairs) -> list[Any]:
        """One glyph's kerning with each of these second glyphs."""
        columns = self._columns_of(row.seconds)
        return [listed.get(second) or row.values[columns.get(second, 0)] for second in seconds]

    def _compare_rows(self, theirs: ClassPairs, ours: ClassPairs) -> set[int]:
        """The second glyphs to which two rows of class kerning give different values."""
        cells, unequal = self._cells(theirs.seconds, ours.seconds), set()
        self._spend(len(cells))
        for (old, new), glyphs in cells.items():
            if not self._is_near(theirs.values[old], ours.values[new]):
                self._spend(len(glyphs))
                unequal.update(glyphs)
        return unequal

    def _joint_classes(self, theirs: Digested, ours: Digested) -> dict[tuple[int, int], list[int]]:
        """All glyphs, by their column in the source's kerning and their column in the member's."""
        self._spend(len(self._theirs.labels))
        olds, news = self._columns_of(theirs), self._columns_of(ours)
        cells: dict[tuple[int, int], list[int]] = {}
        for glyph in self._theirs.labels:
            cells.setdefault((olds.get(glyph, 0), news.get(glyph, 0)), []).append(glyph)
        return cells

    def _near(self, theirs: Any, ours: Any) -> bool:
        """Whether two effects are equal, but for rounding in the values that they hold."""
        if not (self._places and isinstance(theirs, tuple) and isinstance(ours, tuple)):
            return bool(theirs == ours)
        if not (isinstance(theirs, Value) and isinstance(ours, Value)):
            self._spend(len(theirs))
            return len(theirs) == len(ours) and all(map(self._is_near, theirs, ours))
        for old_scalars, new_scalars, tolerance in self._places:
            self._spend(1)
            (old, old_hints), (new, new_hints) = _at(theirs, old_scalars), _at(ours, new_scalars)
            if old_hints != new_hints or max(map(abs, map(sub, old, new))) > tolerance:
                return False
        return True


def _steps(rule: Context) -> list[Step]:
    return list(zip(rule.actions[::2], rule.actions[1::2], strict=True))


def _columns(classes: Digested) -> dict[int, int]:
    return {glyph: column for column, glyphs in enumerate(classes, 1) for glyph in glyphs}


def _at(value: Value, scalars: dict[str, float]) -> tuple[list[float], list[Any]]:
    """The value's four distances with their deltas applied, and its hints as they are."""
    distances, hints = [0.0] * 4, []
    for number, content in value:
        if number < 4:
            distances[number] += signed(content)
        elif isinstance(content, Digested):
            for region, delta in content:
                distances[number - 4] += scalars[region] * delta
        else:
            hints.append((number, content))
    return distances, hints
