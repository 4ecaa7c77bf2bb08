"""The characters of an app's strings, collected in memory that does not grow with them.

1. Folders and patterns lead to files.
2. Each file gives its text in pieces: decoded if it is plain, or else as a document's passages.
3. The characters of each piece are collected, with those that its escapes stand for.
4. If any file has a placeholder for a number, the characters of numbers are added.

Only for `--exact-text` are the strings themselves kept as well, as the app will show them.
"""

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import partial
from io import BytesIO
from itertools import chain, groupby
from typing import BinaryIO

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.errors import InputError, MalformedError
from ttcbuild.files.text import Decoder, declared_charsets, java_charsets, named_charsets
from ttcbuild.strings import documents, escapes, text_files
from ttcbuild.strings.collected_text import CollectedText
from ttcbuild.strings.documents import NoDocumentError, Passage, UnreadableError
from ttcbuild.strings.placeholders import (
    DIGITS,
    KINDS,
    LONGEST_PLACEHOLDER,
    Kind,
    first_placeholder,
    other_number_characters,
)
from ttcbuild.strings.text_files import STANDARD_INPUT, TextFiles

# Enough to tell a document by its first bytes, and to finish a character of UTF-8.
_LOOKAHEAD = 8
_CHUNK_SIZE = 256 << 10
_LINE_END = re.compile(r"\r\n?|\n")
_PO_COMMENT_LINE = re.compile(r"\n#[^\r\n]*")
_PO_UP_TO_COMMENT = re.compile(r'((?:[^"#]++|"(?:[^"\\\r\n]++|\\.)*+"?)*+)[^\r\n]*')

Predicate = Callable[[str], object]
# The first placeholder of each kind, and its file.
_Placeholders = dict[Kind, tuple[str, "_File"]]


def read_strings(
    given: Iterable[str], encoding: str | None, remedy: str, collected: CollectedText
) -> list[Finding]:
    """Add the characters of the files to `collected`, with those of escapes and placeholders.

    `given` are the values of `--text-file`. `remedy` ends the message about a wrong encoding. An
    unreadable document raises InputError if it was named outright, or if no file could be read.
    """
    files = text_files.find_text_files(given, encoding)
    findings: list[Finding] = []
    placeholders: _Placeholders = {}
    unread: list[InputError] = []
    named = set(files.named)
    for path in files.paths:
        file = _File(path, path in named, encoding, remedy)
        try:
            findings += _read(file, collected, placeholders)
        except UnreadableError as error:
            has_text = not isinstance(error, NoDocumentError)
            advice = "save it as text, .docx or .xlsx" if has_text else "give the text in it"
            unread.append(InputError(f"{file.name}: {error}; {advice}"))
            if file.is_named:
                raise unread[-1] from error
            if has_text:
                findings.append(finding("document-unread", str(error), file.name))
            else:
                files.binary.append(path)
    if unread and len(unread) == len(files.paths):
        raise unread[0]
    return [*_skipped_note(files), *findings, *_add_for_numbers(placeholders, collected)]


def _read(file: "_File", collected: CollectedText, placeholders: _Placeholders) -> list[Finding]:
    texts = _pieces(file, collected, placeholders)
    # The first piece tells whether the file is a document, which has runs.
    texts = chain([next(texts)], texts)
    if collected.keeps_strings:
        from ttcbuild.strings.shown import add_strings

        suffix = ".txt" if file.runs else os.path.splitext(file.path)[1].lower()
        add_strings(texts, file.runs, suffix, collected)
    deque(texts, maxlen=0)
    collected.optional |= file.other_readings
    if file.unread:
        return [finding("document-unread", listing(file.unread, 3), file.name)]
    return [finding("text-file-empty", "it holds no text", file.name)] if file.is_empty else []


