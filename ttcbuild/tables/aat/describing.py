"""What `mort` or `morx` says, with each glyph called by its label."""

from collections.abc import Iterator

from ttcbuild.tables.aat.model import (
    DELETED,
    Action,
    Insertion,
    Machine,
    Morph,
    Substitution,
    Subtable,
)
from ttcbuild.tables.facts import Facts, Labels


def morph_facts(morph: Morph, labels: Labels) -> Facts:
    settings = [
        (chain.default_flags, chain.features, len(chain.subtables)) for chain in morph.chains
    ]
    facts: Facts = {("version", None): morph.version, ("features", None): tuple(settings)}
    subtables = (subtable for chain in morph.chains for subtable in chain.subtables)
    for number, subtable in enumerate(subtables):
        subject = f"{subtable.kind.name.lower()} subtable {number}"
        facts[subject, None] = _structure(subtable, labels)
        for glyph, said in _by_glyph(subtable, labels).items():
            if glyph in labels:
                facts[subject, labels[glyph]] = tuple(said)
            else:
                facts[f"{subject}, for {_name(glyph, labels)}", None] = tuple(said)
    return facts


def _name(glyph: int, labels: Labels) -> int | str:
    if glyph == DELETED:
        return "the deleted glyph"
    if glyph >= labels.glyph_count:
        return f"the ID {glyph - labels.glyph_count + 1} past the last glyph"
    return labels[glyph]


def _structure(subtable: Subtable, labels: Labels) -> object:
    """All that is about no one glyph."""
    settings = subtable.coverage, subtable.feature_flags, subtable.triggers is None
    if not isinstance(subtable.rules, Machine):
        return settings
    numbers = {action: number for number, action in enumerate(subtable.actions())}
    transitions = tuple(
        (state, flags, tuple(numbers[action] for action in actions))
        for state, flags, actions in subtable.rules.transitions
    )
    outcomes = tuple(_outcome(action, labels) for action in numbers)
    return settings, tuple(subtable.rules.rows), transitions, outcomes


def _outcome(action: Action, labels: Labels) -> object:
    if isinstance(action, Substitution):
        return None
    if isinstance(action, Insertion):
        return tuple(_name(glyph, labels) for glyph in action.glyphs)
    return action.flags, tuple((total, _name(g, labels)) for total, g in sorted(action.ligatures))


def _by_glyph(subtable: Subtable, labels: Labels) -> dict[int, list[object]]:
    said: dict[int, list[object]] = {}
    for glyph, statement in _statements(subtable, labels):
        said.setdefault(glyph, []).append(statement)
    return said


def _statements(subtable: Subtable, labels: Labels) -> Iterator[tuple[int, object]]:
    for glyph in subtable.triggers or ():
        yield glyph, "covered"
    if isinstance(subtable.rules, Machine):
        for glyph, number in subtable.rules.classes.items():
            yield glyph, ("class", number)
    for number, action in enumerate(subtable.actions()):
        if isinstance(action, Substitution):
            for old, new in action.pairs:
                yield old, ("substitute", number, _name(new, labels))
        elif not isinstance(action, Insertion):
            for glyph, value in action.values:
                yield glyph, ("component", number, value)
            for glyph in action.failing:
                yield glyph, ("failing component", number)
