"""LTSH: for each glyph, the size from which its advance scales linearly."""

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyph_map import GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    data = member.tables["LTSH"].read()
    return {"LTSH": data[:2] + glyph_map.new_count.to_bytes(2) + glyph_map.rearranged(data[4:], 1)}
