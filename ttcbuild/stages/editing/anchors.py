"""Keeping anchors, carets and baselines in place, where they name a point of a redrawn glyph.

Such a record gets the new number of its point. If the point has gone, as one inside an overlap
does, the record states a coordinate instead, or for an attachment point is left out.
"""

from collections.abc import Set
from functools import cache

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.errors import parsing, parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.layout.contour_points import (
    LAYOUT_TAGS,
    named_points,
    points_of,
    unscaled_face,
)

# Apple's tables, and those of their formats that name points. We cannot rewrite them.
_POINT_FORMATS = {"bsln": (2, 3), "lcar": (1,), "opbd": (1,)}


def fixed_point_tables(member: Member) -> list[str]:
    """The tables that name points of glyphs, and that `with_points_renumbered` cannot mend."""
    tables = member.tables
    found = [
        t for t, forms in _POINT_FORMATS.items() if t in tables and tables[t].uint16(4) in forms
    ]
    if "kerx" in tables:
        reader, at = Reader(tables["kerx"].read()), 8
        with parsing(member.label, "kerx"):
            for _ in range(min(reader.long(4), reader.size)):
                # Format 4 attaches marks, and its action type 0 does so by points.
                if reader.byte(at + 7) == 4 and reader.byte(at + 28) >> 6 == 0:
                    return [*found, "kerx"]
                at += reader.long(at)
    return found


def with_points_renumbered(member: Member, source: Member, redrawn: Set[int]) -> Member:
    """The member with its layout tables mended. `source` has the old points."""
    face_of = cache(lambda is_new: unscaled_face(member if is_new else source))
    points = cache(lambda is_new, glyph: points_of(face_of(is_new), glyph))
    for tag in sorted(member.tables.keys() & LAYOUT_TAGS):
        font, records = named_points(member, tag)
        if not (records := [each for each in records if each[0] in redrawn]):
            continue
        lost = set()
        for glyph, record, field in records:
            old, value = points(False, glyph), getattr(record, field)
            at_place = {place: number for number, place in points(True, glyph).items()}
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
            member = member.with_tables({tag: Table.of(font[tag].compile(font), member.file)})
    return member
