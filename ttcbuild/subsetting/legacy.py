"""The tables that HarfBuzz would drop, subset by fontTools to the same glyph IDs."""

from collections.abc import Mapping
from typing import Any

from ttcbuild.engines.fonttools import load, parsing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table


def legacy_groups(member: Member) -> list[tuple[str, ...]]:
    """The tables to be cut together, in the order in which they compile."""
    # SVG documents name palette entries by number, which HarfBuzz would change for COLR.
    colour = ("SVG ", "COLR", "CPAL") if "COLR" in member.tables else ("SVG ",)
    groups = [("kern",), ("EBDT", "EBLC"), colour]
    return [
        tuple(tag for tag in group if tag in member.tables)
        for group in groups
        if group[0] in member.tables
    ]


def cut_legacy(
    member: Member, tags: tuple[str, ...], new_ids: Mapping[int, int], retain_gids: bool
) -> dict[str, Table]:
    """Those of `tags` that still hold something. Raises DamageError if they cannot be cut."""
    from fontTools import subset

    # Not fontTools' own made-up names: it would read a stale glyph ID back out of those.
    order = [".notdef", *(f"g{number}" for number in range(1, member.glyph_count))]
    with parsing(member.label, tags[0]):
        font = load(member, [*tags, "maxp", "fvar"], order)
        if "kern" in tags and any(table.format != 0 for table in font["kern"].kernTables):
            raise DamageError(member.label, "it has a subtable that is not of format 0")
        options = subset.Options(legacy_kern=True, retain_gids=retain_gids, drop_tables=[])
        subsetter = subset.Subsetter(options)
        subsetter.populate(gids=list(new_ids))
        subsetter.subset(font)
        if any(font.getGlyphID(order[old]) != new for old, new in new_ids.items()):
            raise DamageError(member.label, "fontTools numbers its glyphs differently")
        if retain_gids and "EBLC" in font:
            _allow_holes(font["EBLC"])
        return {tag: Table.of(font[tag].compile(font), member.file) for tag in tags if tag in font}


def _allow_holes(eblc: Any) -> None:
    """Index format 2 is for an unbroken range of glyphs; format 5 is the same with a list."""
    from fontTools.ttLib.tables.E_B_L_C_ import eblc_index_sub_table_5

    for strike in eblc.strikes:
        for index in strike.indexSubTables:
            if index.indexFormat == 2:
                index.__class__, index.indexFormat = eblc_index_sub_table_5, 5
