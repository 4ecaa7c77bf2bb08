"""`morx`: chains of substitutions, ligatures, insertions and rearrangements."""

from collections.abc import Set

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.aat.describing import morph_facts
from ttcbuild.tables.aat.model import DIALECTS
from ttcbuild.tables.aat.reading import read_morph
from ttcbuild.tables.aat.renumbering import renumbered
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
