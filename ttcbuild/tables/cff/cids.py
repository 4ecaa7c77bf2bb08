"""Keeping CIDs equal to glyph IDs.

In a collection, XeTeX takes a glyph's ID for its CID, and prints blanks or other glyphs where
the two differ. It reads a lone font rightly.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.container import Cff, Dictionary
from ttcbuild.tables.cff.writing import Parts, integer

# Under this registry and ordering, CIDs mean nothing outside the font.
IDENTITY = (b"Adobe", b"Identity")


def ordering_of(font: Cff) -> tuple[int | bytes, ...] | None:
    """The registry and ordering that give the CIDs a meaning. None for a name-keyed font."""
    return tuple(map(font.string, font.top[cff.ROS][:2])) if font.is_cid_keyed else None


@cff.once_per_table
def first_differing_cid(member: Member) -> tuple[int, int] | None:
    """The first glyph whose CID is not its ID, and that CID. None if there is none, or no CIDs."""
    font = Cff(member.tables["CFF "].view())
    if not font.is_cid_keyed or cids_are_glyph_ids(font):
        return None
    return next((glyph, cid) for glyph, cid in enumerate(font.charset) if glyph != cid)


def cids_are_glyph_ids(font: Cff) -> bool:
    return font.is_cid_keyed and font.charset == list(range(len(font.charset)))


def cids_follow_glyph_ids(source: Cff) -> bool:
    """Whether the font's glyphs take their new IDs as CIDs, when a collection renumbers them.

    They do, unless the CIDs belong to a registered ordering and already differ from the glyph IDs.
    """
    return cids_are_glyph_ids(source) or ordering_of(source) == IDENTITY


def with_glyph_ids_as_cids(parts: Parts) -> Parts:
    """The font with each glyph's ID as its CID, under the ordering Adobe-Identity-0.

    A registered ordering cannot stay, since PDF readers would derive the wrong text from it.
    """
    count, first_string = len(parts.charstrings), cff.STANDARD_STRINGS + len(parts.strings)
    top = without_unique_ids(parts.top)
    top[cff.ROS] = [integer(first_string), integer(first_string + 1), integer(0)]
    top[cff.CID_COUNT] = [integer(count)]
    return parts._replace(top=top, strings=[*parts.strings, *IDENTITY], charset=range(count))


def without_unique_ids(top: Dictionary) -> Dictionary:
    """The top dictionary without the IDs by which caches would take a new font for the old."""
    unique_ids = cff.UNIQUE_ID, cff.XUID, cff.UID_BASE
    return {key: value for key, value in top.items() if key not in unique_ids}


def describe_change(source: Cff) -> str:
    """The message of the finding `cids-changed`."""
    message = "its CIDs are now the new glyph IDs, as XeTeX needs them to be in a collection"
    if ordering_of(source) != IDENTITY:
        message += "; they are no longer those of a registered ordering, but Adobe-Identity-0"
    return message
