"""Reading WOFF2 fonts and collections. fontTools reads no collections.

1. Read the header, the table directory and, in a collection, each member's list of tables.
2. Decompress the one brotli stream that holds all tables, up to the size that the directory lists.
3. Rebuild each transformed `glyf` with its `loca`, and then each transformed `hmtx`, which needs
   them. A table that members share is rebuilt once.

https://www.w3.org/TR/WOFF2/
"""

import struct
from io import BytesIO
from typing import NamedTuple

import brotli
from fontTools.ttLib.woff2 import WOFF2DirectoryEntry, WOFF2HmtxTable

from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.errors import MalformedError, parsing_by_library
from ttcbuild.sfnt.directory import check_member_count, check_table_count
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile, with_pool_sizes
from ttcbuild.sfnt.storage import Storage, Table
from ttcbuild.webfonts.woff import check_decompressed_size, check_directory, unpacking
from ttcbuild.webfonts.woff2_numbers import take, take_number

HEADER = struct.Struct(">4s4sIHHIIHHIIIII")


class Woff2Record(NamedTuple):
    """An entry of the table directory. `offset` and `length` refer to the decompressed data."""

    tag: str
    transformed: bool
    original_length: int
    offset: int
    length: int


class Woff2Directory(NamedTuple):
    """All that a WOFF2 file says before its compressed data."""

    entries: list[Woff2Record]
    # Each member's sfnt version, and its tables as indices into `entries`.
    fonts: list[tuple[bytes, list[int]]]
    is_collection: bool
    data_offset: int
    data_length: int
    stated_size: int
    # The offset and length of the "metadata" and the "private data", which may follow the tables.
    blocks: dict[str, list[int]]


def read_woff2(storage: Storage) -> FontFile:
    with unpacking(storage, "WOFF2"):
        directory = read_directory(storage)
        members = _members(storage, directory, _decompress(storage, directory))
    blocks = tuple(name for name, (_, length) in directory.blocks.items() if length)
    return FontFile(storage, "woff2", with_pool_sizes(members), extra_blocks=blocks)


def read_plain_tables(storage: Storage) -> list[Member]:
    """The members without their transformed tables, which are slow to decode."""
    with unpacking(storage, "WOFF2"):
        directory = read_directory(storage)
        data = _decompress(storage, directory)
    members = []
    for version, indices in directory.fonts:
        entries = (directory.entries[index] for index in indices)
        tables = {e.tag: Table(data, e.offset, e.length) for e in entries if not e.transformed}
        members.append(Member(version, tables, storage.name))
    return members


def read_directory(storage: Storage) -> Woff2Directory:
    file = BytesIO(storage.read(0, storage.size))
    _, flavor, size, count, _, _, data_length, _, _, *rest = HEADER.unpack(take(file, HEADER.size))
    blocks = {"metadata": rest[:2], "private data": rest[3:]}
    if size > storage.size:
        raise MalformedError(f"it is truncated, to {storage.size:,} of {size:,} bytes")
    entries, offset = [], 0
    for _ in range(count):
        entry = WOFF2DirectoryEntry()
        with parsing_by_library(storage.name, None):
            entry.fromFile(file)
        tag = str(entry.tag)
        known_version = {"glyf": 0, "loca": 0, "hmtx": 1}.get(tag)
        if entry.transformed and entry.transformVersion != known_version:
            raise MalformedError(f"table '{tag}' has an unknown transform")
        entries.append(Woff2Record(tag, entry.transformed, entry.origLength, offset, entry.length))
        offset += entry.length
    check_decompressed_size(storage, max(offset, sum(entry.original_length for entry in entries)))
    if flavor == b"ttcf":
        fonts = _read_fonts(storage, file, count)
    else:
        check_table_count(storage.name, count, count)
        fonts = [(flavor, list(range(count)))]
    for version, indices in fonts:
        check_directory(version, [entries[index].tag for index in indices])
    return Woff2Directory(entries, fonts, flavor == b"ttcf", file.tell(), data_length, size, blocks)


