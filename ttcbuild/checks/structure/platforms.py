"""Sound files that some platform refuses or mishandles, as reported in public trackers."""

from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names
from ttcbuild.sfnt.fields import Head, Os2
from ttcbuild.sfnt.limits import MAX_CMAP_SUBTABLES
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table

WINDOWS_NAME_LIMIT = 255
_WINDOWS_FAMILY_LIMIT = 31
_POSTSCRIPT_NAME_LIMIT = 63
_MACOS_MEMBER_LIMIT = 100
_OTS_SIZE_LIMIT, _JAVA_SIZE_LIMIT = 1 << 30, 1 << 31
_WOFF2_SIZE_LIMIT, _OLD_WOFF2_SIZE_LIMIT, _WOFF2_RATIO_LIMIT = 128 << 20, 30 << 20, 100


def joined_name_length(members: Sequence[Member]) -> int:
    """The length of the full names joined with " & ", in the UTF-16 units that Windows counts."""
    units = sum(len(member.name(names.FULL_NAME).encode("utf-16-le")) // 2 for member in members)
    return units + len(" & ") * (len(members) - 1)


def check_platforms(members: Sequence[Member], file: str, size: int) -> Iterator[Finding]:
    for member in members:
        yield from _check_names(member)
        if (cmap := member.tables.get("cmap")) and not cmap.cached(_is_for_windows, cmap, work=0):
            message = "it has no subtable for Windows (platform 3), which may refuse the font"
            yield finding("windows-cmap-missing", message, member, "cmap")
        if member.in_collection and "CFF " in member.tables:
            yield from _check_cids(member)
    if size > _OTS_SIZE_LIMIT:
        readers = "OTS and Java refuse" if size > _JAVA_SIZE_LIMIT else "OTS refuses"
        message = f"{readers} a file of {size:,} bytes"
        yield finding("file-size-limit", message, file, None, _OTS_SIZE_LIMIT, size)
    if len(members) < 2:
        return
    yield from _check_collisions(members)
    yield from _check_menu_names(members)
    yield from _check_first_member(members)
    if (length := joined_name_length(members)) > WINDOWS_NAME_LIMIT:
        message = (
            f"Windows joins the full names into one of {length:,} characters; past about "
            f"{WINDOWS_NAME_LIMIT}, older versions refuse the file and some programs crash"
        )
        yield finding("windows-joined-names", message, file, None, WINDOWS_NAME_LIMIT, length)
    if len(members) > _MACOS_MEMBER_LIMIT:
        message = f"it has {len(members):,} members; macOS's Font Book fails well over a hundred"
        yield finding("macos-member-count", message, file, None, _MACOS_MEMBER_LIMIT, len(members))
    yield from _check_cff(members, file)


def check_woff2_size(file: str, size: int, decoded_size: int) -> Iterator[Finding]:
    """Check a WOFF2 file against the limits of Google's decoder, which browsers use."""
    if decoded_size > _OLD_WOFF2_SIZE_LIMIT:
        limit, decoder = _WOFF2_SIZE_LIMIT, "Google's decoder stops"
        if decoded_size <= limit:
            limit, decoder = _OLD_WOFF2_SIZE_LIMIT, "older builds of Google's decoder stop"
        message = f"it unpacks to {decoded_size:,} bytes; {decoder} at {limit >> 20} MiB"
        yield finding("woff2-decoder-limit", message, file, None, limit, decoded_size)
    if decoded_size > (limit := _WOFF2_RATIO_LIMIT * size):
        message = f"it unpacks {decoded_size // size}:1; Google's decoder refuses past 100:1"
        yield finding("woff2-decoder-limit", message, file, None, limit, decoded_size)


def _check_names(member: Member) -> Iterator[Finding]:
    missing = [name_id for name_id in names.IDENTIFYING if not member.name(name_id)]
    if missing and "name" in member.tables:
        message = f"Windows needs name IDs 1 to 4 and 6; it lacks {listing(missing)}"
        yield finding("name-missing", message, member, "name")
    name = member.postscript_name
    is_plain = name.isascii() and name.isprintable() and set(name).isdisjoint(" [](){}<>/%")
    if len(name) > _POSTSCRIPT_NAME_LIMIT or not is_plain:
        message = (
            "CSS and LuaTeX choose members by PostScript name, which must be at most "
            f"{_POSTSCRIPT_NAME_LIMIT} ASCII characters, without spaces or [](){{}}<>/%"
        )
        yield finding("postscript-name-invalid", message, member, "name", actual=name)


def _check_collisions(members: Sequence[Member]) -> Iterator[Finding]:
    by_name: dict[str, Member] = {}
    by_family: dict[str, Member] = {}
    for member in members:
        first = by_name.setdefault(member.postscript_name, member)
        if member.postscript_name and first is not member:
            message = (
                f"member {first.index_in_file} has the same PostScript name, so CSS and LuaTeX "
                "cannot choose this one"
            )
            yield finding("duplicate-postscript-name", message, member, "name")
        family = member.name(names.FAMILY)
        cut = family[:_WINDOWS_FAMILY_LIMIT]
        first = by_family.setdefault(cut, member)
        if first.name(names.FAMILY) != family:
            message = (
                f"Windows cuts its family name and member {first.index_in_file}'s alike, to '{cut}'"
            )
            yield finding("windows-family-collision", message, member, "name", actual=family)


def _check_menu_names(members: Sequence[Member]) -> Iterator[Finding]:
    seen: dict[tuple[str, ...], Member] = {}
    for member in members:
        key = tuple(map(member.name, (names.FAMILY, names.STYLE, names.FULL_NAME)))
        first = seen.setdefault(key, member)
        # Members that also share their PostScript name have a warning for that already.
        if any(key) and first.postscript_name != member.postscript_name:
            message = (
                f"member {first.index_in_file} has the same family, style and full name "
                f"('{key[2]}'), so a font menu can offer only one of them"
            )
            yield finding("names-alike", message, member, "name", actual=key[2])


def _check_first_member(members: Sequence[Member]) -> Iterator[Finding]:
    """Note an italic that comes first, if the upright of its family, weight and width follows."""
    first, *others = members
    uprights = (other for other in others if not _is_italic(other) and _are_a_pair(first, other))
    if _is_italic(first) and (upright := next(uprights, None)):
        message = (
            "many programs read only the first member, which is an italic; "
            f"its upright is member {upright.index_in_file}"
        )
        yield finding("italic-first", message, first)


def _are_a_pair(first: Member, second: Member) -> bool:
    # An italic that is not linked to its upright has a family name of its own.
    is_one_family = first.name(names.FAMILY) == second.name(names.FAMILY) or (
        first.postscript_name.partition("-")[0] == second.postscript_name.partition("-")[0]
    )
    classes = Os2.weight_class, Os2.width_class
    return is_one_family and all(first.field(each) == second.field(each) for each in classes)


def _is_italic(member: Member) -> bool:
    selection, mac_style = member.field(Os2.selection) or 0, member.field(Head.mac_style) or 0
    return bool(selection & (Os2.ITALIC | Os2.OBLIQUE) or mac_style & Head.ITALIC)


def _is_for_windows(cmap: Table) -> bool:
    records = cmap.read(4, 8 * min(cmap.uint16(2) or 0, MAX_CMAP_SUBTABLES))
    return any(records[start : start + 2] == b"\0\3" for start in range(0, len(records), 8))


def _check_cids(member: Member) -> Iterator[Finding]:
    from ttcbuild.tables.cff.cids import first_differing_cid

    try:
        differing = first_differing_cid(member)
    except DamageError:
        # A damaged table is left for `verify --deep` to report.
        return
    if differing:
        glyph, cid = differing
        message = (
            f"its CIDs are not its glyph IDs (glyph {glyph} has CID {cid}), so XeTeX prints blanks "
            "or other glyphs from it in a collection; as a lone font it is right"
        )
        yield finding("cids-differ", message, member, "CFF ", glyph, cid)


def _check_cff(members: Sequence[Member], file: str) -> Iterator[Finding]:
    users: dict[Table, set[str]] = {}
    for member in members:
        if "CFF " in member.tables:
            users.setdefault(member.tables["CFF "], set()).add(member.postscript_name)
    if users:
        message = "a collection with CFF outlines needs Windows 10 version 1607 or later"
        yield finding("windows-cff-collection", message, file, "CFF ")
    if any(len(postscript_names) > 1 for postscript_names in users.values()):
        message = "the members share it, so a PDF may show the first one's name for all of them"
        yield finding("pdf-shared-cff-name", message, file, "CFF ")
