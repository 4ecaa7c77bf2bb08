"""The records of the `name` table and their encodings, and the names that identify a member.

https://learn.microsoft.com/typography/opentype/spec/name
"""

import struct
from collections.abc import Container
from typing import NamedTuple

from ttcbuild.sfnt.limits import MAX_NAME_BYTES
from ttcbuild.sfnt.storage import Table

FAMILY, STYLE, UNIQUE_ID, FULL_NAME, POSTSCRIPT_NAME = 1, 2, 3, 4, 6
IDENTIFYING = (FAMILY, STYLE, UNIQUE_ID, FULL_NAME, POSTSCRIPT_NAME)

UNICODE, MACINTOSH, ISO, WINDOWS = 0, 1, 2, 3
WINDOWS_ENGLISH = 0x409
HEADER, RECORD = struct.Struct(">3H"), struct.Struct(">6H")

_ENGLISH = ((WINDOWS, WINDOWS_ENGLISH), (MACINTOSH, 0))
_UTF_16 = "utf-16-be"
# Each character takes two bytes in these, even ASCII. They are read, and never written.
_PADDED_WINDOWS_CODECS = {3: "gbk", 4: "big5", 5: "euc_kr"}
# Python's codec for each platform and encoding.
_CODECS = {
    **{(UNICODE, encoding): _UTF_16 for encoding in range(7)},
    **{(WINDOWS, encoding): _UTF_16 for encoding in (0, 1, 10)},
    (MACINTOSH, 0): "mac_roman",
    (MACINTOSH, 1): "shift_jis",
    (MACINTOSH, 2): "big5",
    (MACINTOSH, 3): "euc_kr",
    (MACINTOSH, 6): "mac_greek",
    (MACINTOSH, 7): "mac_cyrillic",
    (MACINTOSH, 25): "gb2312",
    (MACINTOSH, 29): "mac_latin2",
    (ISO, 0): "ascii",
    (ISO, 1): _UTF_16,
    (ISO, 2): "latin-1",
}
# Apple's Roman script has variants, which the language chooses.
_ROMAN_VARIANTS = {
    15: "mac_iceland",
    17: "mac_turkish",
    18: "mac_croatian",
    37: "mac_romanian",
    **dict.fromkeys((24, 25, 26, 27, 28, 36, 38, 39, 40), "mac_latin2"),
}


class StoredRecord(NamedTuple):
    """A name record, with the place of its string but not the string itself."""

    platform: int
    encoding: int
    language: int
    name_id: int
    length: int
    # The string's offset from the table's start. The string may reach past the table's end.
    start: int


def stored_records(data: bytes, name_ids: Container[int] = range(0x10000)) -> list[StoredRecord]:
    """As many of the table's records with these name IDs as there is room for."""
    if len(data) < HEADER.size:
        return []
    _, count, strings = HEADER.unpack_from(data)
    count = min(count, (len(data) - HEADER.size) // RECORD.size)
    entries = RECORD.iter_unpack(data[HEADER.size : HEADER.size + RECORD.size * count])
    wanted = (entry for entry in entries if entry[3] in name_ids)
    return [StoredRecord._make((*fields, strings + offset)) for *fields, offset in wanted]


def codec_of(platform: int, encoding: int, language: int) -> str | None:
    """The name of Python's codec for a record's string, or None if there is none."""
    if (platform, encoding) == (MACINTOSH, 0) and language in _ROMAN_VARIANTS:
        return _ROMAN_VARIANTS[language]
    return _CODECS.get((platform, encoding))


def read_names(table: Table) -> dict[int, str]:
    """The identifying names by name ID.

    English records are preferred, and then those for Windows. Damaged records are passed over.
    """
    return table.cached(_identifying_names, table)


def _identifying_names(table: Table) -> dict[int, str]:
    data = table.read()

    def preference(record: StoredRecord) -> tuple[bool, bool]:
        return (record.platform, record.language) not in _ENGLISH, record.platform != WINDOWS

    best: dict[int, StoredRecord] = {}
    for record in sorted(stored_records(data, IDENTIFYING), key=preference):
        if 0 < record.length <= len(data) - record.start:
            best.setdefault(record.name_id, record)
    return {name_id: _best_reading(data, record) for name_id, record in best.items()}


def _best_reading(data: bytes, record: StoredRecord) -> str:
    """A name for display, even where its encoding is unknown or not followed."""
    text = data[record.start : record.start + min(record.length, MAX_NAME_BYTES)]
    if record.platform == WINDOWS and record.encoding in _PADDED_WINDOWS_CODECS:
        return text.replace(b"\0", b"").decode(_PADDED_WINDOWS_CODECS[record.encoding], "replace")
    likeliest = "mac_roman" if record.platform == MACINTOSH else _UTF_16
    return text.decode(codec_of(*record[:3]) or likeliest, "replace")
