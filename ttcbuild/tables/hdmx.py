"""`hdmx`: hinted advances, at some sizes.

https://learn.microsoft.com/typography/opentype/spec/hdmx
"""

import struct

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.glyph_map import GlyphMap

_HEADER = struct.Struct(">HHI")


def _records(member: Member) -> list[bytes]:
    """The device records, each with a pixel size, the greatest advance, and every advance."""
    data = member.tables["hdmx"].read()
    _, count, size = Reader(data).fields("HHI", 0)
    # The last record may lack its padding.
    used = 2 + member.glyph_count
    if size < used or _HEADER.size + size * (count - 1) + used > len(data):
        raise MalformedError("its records do not cover the glyphs")
    return [data[_HEADER.size + size * i :][:used] for i in range(count)]


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    records = _records(member)
    # A record has two bytes before the advances, and is padded to a multiple of four.
    size = (2 + glyph_map.new_count + 3) & ~3
    rows = (record[:2] + glyph_map.rearranged(record[2:], 0) for record in records)
    header = _HEADER.pack(member.tables["hdmx"].uint16(0), len(records), size)
    return {"hdmx": header + b"".join(row.ljust(size, b"\0") for row in rows)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    return {
        (f"the advance at {record[0]} pixels", None): labels.each(record[2:].__getitem__)
        for record in _records(member)
    }
