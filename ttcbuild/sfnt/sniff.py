"""Knowing a file by its first bytes, and saying what it is when it is no font."""

from ttcbuild.errors import NotAFontError
from ttcbuild.sfnt.storage import Storage

TRUETYPE = b"\0\1\0\0"
SFNT_VERSIONS = (TRUETYPE, b"OTTO", b"true")
FORMATS = {
    **dict.fromkeys(SFNT_VERSIONS, "font"),
    b"ttcf": "collection",
    b"wOFF": "woff",
    b"wOF2": "woff2",
}

_OTHER_FILES = (
    (b"version https://git-lfs", "a Git LFS pointer", "run 'git lfs pull' to fetch the font"),
    (b"PK", "a zip archive", "unpack it first"),
    (b"\x1f\x8b", "a gzip file", "unpack it first"),
    (b"%PDF", "a PDF document", "give the font file itself"),
    (b"%!", "a PostScript Type 1 file", "convert it to OpenType first"),
    (b"\x80\x01", "a PostScript Type 1 file", "convert it to OpenType first"),
    (b"\0\5\x16\7", "a macOS resource file (AppleDouble)", "give the file without the '._'"),
)


def file_format(storage: Storage) -> str:
    """One of the values of FORMATS. Raises NotAFontError for any other file."""
    start = storage.read(0, 1024)
    if start[:4] in FORMATS:
        return FORMATS[start[:4]]
    raise NotAFontError(f"{storage.name}: {_describe(start)}")


def _describe(start: bytes) -> str:
    if not start:
        return "the file is empty"
    for signature, kind, remedy in _OTHER_FILES:
        if start.startswith(signature):
            return f"this is {kind}, not an OpenType font; {remedy}"
    text = start.replace(b"\0", b"").lower()
    if any(mark in text for mark in (b"<!doctype html", b"<html", b"<head", b"<body")):
        return "this is an HTML page, not a font; download the raw file instead"
    if b"<ttfont" in text:
        return "this is a TTX file, not a font; compile it with ttx first"
    if len(start) < 4:
        return f"the file is truncated: {len(start)} bytes are too few for a font"
    return f"not a font: it starts with the bytes {start[:4].hex(' ')}"
