"""Telling a document from plain text, by its first bytes."""

import os
from typing import NamedTuple

ZIP = b"PK\x03\x04"
BINARY_PLIST = b"bplist00"
CATALOG_MAGIC = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}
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
_ZIPPED_SUFFIXES = (
    *(".docx", ".docm", ".xlsx", ".xlsm", ".xlsb", ".pptx", ".odt", ".ods", ".odp", ".epub"),
    *(".pages", ".numbers", ".key"),
)


class Passage(NamedTuple):
    """A cell, a paragraph or a message."""

    # Where in the document it is, such as "Sheet1!B3".
    place: str
    text: str


class UnreadError(Exception):
    """A document cannot be read. The message says what it is, or what is wrong with it."""


class NoDocumentError(UnreadError):
    """It is some other binary file, which a folder may hold without anything being lost."""


def is_document(start: bytes) -> bool:
    """Or an archive, which only its contents tell from a document."""
    return start.startswith((ZIP, BINARY_PLIST, _OLE, *CATALOG_MAGIC, *_NEVER_READ, *_ARCHIVES))


def has_zipped_suffix(name: str) -> bool:
    return name.lower().endswith(_ZIPPED_SUFFIXES)


def refusal(start: bytes, name: str) -> UnreadError:
    """For a document of a kind that is never read."""
    for magic, kind in _NEVER_READ.items():
        if start.startswith(magic):
            return not_read(kind)
    for magic, kind in _ARCHIVES.items():
        if start.startswith(magic):
            return NoDocumentError(f"it is {kind}")
    if program := _OLD_OFFICE.get(os.path.splitext(name)[1].lower()):
        return not_read(f"a document of {program} 97-2003")
    if has_zipped_suffix(name):
        return not_read("an Office document with a password, or in the format of 97-2003")
    # Thumbs.db and installers have the same container.
    return NoDocumentError("it is an OLE file, such as Office 97-2003 wrote")


def not_read(kind: str) -> UnreadError:
    return UnreadError(f"it is {kind}, which ttcbuild cannot read")


def too_large() -> UnreadError:
    return UnreadError(f"it unpacks to more than the limit of {MOST_UNPACKED >> 20} MiB")
