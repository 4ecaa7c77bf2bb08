"""LTSH: for each glyph, the size from which its advance scales linearly.

https://learn.microsoft.com/typography/opentype/spec/ltsh
"""

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, about_font
from ttcbuild.tables.glyph_map import GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    data = member.tables["LTSH"].read()
    return {"LTSH": data[:2] + glyph_map.new_count.to_bytes(2) + glyph_map.rearranged(data[4:], 1)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    sizes = member.tables["LTSH"].read(4).ljust(member.glyph_count, b"\1")
    return about_font(the_threshold=labels.each(sizes.__getitem__))
