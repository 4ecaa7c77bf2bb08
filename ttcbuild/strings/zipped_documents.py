"""The text of Office Open XML, OpenDocument and EPUB files, which are ZIP files of XML parts.

1. The names of the parts tell the kind of document.
2. Each part that holds text is unpacked and parsed as a stream of events, within limits.
3. The events become passages. Comments, deleted revisions and metadata are left out, since no
   reader sees them as the text.
"""

import posixpath
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from html.entities import html5
from io import StringIO
from typing import BinaryIO, Literal, NamedTuple
from urllib.parse import unquote
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ttcbuild.errors import MalformedError, cause_of
from ttcbuild.strings import documents
from ttcbuild.strings.documents import NoDocumentError, Passage, not_read, too_large

_WORD_BODY = r"word/document\d*\.xml"
_WORD_HEADERS_AND_NOTES = r"word/(header|footer|footnotes|endnotes)\d*\.xml"
_SLIDES = r"ppt/slides/[^/]+\.xml"
_TEXT_BOXES_AND_CHARTS = r"\w+/(drawings/drawing|charts/chart|diagrams/data)\d*\.xml"
_SHEETS, _SHARED_STRINGS = r"xl/worksheets/[^/]+\.xml", r"xl/sharedStrings\d*\.xml"
_CHAPTERS = r"(?!META-INF/|__MACOSX/).*\.(x?html?|ncx|svg)"
# Elements that stand for a character.
_OFFICE_CHARACTERS = {"noBreakHyphen": "\u2011", "softHyphen": "\xad", "br": "\n"}
_OPEN_DOCUMENT_CHARACTERS = {"s": " ", "tab": "\n", "line-break": "\n"}
_XHTML_BLOCKS = frozenset(("p", "div", "li", "td", "th", "br", "title", "text", "h1", "h2", "h3"))
_EXCEL_ESCAPES = re.compile("(?:_x[0-9A-Fa-f]{4}_)+")
_LAST_COLUMN = 1 << 14

_PIECE_SIZE = 64 << 10
# The parser holds every open element, and the whole of the tag that it is in.
_DEEPEST, _LONGEST_TAG = 1000, 4 << 20
_LONGEST_ENTITY = 100


class _Event(NamedTuple):
    kind: Literal["start", "end", "text"]
    # The text, or the element's name. Names of elements and attributes lose their prefixes.
    value: str
    attributes: Mapping[str, str] = {}
    line: int = 0


@contextmanager
def _unpacking() -> Iterator[None]:
    """Turn the many exceptions that zipfile raises for damage into MalformedError."""
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise MalformedError(f"its ZIP data is broken ({cause_of(error)})") from error
    except OverflowError as error:
        raise MalformedError("an offset in its ZIP data is out of range") from error


