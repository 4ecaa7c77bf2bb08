"""The names that say which font this is, as opposed to who made it and on what terms.

https://learn.microsoft.com/typography/opentype/spec/name#name-ids
"""

import re

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import FAMILY, FULL_NAME, POSTSCRIPT_NAME, UNIQUE_ID
from ttcbuild.tables.fvar import read_fvar

TYPOGRAPHIC_FAMILY, TYPOGRAPHIC_STYLE, MACINTOSH_FULL_NAME, CID_NAME = 16, 17, 18, 20
WWS_FAMILY, WWS_STYLE, VARIATIONS_PREFIX = 21, 22, 25
LONGEST_POSTSCRIPT_NAME = 63

# The identifying names that spell the family with its spaces, unlike PostScript names.
SPACED = frozenset(
    {FAMILY, UNIQUE_ID, FULL_NAME, TYPOGRAPHIC_FAMILY, MACINTOSH_FULL_NAME, WWS_FAMILY}
)


def postscript_name_ids(member: Member) -> set[int]:
    """The IDs of the names in PostScript form, including those of the named instances."""
    in_fvar = {instance.postscript_name_id or 0 for instance in read_fvar(member).instances}
    return {POSTSCRIPT_NAME, CID_NAME, VARIATIONS_PREFIX, *(n for n in in_fvar if n > 255)}


def is_postscript_name(text: str) -> bool:
    """Whether the text is short enough for a PostScript name, and has only allowed characters."""
    is_plain = re.fullmatch(r"[!-~]+", text) and not re.search(r"[][(){}<>/%]", text)
    return bool(is_plain) and len(text) <= LONGEST_POSTSCRIPT_NAME
