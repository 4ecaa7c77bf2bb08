"""The records of GPOS, GDEF and BASE that give a place as the number of a glyph's point.

https://learn.microsoft.com/typography/opentype/spec/gpos#anchor-tables
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from fontTools.ttLib.tables.otTraverse import dfs_base_table

from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.engines.freetype import PIXEL, Face, LoadMode
from ttcbuild.errors import parsing_by_library
from ttcbuild.sfnt.member import Member

LAYOUT_TAGS = ("BASE", "GDEF", "GPOS")
_HINTING_TAGS = ("fpgm", "prep", "cvt ")
DRAWING_TAGS = ("head", "hhea", "maxp", "hmtx", "glyf", "loca", "CFF ", "CFF2", *_HINTING_TAGS)
# fontTools' names for the fields that hold a point's number. The last holds a list of them.
_FIELDS = ("AnchorPoint", "CaretValuePoint", "BaseCoordPoint", "PointIndex")
# And for the arrays of anchors, each with the name of its records.
_ARRAYS = {
    "Base": "BaseRecord",
    "Ligature": "LigatureAttach",
    "Mark": "MarkRecord",
    "Mark1": "MarkRecord",
    "Mark2": "Mark2Record",
}


def unscaled_face(member: Member) -> Face:
    """A static member's outlines and hints in FreeType, with a font unit for a pixel."""
    face = Face(member, DRAWING_TAGS)
    face.set_size(face.units_per_em)
    return face


def point_finder(member: Member) -> Callable[[int], dict[int, tuple[int, int]]]:
    """A function that gives the x and y of a glyph's points, by the numbers that renderers use."""
    face = unscaled_face(member)

    @cache
    def points_of(glyph: int) -> dict[int, tuple[int, int]]:
        outline = face.outline(glyph, LoadMode.NONE)
        values = [round(value / PIXEL) for value in outline.coordinates()] if outline else []
        return dict(enumerate(zip(values[::2], values[1::2], strict=True)))

    return points_of


def named_points(member: Member, tag: str) -> tuple[Any, list[tuple[int, Any, str]]]:
    """A TTFont of the table, and each such record in it, between its glyph and its field."""
    font, found = load(member, [tag], numbered_glyphs(member.glyph_count)), []
    # This spares reading the kerning.
    font.lazy = True
    with parsing_by_library(member.label, tag):
        for name, subtable in _by_glyph(tag, font[tag].table):
            for record in (path[-1].value for path in dfs_base_table(subtable)):
                for field in (each for each in _FIELDS if hasattr(record, each)):
                    found.append((font.getGlyphID(name or record.ReferenceGlyph), record, field))
    return font, found


def _by_glyph(tag: str, table: Any) -> Iterator[tuple[str | None, Any]]:
    """The subtables that may hold such records, each after the name of the glyph that it is for."""
    if tag == "BASE":
        yield None, table
    elif tag == "GDEF":
        points, carets = table.AttachList, table.LigCaretList
        yield from _covered(points and points.Coverage, points, "AttachPoint")
        yield from _covered(carets and carets.Coverage, carets, "LigGlyph")
    elif table.LookupList:
        for lookup in filter(None, table.LookupList.Lookup):
            for stored in lookup.SubTable:
                subtable = getattr(stored, "ExtSubTable", stored)
                coverage = getattr(subtable, "Coverage", None)
                yield from _covered(coverage, subtable, "EntryExitRecord")
                for name, records in _ARRAYS.items():
                    coverage = getattr(subtable, f"{name}Coverage", None)
                    yield from _covered(coverage, getattr(subtable, f"{name}Array", None), records)


def _covered(coverage: Any, array: Any, records: str) -> Iterator[tuple[str, Any]]:
    """Each covered glyph with its record. A null offset, which is None, gives none."""
    pairs = zip(getattr(coverage, "glyphs", ()), getattr(array, records, ()), strict=False)
    return ((name, record) for name, record in pairs if record)