class _Package:
    """The parts of a ZIP file, with one limit on all that is unpacked from them."""

    def __init__(self, file: BinaryIO) -> None:
        with _unpacking():
            self._archive = ZipFile(file)
        self._parts = {part.filename.replace("\\", "/"): part for part in self._archive.infolist()}
        self._room = documents.MOST_UNPACKED

    def names(self, pattern: str) -> list[str]:
        """The parts whose names match, ignoring case, with `sheet2` before `sheet10`."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return sorted(filter(matches, self._parts), key=_with_aligned_numbers)

    def events(self, name: str) -> Iterator[_Event]:
        parser = _Parser()
        for data in self._pieces(name):
            yield from parser.feed(data, name)
            self._spend(parser.expansion)
        yield from parser.feed(b"", name)

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise too_large()

    def _pieces(self, name: str) -> Iterator[bytes]:
        part = self._parts[name]
        if part.flag_bits & 1:
            raise not_read("a document with a password")
        # No document uses the other methods, and zipfile puts no bound on what they unpack.
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise MalformedError(f"{name} is compressed by a method other than Deflate")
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
        self._events: list[_Event] = []
        self._depth = self._size = self._text_size = 0
        # By how much entities have made the latest piece longer.
        self.expansion = 0
        self._expat = parser = expat.ParserCreate()
        parser.buffer_text = parser.specified_attributes = True
        # No DTD is ever fetched. This lets XHTML use `&nbsp;` all the same.
        parser.UseForeignDTD(True)
        parser.SkippedEntityHandler = lambda name, _: self._text(html5.get(f"{name};", ""))
        parser.EntityDeclHandler = self._entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text

    def feed(self, data: bytes, name: str) -> list[_Event]:
        """The events in the next bytes of the part `name`. Empty `data` ends the part."""
        self._events, self._text_size = [], 0
        self._size += len(data)
        try:
            self._expat.Parse(data, not data)
        except (KeyError, IndexError):  # From our own handlers, and so a bug.
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            # The last two are for encodings that expat lacks.
            raise MalformedError(f"{name}: {cause_of(error)}") from error
        if data and self._size - self._expat.CurrentByteIndex > _LONGEST_TAG:
            raise MalformedError(f"{name}: a tag is longer than {_LONGEST_TAG >> 20} MiB")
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
        line = self._expat.CurrentLineNumber
        self._events.append(_Event("start", name.rpartition(":")[2], attributes, line))

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._events.append(_Event("end", name.rpartition(":")[2]))

    def _text(self, text: str) -> None:
        self._text_size += len(text)
        self._events.append(_Event("text", text))


def _without_elements(events: Iterator[_Event], *names: str) -> Iterator[_Event]:
    """Leave out the elements of these names, and all that is in them."""
    depth = 0
    for event in events:
        if event.value in names and event.kind != "text":
            depth += 1 if event.kind == "start" else -1
        elif not depth:
            yield event


def zipped_passages(file: BinaryIO) -> Iterator[Passage]:
    """The passages of a document. Any other ZIP file raises NoDocumentError."""
    package = _Package(file)
    if package.names(r"xl/workbook\.bin"):
        raise not_read("a binary Excel workbook")
    if package.names(rf"xl/workbook\.xml|{_SHEETS}|{_SHARED_STRINGS}"):
        yield from _workbook(package)
        yield from _office_paragraphs(package, _TEXT_BOXES_AND_CHARTS)
    elif package.names(f"{_WORD_BODY}|{_SLIDES}"):
        for parts in (_WORD_BODY, _WORD_HEADERS_AND_NOTES, _SLIDES, _TEXT_BOXES_AND_CHARTS):
            yield from _office_paragraphs(package, parts)
    elif package.names(r"META-INF/container\.xml|.*\.opf"):
        yield from _epub(package)
    elif package.names(r"content\.xml"):
        # Headers and footers are among the styles, and a chart is a document in a folder.
        for name in package.names(r"content\.xml") + package.names(r"styles\.xml|.+/content\.xml"):
            yield from _open_document(package.events(name), name)
    elif package.names("mimetype") and package.names(_CHAPTERS):
        yield from _epub(package)
    elif package.names(r"Index/.*\.iwa"):
        raise not_read("a document of Pages, Numbers or Keynote")
    else:
        raise NoDocumentError("it is a ZIP archive")


def _office_texts(events: Iterator[_Event], unit: str) -> Iterator[str]:
    """The text of each `unit` element. Its runs are joined, since they may divide a placeholder."""
    text, is_in_text = StringIO(), False
    # `rPh` is the reading that an input method leaves behind a Japanese word.
    for kind, value, _, _ in _without_elements(events, "rPh", "moveFrom"):
        if kind == "text":
            text.write(value if is_in_text else "")
        elif value == "t":
            is_in_text = kind == "start"
        elif kind == "start":
            text.write(_OFFICE_CHARACTERS.get(value, ""))
        elif value == unit:
            yield text.getvalue()
            text = StringIO()


def _office_paragraphs(package: _Package, pattern: str) -> Iterator[Passage]:
    for name in package.names(pattern):
        part = "" if pattern == _WORD_BODY else f"{_stem(name)}, "
        for number, text in enumerate(_office_texts(package.events(name), "p"), 1):
            yield Passage(f"{part}paragraph {number}", text)


def _stem(name: str) -> str:
    return posixpath.splitext(posixpath.basename(name))[0]


def _elements(package: _Package, pattern: str, element: str) -> Iterator[tuple[str, _Event]]:
    """The start of each such element, with the part that it is in."""
    for name in package.names(pattern):
        for event in package.events(name):
            if event[:2] == ("start", element):
                yield name, event


def _workbook(package: _Package) -> Iterator[Passage]:
    """The cells of an Excel workbook, and then the shared strings that no cell uses."""
    shared = [
        _unescaped_cell(text)
        for name in package.names(_SHARED_STRINGS)
        for text in _office_texts(package.events(name), "si")
    ]
    seen = bytearray(len(shared))
    for name, title in _sheet_titles(package).items():
        for cell, kind, text in _cells(package.events(name)):
            if kind != "s":
                yield Passage(f"{title}!{cell}", _unescaped_cell(text))
                continue
            index = _number(text, default=len(shared))
            if index >= len(shared):
                raise MalformedError(f"{title}!{cell} refers to a string that is not there")
            # A long string in every cell would otherwise be read a million times.
            if not seen[index]:
                seen[index] = True
                yield Passage(f"{title}!{cell}", shared[index])
    for text, is_seen in zip(shared, seen, strict=True):
        if not is_seen:
            yield Passage("shared strings", text)


def _sheet_titles(package: _Package) -> dict[str, str]:
    """Each sheet's title by the name of its part, in the order of the tabs."""
    parts = {_stem(name).lower(): name for name in package.names(_SHEETS)}
    targets = {
        event.attributes.get("Id"): _stem(event.attributes.get("Target", "")).lower()
        for _, event in _elements(package, r"xl/_rels/workbook\.xml\.rels", "Relationship")
        if "worksheets/" in event.attributes.get("Target", "")
    }
    titles = {}
    for _, event in _elements(package, r"xl/workbook\.xml", "sheet"):
        if name := parts.get(targets.get(event.attributes.get("id"), "")):
            titles[name] = event.attributes.get("name", "")[:80]
    return titles | {name: _stem(name) for name in package.names(_SHEETS) if name not in titles}


