"""`--downgrade-cff2`: a `CFF ` table in place of a static font's CFF2, which few programs read."""

from dataclasses import replace

from fontTools.cffLib.CFF2ToCFF import convertCFF2ToCFF

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.engines.fonttools import load
from ttcbuild.errors import parsing_by_library
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import post
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY, is_postscript_name
from ttcbuild.tables.name.records import read_records

# fontTools takes widths from `hmtx`, and glyph names from `post` or else from `cmap`.
_READ = ("CFF2", "head", "maxp", "hhea", "hmtx", "post", "cmap")


def downgraded(member: Member) -> Member:
    """The member with `CFF ` outlines in place of its CFF2.

    Glyph names move from `post` to the new table, unless that has to be CID-keyed.
    """
    family = read_records(member).english(TYPOGRAPHIC_FAMILY) or member.name(names.FAMILY)
    own_names = {"FullName": member.name(names.FULL_NAME), "FamilyName": family}
    name = member.postscript_name if is_postscript_name(member.postscript_name) else "Untitled"
    with parsing_by_library(member.label, "CFF2"):
        font = load(member, _READ)
        convertCFF2ToCFF(font, updatePostTable=False)
        fonts, head = font["CFF "].cff, font["head"]
        fonts.fontNames, top = [name], fonts.topDictIndex[0]
        top.FontBBox = [head.xMin, head.yMin, head.xMax, head.yMax]
        for key, text in own_names.items():
            setattr(top, key, text if text and text.isascii() else name)
        if "post" in font:
            for key in ("isFixedPitch", "ItalicAngle", "UnderlineThickness"):
                setattr(top, key, getattr(font["post"], key[0].lower() + key[1:]))
            # `post` gives the top of the line, and CFF its middle.
            top.UnderlinePosition = font["post"].underlinePosition - top.UnderlineThickness / 2
        if is_cid_keyed := hasattr(top, "ROS"):
            top.CIDCount = member.glyph_count
        data = font["CFF "].compile(font)
    changes = {"CFF2": None, "CFF ": Table.of(data, member.file)}
    if post.has_names(member):
        changes["post"] = Table.of(post.compile_names(member, None), member.file)
        if is_cid_keyed:
            message = "its glyph names are lost: CFF with several font dictionaries has only CIDs"
            lost = finding("glyph-names-lost", message, member, "post")
            tell(replace(lost, remedy="without --downgrade-cff2 it keeps them"))
    return member.with_tables(changes)._replace(sfnt_version=b"OTTO")
