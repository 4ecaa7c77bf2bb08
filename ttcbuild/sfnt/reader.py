"""From a file's bytes to its members. Damage that stops them being read is an error.

1. Read the collection header, if there is one, and each member's table directory.
2. Refuse a record whose tag is invalid or repeated, or whose table reaches outside the file.
3. Make one `Table` for each distinct offset and length, so that shared tables are one object.
4. Count the different `loca` tables over each `glyf`, which shows whether it is a pool.
5. Refuse a file whose tables overlap so much that they add up to over twice its size.

The checks report damage instead of raising it, so they call `record_damage` and `assemble`
themselves.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.errors import DamageError, LimitError
from ttcbuild.sfnt.directory import (
    LONE_FONT,
    Directory,
    Header,
    is_valid_tag,
    read_directories,
    read_header,
)
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import Storage, Table


class FontFile(NamedTuple):
    """A file that has been read: its members, and what it holds besides them."""

    storage: Storage
    # "font", "collection", "woff" or "woff2".
    format: str
    members: Sequence[Member]
    header: Header = LONE_FONT
    dsig: Table | None = None
    # The WOFF blocks that have no place in a font: "metadata", "private data".
    extra_blocks: tuple[str, ...] = ()


def read_sfnt(storage: Storage) -> FontFile:
    """Read a lone font or a collection that is not compressed as WOFF or WOFF2."""
    header = read_header(storage) if file_format(storage) == "collection" else LONE_FONT
    directories = read_directories(storage, header)
    for position, directory in enumerate(directories):
        if isinstance(directory, DamageError):
            raise directory
        origin = f"{storage.name}#{position}" if header.version else storage.name
        for damage in record_damage(origin, directory, storage.size):
            raise damage
    file = assemble(storage, header, directories)
    tables = {table for member in file.members for table in member.tables.values()}
    if sum(table.length for table in tables) > 2 * storage.size:
        raise LimitError(
            f"{storage.name}: its tables overlap, and add up to more than the limit of twice "
            "the file's size"
        )
    return file


def record_damage(origin: str, directory: Directory, file_size: int) -> Iterator[DamageError]:
    """An error for each record with an invalid or repeated tag, or a table outside the file."""
    seen = set()
    for tag, _, offset, length in directory.records:
        if not is_valid_tag(tag):
            yield DamageError(origin, "the tag is not printable ASCII", "tag-invalid", tag)
        if tag in seen:
            yield DamageError(origin, "the directory lists it twice", "tag-duplicate", tag)
        seen.add(tag)
        if offset + length > file_size:
            cause = (
                f"it reaches byte {offset + length:,}, outside the file of {file_size:,} bytes; "
                "the file is truncated or damaged"
            )
            yield DamageError(origin, cause, "table-bounds", tag)


def assemble(
    storage: Storage, header: Header, directories: list[Directory | DamageError]
) -> FontFile:
    """Make members of the readable directories, with the tables that lie inside the file.

    Records with the same offset and length give one `Table`.
    """
    tables: dict[tuple[int, int], Table] = {}
    members = []
    for position, directory in enumerate(directories):
        if isinstance(directory, DamageError):
            continue
        own, checksums = {}, {}
        for tag, checksum, offset, length in directory.records:
            if offset + length <= storage.size and tag not in own:
                if (offset, length) not in tables:
                    tables[offset, length] = Table(storage, offset, length)
                own[tag], checksums[tag] = tables[offset, length], checksum
        in_collection = header.version is not None
        members.append(
            Member(directory.sfnt_version, own, storage.name, position, in_collection, checksums)
        )
    dsig = None
    if header.dsig and header.dsig[0] == b"DSIG":
        _, length, offset = header.dsig
        dsig = Table(storage, offset, max(0, min(length, storage.size - offset)))
    kind = "collection" if header.version else "font"
    return FontFile(storage, kind, with_pool_sizes(members), header, dsig)


def with_pool_sizes(members: Sequence[Member]) -> list[Member]:
    """The members, each with its `pool_size` set."""
    counts = loca_counts(members)
    return [
        m._replace(pool_size=counts.get(m.tables["glyf"], 1)) if "glyf" in m.tables else m
        for m in members
    ]


def loca_counts(members: Iterable[Member]) -> dict[Table, int]:
    """For each `glyf`, the number of different `loca` tables that index it."""
    locas: dict[Table, set[Table]] = {}
    for member in members:
        if "glyf" in member.tables and "loca" in member.tables:
            locas.setdefault(member.tables["glyf"], set()).add(member.tables["loca"])
    return {
        glyf: len({loca.cached(Table.read, loca) for loca in tables}) if len(tables) > 1 else 1
        for glyf, tables in locas.items()
    }
