"""`head`, `hhea`, `vhea`, `maxp` and `OS/2`: the fields that do not follow from the glyphs."""

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, about_font

# The spans of bytes, from start to end, that must not change when glyphs are renumbered. The rest
# are counts, formats, bounds and limits, which the checks judge by other means.
_METRICS_HEADER = [(0, 10), (18, 34)]
_FIXED = {
    "head": [(0, 8), (12, 16), (18, 36), (44, 50), (52, 54)],
    "hhea": _METRICS_HEADER,
    "vhea": _METRICS_HEADER,
    "maxp": [(0, 4)],
    "OS/2": [(0, 100)],
}
# A subset may also change dates, flags, and the fields that sum up its characters and features.
_FIXED_IN_SUBSETS = _FIXED | {
    "head": [(0, 8), (18, 20), (44, 50)],
    "OS/2": [(0, 2), (4, 42), (58, 64), (68, 78), (86, 90)],
}
# A WOFF2 encoder sets this bit of the flags in `head`.
# Of the flags in `head`, and the one which says that the font has been through WOFF2.
FLAGS_OFFSET, WOFF2_FLAG = 16, 1 << 11


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    (tag,) = tags
    data = member.tables[tag].read()
    spans = (_FIXED_IN_SUBSETS if labels.subset else _FIXED)[tag]
    facts: Facts = {(f"bytes {a} to {b - 1}", None): data[a:b] for a, b in spans}
    if tag == "head" and not labels.subset:
        facts |= about_font(the_flags=(member.field(tag, FLAGS_OFFSET) or 0) & ~WOFF2_FLAG)
    return facts
