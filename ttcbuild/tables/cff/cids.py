"""Keeping CIDs equal to glyph IDs.

In a collection, XeTeX takes a glyph's ID for its CID, and prints blanks or other glyphs where
the two differ. It reads a lone font rightly.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff.container import (
    CID_COUNT,
    ROS,
    STANDARD_STRINGS,
    UID_BASE,
    UNIQUE_ID,
    XUID,
    Cff,
    Dictionary,
)
from ttcbuild.tables.cff.writing import Parts, integer

# Under this registry and ordering, CIDs mean nothing outside the font.
IDENTITY = (b"Adobe", b"Identity")


def ordering_of(cff: Cff) -> tuple[int | bytes, ...] | None:
    """The registry and ordering that give the CIDs a meaning. None for a name-keyed font."""
    return tuple(map(cff.string, cff.top[ROS][:2])) if cff.is_cid_keyed else None


def first_differing_cid(member: Member) -> tuple[int, int] | None:
    """The first glyph whose CID is not its ID, and that CID. None if there is none, or no CIDs."""
    return member.tables["CFF "].cached(_find_differing_cid, member, work=0)


def _find_differing_cid(member: Member) -> tuple[int, int] | None:
    with parsing(member.label, "CFF "):
        cff = Cff(member.tables["CFF "].view())
        if not cff.is_cid_keyed or cids_are_glyph_ids(cff):
            return None
        return next((glyph, cid) for glyph, cid in enumerate(cff.charset) if glyph != cid)


def cids_are_glyph_ids(cff: Cff) -> bool:
    return cff.is_cid_keyed and cff.charset == list(range(len(cff.charset)))


def cids_follow_glyph_ids(source: Cff) -> bool:
    """Whether the font's glyphs take their new IDs as CIDs, when a collection renumbers them.

    They do, unless the CIDs belong to a registered ordering and already differ from the glyph IDs.
    """
    return cids_are_glyph_ids(source) or ordering_of(source) == IDENTITY


def with_glyph_ids_as_cids(parts: Parts) -> Parts:
    """The font with each glyph's ID as its CID, under the ordering Adobe-Identity-0.

    A registered ordering cannot stay, since PDF readers would derive the wrong text from it.
    """
    count, first_string = len(parts.charstrings), STANDARD_STRINGS + len(parts.strings)
    top = without_unique_ids(parts.top)
    top[ROS] = [integer(first_string), integer(first_string + 1), integer(0)]
    top[CID_COUNT] = [integer(count)]
    return parts._replace(top=top, strings=[*parts.strings, *IDENTITY], charset=range(count))


def without_unique_ids(top: Dictionary) -> Dictionary:
    """The top dictionary without the IDs by which caches would take a new font for the old."""
    return {key: value for key, value in top.items() if key not in (UNIQUE_ID, XUID, UID_BASE)}


def describe_change(source: Cff) -> str:
    """The message of the finding `cids-changed`."""
    message = "its CIDs are now the new glyph IDs, as XeTeX needs them to be in a collection"
    if ordering_of(source) != IDENTITY:
        message += "; they are no longer those of a registered ordering, but Adobe-Identity-0"
    return message