def _read_fonts(storage: Storage, file: BytesIO, entry_count: int) -> list[tuple[bytes, list[int]]]:
    major, minor = struct.unpack(">HH", take(file, 4))
    if (major, minor) not in ((1, 0), (2, 0)):
        raise MalformedError(f"unknown collection header version {major}.{minor}")
    font_count = take_number(file)
    check_member_count(storage.name, font_count)
    fonts, record_count = [], 0
    for _ in range(font_count):
        table_count = take_number(file)
        record_count += table_count
        check_table_count(storage.name, table_count, record_count)
        version = take(file, 4)
        indices = [take_number(file) for _ in range(table_count)]
        if max(indices) >= entry_count:
            raise MalformedError(f"a member uses table {max(indices)} of {entry_count}")
        fonts.append((version, indices))
    return fonts


def _decompress(storage: Storage, directory: Woff2Directory) -> Storage:
    expected = sum(entry.length for entry in directory.entries)
    decompressor = brotli.Decompressor()
    packed = storage.read(directory.data_offset, directory.data_length)
    with parsing_by_library(storage.name, None):
        data = decompressor.process(packed, output_buffer_limit=expected + 1)
    if len(data) != expected or not decompressor.is_finished():
        raise MalformedError(f"its data does not unpack to the {expected:,} bytes that it lists")
    return Storage(storage.name, data)


def _members(storage: Storage, directory: Woff2Directory, data: Storage) -> list[Member]:
    entries = directory.entries
    tables = [Table(data, entry.offset, entry.length) for entry in entries]
    # The tables that are still in their transformed form.
    pending = {index for index, entry in enumerate(entries) if entry.transformed}
    members = []
    for position, (version, indices) in enumerate(directory.fonts):
        by_tag = {entries[index].tag: index for index in indices}
        glyf, loca, hmtx = (by_tag.get(tag, -1) for tag in ("glyf", "loca", "hmtx"))
        if (glyf in pending) != (loca in pending):
            raise MalformedError("'glyf' and 'loca' are not transformed and shared together")
        if glyf in pending:
            from ttcbuild.webfonts.woff2_glyf import reconstruct_glyf

            rebuilt = reconstruct_glyf(tables[glyf].read())
            tables[glyf], tables[loca] = (Table.of(table, storage.name) for table in rebuilt)
            if tables[loca].length != entries[loca].original_length:
                raise MalformedError("'loca' does not come out at its stated length")
            pending -= {glyf, loca}
        own = {tag: tables[index] for tag, index in by_tag.items()}
        member = Member(version, own, storage.name, position, directory.is_collection)
        if hmtx in pending:
            data.spend(member.table("glyf").length)
            with parsing_by_library(storage.name, None):
                metrics = _reconstruct_hmtx(tables[hmtx].read(), member)
            tables[hmtx] = Table.of(metrics, storage.name)
            member = member.with_tables({"hmtx": tables[hmtx]})
            pending.remove(hmtx)
        members.append(member)
    return members


def _reconstruct_hmtx(data: bytes, member: Member) -> bytes:
    """Decode a transformed `hmtx`, taking the bearings that it omits from the member's glyphs."""
    tags = ["head", "maxp", "loca", "glyf", "hhea"]
    font, hmtx = load(member, tags, numbered_glyphs(member.glyph_count)), WOFF2HmtxTable()
    hmtx.reconstruct(data, font)
    # fontTools would choose its own numberOfHMetrics, but `hhea` already states one.
    long_count = font["hhea"].numberOfHMetrics
    return b"".join(
        (advance.to_bytes(2) if number < long_count else b"") + bearing.to_bytes(2, signed=True)
        for number, (advance, bearing) in enumerate(hmtx.metrics.values())
    )
