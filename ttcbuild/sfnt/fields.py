"""The fields of `head`, `hhea`, `vhea`, `maxp`, `OS/2` and `post`, by name.

Read one with `member.field(Head.units_per_em)`, and change some with `member.with_fields`. Each
field also has its name in the specification, which is the one to use in messages.

https://learn.microsoft.com/typography/opentype/spec/head
https://learn.microsoft.com/typography/opentype/spec/hhea
https://learn.microsoft.com/typography/opentype/spec/vhea
https://learn.microsoft.com/typography/opentype/spec/maxp
https://learn.microsoft.com/typography/opentype/spec/os2
https://learn.microsoft.com/typography/opentype/spec/post
"""

from typing import NamedTuple

from ttcbuild.sfnt.storage import Table


class Field(NamedTuple):
    """An integer at a fixed place in a table. A fixed-point number counts in its least unit."""

    tag: str
    name: str
    offset: int
    size: int = 2
    is_signed: bool = False

    def bytes_in(self, table: Table) -> bytes:
        """The field as stored. It is cut short where the table is."""
        return table.read(self.offset, self.size)

    def value_in(self, table: Table) -> int | None:
        """None if the table is too short for the field."""
        stored = self.bytes_in(table)
        return int.from_bytes(stored, signed=self.is_signed) if len(stored) == self.size else None

    def set_in(self, table: Table, value: int) -> Table:
        """The table with this value. It stays as it is if it is too short for the field."""
        return table.patched(self.offset, value.to_bytes(self.size, signed=self.is_signed))

    def nearest(self, value: int) -> int:
        """The nearest value that the field can hold."""
        span = 1 << 8 * self.size
        least = -span // 2 if self.is_signed else 0
        return min(max(value, least), least + span - 1)


def _signed(tag: str, name: str, offset: int, size: int = 2) -> Field:
    return Field(tag, name, offset, size, is_signed=True)


class Head:
    major_version = Field("head", "majorVersion", 0)
    minor_version = Field("head", "minorVersion", 2)
    revision = Field("head", "fontRevision", 4, 4)
    checksum_adjustment = Field("head", "checkSumAdjustment", 8, 4)
    magic_number = Field("head", "magicNumber", 12, 4)
    flags = Field("head", "flags", 16)
    units_per_em = Field("head", "unitsPerEm", 18)
    created = _signed("head", "created", 20, 8)
    modified = _signed("head", "modified", 28, 8)
    x_min = _signed("head", "xMin", 36)
    y_min = _signed("head", "yMin", 38)
    x_max = _signed("head", "xMax", 40)
    y_max = _signed("head", "yMax", 42)
    mac_style = Field("head", "macStyle", 44)
    lowest_size = Field("head", "lowestRecPPEM", 46)
    direction_hint = _signed("head", "fontDirectionHint", 48)
    loca_format = Field("head", "indexToLocFormat", 50)
    glyph_data_format = _signed("head", "glyphDataFormat", 52)

    BOX = (x_min, y_min, x_max, y_max)
    # Bits of `flags`: each glyph's bearing is its xMin, and the font has been through WOFF2.
    BEARING_IS_X_MIN, WOFF2_FLAG = 1 << 1, 1 << 11
    # The bits of `mac_style`.
    BOLD, ITALIC = 1, 2


class MetricsHeader:
    """`hhea` or `vhea`, which differ only in the names of their fields."""

    def __init__(self, tag: str, advance: str, leading: str, trailing: str, count: str) -> None:
        self.tag = tag
        self.version = Field(tag, "version", 0, 4)
        self.ascender = _signed(tag, "ascender" if tag == "hhea" else "ascent", 4)
        self.descender = _signed(tag, "descender" if tag == "hhea" else "descent", 6)
        self.line_gap = _signed(tag, "lineGap", 8)
        self.advance_max = Field(tag, f"advance{advance}Max", 10)
        self.min_leading_bearing = _signed(tag, f"min{leading}SideBearing", 12)
        self.min_trailing_bearing = _signed(tag, f"min{trailing}SideBearing", 14)
        self.max_extent = _signed(tag, "xMaxExtent" if tag == "hhea" else "yMaxExtent", 16)
        self.caret_rise = _signed(tag, "caretSlopeRise", 18)
        self.caret_run = _signed(tag, "caretSlopeRun", 20)
        self.caret_offset = _signed(tag, "caretOffset", 22)
        self.reserved = Field(tag, "the reserved fields", 24, 8)
        self.metric_data_format = _signed(tag, "metricDataFormat", 32)
        # How many glyphs have an advance of their own. Later glyphs repeat the last advance.
        self.long_count = Field(tag, count, 34)


Hhea = MetricsHeader("hhea", "Width", "Left", "Right", "numberOfHMetrics")
Vhea = MetricsHeader("vhea", "Height", "Top", "Bottom", "numOfLongVerMetrics")
# The header that says how to read each table of metrics.
METRICS_HEADERS = {"hmtx": Hhea, "vmtx": Vhea}


