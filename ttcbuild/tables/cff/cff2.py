"""CFF2, which is compared by a sample only: each glyph's box, at three positions.

https://learn.microsoft.com/typography/opentype/spec/cff2
"""

from ttcbuild.engines.harfbuzz import drawn_boxes
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    facts: Facts = {}
    for where, place in (("the default", 0), ("the axes' low ends", -1), ("their high ends", 1)):
        boxes = drawn_boxes(member, labels.by_glyph, place)
        facts[f"the box at {where}", None] = labels.each(boxes.__getitem__)
    return facts