def _cells(events: Iterator[_Event]) -> Iterator[tuple[str, str, str]]:
    """The name, type and stored value of each cell that has a value."""
    text, is_in_value = StringIO(), False
    row = column = 0
    cell = cell_type = ""
    for kind, value, attributes, _ in _without_elements(events, "rPh"):
        if kind == "text":
            text.write(value if is_in_value else "")
        elif value in ("v", "t"):
            is_in_value = kind == "start"
        elif (kind, value) == ("start", "row"):
            row, column = _number(attributes.get("r", ""), default=row + 1), 0
        elif (kind, value) == ("start", "c"):
            text, column, cell_type = StringIO(), column + 1, attributes.get("t", "")
            cell = attributes.get("r", "")[:12] or _cell_name(column, row)
        elif value == "c" and (stored := text.getvalue()):
            if cell_type == "b":
                stored = "TRUE" if stored == "1" else "FALSE"
            yield cell, cell_type, stored
            text = StringIO()


def _unescaped_cell(text: str) -> str:
    """Excel writes what XML cannot hold as `_x000D_`, and some libraries write emoji so."""

    def decoded(match: re.Match[str]) -> str:
        digits = match[0].replace("_x", "").replace("_", "")
        return bytes.fromhex(digits).decode("utf-16-be", "ignore")

    return _EXCEL_ESCAPES.sub(decoded, text)


def _number(text: str, default: int) -> int:
    return int(text) if re.fullmatch(r"\s*[0-9]{1,9}\s*", text, re.ASCII) else default


def _cell_name(column: int, row: int) -> str:
    letters, column = "", min(column, _LAST_COLUMN)
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


class _SheetPosition:
    """The cell that the events of an OpenDocument spreadsheet have reached."""

    def __init__(self) -> None:
        self.is_in_spreadsheet = False
        self._title = ""
        self._row = self._column = self._next_row = self._next_column = 1

    def enter(self, event: _Event) -> None:
        if event.value == "spreadsheet":
            self.is_in_spreadsheet = True
        elif event.value == "table":
            self._title, self._next_row = event.attributes.get("name", "")[:80], 1
        elif event.value == "table-row":
            self._row, self._next_column = self._next_row, 1
            self._next_row += _number(event.attributes.get("number-rows-repeated", ""), 1)
        elif event.value in ("table-cell", "covered-table-cell"):
            self._column = self._next_column
            self._next_column += _number(event.attributes.get("number-columns-repeated", ""), 1)

    def __str__(self) -> str:
        return f"{self._title}!{_cell_name(self._column, self._row)}"


def _open_document(events: Iterator[_Event], name: str) -> Iterator[Passage]:
    part = "" if name == "content.xml" else f"{name}, "
    text, depth, count, position = StringIO(), 0, 0, _SheetPosition()
    for event in _without_elements(events, "annotation", "tracked-changes", "binary-data"):
        if event.kind == "text":
            text.write(event.value if depth else "")
        elif event.value not in ("p", "h"):
            if event.kind == "start":
                position.enter(event)
                text.write(_OPEN_DOCUMENT_CHARACTERS.get(event.value, ""))
        elif event.kind == "start":
            depth += 1
        else:
            depth, count = depth - 1, count + 1
            place = str(position) if position.is_in_spreadsheet else f"{part}paragraph {count}"
            yield Passage(place, text.getvalue())
            text = StringIO()


def _epub(package: _Package) -> Iterator[Passage]:
    # The manifest also lists chapters whose names lack the usual suffixes.
    listed = set()
    for manifest, item in _elements(package, r"(?!__MACOSX/).*\.opf", "item"):
        href = item.attributes.get("href")
        if href and "html" in item.attributes.get("media-type", ""):
            path = posixpath.join(posixpath.dirname(manifest), unquote(href))
            listed.add(posixpath.normpath(path))
    listed.update(package.names(_CHAPTERS))
    for name in package.names(".*"):
        if name in listed:
            yield from _chapter(package.events(name), name)


def _chapter(events: Iterator[_Event], name: str) -> Iterator[Passage]:
    text, line = StringIO(), 1
    for event in _without_elements(events, "script", "style", "metadata"):
        if event.kind == "text":
            text.write(event.value)
        elif event.kind == "start":
            if event.value in _XHTML_BLOCKS:
                yield Passage(f"{name}:{line}", text.getvalue())
                text, line = StringIO(), event.line
            # Alternative text is shown in place of a picture.
            text.write(event.attributes.get("alt", ""))
    yield Passage(f"{name}:{line}", text.getvalue())