class Maxp:
    version = Field("maxp", "version", 0, 4)
    glyph_count = Field("maxp", "numGlyphs", 4)
    # The rest are in version 1.0 only, which is for TrueType outlines.
    points = Field("maxp", "maxPoints", 6)
    contours = Field("maxp", "maxContours", 8)
    composite_points = Field("maxp", "maxCompositePoints", 10)
    composite_contours = Field("maxp", "maxCompositeContours", 12)
    zones = Field("maxp", "maxZones", 14)
    twilight_points = Field("maxp", "maxTwilightPoints", 16)
    storage = Field("maxp", "maxStorage", 18)
    function_definitions = Field("maxp", "maxFunctionDefs", 20)
    instruction_definitions = Field("maxp", "maxInstructionDefs", 22)
    stack_elements = Field("maxp", "maxStackElements", 24)
    instruction_size = Field("maxp", "maxSizeOfInstructions", 26)
    component_elements = Field("maxp", "maxComponentElements", 28)
    component_depth = Field("maxp", "maxComponentDepth", 30)

    TRUETYPE_VERSION = 0x10000
    # The room that the instructions need.
    INTERPRETER_LIMITS = (
        *(zones, twilight_points, storage),
        *(function_definitions, instruction_definitions, stack_elements),
    )


class Os2:
    version = Field("OS/2", "version", 0)
    average_width = _signed("OS/2", "xAvgCharWidth", 2)
    weight_class = Field("OS/2", "usWeightClass", 4)
    width_class = Field("OS/2", "usWidthClass", 6)
    embedding = Field("OS/2", "fsType", 8)
    subscript_x_size = _signed("OS/2", "ySubscriptXSize", 10)
    subscript_y_size = _signed("OS/2", "ySubscriptYSize", 12)
    subscript_x_offset = _signed("OS/2", "ySubscriptXOffset", 14)
    subscript_y_offset = _signed("OS/2", "ySubscriptYOffset", 16)
    superscript_x_size = _signed("OS/2", "ySuperscriptXSize", 18)
    superscript_y_size = _signed("OS/2", "ySuperscriptYSize", 20)
    superscript_x_offset = _signed("OS/2", "ySuperscriptXOffset", 22)
    superscript_y_offset = _signed("OS/2", "ySuperscriptYOffset", 24)
    strikeout_size = _signed("OS/2", "yStrikeoutSize", 26)
    strikeout_position = _signed("OS/2", "yStrikeoutPosition", 28)
    family_class = _signed("OS/2", "sFamilyClass", 30)
    panose_kind = Field("OS/2", "PANOSE's bFamilyType", 32, 1)
    panose_style = Field("OS/2", "PANOSE's bSerifStyle or bWeight", 33, 2)
    panose_proportion = Field("OS/2", "PANOSE's bProportion", 35, 1)
    panose_details = Field("OS/2", "PANOSE's last six digits", 36, 6)
    unicode_ranges = Field("OS/2", "ulUnicodeRange", 42, 16)
    vendor = Field("OS/2", "achVendID", 58, 4)
    selection = Field("OS/2", "fsSelection", 62)
    first_character = Field("OS/2", "usFirstCharIndex", 64)
    last_character = Field("OS/2", "usLastCharIndex", 66)
    typo_ascender = _signed("OS/2", "sTypoAscender", 68)
    typo_descender = _signed("OS/2", "sTypoDescender", 70)
    typo_line_gap = _signed("OS/2", "sTypoLineGap", 72)
    windows_ascent = Field("OS/2", "usWinAscent", 74)
    windows_descent = Field("OS/2", "usWinDescent", 76)
    code_page_ranges = Field("OS/2", "ulCodePageRange", 78, 8)
    x_height = _signed("OS/2", "sxHeight", 86)
    cap_height = _signed("OS/2", "sCapHeight", 88)
    default_character = Field("OS/2", "usDefaultChar", 90)
    break_character = Field("OS/2", "usBreakChar", 92)
    max_context = Field("OS/2", "usMaxContext", 94)
    lower_optical_size = Field("OS/2", "usLowerOpticalPointSize", 96)
    upper_optical_size = Field("OS/2", "usUpperOpticalPointSize", 98)

    PANOSE = (panose_kind, panose_style, panose_proportion, panose_details)
    # The bits of `selection`.
    ITALIC, BOLD, REGULAR, WWS, OBLIQUE = 0x01, 0x20, 0x40, 0x100, 0x200


class Post:
    major_version = Field("post", "majorVersion", 0)
    minor_version = Field("post", "minorVersion", 2)
    italic_angle = _signed("post", "italicAngle", 4, 4)
    underline_position = _signed("post", "underlinePosition", 8)
    underline_thickness = _signed("post", "underlineThickness", 10)
    is_fixed_pitch = Field("post", "isFixedPitch", 12, 4)
    memory_usage = Field("post", "minMemType42 to maxMemType1", 16, 16)


def fields_of(table: object) -> list[Field]:
    """All the fields of `Head`, `Hhea`, `Vhea`, `Maxp`, `Os2` or `Post`, in their stored order."""
    return [value for value in vars(table).values() if isinstance(value, Field)]