def _pieces(file: "_File", collected: CollectedText, placeholders: _Placeholders) -> Iterator[str]:
    """The file's pieces, each once its characters and placeholders have been taken."""
    overlap = ""
    for text in file.texts(collected.keeps_strings):
        file.is_empty = file.is_empty and not text.strip("\r\n")
        escaped = escapes.escaped_characters(text, file.path)
        collected.add_written(text, file, escaped, partial(escapes.unescaped, file=file.path))
        for kind in KINDS:
            if kind not in placeholders and (found := first_placeholder(overlap + text, kind)):
                placeholders[kind] = found, file
        # A placeholder may lie across two pieces.
        overlap = (overlap + text[-LONGEST_PLACEHOLDER:])[-LONGEST_PLACEHOLDER:]
        yield text


def _add_for_numbers(placeholders: _Placeholders, collected: CollectedText) -> Iterator[Finding]:
    """Add what the placeholders for numbers need. Other placeholders can only get a finding."""

    def first(kind: Kind) -> tuple[str, str]:
        example, file = placeholders[kind]
        return example, file.places({kind: partial(first_placeholder, kind=kind)})[kind]

    if numbers := [kind for kind in KINDS if kind in placeholders and kind != "other"]:
        example, place = first(numbers[0])
        collected.add(DIGITS, place)
        collected.open_characters.update(DIGITS)
        collected.optional.update(other_number_characters(collected.code_points(), numbers))
        message = f"digits, signs and separators kept as well, for '{example}' at {place}"
        yield finding("characters-added", message)
    if "other" in placeholders:
        example, place = first("other")
        message = (
            f"placeholders such as '{example}' at {place} get their text at run time; "
            "keep its characters with --text or --unicodes"
        )
        yield finding("placeholders-found", message)


def _skipped_note(files: TextFiles) -> Iterator[Finding]:
    kinds = {"hidden item": files.hidden, "binary file": files.binary}
    counts = [
        f"{count_of(len(paths), noun)} ({listing(paths, 3)})"
        for noun, paths in kinds.items()
        if paths
    ]
    if counts:
        message = f"--text-file passed over {' and '.join(counts)}"
        yield finding("text-files-skipped", message, actual=len(files.hidden) + len(files.binary))


