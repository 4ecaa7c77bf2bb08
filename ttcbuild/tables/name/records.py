"""Reading and writing the records of `name`. Strings stay bytes until someone asks for text.

https://learn.microsoft.com/typography/opentype/spec/name
"""

import struct
from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple, Self

from ttcbuild.errors import DamageError, InputError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import HEADER, RECORD, WINDOWS, WINDOWS_ENGLISH, codec_of, stored_records
from ttcbuild.sfnt.storage import Table

_TAG = struct.Struct(">2H")
_LARGEST_FIELD = 0xFFFF
_FIRST_FREE_ID, _LAST_FREE_ID = 256, 32767


class NameRecord(NamedTuple):
    """One string of the table, still encoded."""

    platform: int
    encoding: int
    language: int
    name_id: int
    data: bytes

    @property
    def text(self) -> str | None:
        """The decoded string. None if the encoding is unknown, or the bytes do not follow it."""
        try:
            return self.data.decode(self._codec) if self._codec else None
        except UnicodeError:
            return None

    @property
    def is_english(self) -> bool:
        if self.platform == WINDOWS:
            return self.language < 0x8000 and self.language & 0x3FF == WINDOWS_ENGLISH & 0x3FF
        return self.language == 0

    def with_text(self, text: str) -> Self | None:
        """The record with this text. None if its encoding is unknown, or cannot spell the text."""
        try:
            return self._replace(data=text.encode(self._codec)) if self._codec else None
        except UnicodeError:
            return None

    @property
    def _codec(self) -> str | None:
        return codec_of(self.platform, self.encoding, self.language)


class Names(NamedTuple):
    records: Sequence[NameRecord]
    # Version 1's language tags, in UTF-16. Language 0x8000 means the first. None in version 0.
    language_tags: Sequence[bytes] | None = None

    def english(self, name_id: int) -> str:
        """The text of a name, or an empty string if there is none.

        English is preferred to other languages, then Windows to other platforms, then US English.
        """
        own = [record for record in self.records if record.name_id == name_id and record.text]
        own.sort(key=lambda r: (not r.is_english, r.platform != WINDOWS, r.language != 0x409))
        return (own[0].text or "") if own else ""


def read_records(member: Member) -> Names:
    """The member's names, or none if it has no `name` table. Raises DamageError."""
    table = member.tables.get("name")
    return table.cached(_parse, table, member.label) if table else Names(())


def with_records(member: Member, names: Names) -> Member:
    """The member with a table of these records: sorted, and with equal strings stored once."""
    records = sorted(names.records, key=lambda record: record[:4])
    tags = names.language_tags
    offsets, size = dict[bytes, int](), 0
    # The longest string comes last, since only a string's start has to lie within 64 KiB.
    for data in sorted(dict.fromkeys([*(r.data for r in records), *(tags or ())]), key=len):
        offsets[data] = size
        size += len(data)
    start = HEADER.size + RECORD.size * len(records)
    if tags is not None:
        start += 2 + _TAG.size * len(tags)
    if max([start, *offsets.values(), *map(len, offsets)]) > _LARGEST_FIELD:
        raise InputError(f"{member.label}: its names would not fit in a 'name' table's 64 KiB")
    version = 0 if tags is None else 1
    parts = [HEADER.pack(version, len(records), start)]
    parts += [RECORD.pack(*r[:4], len(r.data), offsets[r.data]) for r in records]
    if tags is not None:
        parts += [len(tags).to_bytes(2), *(_TAG.pack(len(tag), offsets[tag]) for tag in tags)]
    return member.with_tables({"name": Table.of(b"".join([*parts, *offsets]), member.file)})


def with_new_name(member: Member, text: str) -> tuple[Member, int]:
    """The member with an English name for other tables to refer to, and that name's ID."""
    names = read_records(member)
    record = NameRecord(WINDOWS, 1, WINDOWS_ENGLISH, 0, text.encode("utf-16-be"))
    for own in names.records:
        if own.name_id >= _FIRST_FREE_ID and own._replace(name_id=0) == record:
            return member, own.name_id
    (name_id,) = unused_name_ids(member, 1)
    records = [*names.records, record._replace(name_id=name_id)]
    return with_records(member, names._replace(records=records)), name_id


def unused_name_ids(member: Member, count: int) -> list[int]:
    """Up to `count` free name IDs.

    Those above all used IDs come first, since a table may still refer to a lower one whose name is
    gone.
    """
    used = {record.name_id for record in read_records(member).records}
    first = max([_FIRST_FREE_ID, *(name_id + 1 for name_id in used if name_id < _LAST_FREE_ID)])
    candidates = chain(range(first, _LAST_FREE_ID), range(_FIRST_FREE_ID, first))
    return list(islice((name_id for name_id in candidates if name_id not in used), count))


def _parse(table: Table, origin: str) -> Names:
    data = table.read()

    def piece(start: int, length: int, what: str) -> bytes:
        if length and start + length > len(data):
            raise DamageError(origin, f"{what} would reach past its end", table="name")
        table.storage.spend(length)
        return data[start : start + length]

    version, count, strings = HEADER.unpack(piece(0, HEADER.size, "its header"))
    if version > 1:
        raise DamageError(origin, f"its version is {version}, not 0 or 1", table="name")
    entries = piece(HEADER.size, RECORD.size * count, f"its {count:,} records")
    records = tuple(
        NameRecord(*stored[:4], piece(stored.start, stored.length, f"name {stored.name_id}"))
        for stored in stored_records(data)
    )
    if version == 0:
        return Names(records)
    end, what = HEADER.size + len(entries), "its language tags"
    spans = piece(end + 2, _TAG.size * int.from_bytes(piece(end, 2, what)), what)
    tags = tuple(piece(strings + at, size, what) for size, at in _TAG.iter_unpack(spans))
    return Names(records, tags)
