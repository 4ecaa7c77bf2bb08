"""Storing once the `CFF ` tables that differ only in their naming.

1. Group the members by glyph count, and keep those whose table is about as long as another.
2. Take a digest of each table without its naming.
3. Give the members with equal digests the table of the first of them.
"""

from itertools import pairwise

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection
from ttcbuild.tables.cff.reading import digest_without_naming

# Names make a table a little longer or shorter. Beyond this, parsing it would be wasted.
_MOST_NAMING_BYTES = 32 << 10


def share_cff(collection: ShrinkingCollection) -> None:
    members = collection.members
    by_count: dict[int, list[int]] = {}
    for index, member in enumerate(members):
        if "CFF " in member.tables:
            by_count.setdefault(member.glyph_count, []).append(index)
    for indices in by_count.values():
        alike: dict[bytes, list[int]] = {}
        for index in _candidates(members, indices):
            if digest := digest_without_naming(members[index]):
                alike.setdefault(digest, []).append(index)
        for first, *others in alike.values():
            table = members[first].tables["CFF "]
            others = [index for index in others if members[index].tables["CFF "] is not table]
            changed = {index: members[index].with_tables({"CFF ": table}) for index in others}
            if collection.replace_if_no_larger(changed):
                message = f"it now has the table of {members[first].label}: only names differed"
                for index in others:
                    tell(finding("cff-naming-shared", message, members[index], "CFF "))


def _candidates(members: list[Member], indices: list[int]) -> list[int]:
    """Those of `indices` whose table is close enough in length to another that it may match."""
    tables = sorted({members[i].tables["CFF "] for i in indices}, key=lambda table: table.length)
    close = set[Table]()
    for shorter, longer in pairwise(tables):
        if longer.length - shorter.length <= _MOST_NAMING_BYTES:
            close |= {shorter, longer}
    return [index for index in indices if members[index].tables["CFF "] in close]
