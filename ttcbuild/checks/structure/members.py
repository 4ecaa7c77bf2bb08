"""What every verification checks of a member: its required tables, and `loca`."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import NEEDS, Role, tags_with
from ttcbuild.tables.glyf.loca import MAX_SLOT, SHORT, loca_format, outline_key, read_loca

_REQUIRED = sorted(tags_with(Role.REQUIRED), key=str.lower)
_EXPECTED = sorted(tags_with(Role.EXPECTED), key=str.lower)
_BITMAPS = tags_with(Role.BITMAPS)
_SHORTEST = {"head": 54, "hhea": 36, "vhea": 36, "maxp": 6}


def once_each(
    members: Iterable[Member],
    key: Callable[[Member], Hashable],
    check: Callable[[Member], Iterable[Finding]],
) -> Iterator[Finding]:
    """Run a check on the first member of each key, so that a shared table is examined once."""
    seen = set()
    for member in members:
        if (value := key(member)) not in seen:
            seen.add(value)
            try:
                yield from check(member)
            except DamageError as damage:
                yield from_damage(damage, member)


def having(members: Iterable[Member], *tags: str) -> list[Member]:
    """The members that have all these tables, each long enough to read.

    `check_members` reports a table that is too short, or required and missing.
    """
    found = list(members)
    for tag in tags:
        shortest = _SHORTEST.get(tag, 0)
        found = [m for m in found if tag in m.tables and m.tables[tag].length >= shortest]
    return found


def check_members(members: Sequence[Member]) -> Iterator[Finding]:
    """Check that each member has the tables that it needs, and a sound `loca`."""
    for member in members:
        yield from _check_tables(member)
    truetype = having(members, "glyf", "loca", "head", "maxp")
    yield from once_each(truetype, outline_key, _check_loca)
    glyf_of: dict[Table, Table] = {}
    for member in truetype:
        glyf = member.tables["glyf"]
        if member.in_collection and glyf_of.setdefault(member.tables["loca"], glyf) is not glyf:
            message = "it is shared without its 'glyf', which WOFF2 encoders reject"
            yield finding("loca-shared-alone", message, member, "loca")


def _check_tables(member: Member) -> Iterator[Finding]:
    tables = member.tables
    bitmaps_only = member.outline_tag is None and not _BITMAPS.isdisjoint(tables)
    # Apple's bitmap fonts have `bhed` for `head`, and their metrics in the bitmaps.
    required = ["cmap", "maxp"] if bitmaps_only and "bhed" in tables else _REQUIRED
    for tag, needed in NEEDS.items():
        if tag in tables and needed not in tables:
            # Only these three are errors. Where any other table is missing, readers just ignore
            # the table that needs it.
            code = "table-missing" if needed in ("glyf", "loca", "vhea") else "table-expected"
            message = f"it is missing, and '{tag}' cannot be read without it"
            yield finding(code, message, member, needed)
    for tag in required:
        if tag not in tables:
            yield finding("table-missing", "this required table is missing", member, tag)
    if member.outline_tag is None and not bitmaps_only and "loca" not in tables:
        yield finding("table-missing", "the font has neither outlines nor bitmaps", member)
    for tag in _EXPECTED:
        if tag not in tables:
            message = "OpenType requires this table, and Windows and browsers need it"
            yield finding("table-expected", message, member, tag)
    for tag, shortest in _SHORTEST.items():
        if tag in tables and (length := tables[tag].length) < shortest:
            message = f"it has {length} bytes, fewer than {shortest}"
            yield finding("table-unreadable", message, member, tag, shortest, length)
    if member.outline_tag and (member.sfnt_version == b"OTTO") == (member.outline_tag == "glyf"):
        version = member.sfnt_version.hex()
        message = f"the sfnt version {version} is not for {member.outlines} outlines"
        yield finding("sfnt-version-mismatch", message, member)


def _check_loca(member: Member) -> Iterator[Finding]:
    offsets = read_loca(member)
    needed = len(offsets) * (2 if loca_format(member) == SHORT else 4)
    if (length := member.tables["loca"].length) > needed:
        message = f"it has {length:,} bytes, but {member.glyph_count:,} glyphs need {needed:,}"
        yield finding("loca-excess", message, member, "loca", needed, length)
    if member.pool_size > 1 and max(map(int.__sub__, offsets[1:], offsets), default=0) > MAX_SLOT:
        yield from _check_slots(member, offsets)


def _check_slots(member: Member, offsets: Sequence[int]) -> Iterator[Finding]:
    """Report the first slot of a pool that its gap makes too long."""
    from ttcbuild.tables.glyf.index import examine

    for glyph, length in enumerate(examine(member).lengths.tolist()):
        if (slot := offsets[glyph + 1] - offsets[glyph]) > max(MAX_SLOT, length + 3):
            message = f"glyph {glyph} has a slot of {slot:,} bytes, too long for cairo's PostScript"
            yield finding("slot-too-long", message, member, "loca", MAX_SLOT, slot)
            return
