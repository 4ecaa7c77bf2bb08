"""Binary files that hold text: how to recognise them, and the readers of compiled strings.

gettext's `.mo` and Apple's binary plist are read here, and ZIP files in `zipped_documents.py`.
Other kinds, such as PDF, are recognised only so that the error can name them.
"""

import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.files.text import UTF_8, declared_charsets

ZIP = b"PK\x03\x04"
_BINARY_PLIST = b"bplist00"
_MO_BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}
# What one document may unpack to. Its pictures and fonts are not unpacked, and do not count.
MOST_UNPACKED = 128 << 20

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_NEVER_READ = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x3c\xb8\x64\x18\xca\xef\x9c\x95": "a compiled Qt translation",
    b"\xce\xca\xef\xbe": "a compiled .NET resource file",
}
_ARCHIVES = {
    b"\x1f\x8b\x08": "a gzip archive",
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive",
    b"Rar!\x1a\x07": "a RAR archive",
    b"\xfd7zXZ\0": "an xz archive",
}
_OLD_OFFICE = {".doc": "Word", ".xls": "Excel", ".ppt": "PowerPoint"}
ZIPPED_SUFFIXES = (
    *(".docx", ".docm", ".xlsx", ".xlsm", ".xlsb", ".pptx", ".odt", ".ods", ".odp", ".epub"),
    *(".pages", ".numbers", ".key"),
)

# How many times its own size may be read from a file. A valid one needs about once.
_MOST_READINGS = 4
_LAST_SEGMENT = 0xFFFFFFFF
_PLIST_TRAILER = struct.Struct(">6xBBQQQ")
# By the kind of object: its encoding, and the bytes in a unit of its length.
_PLIST_STRINGS = {5: ("utf-8", 1), 6: ("utf-16-be", 2)}
_PLIST_DICTIONARY = 13


class Passage(NamedTuple):
    """A cell, a message, or a run of a paragraph. The next continues it, unless it ends a line."""

    # Where in the document it is, such as "Sheet1!B3".
    place: str
    text: str


class UnreadableError(Exception):
    """A document cannot be read. The message says what it is, or what is wrong with it."""


class NoDocumentError(UnreadableError):
    """The file is binary but no document, so a folder may hold it without any text being lost."""


def is_document(start: bytes) -> bool:
    """Whether a file with these first bytes is a document, or an archive that may be one."""
    return start.startswith((ZIP, _BINARY_PLIST, _OLE, *_MO_BYTE_ORDERS, *_NEVER_READ, *_ARCHIVES))


def compiled_passages(start: bytes, file: BinaryIO, name: str) -> Iterator[Passage]:
    """The passages of any document but a ZIP file. `start` has been read from `file` already."""
    if start.startswith(_BINARY_PLIST):
        return _PropertyList(read_whole(start, file)).passages()
    if start[:4] in _MO_BYTE_ORDERS:
        return _mo_passages(read_whole(start, file))
    for magic, kind in _NEVER_READ.items():
        if start.startswith(magic):
            raise not_read(kind)
    for magic, kind in _ARCHIVES.items():
        if start.startswith(magic):
            raise NoDocumentError(f"it is {kind}")
    if program := _OLD_OFFICE.get(os.path.splitext(name)[1].lower()):
        raise not_read(f"a document of {program} 97-2003")
    if name.lower().endswith(ZIPPED_SUFFIXES):
        raise not_read("an Office document with a password, or in the format of 97-2003")
    # Thumbs.db and installers have the same container.
    raise NoDocumentError("it is an OLE file, such as Office 97-2003 wrote")


def read_whole(start: bytes, file: BinaryIO) -> bytes:
    data = start + file.read(MOST_UNPACKED)
    if len(data) > MOST_UNPACKED:
        raise too_large()
    return data


def not_read(kind: str) -> UnreadableError:
    return UnreadableError(f"it is {kind}, which ttcbuild cannot read")


def too_large() -> UnreadableError:
    return UnreadableError(f"it unpacks to more than the limit of {MOST_UNPACKED >> 20} MiB")


class _BoundedReader:
    """Limits the total that is read, since offsets may lead to the same bytes again and again."""

    def __init__(self, data: bytes) -> None:
        self._data, self._room = data, _MOST_READINGS * len(data)

    def _bytes(self, offset: int, length: int) -> bytes:
        if offset < 0 or offset + length > len(self._data):
            raise MalformedError("it is truncated, or an offset in it is out of range")
        self._room -= length
        if self._room < 0:
            raise MalformedError("its strings overlap")
        return self._data[offset : offset + length]


