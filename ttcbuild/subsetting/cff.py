"""Mending the `CFF ` table that HarfBuzz has cut."""

from typing import NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff import cids
from ttcbuild.tables.cff.container import Cff
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of
from ttcbuild.tables.glyph_map import GlyphMap


class Mended(NamedTuple):
    table: Table
    # What has become of the CIDs, in words, or nothing if they are the source's.
    cid_change: str = ""


def mended_cff(source: Member, made: Table, glyph_map: GlyphMap, options: SubsetOptions) -> Mended:
    if not options.writes_collection:
        return Mended(made)
    original = read_cff(source)
    with parsing(source.label, "CFF "):
        cut = Cff(made.read())
        if not cids.cids_follow_glyph_ids(original) or cids.cids_are_glyph_ids(cut):
            return Mended(made)
        data = compile_cff(cids.with_glyph_ids_as_cids(parts_of(cut)))
        return Mended(Table.of(data, source.file), cids.describe_change(original))
