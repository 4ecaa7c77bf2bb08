"""What must hold before a font's glyphs are cut or drawn. A plain build only copies them."""

from contextlib import suppress
from itertools import pairwise

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import Hhea
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff.reading import charstring_count
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.composites import components_first
from ttcbuild.tables.glyf.loca import LONG, loca_format, outline_key, read_loca


def require_drawable(member: Member) -> None:
    """Raise InputError if `maxp` is missing or wrong, or if composites spread without bound."""
    require_glyph_count(member)
    if member.outline_tag == "glyf":
        member.table("loca").cached(_require_bounded, member, key=outline_key(member))


def require_glyph_count(member: Member) -> None:
    """Raise DamageError unless `maxp` counts the glyphs that the font has."""
    member.table("maxp")
    stated, tag = member.glyph_count, member.outline_tag
    if not stated:
        raise DamageError(member.label, "it counts no glyphs", "maxp-count", "maxp")
    if tag in ("CFF ", "CFF2"):
        actual = stated
        # A table that cannot be read is left to the stage that needs it. A merge just copies it.
        with suppress(DamageError):
            actual = charstring_count(member, tag)
        if actual != stated:
            cause = f"it has {actual:,} glyphs, but 'maxp' says {stated:,}"
            raise DamageError(member.label, cause, "cff-glyph-count", tag)
    if tag == "glyf" and (loca := member.tables.get("loca")) and "hmtx" in member.tables:
        actual = loca.length // (4 if loca_format(member) == LONG else 2) - 1
        in_metrics = member.tables["hmtx"].length // 2 - (member.field(Hhea.long_count) or 0)
        # Padding can make both tables seem to have one glyph more.
        if actual == in_metrics and actual not in (stated, stated + 1):
            cause = f"it counts {stated:,} glyphs, but 'loca' and 'hmtx' have {actual:,}"
            raise DamageError(member.label, cause, "maxp-count", "maxp")


def _require_bounded(member: Member) -> None:
    """Other damage to a glyph is left to the stage that needs that glyph."""
    offsets, data, composites = read_loca(member), member.tables["glyf"].view(), {}
    for glyph, (start, end) in enumerate(pairwise(offsets)):
        if start < end and data[start] >= 0x80:
            with suppress(record.BadGlyphError):
                composites[glyph] = record.components(data[start:end])
    faults: dict[int, DamageError] = {}
    components_first(member, composites, faults)
    for fault in faults.values():
        if fault.code in ("composite-spread", "composite-depth"):
            raise fault
