"""Keeping anchors, carets and baselines in place, where they name a point of a redrawn glyph.

Such a record gets the new number of its point. If the point has gone, as one inside an overlap
does, the record states a coordinate instead, or for an attachment point is left out.
"""

from collections.abc import Set

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.engines.freetype import RefusedError
from ttcbuild.errors import DamageError, parsing, parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.layout.contour_points import LAYOUT_TAGS, named_points, point_finder

# Apple's tables, and those of their formats that name points. We cannot rewrite them.
_POINT_FORMATS = {"bsln": (2, 3), "lcar": (1,), "opbd": (1,)}


class FixedPointsError(Exception):
    """A table may name points and cannot be mended. The arguments are its tag and the reason."""


def with_points_renumbered(member: Member, source: Member, redrawn: Set[int]) -> Member:
    """The member with its layout tables mended. `source` has the old points."""
    for tag in sorted(member.tables):
        try:
            if _names_points_for_apple(member, tag):
                raise FixedPointsError(tag, "it names points of glyphs")
            if tag in LAYOUT_TAGS:
                member = member.with_tables({tag: _mended(member, tag, source, redrawn)})
        except (DamageError, RefusedError) as error:
            cause = error.cause if isinstance(error, DamageError) else "FreeType refuses the font"
            raise FixedPointsError(tag, f"it may name points of glyphs ({cause})") from error
    return member


def _names_points_for_apple(member: Member, tag: str) -> bool:
    table = member.tables[tag]
    if tag != "kerx":
        return tag in _POINT_FORMATS and table.uint16(4) in _POINT_FORMATS[tag]
    reader, at = Reader(table.read()), 8
    with parsing(member.label, tag):
        for _ in range(min(reader.long(4), reader.size)):
            # Format 4 attaches marks, and its action type 0 does so by points.
            if reader.byte(at + 7) == 4 and reader.byte(at + 28) >> 6 == 0:
                return True
            at += reader.long(at)
    return False


def _mended(member: Member, tag: str, source: Member, redrawn: Set[int]) -> Table:
    font, records = named_points(member, tag)
    if not (records := [each for each in records if each[0] in redrawn]):
        return member.tables[tag]
    old_points, new_points = point_finder(source), point_finder(member)
    lost = set()
    for glyph, record, field in records:
        old, value = old_points(glyph), getattr(record, field)
        at_place = {place: number for number, place in new_points(glyph).items()}
        new = {number: at_place[place] for number, place in old.items() if place in at_place}
        if not new.keys() >= set(value if field == "PointIndex" else [value]):
            lost.add(glyph)
        if field == "PointIndex":
            record.PointIndex = sorted({new[number] for number in value if number in new})
        elif value in new:
            setattr(record, field, new[value])
        else:
            record.Format = 1
            if field == "CaretValuePoint":
                record.Coordinate = old[value][0] if value in old else 0
    if lost:
        message = f"it no longer names the points that glyphs {listing(sorted(lost))} have lost"
        tell(finding("overlaps-removed", message, member, tag))
    if attached := getattr(font[tag].table, "AttachList", None):
        pairs = zip(attached.Coverage.glyphs, attached.AttachPoint, strict=False)
        kept = {name: record for name, record in pairs if record.PointIndex}
        attached.Coverage.glyphs, attached.AttachPoint = [*kept], [*kept.values()]
    with parsing_by_library(member.label, tag):
        return Table.of(font[tag].compile(font), member.file)
