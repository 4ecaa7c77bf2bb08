"""Giving one member's tables new glyph IDs, in a glyph set that has other members' glyphs too."""

from collections.abc import Sequence, Set
from itertools import chain, count

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import handlers, post
from ttcbuild.tables.catalog import Way, kinds_of
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.cmap.subtables import mapped_glyphs
from ttcbuild.tables.cmap.writing import FORMAT_4_OVERFLOW, NewMap, compile_renumbered
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap


def renumbered_tables(member: Member, glyph_map: GlyphMap, common: Set[str]) -> dict[str, Table]:
    """The member's tables that change under the map, apart from those with the `common` tags.

    Raises DamageError for a table that cannot be renumbered.
    """
    changed: dict[str, Table] = {}
    for kind in kinds_of(member.tables.keys() - common):
        if kind.merging is Way.REWRITTEN and not kind.survives(glyph_map):
            changed |= handlers.rewrite(kind, member, glyph_map)
    cmap = member.tables.get("cmap")
    # A code that led past the font's end must not come to lead to another member's glyph.
    if cmap and (
        not glyph_map.keeps_ids or max(mapped_glyphs(cmap), default=0) >= member.glyph_count
    ):
        changed["cmap"] = _cmap(member, glyph_map)
    return changed


def _cmap(member: Member, glyph_map: GlyphMap) -> Table:
    with parsing(member.label, "cmap"):
        code_maps = read_code_maps(member)
        maps = [NewMap(*code_map[:3], code_map.codes.everything()) for code_map in code_maps.maps]
        data, overflowed = compile_renumbered(maps, code_maps.sequences, glyph_map.new_ids)
    if overflowed:
        tell(finding("cmap-changed", FORMAT_4_OVERFLOW, member, "cmap"))
    return Table.of(data, member.file)


def common_names(group: Sequence[Member], maps: Sequence[GlyphMap]) -> list[bytes]:
    """For each glyph, the first name that any member's `post` has for it."""
    names = [b""] * maps[0].new_count
    for member, glyph_map in reversed(list(zip(group, maps, strict=True))):
        if post.has_names(member):
            for old, name in enumerate(post.read_names(member)):
                names[glyph_map.new_ids[old]] = name
    return [name or b"glyph%05d" % glyph for glyph, name in enumerate(names)]


def renumbered_post(member: Member, glyph_map: GlyphMap, common: Sequence[bytes]) -> Table:
    """The member's `post` with a name for every glyph of the group.

    Other members' glyphs take their names from `common`, with a suffix where a name is taken.
    """
    own = post.read_names(member)
    taken, names = set(own), []
    for glyph, (old, name) in enumerate(zip(glyph_map.old_ids, common, strict=True)):
        if old == ABSENT:
            variants = chain([name], (b"%s.%d" % (name[:56], number) for number in count(glyph)))
            name = next(variant for variant in variants if variant not in taken)
            taken.add(name)
        names.append(name if old == ABSENT else own[old])
    return Table.of(post.compile_names(member, names), member.file)
