"""otf2otc's `-t`: one member's table in place of every other member's."""

from collections.abc import Mapping, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import UsageError
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.catalog import NEEDS, PARTNERS, is_free_of_glyphs
from ttcbuild.tables.fvar import AXIS_COUNT
from ttcbuild.tables.glyf.loca import loca_format

_PARTNERS = PARTNERS | {"gvar": "glyf", "cvar": "cvt "}
# The fields that say how another table is to be read.
_GOVERNING_FIELDS = {
    **{tag: header.long_count for tag, header in METRICS_HEADERS.items()},
    **{tag: AXIS_COUNT for tag, needed in NEEDS.items() if needed == "fvar"},
}


def force_tables(donors: Mapping[str, int], members: Sequence[Member]) -> list[Member]:
    """Replace tables by those of other members. `donors` gives a member's index for each tag.

    A member that lacks the table does not get it. Raises UsageError if a member would break.
    """
    for tag, index in donors.items():
        if index >= len(members):
            raise UsageError(f"{_option(tag, index)}: the members are 0 to {len(members) - 1}")
        if tag not in members[index].tables:
            raise UsageError(f"{_option(tag, index)}: {members[index].label} has no '{tag}' table")
    forced = []
    for member in members:
        changes = {
            tag: members[index]
            for tag, index in donors.items()
            if member.tables.get(tag) not in (None, members[index].tables[tag])
        }
        result = member.with_tables({tag: donor.tables[tag] for tag, donor in changes.items()})
        for tag, donor in changes.items():
            if fault := _fault(tag, member, result, donor):
                raise UsageError(f"{_option(tag, donors[tag])} would break {member.label}: {fault}")
            message = f"its content is replaced by that of {donor.label}"
            tell(finding("table-forced", message, member, tag))
        if "glyf" in changes:
            result = result._replace(pool_size=changes["glyf"].pool_size)
        forced.append(result.made_from(member))
    return forced


def _option(tag: str, index: int) -> str:
    return f"-t {tag.strip()}={index}"


def _fault(tag: str, before: Member, after: Member, donor: Member) -> str | None:
    """Why the donor's table would break the member, or None if it fits."""
    if not is_free_of_glyphs(tag) and before.glyph_count != donor.glyph_count:
        return f"it has {before.glyph_count} glyphs, and the table is for {donor.glyph_count}"
    partner = _PARTNERS.get(tag)
    if partner and after.tables.get(partner) is not donor.tables.get(partner):
        return f"'{tag}' needs the same member's '{partner}'; force that too"
    if tag == "glyf" and after.tables.get("gvar") not in (None, donor.tables.get("gvar")):
        return "'glyf' needs the same member's 'gvar'; force that too"
    if tag == "maxp" and before.tables[tag].length != donor.tables[tag].length:
        return "the table is for another kind of outlines"
    if tag in ("head", "loca", "glyf") and "loca" in after.tables:
        owner = donor if after.tables["loca"] is not before.tables["loca"] else before
        if loca_format(after) != loca_format(owner):
            return "indexToLocFormat in 'head' would not match its 'loca'"
    for governed, field in _GOVERNING_FIELDS.items():
        if tag in (governed, field.tag) and governed in after.tables:
            owner = donor if after.tables[governed] is not before.tables[governed] else before
            if after.field(field) != owner.field(field):
                return f"{field.name} in '{field.tag}' would not match its '{governed}'"
    return None
