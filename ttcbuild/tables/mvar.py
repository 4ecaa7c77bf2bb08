"""`MVAR`: the font-wide values that vary, and the field in which each is stored.

https://learn.microsoft.com/typography/opentype/spec/mvar
"""

from ttcbuild.errors import parsing
from ttcbuild.sfnt.fields import Field, Hhea, Os2, Post, Vhea
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader

# Every value tag of the specification.
METRICS = {
    "hasc": Os2.typo_ascender,
    "hdsc": Os2.typo_descender,
    "hlgp": Os2.typo_line_gap,
    "hcla": Os2.windows_ascent,
    "hcld": Os2.windows_descent,
    "vasc": Vhea.ascender,
    "vdsc": Vhea.descender,
    "vlgp": Vhea.line_gap,
    "hcrs": Hhea.caret_rise,
    "hcrn": Hhea.caret_run,
    "hcof": Hhea.caret_offset,
    "vcrs": Vhea.caret_rise,
    "vcrn": Vhea.caret_run,
    "vcof": Vhea.caret_offset,
    "xhgt": Os2.x_height,
    "cpht": Os2.cap_height,
    "sbxs": Os2.subscript_x_size,
    "sbys": Os2.subscript_y_size,
    "sbxo": Os2.subscript_x_offset,
    "sbyo": Os2.subscript_y_offset,
    "spxs": Os2.superscript_x_size,
    "spys": Os2.superscript_y_size,
    "spxo": Os2.superscript_x_offset,
    "spyo": Os2.superscript_y_offset,
    "strs": Os2.strikeout_size,
    "stro": Os2.strikeout_position,
    "unds": Post.underline_thickness,
    "undo": Post.underline_position,
    **{f"gsp{n}": Field("gasp", f"rangeMaxPPEM of range {n}", 4 + 4 * n) for n in range(10)},
}
# A renderer that takes its line spacing from `hhea` applies the deltas for `OS/2` to these fields.
HHEA_LINE = {
    "hasc": Hhea.ascender,
    "hdsc": Hhea.descender,
    "hlgp": Hhea.line_gap,
}


def value_tags(member: Member) -> list[str]:
    """The value tags for which the member's MVAR has records. Empty if it has no MVAR."""
    if "MVAR" not in member.tables:
        return []
    with parsing(member.label, "MVAR"):
        reader = Reader(member.tables["MVAR"].read())
        size, count = reader.words(6, 2)
        return [reader.bytes(12 + size * n, 4).decode("latin-1") for n in range(count)]
