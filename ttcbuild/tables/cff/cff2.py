"""CFF2, of which only a sample can be told: each glyph's box, at three positions."""

from ttcbuild.engines.harfbuzz import drawn_boxes
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    return {
        (f"the box at {words}", None): labels.each(
            drawn_boxes(member, labels.by_glyph, place).__getitem__
        )
        for words, place in (("the default", 0), ("the axes' low ends", -1), ("their high ends", 1))
    }
