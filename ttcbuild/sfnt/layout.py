"""The plan of a file: where each directory and table goes. No table is read to make it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ttcbuild.sfnt.directory import DSIG_FIELDS, HEADER, directory_size
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table


class Copy(NamedTuple):
    """One stored table. Members that have equal copies point at the same bytes."""

    tag: str
    table: Table
    # WOFF2 encoders reject one `loca` over two `glyf` tables.
    glyf: Table | None


class Layout(NamedTuple):
    members: Sequence[Member]
    # The major version of the collection header, or None for a standalone font.
    header: int | None
    directory_offsets: list[int]
    offsets: dict[Copy, int]
    dsig: bytes | None
    size: int


# Readers start with these. In this order they lie together, near the directories.
_FIRST = ("head", "hhea", "maxp", "OS/2", "name", "cmap", "hmtx", "fpgm", "prep", "cvt ")
_LAST = ("loca", "glyf", "CFF ", "CFF2")
_RANK = {tag: i - len(_FIRST) for i, tag in enumerate(_FIRST)} | {
    tag: i + 1 for i, tag in enumerate(_LAST)
}


def padded(length: int) -> int:
    return length + -length % 4


def copy_of(member: Member, tag: str) -> Copy:
    return Copy(tag, member.tables[tag], member.tables.get("glyf") if tag == "loca" else None)


def copies(member: Member) -> Iterator[Copy]:
    return (copy_of(member, tag) for tag in sorted(member.tables))


def standalone_size(member: Member) -> int:
    tables = member.tables.values()
    return directory_size(len(tables)) + sum(padded(table.length) for table in tables)


def plan_layout(
    members: Sequence[Member], header: int | None = 1, dsig: bytes | None = None
) -> Layout:
    position = 0
    if header:
        position = HEADER.size + 4 * len(members) + (DSIG_FIELDS.size if header == 2 else 0)
    directory_offsets = []
    for member in members:
        directory_offsets.append(position)
        position += directory_size(len(member.tables))
    distinct = dict.fromkeys(copy for member in members for copy in copies(member))
    offsets = {}
    for copy in sorted(distinct, key=lambda copy: (_RANK.get(copy.tag, 0), copy.tag)):
        offsets[copy] = position
        position += padded(copy.table.length)
    size = position + padded(len(dsig or b""))
    return Layout(members, header, directory_offsets, offsets, dsig, size)
