"""`head`, `hhea`, `vhea`, `maxp` and `OS/2`: the fields that do not follow from the glyphs.

`sfnt/fields.py` names the fields, and links to the specifications.
"""

from ttcbuild.sfnt.fields import Field, Head, Hhea, Maxp, MetricsHeader, Os2, Vhea, fields_of
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels


def extremes(header: MetricsHeader) -> tuple[Field, ...]:
    bearings = header.min_leading_bearing, header.min_trailing_bearing
    return header.advance_max, *bearings, header.max_extent


_FIELDS = [field for table in (Head, Hhea, Vhea, Maxp, Os2) for field in fields_of(table)]
# Counts, formats, bounds and limits may change when glyphs are renumbered. The checks judge them
# by other means.
_FOLLOW_THE_GLYPHS = {
    *(Head.checksum_adjustment, *Head.BOX, Head.loca_format),
    *(*extremes(Hhea), Hhea.long_count, *extremes(Vhea), Vhea.long_count),
    *(field for field in fields_of(Maxp) if field != Maxp.version),
}
# Other subsetters also change dates, and the fields that sum up characters and features.
_FREE_IN_SUBSETS = {
    *(*_FOLLOW_THE_GLYPHS, Head.created, Head.modified),
    *(Os2.average_width, Os2.unicode_ranges, Os2.first_character, Os2.last_character),
    *(Os2.code_page_ranges, Os2.max_context),
}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    (tag,) = tags
    table = member.tables[tag]
    if tag == "head":
        free_flags = Head.WOFF2_FLAG | (Head.BEARING_IS_X_MIN if labels.subset else 0)
        table = Head.flags.set_in(table, (member.field(Head.flags) or 0) & ~free_flags)
    data, free = table.read(), _FREE_IN_SUBSETS if labels.subset else _FOLLOW_THE_GLYPHS
    return {
        (field.name, None): data[field.offset : field.offset + field.size]
        for field in _FIELDS
        if field.tag == tag and field not in free
    }
