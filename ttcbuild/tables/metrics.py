"""`hmtx` and `vmtx`: each glyph's advance and side bearing.

https://learn.microsoft.com/typography/opentype/spec/hmtx
https://learn.microsoft.com/typography/opentype/spec/vmtx
"""

from collections.abc import Sequence

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import numbers
from ttcbuild.tables.facts import Facts, Labels, about_font


def read_metrics(member: Member, tag: str) -> tuple[Sequence[int], Sequence[int]]:
    """Each glyph's advance, and its bearing as an unsigned word."""
    count = member.glyph_count
    long_count = min(member.field(METRICS_HEADERS[tag].long_count) or 0, count)
    table = member.table(tag)
    if not long_count or table.length < 2 * (count + long_count):
        raise DamageError(member.label, "it does not cover the glyphs", "metrics-length", tag)
    return table.cached(_parse, table, count, long_count, key=(count, long_count))


def _parse(table: Table, count: int, long_count: int) -> tuple[Sequence[int], Sequence[int]]:
    words = numbers("H", table.read(), 0, count + long_count)
    advances, bearings = words[: 2 * long_count : 2], words[1 : 2 * long_count : 2]
    return advances + advances[-1:] * (count - long_count), bearings + words[2 * long_count :]


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    advances, bearings = read_metrics(member, tags[0])
    return about_font(
        the_advance=labels.each(advances.__getitem__), the_bearing=labels.each(bearings.__getitem__)
    )
