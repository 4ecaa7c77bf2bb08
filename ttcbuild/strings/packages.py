"""The parts of a ZIP file, unpacked and parsed as XML in pieces, and within limits."""

import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import BinaryIO, Literal, NamedTuple
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ttcbuild.errors import MalformedError, cause_of
from ttcbuild.strings import documents
from ttcbuild.strings.documents import NoDocumentError, not_read, too_large

_PIECE_SIZE = 64 << 10
# The parser holds every open element, and the whole of the tag that it is in.
_DEEPEST, _LONGEST_TAG = 1000, 4 << 20
_LONGEST_ENTITY, _DEEPEST_PACKAGE = 100, 8


class Event(NamedTuple):
    kind: Literal["start", "end", "text"]
    # The text, or the element's name. Names of elements and attributes lose their prefixes.
    value: str
    attributes: Mapping[str, str] = {}


@contextmanager
def _unpacking() -> Iterator[None]:
    """Turn the many exceptions that zipfile raises for damage into MalformedError."""
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise MalformedError(f"its ZIP data is broken ({cause_of(error)})") from error
    except OverflowError as error:
        raise MalformedError("an offset in its ZIP data is out of range") from error


class Package:
    """The parts of a ZIP file, with one limit on all that is unpacked from them."""

    def __init__(self, file: BinaryIO, outer: "Package | None" = None) -> None:
        # This package and those that it is a part of, from the outermost, which holds the limit.
        self._nesting: list[Package] = [*(outer._nesting if outer else ()), self]
        if len(self._nesting) > _DEEPEST_PACKAGE:
            raise MalformedError(f"documents are nested more than {_DEEPEST_PACKAGE} deep")
        with _unpacking():
            self._archive = ZipFile(file)
        self._parts = {part.filename.replace("\\", "/"): part for part in self._archive.infolist()}
        self._room = documents.MOST_UNPACKED
        # For each part that could not be read to its end, a message with its name and the cause.
        self.damage: dict[str, str] = {}

    @contextmanager
    def noting_damage(self, name: str) -> Iterator[None]:
        """Read a part in the `with` block as far as it can be read, so that it loses no other."""
        try:
            yield
        except (MalformedError, NoDocumentError) as error:
            self.damage[name] = f"{name}: {error}"

    def names(self, pattern: str) -> list[str]:
        """The parts whose names match, ignoring case, with `sheet2` before `sheet10`."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return sorted(filter(matches, self._parts), key=_with_aligned_numbers)

    def events(self, name: str) -> Iterator[Event]:
        parser = _Parser()
        for data in self.pieces(name):
            yield from parser.feed(data)
            self._spend(parser.expansion)
        yield from parser.feed(b"")

    def _spend(self, size: int) -> None:
        self._nesting[0]._room -= size
        if self._nesting[0]._room < 0:
            raise too_large()

    def pieces(self, name: str) -> Iterator[bytes]:
        if not (part := self._parts.get(name)):
            raise MalformedError("it is missing")
        if part.flag_bits & 1:
            raise not_read("a document with a password")
        # No document uses the other methods, and zipfile puts no bound on what they unpack.
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise MalformedError("it is compressed by a method other than Deflate")
        # zipfile unpacks no more than the stated size.
        self._spend(part.file_size)
        with _unpacking(), self._archive.open(part) as stream:
            while data := stream.read(_PIECE_SIZE):
                yield data


def _with_aligned_numbers(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


class _Parser:
    """Parses one XML part into events, with limits on depth, tags and entities."""

    def __init__(self) -> None:
        self._events: list[Event] = []
        self._depth = self._size = self._text_size = 0
        # By how much entities have made the latest piece longer.
        self.expansion = 0
        self._expat = parser = expat.ParserCreate()
        parser.buffer_text = parser.specified_attributes = True
        parser.EntityDeclHandler = self._entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text

    def feed(self, data: bytes) -> list[Event]:
        """The events in the next bytes. Empty `data` ends the part."""
        self._events, self._text_size = [], 0
        self._size += len(data)
        try:
            self._expat.Parse(data, not data)
        except (KeyError, IndexError):  # From our own handlers, and so a bug.
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            # The last two are for encodings that expat lacks.
            raise MalformedError(cause_of(error)) from error
        if data and self._size - self._expat.CurrentByteIndex > _LONGEST_TAG:
            raise MalformedError(f"a tag is longer than {_LONGEST_TAG >> 20} MiB")
        self.expansion = max(self._text_size - len(data), 0)
        return self._events

    def _entity(self, name: str, is_parameter: bool, value: str | None, *source: object) -> None:
        if value is None or len(value) > _LONGEST_ENTITY or "&" in value or "<" in value:
            raise MalformedError(f"the entity '{name[:40]}' is more than a short text")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise MalformedError(f"elements are nested more than {_DEEPEST:,} deep")
        if attributes:
            attributes = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        self._events.append(Event("start", name.rpartition(":")[2], attributes))

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._events.append(Event("end", name.rpartition(":")[2]))

    def _text(self, text: str) -> None:
        self._text_size += len(text)
        self._events.append(Event("text", text))


def without_elements(events: Iterator[Event], *names: str) -> Iterator[Event]:
    """Leave out the elements of these names, and all that is in them."""
    depth = 0
    for event in events:
        if event.value in names and event.kind != "text":
            depth += 1 if event.kind == "start" else -1
        elif not depth:
            yield event
