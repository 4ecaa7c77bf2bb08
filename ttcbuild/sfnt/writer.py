"""Carrying out a layout: the bytes of a collection or of a standalone font."""

import struct
from collections.abc import Iterator

from ttcbuild.sfnt.checksum import ADJUSTMENT_OFFSET, right_adjustment, table_checksum
from ttcbuild.sfnt.directory import DIRECTORY, DSIG_FIELDS, HEADER, RECORD, search_fields
from ttcbuild.sfnt.layout import Layout, copies, padded, plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import sum_words
from ttcbuild.sfnt.storage import Chunk


def file_chunks(layout: Layout) -> Iterator[Chunk]:
    directories = [_directory(layout, member) for member in layout.members]
    yield _header(layout) + b"".join(directories)
    for tag, table, _ in layout.offsets:
        if tag == "head" and layout.header is None:
            table = table.patched(ADJUSTMENT_OFFSET, _adjustment(layout, directories[0]))
        yield from table.chunks()
        yield bytes(-table.length % 4)
    if layout.dsig:
        yield layout.dsig + bytes(-len(layout.dsig) % 4)


def standalone_bytes(member: Member) -> bytes:
    return b"".join(map(bytes, file_chunks(plan_layout([member], header=None))))


def _header(layout: Layout) -> bytes:
    if layout.header is None:
        return b""
    count = len(layout.members)
    header = HEADER.pack(b"ttcf", layout.header, 0, count)
    header += struct.pack(f">{count}I", *layout.directory_offsets)
    if layout.dsig:
        length = len(layout.dsig)
        return header + DSIG_FIELDS.pack(b"DSIG", length, layout.size - padded(length))
    return header + (bytes(DSIG_FIELDS.size) if layout.header == 2 else b"")


def _directory(layout: Layout, member: Member) -> bytes:
    count = len(member.tables)
    records = (
        RECORD.pack(
            copy.tag.encode("ascii"),
            table_checksum(copy.tag, copy.table),
            layout.offsets[copy],
            copy.table.length,
        )
        for copy in copies(member)
    )
    return DIRECTORY.pack(member.sfnt_version, count, *search_fields(count)) + b"".join(records)


def _adjustment(layout: Layout, directory: bytes) -> bytes:
    tables = sum(table_checksum(tag, table) for tag, table, _ in layout.offsets)
    return right_adjustment(sum_words(directory) + tables).to_bytes(4)
