"""`loca`: where each glyph's slot lies in `glyf`.

https://learn.microsoft.com/typography/opentype/spec/loca
"""

from __future__ import annotations

import operator
from array import array
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import numbers, packed
from ttcbuild.tables.catalog import Role, tags_with

SHORT, LONG = 0, 1
# The greatest offset that the short format can hold.
SHORT_LIMIT = 2 * 0xFFFF
# cairo's PostScript output appears to need slots no longer than this.
MAX_SLOT = 0xFFFF


def loca_format(member: Member) -> int | None:
    return member.field(Head.loca_format)


def outline_key(member: Member) -> tuple[Table | None, Table | None, int | None, int]:
    """A key that is equal for members which read the same glyphs from the same bytes."""
    return member.outline_table, member.tables.get("loca"), loca_format(member), member.glyph_count


def has_outlines(member: Member) -> bool:
    """Whether the member has an outline table with bytes in it. X11's bitmap fonts do not."""
    return member.outline_tag is not None and member.tables[member.outline_tag].length > 0


def read_loca(member: Member) -> array[int]:
    """One offset per glyph and one for the end, known never to fall or to leave `glyf`."""
    loca, glyf = member.table("loca"), member.table("glyf")
    form, count = loca_format(member), member.glyph_count
    if not glyf.length and not tags_with(Role.BITMAPS).isdisjoint(member.tables):
        # A bitmap font with an empty `glyf` has a mere stub for a `loca`.
        return array("I", bytes(4 * (count + 1)))
    key = form, count, glyf.length
    return loca.cached(_parse, member.label, loca, *key, key=key)


def _parse(origin: str, loca: Table, form: int | None, count: int, glyf_size: int) -> array[int]:
    if form not in (SHORT, LONG):
        cause = f"indexToLocFormat is {'missing' if form is None else form}, not 0 or 1"
        raise DamageError(origin, cause, "loca-format", "head")
    needed = (4 if form == LONG else 2) * (count + 1)
    if loca.length < needed:
        cause = f"it has {loca.length:,} bytes, but {count:,} glyphs need {needed:,}"
        raise DamageError(origin, cause, "loca-length", "loca")
    offsets = numbers("I" if form == LONG else "H", loca.read(0, needed), 0, count + 1)
    if form == SHORT:
        offsets = array("I", [2 * offset for offset in offsets])
    if any(map(operator.gt, offsets, offsets[1:])) or offsets[-1] > glyf_size:
        for glyph, end in enumerate(offsets[1:] or offsets):
            if end > glyf_size:
                cause = f"glyph {glyph} ends at {end:,}, outside a 'glyf' of {glyf_size:,} bytes"
                raise DamageError(origin, cause, "loca-bounds", "loca")
            if end < offsets[glyph]:
                cause = f"the offsets fall at glyph {glyph}, from {offsets[glyph]:,} to {end:,}"
                raise DamageError(origin, cause, "loca-order", "loca")
    return offsets


def with_glyphs(member: Member, glyf: Table, offsets: Sequence[int]) -> Member:
    """The member with this `glyf` and these offsets, in a short `loca` if they allow one."""
    short = offsets[-1] <= SHORT_LIMIT and not any(offset % 2 for offset in offsets)
    entries = packed("H", [offset // 2 for offset in offsets]) if short else packed("I", offsets)
    loca = Table.of(entries, member.file)
    return _with_outline_tables(member, glyf, loca, SHORT if short else LONG)


def with_records(member: Member, records: Iterable[bytes]) -> Member:
    """The member with these glyph records, each padded to an even length for a short `loca`."""
    padded = [record + bytes(len(record) % 2) for record in records]
    offsets = list(accumulate(map(len, padded), initial=0))
    return with_glyphs(member, Table.of(b"".join(padded), member.file), offsets)


def with_glyphs_of(member: Member, other: Member) -> Member:
    """The member with the `glyf` and `loca` of `other`, which must have the same glyphs."""
    glyf, loca = other.tables["glyf"], other.tables["loca"]
    return _with_outline_tables(member, glyf, loca, loca_format(other) or SHORT)


def _with_outline_tables(member: Member, glyf: Table, loca: Table, form: int) -> Member:
    head = Head.loca_format.set_in(member.table("head"), form)
    return member.with_tables({"glyf": glyf, "loca": loca, "head": head})._replace(pool_size=1)


def by_outlines(members: Sequence[Member], indices: Iterable[int]) -> list[list[int]]:
    """Group the indices of members by `outline_key`, so that shared glyphs are worked on once."""
    groups: dict[Hashable, list[int]] = {}
    for index in indices:
        groups.setdefault(outline_key(members[index]), []).append(index)
    return list(groups.values())