class _File:
    """One file: its text in pieces, and the place of something in it."""

    def __init__(self, path: str, is_named: bool, encoding: str | None, remedy: str) -> None:
        """`is_named` is false for a file that a folder or a pattern led to."""
        self.path, self.is_named = path, is_named
        self.name = "standard input" if path == STANDARD_INPUT else path
        self._encoding, self._remedy = encoding, remedy
        # The characters that it would have in the other encodings that it may be in.
        self.other_readings: set[str] = set()
        self.is_empty = True
        # The parts of a document that could not be read, each with the cause.
        self.unread: list[str] = []
        # A document's distinct runs, on request. A change of style divides the shaping.
        self.runs: dict[str, str] = {}

    def texts(self, keeps_runs: bool) -> Iterator[str]:
        """The text, in pieces that divide no escape. A document may raise UnreadableError."""
        with text_files.opened_or_standard_input(self.path) as file:
            start = _chunk(file, _LOOKAHEAD)
            if documents.is_document(start):
                runs = (text for _, text in self._passages(start, file))
                runs = (self.runs.setdefault(run, run) for run in runs) if keeps_runs else runs
                yield from _uncut_escapes(_joined(runs))
            else:
                yield from self._plain_texts(start, file)

    def first_places(self, groups: Mapping[str, Set[str]]) -> dict[str, str]:
        """For each group of characters, where the first of them is written or escaped."""
        tests = {key: set(characters).intersection for key, characters in groups.items()}
        return self.places(tests, lambda text: text + escapes.escaped_characters(text, self.path))

    def places(
        self, tests: Mapping[str, Predicate], prepared: Callable[[str], str] = str
    ) -> dict[str, str]:
        """For each test, the first line or passage that passes it once it is `prepared`.

        The file is read again, so that the first reading need not keep track of lines. A pipe
        cannot be read again, so its name alone is the place.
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

    def _passages_or_lines(self, is_of_interest: Predicate) -> Iterator[Passage]:
        with text_files.opened_or_standard_input(self.path) as file:
            start = _chunk(file, _LOOKAHEAD)
            if documents.is_document(start):
                for place, passages in groupby(self._passages(start, file), lambda run: run.place):
                    pieces = _uncut_escapes(_joined(text for _, text in passages))
                    yield from (Passage(place, piece) for piece in pieces)
                return
            first_line = 1
            for text in self._plain_texts(start, file):
                lines = _LINE_END.split(text)
                if is_of_interest(text):
                    yield from _lines_of_interest(lines, first_line, is_of_interest)
                first_line += len(lines) - 1

    def _passages(self, start: bytes, file: BinaryIO) -> Iterator[Passage]:
        try:
            if start.startswith(documents.ZIP):
                from ttcbuild.strings.packages import Package
                from ttcbuild.strings.zipped_documents import zipped_passages

                archive = file if file.seekable() else BytesIO(documents.read_whole(start, file))
                package = Package(archive)
                yield from zipped_passages(package)
                self.unread = list(package.damage.values())
            else:
                yield from documents.compiled_passages(start, file, self.name)
        except MalformedError as error:
            raise UnreadableError(f"it is a damaged or encrypted document: {error}") from error
        except NoDocumentError as error:
            if self.name.lower().endswith(documents.ZIPPED_SUFFIXES):
                raise UnreadableError(f"{error}, without the parts of a document") from error
            raise

    def _plain_texts(self, start: bytes, file: BinaryIO) -> Iterator[str]:
        named, declared = named_charsets(self._encoding), declared_charsets(start)
        # In a folder, `--encoding` is more likely meant for a file that declares nothing.
        charsets = named + declared if self.is_named else declared + named
        decoder = Decoder(self.name, charsets or java_charsets(self.path, start), self._remedy)
        texts = decoder.decoded(chain([start], iter(partial(_chunk, file), b"")))
        if self.path.lower().endswith(escapes.PO_SUFFIXES):
            texts = _without_comments(texts)
        for text in _uncut_escapes(texts):
            yield escapes.with_escaped_bytes_read(text, self.path, decoder.charset)
        self.other_readings = decoder.other_readings


def _lines_of_interest(
    lines: list[str], first_line: int, is_of_interest: Predicate
) -> Iterator[Passage]:
    """The lines of each block of 100 that passes. A block is tested about as fast as a line."""
    for at in range(0, len(lines), 100):
        block = lines[at : at + 100]
        if is_of_interest("\n".join(block)):
            for number, line in enumerate(block, first_line + at):
                yield Passage(str(number), line)


def _chunk(file: BinaryIO, least: int = 0) -> bytes:
    """Read a chunk's bytes, and a few more if they end beyond ASCII.

    The chunk that decides whether a file is UTF-8 must not end inside its only such character.
    """
    data = file.read(max(_CHUNK_SIZE, least))
    return data if data[-1:].isascii() else data + file.read(_LOOKAHEAD)


def _uncut_escapes(chunks: Iterator[str]) -> Iterator[str]:
    """The same text, divided anew so that no escape lies across two pieces."""
    text = ""
    for chunk in filter(None, chunks):
        if end := escapes.safe_end(text):
            yield text[:end]
        text = text[end:] + chunk
    yield text


def _without_comments(texts: Iterator[str]) -> Iterator[str]:
    """A gettext catalog without its comments, among which are obsolete and previous messages."""
    line = ""
    for text in chain(texts, ["\n"]):
        if end := max(text.rfind("\n"), text.rfind("\r")) + 1:
            # Nearly all comments are whole lines, which are far quicker to find.
            lines = _PO_COMMENT_LINE.sub("\n", f"\n{line}{text[:end]}")[1:]
            yield "".join(_PO_UP_TO_COMMENT.findall(lines)) if "#" in lines else lines
        line = text[end:] if end else line + text


def _joined(runs: Iterable[str]) -> Iterator[str]:
    """The runs, joined or divided into pieces about as large as those of plain text."""
    waiting: list[str] = []
    size = 0
    for run in runs:
        for at in range(0, len(run), _CHUNK_SIZE):
            waiting.append(run[at : at + _CHUNK_SIZE])
            size += len(waiting[-1])
            if size >= _CHUNK_SIZE:
                yield "".join(waiting)
                waiting, size = [], 0
    yield "".join(waiting)
