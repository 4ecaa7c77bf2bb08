"""From what was given to `--text-file` to files: folders, patterns and standard input."""

import glob
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import BinaryIO, NamedTuple

from ttcbuild.errors import InputError, cause_of
from ttcbuild.files.locations import is_pattern
from ttcbuild.files.text import CONTROL_BYTES, UTF_8, marked_charset, named_charsets, opened
from ttcbuild.strings.documents import is_document

STANDARD_INPUT = "-"

_SNIFFED_SIZE = 64 << 10
# One of these that is unreadable is an error, and not a binary file: it may be UTF-16.
_TEXT_SUFFIXES = (
    *(".txt", ".json", ".xml", ".html", ".css", ".js", ".csv", ".tsv", ".properties"),
    *(".strings", ".po", ".resx", ".rc", ".ini", ".xlf", ".xliff", ".yaml", ".yml", ".md"),
)


class TextFiles(NamedTuple):
    paths: list[str]
    # Those of `paths` that were named outright.
    named: list[str]
    # What the folders and patterns have passed over.
    hidden: list[str]
    binary: list[str]


def find_text_files(given: Iterable[str], encoding: str | None) -> TextFiles:
    """Expand folders and patterns. Documents count as text, as does any file named outright."""
    found = TextFiles([], [], [], [])
    for text in given:
        is_folder = text != STANDARD_INPUT and os.path.isdir(text)
        if not is_folder and (os.path.exists(text) or not is_pattern(text)):
            found.paths.append(text)
            found.named.append(text)
            continue
        count = len(found.paths)
        for path in _files([text] if is_folder else _matches(text), found.hidden):
            (found.binary if _is_binary(path, encoding) else found.paths).append(path)
        if len(found.paths) == count:
            cause = "the folder holds no text file" if is_folder else "no text file matches it"
            raise InputError(f"{text}: {cause}")
    return TextFiles(*(list(dict.fromkeys(paths)) for paths in found))


@contextmanager
def opened_or_standard_input(path: str) -> Iterator[BinaryIO]:
    if path != STANDARD_INPUT:
        with opened(path) as file:
            yield file
    elif sys.stdin is None:
        raise InputError("standard input is closed")
    else:
        # A program may have put a stream of text in its place.
        yield getattr(sys.stdin, "buffer", None) or BytesIO(sys.stdin.read().encode())


def _matches(pattern: str) -> list[str]:
    # Leading folders that exist are taken literally, even with a name such as `[id]`.
    base = os.path.dirname(pattern)
    while not os.path.isdir(base) and base != os.path.dirname(base):
        base = os.path.dirname(base)
    found = glob.glob(glob.escape(base) + pattern[len(base) :], recursive=True)
    return sorted(found, key=lambda path: path.split(os.sep))


def _files(paths: list[str], hidden: list[str]) -> Iterator[str]:
    """The files at or below these paths, sorted. Hidden items are added to `hidden` instead.

    Links are followed, but each folder is entered only once.
    """
    waiting, visited = paths[::-1], set[str]()
    while waiting:
        path = waiting.pop()
        if not os.path.isdir(path):
            yield path
        elif (real := os.path.realpath(path)) not in visited:
            visited.add(real)
            try:
                names = sorted(os.listdir(path))
            except OSError as error:
                raise InputError(f"{path}: {cause_of(error)}") from error
            hidden += [os.path.join(path, name) for name in names if name[0] == "."]
            waiting += [os.path.join(path, name) for name in names[::-1] if name[0] != "."]


def _is_binary(path: str, encoding: str | None) -> bool:
    if path.lower().endswith(_TEXT_SUFFIXES) and (os.path.isfile(path) or not os.path.exists(path)):
        return False
    # Reading a pipe would never end.
    if not os.path.isfile(path):
        return True
    with opened(path) as file:
        start = file.read(_SNIFFED_SIZE)
    if is_document(start) or not CONTROL_BYTES.search(start):
        return False
    marked = marked_charset(start)
    charsets = [marked] if marked else [UTF_8, *named_charsets(encoding)]
    return all(charset.read(start, len(start) < _SNIFFED_SIZE) is None for charset in charsets)
