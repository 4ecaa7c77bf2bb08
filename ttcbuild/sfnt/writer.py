"""Writing a collection or a lone font: first where each table goes, then the bytes.

1. `plan_layout` gives an offset to the header, each directory, each distinct table and the DSIG, in
   that order. Members share a table in the file if they hold the same `Table` object under the same
   tag. This step reads no table, so it is also the cheap way to learn a file's size.
2. `file_chunks` yields the bytes in that order, with each table padded to a multiple of four. In a
   lone font it sets the checkSumAdjustment of `head`.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ttcbuild.sfnt.checksum import right_adjustment, sum_words, table_checksum
from ttcbuild.sfnt.directory import (
    DIRECTORY,
    DSIG_FIELDS,
    HEADER,
    RECORD,
    directory_size,
    search_fields,
)
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Chunk, Table

# Readers start with these tables, so they lie together, near the directories.
_FIRST = ("head", "hhea", "maxp", "OS/2", "name", "cmap", "hmtx", "fpgm", "prep", "cvt ")
_LAST = ("loca", "glyf", "CFF ", "CFF2")
# Every other table has the rank 0, and so lies between the two groups.
_RANK = {
    **{tag: rank for rank, tag in enumerate(_FIRST, start=-len(_FIRST))},
    **{tag: rank for rank, tag in enumerate(_LAST, start=1)},
}


class Copy(NamedTuple):
    """One stored table. Members that have equal copies point at the same bytes."""

    tag: str
    table: Table
    # For a `loca`, the `glyf` that it indexes. Equal `loca` tables over different `glyf` tables
    # are stored apart, since WOFF2 encoders reject a file that shares them.
    glyf: Table | None


class FileLayout(NamedTuple):
    """Where everything goes in a file that is yet to be written."""

    members: Sequence[Member]
    # The major version of the collection header, or None for a standalone font.
    header: int | None
    directory_offsets: list[int]
    offsets: dict[Copy, int]
    dsig: bytes | None
    size: int


def plan_layout(
    members: Sequence[Member], header: int | None = 1, dsig: bytes | None = None
) -> FileLayout:
    """Lay out a file. `header` is a collection's major version, or None for a lone font."""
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
    return FileLayout(members, header, directory_offsets, offsets, dsig, size)


def file_chunks(layout: FileLayout) -> Iterator[Chunk]:
    """The file's bytes, piece by piece."""
    directories = [_directory(layout, member) for member in layout.members]
    yield _header(layout) + b"".join(directories)
    for tag, table, _ in layout.offsets:
        if tag == "head" and layout.header is None:
            table = Head.checksum_adjustment.set_in(table, _adjustment(layout, directories[0]))
        yield from table.chunks()
        yield bytes(-table.length % 4)
    if layout.dsig:
        yield layout.dsig + bytes(-len(layout.dsig) % 4)


def standalone_bytes(member: Member) -> bytes:
    """The member as a font file of its own."""
    return b"".join(map(bytes, file_chunks(plan_layout([member], header=None))))


def padded(length: int) -> int:
    """The length, rounded up to a multiple of four."""
    return length + -length % 4


def copy_of(member: Member, tag: str) -> Copy:
    return Copy(tag, member.tables[tag], member.tables.get("glyf") if tag == "loca" else None)


def copies(member: Member) -> Iterator[Copy]:
    """The member's tables as they are stored, in the order of its directory."""
    return (copy_of(member, tag) for tag in sorted(member.tables))


def standalone_size(member: Member) -> int:
    """The size of the member as a font file of its own."""
    tables = member.tables.values()
    return directory_size(len(tables)) + sum(padded(table.length) for table in tables)


def _header(layout: FileLayout) -> bytes:
    if layout.header is None:
        return b""
    count = len(layout.members)
    header = HEADER.pack(b"ttcf", layout.header, 0, count)
    header += struct.pack(f">{count}I", *layout.directory_offsets)
    if layout.dsig:
        length = len(layout.dsig)
        return header + DSIG_FIELDS.pack(b"DSIG", length, layout.size - padded(length))
    return header + (bytes(DSIG_FIELDS.size) if layout.header == 2 else b"")


def _directory(layout: FileLayout, member: Member) -> bytes:
    count = len(member.tables)
    parts = [DIRECTORY.pack(member.sfnt_version, count, *search_fields(count))]
    for copy in copies(member):
        tag, table, _ = copy
        fields = table_checksum(tag, table), layout.offsets[copy], table.length
        parts.append(RECORD.pack(tag.encode("ascii"), *fields))
    return b"".join(parts)


def _adjustment(layout: FileLayout, directory: bytes) -> int:
    tables = sum(table_checksum(tag, table) for tag, table, _ in layout.offsets)
    return right_adjustment(sum_words(directory) + tables)
