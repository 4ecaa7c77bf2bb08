"""One file of an app's strings: its text in pieces, and the place of something in it."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import partial
from typing import BinaryIO

from ttcbuild.files.charsets import Charset, declared_charsets, java_charsets, named_charsets
from ttcbuild.files.documents.kinds import Passage, is_document
from ttcbuild.files.escapes import escaped_characters, safe_end
from ttcbuild.files.text import Decoder
from ttcbuild.files.text_files import STANDARD_INPUT, opened_or_standard_input

# Enough to tell a document by its first bytes, and to finish a character of UTF-8.
_LOOKAHEAD = 8
_CHUNK_SIZE = 256 << 10
_LINE_END = re.compile(r"\r\n?|\n")

Test = Callable[[str], object]


class StringsFile:
    def __init__(self, path: str, is_named: bool, encoding: str | None, remedy: str) -> None:
        """`is_named` is false for a file that a folder or a pattern led to."""
        self.path, self.is_named = path, is_named
        self.name = "standard input" if path == STANDARD_INPUT else path
        self._encoding, self._remedy = encoding, remedy
        # The characters that it has if its encoding is not the likeliest one.
        self.other_readings: set[str] = set()

    def texts(self) -> Iterator[str]:
        """Pieces that divide no escape. Raises UnreadError for a document that cannot be read."""
        with opened_or_standard_input(self.path) as file:
            start = _chunk(file, max(_CHUNK_SIZE, _LOOKAHEAD))
            if is_document(start):
                yield from _joined(self._passages(start, file))
            else:
                yield from self._plain_texts(start, file)

    def first_places(self, groups: Mapping[str, Set[str]]) -> dict[str, str]:
        """For each group of characters, where the first of them is written or escaped."""
        tests = {key: partial(_has_any, characters) for key, characters in groups.items()}
        return self.places(tests, lambda text: text + escaped_characters(text, self.path))

    def places(
        self, tests: Mapping[str, Test], prepared: Callable[[str], str] = str
    ) -> dict[str, str]:
        """For each test, the first line or passage that passes it once it is `prepared`.

        The file is read again, so that the first reading need not keep track of lines. A pipe
        cannot be, and its name has to do.
        """
        places = dict.fromkeys(tests, self.name)
        if self.path == STANDARD_INPUT or not os.path.isfile(self.path):
            return places
        waiting = dict(tests)

        def passed(text: str) -> list[str]:
            text = prepared(text)
            return [key for key, test in waiting.items() if test(text)]

        for place, text in self._passages_or_lines(passed):
            for key in passed(text):
                places[key] = f"{self.name}:{place}"
                del waiting[key]
            if not waiting:
                break
        return places

    def _passages_or_lines(self, is_of_interest: Test) -> Iterator[Passage]:
        with opened_or_standard_input(self.path) as file:
            start = _chunk(file, max(_CHUNK_SIZE, _LOOKAHEAD))
            if is_document(start):
                yield from self._passages(start, file)
                return
            first_line = 1
            for text in self._plain_texts(start, file):
                lines = _LINE_END.split(text)
                if is_of_interest(text):
                    yield from _lines_of_interest(lines, first_line, is_of_interest)
                first_line += len(lines) - 1

    def _passages(self, start: bytes, file: BinaryIO) -> Iterator[Passage]:
        from ttcbuild.files.documents.reading import passages

        return passages(start, file, self.name)

    def _plain_texts(self, start: bytes, file: BinaryIO) -> Iterator[str]:
        decoder = Decoder(self.name, self._charsets(start), self._remedy)
        yield from _uncut_escapes(decoder.decoded(_chunks(start, file)))
        self.other_readings = decoder.other_readings

    def _charsets(self, start: bytes) -> list[Charset]:
        named, declared = named_charsets(self._encoding), declared_charsets(start)
        # In a folder, `--encoding` is more likely meant for a file that declares nothing.
        charsets = named + declared if self.is_named else declared + named
        return charsets or java_charsets(self.path, start)


def _has_any(characters: Set[str], text: str) -> bool:
    return not characters.isdisjoint(text)


def _lines_of_interest(
    lines: list[str], first_line: int, is_of_interest: Test
) -> Iterator[Passage]:
    """Testing a hundred lines at once takes hardly longer than testing one."""
    for at in range(0, len(lines), 100):
        block = lines[at : at + 100]
        if is_of_interest("\n".join(block)):
            for number, line in enumerate(block, first_line + at):
                yield Passage(str(number), line)


def _chunk(file: BinaryIO, size: int) -> bytes:
    """The chunk that decides on UTF-8 must not end inside its only character beyond ASCII."""
    data = file.read(size)
    return data if data[-1:].isascii() else data + file.read(_LOOKAHEAD)


def _chunks(start: bytes, file: BinaryIO) -> Iterator[tuple[bytes, bool]]:
    """Each chunk, and whether it is the last."""
    data = start
    while following := _chunk(file, _CHUNK_SIZE):
        yield data, False
        data = following
    yield data, True


def _uncut_escapes(chunks: Iterator[str]) -> Iterator[str]:
    text = ""
    for chunk in filter(None, chunks):
        if end := safe_end(text):
            yield text[:end]
        text = text[end:] + chunk
    yield text


def _joined(passages: Iterable[Passage]) -> Iterator[str]:
    """As lines, in pieces as large as those of plain text."""
    lines: list[str] = []
    size = 0
    for _, text in passages:
        lines.append(text)
        size += len(text) + 1
        if size >= _CHUNK_SIZE:
            yield "\n".join(lines) + "\n"
            lines, size = [], 0
    yield "\n".join(lines)
