"""The rules of `mort` or `morx` under other glyph IDs."""

from ttcbuild.errors import MalformedError
from ttcbuild.tables.aat.model import (
    DELETED,
    Action,
    Component,
    Insertion,
    Machine,
    Morph,
    Substitution,
    Subtable,
)
from ttcbuild.tables.glyph_map import GlyphMap


def renumbered(morph: Morph, glyph_map: GlyphMap) -> Morph:
    """`morph` must have been read for the glyphs that the map keeps."""
    chains = [
        chain._replace(subtables=[_subtable(subtable, glyph_map) for subtable in chain.subtables])
        for chain in morph.chains
    ]
    return morph._replace(chains=chains)


def _subtable(subtable: Subtable, glyph_map: GlyphMap) -> Subtable:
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
