"""`morx`: chains of substitutions, ligatures, insertions and rearrangements."""

from collections.abc import Iterator, Set

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.aat.model import (
    DELETED,
    DIALECTS,
    Action,
    Component,
    Insertion,
    Machine,
    Morph,
    MorphSubtable,
    Substitution,
)
from ttcbuild.tables.aat.reading import read_morph
from ttcbuild.tables.aat.writing import write_morph
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.glyph_map import GlyphMap


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    products = read_morph(member, tags[0], glyphs).products()
    return {glyph for glyph in products if glyph < member.glyph_count and glyph not in glyphs}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """The table stays even with no rule left, since without it shapers would turn to GSUB."""
    (tag,) = tags
    morph = renumbered(read_morph(member, tag, glyph_map.new_ids), glyph_map)
    return {tag: write_morph(morph, DIALECTS[tag], glyph_map.new_count)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    return morph_facts(read_morph(member, tags[0], labels.by_glyph), labels)


def renumbered(morph: Morph, glyph_map: GlyphMap) -> Morph:
    """`morph` must have been read for the glyphs that the map keeps."""
    chains = [
        chain._replace(subtables=[_subtable(subtable, glyph_map) for subtable in chain.subtables])
        for chain in morph.chains
    ]
    return morph._replace(chains=chains)


def _subtable(subtable: MorphSubtable, glyph_map: GlyphMap) -> MorphSubtable:
    rules = subtable.rules
    if isinstance(rules, Machine):
        actions = {action: _action(action, glyph_map) for action in subtable.actions()}
        rules = Machine(
            {_new_id(glyph, glyph_map): number for glyph, number in rules.classes.items()},
            rules.rows,
            [t._replace(actions=tuple(actions[a] for a in t.actions)) for t in rules.transitions],
        )
    else:
        rules = _substitution(rules, glyph_map)
    triggers = subtable.triggers and frozenset(glyph_map.new_ids[g] for g in subtable.triggers)
    return subtable._replace(rules=rules, triggers=triggers)


def _action(action: Action, glyph_map: GlyphMap) -> Action:
    if isinstance(action, Substitution):
        return _substitution(action, glyph_map)
    if isinstance(action, Insertion):
        return Insertion(tuple(_new_id(glyph, glyph_map) for glyph in action.glyphs))
    return Component(
        action.flags,
        frozenset((_new_id(glyph, glyph_map), value) for glyph, value in action.values),
        frozenset((total, _new_id(glyph, glyph_map)) for total, glyph in action.ligatures),
        frozenset(_new_id(glyph, glyph_map) for glyph in action.failing),
    )


def _substitution(substitution: Substitution, glyph_map: GlyphMap) -> Substitution:
    """A glyph whose substitute is dropped stays as it is."""
    kept = ((old, old if _is_dropped(new, glyph_map) else new) for old, new in substitution.pairs)
    return Substitution(frozenset((_new_id(a, glyph_map), _new_id(b, glyph_map)) for a, b in kept))


def _is_dropped(glyph: int, glyph_map: GlyphMap) -> bool:
    return glyph < glyph_map.old_count and glyph not in glyph_map.new_ids


def _new_id(glyph: int, glyph_map: GlyphMap) -> int:
    if _is_dropped(glyph, glyph_map):
        raise MalformedError(
            f"a ligature or an insertion leads to glyph {glyph}, which is not kept"
        )
    if glyph == DELETED:
        return DELETED
    if glyph < glyph_map.old_count:
        return glyph_map.new_ids[glyph]
    beyond = glyph - glyph_map.old_count + glyph_map.new_count
    if beyond >= DELETED:
        raise MalformedError(f"it uses the ID {glyph}, past its glyphs, and no such ID is left")
    return beyond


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


def _structure(subtable: MorphSubtable, labels: Labels) -> object:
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


def _by_glyph(subtable: MorphSubtable, labels: Labels) -> dict[int, list[object]]:
    said: dict[int, list[object]] = {}
    for glyph, statement in _statements(subtable, labels):
        said.setdefault(glyph, []).append(statement)
    return said


def _statements(subtable: MorphSubtable, labels: Labels) -> Iterator[tuple[int, object]]:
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