class _MoFile(_BoundedReader):
    """gettext's `.mo`. Python's own reader passes over the messages that depend on the system."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._order = _MO_BYTE_ORDERS[data[:4]]

    def _numbers(self, offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{count}I", self._bytes(offset, 4 * count))

    def _string(self, table: int, index: int) -> bytes:
        length, offset = self._numbers(table + 8 * index, 2)
        return self._bytes(offset, length)

    def messages(self) -> Iterator[tuple[bytes, bytes]]:
        """Each original with its translation."""
        revision, count, originals, translations = self._numbers(4, 4)
        for index in range(count):
            yield self._string(originals, index), self._string(translations, index)
        if revision & 0xFFFF:
            yield from self._system_dependent()

    def _system_dependent(self) -> Iterator[tuple[bytes, bytes]]:
        """The messages with `%<PRIu64>` or `%Id`, which are stored as the segments around those."""
        name_count, names, count, originals, translations = self._numbers(28, 5)
        # A macro is replaced by its printf conversion, `PRIu64` by `u`, and the flag `I` by none.
        conversions = [self._string(names, index)[3:4] for index in range(name_count)]

        def joined(table: int, index: int) -> bytes:
            (at,) = self._numbers(table + 4 * index, 1)
            (offset,) = self._numbers(at, 1)
            text = bytearray()
            while True:
                length, name = self._numbers(at + 4, 2)
                text += self._bytes(offset, length)
                if name == _LAST_SEGMENT:
                    return bytes(text)
                if name >= name_count:
                    raise MalformedError("a message refers to a segment that is not there")
                text += conversions[name]
                at, offset = at + 8, offset + length

        for index in range(count):
            yield joined(originals, index), joined(translations, index)


def _mo_passages(data: bytes) -> Iterator[Passage]:
    charsets = [UTF_8]
    for number, (original, translation) in enumerate(_MoFile(data).messages()):
        # The header has an empty original, which sorts first.
        if not original:
            charsets = [*declared_charsets(translation), UTF_8]
            continue
        # Plural forms are joined by NUL, and a context is joined to its message by EOT.
        message = (original.rpartition(b"\x04")[2] + b"\n" + translation).replace(b"\0", b"\n")
        readings = (charset.read(message, is_whole=True) for charset in charsets)
        text = next((reading for reading in readings if reading is not None), None)
        if text is None:
            raise MalformedError(f"message {number} is not {charsets[0].codec.upper()}")
        yield Passage(f"message {number}", text + "\n")


class _PropertyList(_BoundedReader):
    """Apple's binary plist. `plistlib` refuses those with UTF-8 in their 8-bit strings."""

    def passages(self) -> Iterator[Passage]:
        """Every string. Keys count too, since an app shows the key if it has no translation."""
        trailer = self._bytes(len(self._data) - _PLIST_TRAILER.size, _PLIST_TRAILER.size)
        offset_size, reference_size, count, _, table = _PLIST_TRAILER.unpack(trailer)
        texts: dict[int, str] = {}
        key_of: dict[int, int] = {}
        for number, offset in enumerate(self._numbers(table, count, offset_size)):
            kind = self._bytes(offset, 1)[0] >> 4
            if kind in _PLIST_STRINGS:
                codec, unit_size = _PLIST_STRINGS[kind]
                start, length = self._extent(offset)
                try:
                    texts[number] = self._bytes(start, length * unit_size).decode(codec)
                except UnicodeError as error:
                    raise MalformedError(f"string {number} is not {codec.upper()}") from error
            elif kind == _PLIST_DICTIONARY:
                start, length = self._extent(offset)
                references = self._numbers(start, 2 * length, reference_size)
                key_of |= zip(references[length:], references[:length], strict=True)
        for number, text in texts.items():
            key = texts.get(key_of.get(number, -1), f"string {number}")
            yield Passage(re.sub(r"\s", " ", key[:40]), text + "\n")

    def _extent(self, offset: int) -> tuple[int, int]:
        """Where an object's items start, and their count. A count above 14 follows its marker."""
        count = self._data[offset] & 0xF
        if count < 0xF:
            return offset + 1, count
        size = 1 << (self._bytes(offset + 1, 1)[0] & 3)
        return offset + 2 + size, int.from_bytes(self._bytes(offset + 2, size))

    def _numbers(self, offset: int, count: int, size: int) -> list[int]:
        if not size:
            raise MalformedError("its trailer is wrong")
        data = self._bytes(offset, count * size)
        return [int.from_bytes(data[at : at + size]) for at in range(0, len(data), size)]
