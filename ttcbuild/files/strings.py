"""The characters of an app's strings, gathered in memory that does not grow with them."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.files.escapes import escaped_characters, safe_end, unescaped
from ttcbuild.files.gathering import Gathered
from ttcbuild.files.text import decoded_chunks, is_text_in
from ttcbuild.files.text_files import (
    STANDARD_INPUT,
    TextFiles,
    find_text_files,
    opened_or_standard_input,
)

_CHUNK_SIZE = 256 << 10
# As XML, HTML, CSS and gettext declare it.
_DECLARATION = re.compile(
    rb"""(?:<\?xml[^>]{0,80}encoding=|<meta[^>]{0,80}charset=|@charset |text/plain; charset=)"""
    rb"""["']?([\w-]{1,30})""",
    re.IGNORECASE,
)
_DECLARED_WITHIN = 2048
# A control code, a run as in other scripts' code pages, or a character of UTF-8.
_NOT_LATIN_1 = re.compile(rb"[\x80-\x9f]|[\xa0-\xff]{4}|[\xc2-\xc5][\xa0-\xbf]")
# Files that declare these are written in Windows' larger versions of them.
_SUPERSETS = {"iso8859-1": "cp1252", "shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949"}


def read_strings(
    given: Iterable[str], encoding: str | None, remedy: str, gathered: Gathered
) -> list[Finding]:
    """Adds to `gathered` the characters as written, and those that escapes stand for."""
    files = find_text_files(given, encoding)
    findings = list(_skipped(files))
    for path in files.paths:
        name = "standard input" if path == STANDARD_INPUT else path
        is_empty = True
        for text in _uncut_escapes(_chunks(path, name, encoding, remedy)):
            is_empty = is_empty and not text.strip("\r\n")
            gathered.add(text, escaped_characters(text, path), partial(unescaped, file=path))
        if is_empty:
            findings.append(finding("text-file-empty", "it holds no text", name))
    return findings


def _skipped(files: TextFiles) -> Iterator[Finding]:
    kinds = {"hidden item": files.hidden, "binary file": files.binary}
    counts = [
        f"{count_of(len(paths), noun)} ({listing(paths, 3)})"
        for noun, paths in kinds.items()
        if paths
    ]
    if counts:
        message = f"--text-file passed over {' and '.join(counts)}"
        yield finding("text-files-skipped", message, actual=len(files.hidden) + len(files.binary))


def _chunks(path: str, name: str, encoding: str | None, remedy: str) -> Iterator[str]:
    with opened_or_standard_input(path) as file:
        start = file.read(_CHUNK_SIZE)
        data = chain([start], iter(partial(file.read, _CHUNK_SIZE), b""))
        yield from decoded_chunks(data, name, encoding or _own_encoding(start, path), remedy)


def _own_encoding(start: bytes, path: str) -> str | None:
    """Converted files often keep their old declaration, so what reads as UTF-8 is taken for it."""
    is_utf_8 = is_text_in("utf-8", start, is_whole=len(start) < _CHUNK_SIZE)
    if is_utf_8 and not start.isascii():
        return None
    if match := _DECLARATION.search(start, 0, _DECLARED_WITHIN):
        with suppress(LookupError, UnicodeError):
            codec = codecs.lookup(match[1].decode()).name
            # It was found as ASCII, so it cannot be UTF-16.
            if match[0].decode(codec) == match[0].decode("latin-1") and codec != "ascii":
                return _SUPERSETS.get(codec, codec)
    # Java falls back in the same way.
    is_latin_1 = path.endswith(".properties") and not is_utf_8 and not _NOT_LATIN_1.search(start)
    return "latin-1" if is_latin_1 else None


def _uncut_escapes(chunks: Iterator[str]) -> Iterator[str]:
    text = ""
    for chunk in filter(None, chunks):
        if end := safe_end(text):
            yield text[:end]
        text = text[end:] + chunk
    yield text
