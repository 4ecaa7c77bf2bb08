"""WOFF 1.0, through fontTools, and what WOFF and WOFF2 files have in common.

https://www.w3.org/TR/WOFF/
"""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from fontTools.ttLib.sfnt import SFNTReader, SFNTWriter

from ttcbuild.errors import DamageError, LimitError, MalformedError, parsing, parsing_by_library
from ttcbuild.sfnt.directory import check_table_count, is_valid_tag
from ttcbuild.sfnt.limits import MAX_DECOMPRESSED_SIZE, MAX_DECOMPRESSION_RATIO
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.sniff import SFNT_VERSIONS
from ttcbuild.sfnt.storage import Storage, Table

DAMAGED = "woff-damaged"


def check_decompressed_size(storage: Storage, size: int) -> None:
    """Refuse a file that claims to unpack to far more than any real font would."""
    limit = min(MAX_DECOMPRESSED_SIZE, max(16 << 20, MAX_DECOMPRESSION_RATIO * storage.size))
    if size > limit:
        raise LimitError(
            f"{storage.name}: it claims to unpack to {size:,} bytes; the limit for a file of "
            f"its size is {limit:,}"
        )


def check_directory(version: bytes, tags: list[str]) -> None:
    if version not in SFNT_VERSIONS:
        raise MalformedError(f"unknown sfnt version {version.hex(' ')}")
    if not all(map(is_valid_tag, tags)) or len(set(tags)) < len(tags):
        raise MalformedError("a table's tag is invalid or listed twice")


@contextmanager
def unpacking(storage: Storage, kind: str) -> Iterator[None]:
    """Report any damage that is found in the `with` block as damage to the file as a whole."""
    try:
        with parsing(storage.name, None):
            yield
    except DamageError as damage:
        cause = damage.cause.removeprefix("it cannot be parsed: ")
        raise DamageError(storage.name, f"the {kind} file is damaged: {cause}", DAMAGED) from damage


def read_woff(storage: Storage) -> FontFile:
    with unpacking(storage, "WOFF"):
        return _read(storage)


def _read(storage: Storage) -> FontFile:
    stated_size = int.from_bytes(storage.read(8, 4))
    if stated_size > storage.size:
        raise MalformedError(f"it is truncated, to {storage.size:,} of {stated_size:,} bytes")
    count = int.from_bytes(storage.read(12, 2))
    check_table_count(storage.name, count, count)
    metadata_size = int.from_bytes(storage.read(32, 4))
    check_decompressed_size(storage, metadata_size)
    file = BytesIO(storage.read(0, storage.size))
    with parsing_by_library(storage.name, None):
        reader = SFNTReader(file, checkChecksums=0)
    entries = {str(tag): entry for tag, entry in reader.tables.items()}
    version = reader.sfntVersion.encode("latin-1")
    # fontTools keeps only the last of two records with one tag. An invalid tag stands in for
    # each record that it dropped, so that the check fails.
    dropped = [""] * (count - len(entries))
    check_directory(version, [*entries, *dropped])
    check_decompressed_size(storage, sum(entry.origLength for entry in entries.values()))
    with parsing_by_library(storage.name, None):
        unpacked = {tag: reader[tag] for tag in entries}
    tables = {tag: Table.of(data, storage.name) for tag, data in unpacked.items()}
    checksums = {tag: entry.checkSum for tag, entry in entries.items()}
    member = Member(version, tables, storage.name, checksums=checksums)
    sizes = {"metadata": reader.metaLength, "private data": reader.privLength}
    blocks = tuple(name for name, size in sizes.items() if size)
    return FontFile(storage, "woff", [member], extra_blocks=blocks)


def woff_bytes(member: Member) -> bytes:
    file = BytesIO()
    writer = SFNTWriter(file, len(member.tables), member.sfnt_version.decode("latin-1"), "woff")
    for tag in sorted(member.tables):
        writer[tag] = member.tables[tag].read()
    writer.close()
    return file.getvalue()
