"""The parts of a TrueType instance that depend on how its coordinates were rounded."""

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import same_bytes
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.index import glyph_records

_ROUNDED_TABLES = ("glyf", "loca", "hmtx", "gvar", "HVAR")
# Offset and length of what is derived from those: bounds, formats, counts and the mean width.
_DERIVED_FIELDS = (
    ("head", 36, 8),
    ("head", 50, 2),
    ("hhea", 10, 8),
    ("hhea", 34, 2),
    ("OS/2", 2, 2),
)


def may_differ_by_rounding(instance: Member, member: Member) -> bool:
    """Whether they have the same glyph IDs, and each glyph the same instructions."""
    if not all(tag in font.tables for tag in ("glyf", "cmap") for font in (instance, member)):
        return False
    if not same_bytes(instance.tables["cmap"], member.tables["cmap"]):
        return False
    try:
        return _hints(instance) == _hints(member)
    except DamageError:
        return False


def with_rounding_of(donor: Member, member: Member) -> Member:
    tags = [tag for tag in _ROUNDED_TABLES if tag in member.tables and tag in donor.tables]
    changes = {tag: donor.tables[tag] for tag in tags}
    for tag, offset, length in _DERIVED_FIELDS:
        if tag in member.tables and tag in donor.tables:
            field = donor.tables[tag].read(offset, length)
            changes[tag] = changes.get(tag, member.tables[tag]).patched(offset, field)
    return member.with_tables(changes)


def _hints(member: Member) -> list[object]:
    return [
        (record.instructions(data), record.is_composite(data) and record.component_hints(data))
        for data in glyph_records(member)
    ]
