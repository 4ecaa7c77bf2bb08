"""`morx` and the older `mort`: chains of substitutions, ligatures, insertions and rearrangements.

Both tables do arithmetic on glyph IDs, so new IDs cannot be patched in. To rewrite one:

1. Read the rules that can apply to the kept glyphs into a model without such arithmetic.
2. Give every glyph in the model its new ID.
3. Write the model out as a new table.

`closure` and `describe` work on the same model.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6morx.html
https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6mort.html
"""

from collections import defaultdict
from collections.abc import Set

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.aat.model import (
    DELETED,
    DIALECTS,
    Action,
    Component,
    Insertion,
    Machine,
    MorphSubtable,
    Substitution,
)
from ttcbuild.tables.aat.reading import read_morph
from ttcbuild.tables.aat.writing import write_morph
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.glyph_map import GlyphMap


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The further glyphs that the rules can make of these."""
    products = read_morph(member, tags[0], glyphs).products()
    return {glyph for glyph in products if glyph < member.glyph_count and glyph not in glyphs}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Write the table for the kept glyphs, with their new IDs.

    The table stays even with no rule left, since without it shapers would turn to GSUB.
    """
    (tag,) = tags
    morph = read_morph(member, tag, glyph_map.new_ids)
    for chain in morph.chains:
        chain.subtables[:] = [_renumbered_subtable(each, glyph_map) for each in chain.subtables]
    return {tag: write_morph(morph, DIALECTS[tag], glyph_map.new_count)}


def _renumbered_subtable(subtable: MorphSubtable, glyph_map: GlyphMap) -> MorphSubtable:
    rules = subtable.rules
    if isinstance(rules, Machine):
        actions = {action: _renumbered_action(action, glyph_map) for action in subtable.actions()}
        rules = Machine(
            {_new_id(glyph, glyph_map): number for glyph, number in rules.classes.items()},
            rules.rows,
            [t._replace(actions=tuple(actions[a] for a in t.actions)) for t in rules.transitions],
        )
    else:
        rules = _renumbered_substitution(rules, glyph_map)
    triggers = subtable.triggers and frozenset(glyph_map.new_ids[g] for g in subtable.triggers)
    return subtable._replace(rules=rules, triggers=triggers)


def _renumbered_action(action: Action, glyph_map: GlyphMap) -> Action:
    if isinstance(action, Substitution):
        return _renumbered_substitution(action, glyph_map)
    if isinstance(action, Insertion):
        return Insertion(tuple(_new_id(glyph, glyph_map) for glyph in action.glyphs))
    return Component(
        action.flags,
        frozenset((_new_id(glyph, glyph_map), value) for glyph, value in action.values),
        frozenset((total, _new_id(glyph, glyph_map)) for total, glyph in action.ligatures),
        frozenset(_new_id(glyph, glyph_map) for glyph in action.failing),
    )


def _renumbered_substitution(substitution: Substitution, glyph_map: GlyphMap) -> Substitution:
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
    # An ID past the last glyph, which rules pass to one another, stays as far past it.
    beyond = glyph - glyph_map.old_count + glyph_map.new_count
    if beyond >= DELETED:
        raise MalformedError(f"it uses the ID {glyph}, past its glyphs, and no such ID is left")
    return beyond


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    morph = read_morph(member, tags[0], labels.by_glyph)
    features = [(c.default_flags, c.features, len(c.subtables)) for c in morph.chains]
    facts: Facts = {("version", None): morph.version, ("features", None): tuple(features)}
    for number, subtable in enumerate(morph.subtables()):
        subject = f"{subtable.kind.name.lower()} subtable {number}"
        facts[subject, None] = _structure(subtable, labels)
        for glyph, statements in _statements(subtable, labels).items():
            if glyph in labels:
                facts[subject, labels[glyph]] = tuple(statements)
            else:
                facts[f"{subject}, for {_label_or_name(glyph, labels)}", None] = tuple(statements)
    return facts


def _label_or_name(glyph: int, labels: Labels) -> int | str:
    """A glyph's label, or words for an ID that is no glyph of the font."""
    if glyph == DELETED:
        return "the deleted glyph"
    if glyph >= labels.glyph_count:
        return f"the ID {glyph - labels.glyph_count + 1} past the last glyph"
    return labels[glyph]


def _structure(subtable: MorphSubtable, labels: Labels) -> object:
    """What a subtable says apart from its statements on single glyphs: flags, states, results."""
    header = subtable.coverage, subtable.feature_flags, subtable.triggers is None
    if not isinstance(subtable.rules, Machine):
        return header
    numbers = {action: number for number, action in enumerate(subtable.actions())}
    transitions = tuple(
        (state, flags, tuple(numbers[action] for action in actions))
        for state, flags, actions in subtable.rules.transitions
    )
    outcomes = tuple(_outcome(action, labels) for action in numbers)
    return header, tuple(subtable.rules.rows), transitions, outcomes


def _outcome(action: Action, labels: Labels) -> object:
    """The glyphs that an insertion or ligature makes. Substitutes are stated glyph by glyph."""
    if isinstance(action, Substitution):
        return None
    if isinstance(action, Insertion):
        return tuple(_label_or_name(glyph, labels) for glyph in action.glyphs)
    ligatures = ((total, _label_or_name(g, labels)) for total, g in sorted(action.ligatures))
    return action.flags, tuple(ligatures)


def _statements(subtable: MorphSubtable, labels: Labels) -> dict[int, list[object]]:
    """By glyph, each thing that a subtable says of that glyph alone."""
    said: dict[int, list[object]] = defaultdict(list)
    for glyph in subtable.triggers or ():
        said[glyph].append("covered")
    if isinstance(subtable.rules, Machine):
        for glyph, number in subtable.rules.classes.items():
            said[glyph].append(("class", number))
    for number, action in enumerate(subtable.actions()):
        if isinstance(action, Substitution):
            for old, new in action.pairs:
                said[old].append(("substitute", number, _label_or_name(new, labels)))
        elif isinstance(action, Component):
            for glyph, value in action.values:
                said[glyph].append(("component", number, value))
            for glyph in action.failing:
                said[glyph].append(("failing component", number))
    return said
