"""The collection header and the table directories, parsed as stored and not judged.

https://learn.microsoft.com/typography/opentype/spec/otff
"""

import struct
from typing import NamedTuple

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.limits import MAX_MEMBERS, MAX_TABLE_RECORDS, MAX_TABLES_PER_MEMBER
from ttcbuild.sfnt.sniff import SFNT_VERSIONS
from ttcbuild.sfnt.storage import Storage

HEADER = struct.Struct(">4sHHI")
DSIG_FIELDS = struct.Struct(">4sII")
DIRECTORY = struct.Struct(">4sHHHH")
RECORD = struct.Struct(">4sIII")


class TableRecord(NamedTuple):
    """One entry of a table directory. The offset counts from the start of the file."""

    tag: str
    checksum: int
    offset: int
    length: int


class Directory(NamedTuple):
    """One member's table directory, and the offset at which it was found."""

    offset: int
    sfnt_version: bytes
    search_fields: tuple[int, int, int]
    records: tuple[TableRecord, ...]


class Header(NamedTuple):
    """A collection's header. `LONE_FONT`, whose version is None, stands in where there is none."""

    version: tuple[int, int] | None
    size: int
    # Where each member's directory starts.
    offsets: tuple[int, ...]
    # Versions 1.1 and 2.1 list members for older readers first.
    legacy_offsets: tuple[int, ...] = ()
    # The signature's tag, length and offset, which only major version 2 has.
    dsig: tuple[bytes, int, int] | None = None


LONE_FONT = Header(None, 0, (0,))


def directory_size(table_count: int) -> int:
    return DIRECTORY.size + RECORD.size * table_count


def search_fields(table_count: int) -> tuple[int, int, int]:
    """The searchRange, entrySelector and rangeShift for a directory of so many tables."""
    entry_selector = max(table_count.bit_length() - 1, 0)
    search_range = RECORD.size << entry_selector
    return search_range, entry_selector, max(RECORD.size * table_count - search_range, 0)


def is_valid_tag(tag: str) -> bool:
    return len(tag) == 4 and tag.isascii() and tag.isprintable() and tag[0] != " "


def padded_tag(text: str) -> str:
    """Make `CFF ` of `CFF`, since trailing spaces are easily lost in a shell."""
    return text.ljust(4)


def tag_number(tag: str) -> int:
    """The tag as the 32-bit number by which HarfBuzz knows it."""
    return int.from_bytes(tag.encode("latin-1", "replace"))


def check_member_count(name: str, count: int) -> None:
    if count == 0:
        raise DamageError(name, "the collection has zero members", "member-count")
    if count > MAX_MEMBERS:
        cause = f"the header claims {count:,} members; the limit is {MAX_MEMBERS:,}"
        raise DamageError(name, cause, "member-count")


def check_table_count(name: str, count: int, count_in_file: int) -> None:
    """Refuse too many or no tables in a member, and too many in all members read so far."""
    if not 0 < count <= MAX_TABLES_PER_MEMBER:
        cause = f"the directory claims {count:,} tables; a font has 1 to {MAX_TABLES_PER_MEMBER}"
        raise DamageError(name, cause, "table-count")
    if count_in_file > MAX_TABLE_RECORDS:
        cause = f"the members have more table records than the limit of {MAX_TABLE_RECORDS:,}"
        raise DamageError(name, cause, "table-count")


def _read(storage: Storage, offset: int, length: int, what: str) -> bytes:
    if offset + length > storage.size:
        cause = (
            f"{what} reaches byte {offset + length:,}, outside the file of {storage.size:,} "
            "bytes; it is truncated or damaged"
        )
        raise DamageError(storage.name, cause, "file-truncated")
    return storage.read(offset, length)


def _read_offsets(storage: Storage, position: int) -> tuple[tuple[int, ...], int]:
    """Read a count and so many offsets. Returns the offsets, and the position after them."""
    count = int.from_bytes(_read(storage, position, 4, "the header"))
    check_member_count(storage.name, count)
    data = _read(storage, position + 4, 4 * count, f"the list of {count:,} members")
    return struct.unpack(f">{count}I", data), position + 4 + len(data)


def read_header(storage: Storage) -> Header:
    _, major, minor, _ = HEADER.unpack(_read(storage, 0, HEADER.size, "the header"))
    if major not in (1, 2) or minor not in (0, 1):
        cause = f"unknown collection header version {major}.{minor}"
        raise DamageError(storage.name, cause, "header-version")
    offsets, end = _read_offsets(storage, 8)
    dsig = None
    if major == 2:
        dsig = DSIG_FIELDS.unpack(_read(storage, end, DSIG_FIELDS.size, "the header"))
        end += DSIG_FIELDS.size
    if minor == 0:
        return Header((major, minor), end, offsets, (), dsig)
    members, end = _read_offsets(storage, end)
    return Header((major, minor), end, members, offsets, dsig)


def _read_directory(storage: Storage, offset: int, records_so_far: int) -> Directory:
    what = f"the table directory at offset {offset:,}"
    version, count, *search = DIRECTORY.unpack(_read(storage, offset, DIRECTORY.size, what))
    if version not in SFNT_VERSIONS:
        cause = f"{what} has the unknown sfnt version {version.hex(' ')}"
        raise DamageError(storage.name, cause, "sfnt-version")
    check_table_count(storage.name, count, records_so_far + count)
    data = _read(storage, offset + DIRECTORY.size, RECORD.size * count, what)
    records = tuple(
        TableRecord(tag.decode("latin-1"), *rest) for tag, *rest in RECORD.iter_unpack(data)
    )
    return Directory(offset, version, tuple(search), records)


def read_directories(storage: Storage, header: Header) -> list[Directory | DamageError]:
    """One entry per member: its directory, or why that cannot be read."""
    by_offset: dict[int, Directory | DamageError] = {}
    record_count = 0
    for offset in header.offsets:
        if offset not in by_offset:
            try:
                by_offset[offset] = _read_directory(storage, offset, record_count)
            except DamageError as damage:
                if record_count + MAX_TABLES_PER_MEMBER > MAX_TABLE_RECORDS:
                    raise
                by_offset[offset] = damage
        if isinstance(directory := by_offset[offset], Directory):
            record_count += len(directory.records)
            check_table_count(storage.name, len(directory.records), record_count)
    return [by_offset[offset] for offset in header.offsets]
