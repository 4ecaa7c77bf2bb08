"""`MVAR`: the font-wide values that vary, and the field in which each is stored."""

from typing import NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader


class Metric(NamedTuple):
    """A 16-bit field of another table, whose value MVAR can vary."""

    table: str
    offset: int
    name: str
    is_signed: bool = True

    def value_in(self, member: Member) -> int | None:
        """The member's value of the field, or None if the table is missing or too short."""
        word = member.field(self.table, self.offset)
        if word is not None and self.is_signed and word >= 0x8000:
            return word - 0x10000
        return word

    def set_in(self, member: Member, value: int) -> Member:
        """The member with the nearest value that the field can hold."""
        least = -0x8000 if self.is_signed else 0
        field = min(max(value, least), least + 0xFFFF).to_bytes(2, signed=self.is_signed)
        table = member.tables.get(self.table)
        return member.with_tables({self.table: table and table.patched(self.offset, field)})


# Every value tag of the specification.
METRICS = {
    "hasc": Metric("OS/2", 68, "sTypoAscender"),
    "hdsc": Metric("OS/2", 70, "sTypoDescender"),
    "hlgp": Metric("OS/2", 72, "sTypoLineGap"),
    "hcla": Metric("OS/2", 74, "usWinAscent", is_signed=False),
    "hcld": Metric("OS/2", 76, "usWinDescent", is_signed=False),
    "vasc": Metric("vhea", 4, "ascent"),
    "vdsc": Metric("vhea", 6, "descent"),
    "vlgp": Metric("vhea", 8, "lineGap"),
    "hcrs": Metric("hhea", 18, "caretSlopeRise"),
    "hcrn": Metric("hhea", 20, "caretSlopeRun"),
    "hcof": Metric("hhea", 22, "caretOffset"),
    "vcrs": Metric("vhea", 18, "caretSlopeRise"),
    "vcrn": Metric("vhea", 20, "caretSlopeRun"),
    "vcof": Metric("vhea", 22, "caretOffset"),
    "xhgt": Metric("OS/2", 86, "sxHeight"),
    "cpht": Metric("OS/2", 88, "sCapHeight"),
    "sbxs": Metric("OS/2", 10, "ySubscriptXSize"),
    "sbys": Metric("OS/2", 12, "ySubscriptYSize"),
    "sbxo": Metric("OS/2", 14, "ySubscriptXOffset"),
    "sbyo": Metric("OS/2", 16, "ySubscriptYOffset"),
    "spxs": Metric("OS/2", 18, "ySuperscriptXSize"),
    "spys": Metric("OS/2", 20, "ySuperscriptYSize"),
    "spxo": Metric("OS/2", 22, "ySuperscriptXOffset"),
    "spyo": Metric("OS/2", 24, "ySuperscriptYOffset"),
    "strs": Metric("OS/2", 26, "yStrikeoutSize"),
    "stro": Metric("OS/2", 28, "yStrikeoutPosition"),
    "unds": Metric("post", 10, "underlineThickness"),
    "undo": Metric("post", 8, "underlinePosition"),
    **{
        f"gsp{n}": Metric("gasp", 4 + 4 * n, f"rangeMaxPPEM of range {n}", is_signed=False)
        for n in range(10)
    },
}
# A renderer that takes its line spacing from `hhea` applies the deltas for `OS/2` to these fields.
HHEA_LINE = {
    "hasc": Metric("hhea", 4, "ascender"),
    "hdsc": Metric("hhea", 6, "descender"),
    "hlgp": Metric("hhea", 8, "lineGap"),
}


def value_tags(member: Member) -> list[str]:
    """The value tags for which the member's MVAR has records. Empty if it has no MVAR."""
    if "MVAR" not in member.tables:
        return []
    with parsing(member.label, "MVAR"):
        reader = Reader(member.tables["MVAR"].read())
        size, count = reader.words(6, 2)
        return [reader.bytes(12 + size * n, 4).decode("latin-1") for n in range(count)]
