"""The file itself: header, directories, bounds, overlap, alignment, padding and checksums.

1. Read the header and the directories. A directory that cannot be read is a finding, and the others
   are still checked.
2. Check each directory's records, order and search fields, and then the header and its DSIG.
3. Sort all parts of the file by offset, and check their overlap, alignment and padding.
4. Check the checksum of each distinct record, and a lone font's checkSumAdjustment.

A WOFF or WOFF2 file is unpacked instead. Then the checksums of a WOFF file are checked, and the
layout of a WOFF2 file.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.errors import DamageError, LimitError
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt import checksum
from ttcbuild.sfnt.directory import (
    LONE_FONT,
    Directory,
    TableRecord,
    directory_size,
    read_directories,
    read_header,
    search_fields,
)
from ttcbuild.sfnt.dsig import dsig_fault
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile, assemble, record_damage
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import Storage, Table
from ttcbuild.sfnt.writer import padded


class _Span(NamedTuple):
    """The bytes that one part of the file takes up, and how a finding names that part."""

    start: int
    end: int
    what: str
    place: Member | str
    tag: str | None = None


def check_container(storage: Storage) -> FontFile:
    """Tell what is wrong, and return what can be read. Raises only for a file that is no font."""
    kind = file_format(storage)
    file = FontFile(storage, kind, [])
    if storage.size >= checksum.NUMPY_PAYS_FROM:
        checksum.prefer_numpy()
    try:
        if kind in ("woff", "woff2"):
            file = read_file(storage)
            for member in file.members:
                for tag, stated in member.checksums.items():
                    tell_all(_check_checksum(member, tag, stated))
            if kind == "woff2":
                tell_all(_check_woff2_layout(storage))
            return file
        header = read_header(storage) if kind == "collection" else LONE_FONT
        directories = read_directories(storage, header)
        file = assemble(storage, header, directories)
        for position, damage in enumerate(directories):
            if isinstance(damage, DamageError):
                place = Member(b"", {}, storage.name, position, kind == "collection")
                tell(from_damage(damage, place))
        readable = [directory for directory in directories if isinstance(directory, Directory)]
        tell_all(_check_structure(file, readable))
    except DamageError as damage:
        tell(from_damage(damage, storage.name))
    except LimitError as error:
        tell(limit_exceeded(error, storage.name))
    return file


def limit_exceeded(error: LimitError, file: str) -> Finding:
    return finding("limit-exceeded", str(error).removeprefix(f"{file}: "), file)


def _check_woff2_layout(storage: Storage) -> Iterator[Finding]:
    from ttcbuild.webfonts.woff2_layout import layout_faults

    for fault in layout_faults(storage):
        message = f"Google's WOFF2 decoder, which browsers use, refuses it: {fault}"
        yield finding("woff-damaged", message, storage.name)


def _check_structure(file: FontFile, directories: Sequence[Directory]) -> Iterator[Finding]:
    storage = file.storage
    spans = [_Span(0, file.header.size, "the header", storage.name)]
    # Members may share a directory, and directories a record. Each is checked once, and its
    # findings go to the first member that has it.
    by_offset: dict[int, tuple[Directory, Member]] = {}
    for directory, member in zip(directories, file.members, strict=True):
        by_offset.setdefault(directory.offset, (directory, member))
    records: dict[TableRecord, Member] = {}
    for directory, member in by_offset.values():
        yield from _check_directory(directory, member, storage.size)
        end = directory.offset + directory_size(len(directory.records))
        spans.append(_Span(directory.offset, end, f"directory {member.index_in_file}", member))
        for record in directory.records:
            table = member.tables.get(record.tag)
            if table and (table.offset, table.length) == (record.offset, record.length):
                records.setdefault(record, member)
    tables = {
        (offset, length): _Span(offset, offset + length, f"table '{tag}'", member, tag)
        for (tag, _, offset, length), member in reversed(records.items())
        if length
    }
    spans += tables.values()
    yield from _check_header(file, max(span.end for span in spans))
    if file.dsig and file.dsig.length:
        end = file.dsig.offset + file.dsig.length
        spans.append(_Span(file.dsig.offset, end, "the DSIG", storage.name, "DSIG"))
    yield from _check_spans(storage, spans)
    for record, member in tracked(records.items(), "verifying"):
        yield from _check_checksum(member, record.tag, record.checksum)
    if file.header.version is None and file.members:
        yield from _check_adjustment(storage, file.members[0])


def _check_header(file: FontFile, data_end: int) -> Iterator[Finding]:
    name, header = file.storage.name, file.header
    if header.version and header.version[1]:
        message = "the header has two member lists: readers disagree on them, and OTS rejects it"
        yield finding("header-minor-version", message, name, actual="{}.{}".format(*header.version))
    if not header.dsig or header.dsig == (bytes(4), 0, 0):
        return
    _, length, offset = header.dsig
    if not file.dsig:
        yield finding("dsig-fields", "the DSIG fields are neither all zero nor tagged DSIG", name)
    elif offset + length > file.storage.size or not length:
        message = f"the DSIG, of {length:,} bytes at {offset:,}, is empty or outside the file"
        yield finding("dsig-fields", message, name, "DSIG")
    else:
        if fault := dsig_fault(file.dsig.read()):
            yield finding("dsig-malformed", fault, name, "DSIG")
        if offset < data_end or padded(offset + length) < file.storage.size:
            yield finding("dsig-position", "the DSIG is not last in the file", name, "DSIG")


def _check_directory(directory: Directory, member: Member, file_size: int) -> Iterator[Finding]:
    for damage in record_damage(member.origin, directory, file_size):
        yield from_damage(damage, member)
    tags = [record.tag for record in directory.records]
    if tags != sorted(tags):
        message = "the directory is not sorted by tag, so readers that bisect it miss tables"
        yield finding("directory-order", message, member)
    expected, actual = search_fields(len(tags)), directory.search_fields
    if actual != expected:
        message = f"searchRange, entrySelector and rangeShift are {actual}, not {expected}"
        yield finding("search-fields", message, member, expected=str(expected), actual=str(actual))
    owners: dict[Table, str] = {}
    for tag, table in member.tables.items():
        if table.length and owners.setdefault(table, tag) != tag:
            yield finding("table-overlap", f"it has the bytes of '{owners[table]}'", member, tag)
    if dsig := member.tables.get("DSIG"):
        if member.in_collection:
            message = "a member's own DSIG is void in a collection"
            yield finding("member-dsig", message, member, "DSIG")
        elif fault := dsig_fault(dsig.read()):
            yield finding("dsig-malformed", fault, member, "DSIG")


def _check_spans(storage: Storage, spans: list[_Span]) -> Iterator[Finding]:
    spans.sort(key=lambda span: span[:2])
    furthest = spans[0]
    for number, span in enumerate(spans):
        start, end, what, place, tag = span
        if number and start < furthest.end:
            message = f"{what}, at {start:,}, overlaps {furthest.what}"
            yield finding("table-overlap", message, place, tag)
        furthest = max(furthest, span, key=lambda span: span.end)
        if start % 4:
            message = f"{what} starts at {start:,}, not on a multiple of 4"
            yield finding("table-alignment", message, place, tag, actual=start)
        elif end % 4:
            following = spans[number + 1].start if number + 1 < len(spans) else padded(end)
            room = max(0, min(padded(end), following) - end)
            if storage.read(end, room) != bytes(room):
                message = "it is not padded with zeros to a multiple of 4"
                yield finding("table-padding", message, place, tag)


def _check_checksum(member: Member, tag: str, stated: int) -> Iterator[Finding]:
    table = member.tables[tag]
    actual = checksum.table_checksum(tag, table)
    if stated == actual:
        return
    message = f"the directory states the checksum {stated:08X}, but the bytes sum to {actual:08X}"
    if tag == "head" and stated == checksum.plain_checksum(table):
        message += ": checkSumAdjustment was counted in"
        yield finding("head-checksum", message, member, tag, actual, stated)
    else:
        yield finding("table-checksum", message, member, tag, actual, stated)


def _check_adjustment(storage: Storage, member: Member) -> Iterator[Finding]:
    if "head" not in member.tables:
        return
    total = checksum.plain_checksum(Table(storage, 0, storage.size))
    if total != checksum.FILE_SUM:
        stated = int.from_bytes(Head.checksum_adjustment.bytes_in(member.tables["head"]))
        right = checksum.right_adjustment(total - stated)
        message = f"checkSumAdjustment is {stated:08X}, not {right:08X}"
        yield finding("checksum-adjustment", message, member, "head", right, stated)
