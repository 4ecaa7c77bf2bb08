"""The text of Office Open XML, OpenDocument and EPUB files, which are ZIP files of XML parts.

1. The names of the parts tell the kind of document.
2. Each part that holds text is unpacked and parsed as a stream of events, within limits.
3. The events become passages. Comments, deleted revisions and metadata are left out, since no
   reader sees them as the text.
4. A damaged part is noted and passed over, unless it leaves no sheet, slide, chapter or body.
"""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from email import message_from_bytes
from io import BytesIO, StringIO
from itertools import chain
from urllib.parse import unquote

from ttcbuild.errors import InputError, MalformedError
from ttcbuild.files.text import Decoder, declared_charsets
from ttcbuild.strings.documents import ZIP, NoDocumentError, Passage, is_document, not_read
from ttcbuild.strings.markup import markup_runs
from ttcbuild.strings.packages import Event, Package, without_elements

_WORD_BODY = r"word/document\d*\.xml"
_HEADERS_AND_NOTES = r"word/(header|footer|footnotes|endnotes)\d*\.xml"
_SLIDES, _MASTERS = r"ppt/slides/[^/]+\.xml", r"ppt/slide(Masters|Layouts)/[^/]+\.xml"
_TEXT_BOXES_AND_CHARTS = r"\w+/(drawings/drawing|charts/chart|diagrams/data)\d*\.xml"
_SHEETS, _SHARED_STRINGS = r"xl/worksheets/[^/]+\.xml", r"xl/sharedStrings\d*\.xml"
_CHAPTERS = r"(?!META-INF/|__MACOSX/).*\.(x?html?|ncx|svg)"
# Elements that stand for a character.
_OFFICE_CHARACTERS = {"noBreakHyphen": "\u2011", "softHyphen": "\xad"}
_OFFICE_CHARACTERS |= dict.fromkeys(("br", "cr", "tab", "txbxContent"), "\n")
_OPEN_DOCUMENT_CHARACTERS = {"s": " ", "tab": "\n", "line-break": "\n"}
_EXCEL_ESCAPES = re.compile("(?:_x[0-9A-Fa-f]{4}_)+")
_LAST_COLUMN = 1 << 14


def zipped_passages(package: Package) -> Iterator[Passage]:
    """The passages of a document. Any other ZIP file raises NoDocumentError."""
    names = package.names
    is_book = names(r"META-INF/container\.xml|.*\.opf")
    if names(r"xl/workbook\.bin"):
        raise not_read("a binary Excel workbook")
    if names(rf"xl/workbook\.xml|{_SHEETS}|{_SHARED_STRINGS}"):
        main_parts = names(_SHEETS)
        yield from _workbook(package)
        yield from _of_parts(package, names(_TEXT_BOXES_AND_CHARTS), _office_paragraphs)
    elif main_parts := names(f"{_WORD_BODY}|{_SLIDES}"):
        others = names(_HEADERS_AND_NOTES) + names(_MASTERS) + names(_TEXT_BOXES_AND_CHARTS)
        yield from _of_parts(package, main_parts + others, _office_paragraphs)
        yield from _of_parts(package, _chunk_names(package), _chunk)
    elif not is_book and (main_parts := names(r"content\.xml")):
        # Headers and footers are among the styles, and a chart is a document in a folder.
        others = names(r"styles\.xml|.+/content\.xml")
        yield from _of_parts(package, main_parts + others, _open_document)
    elif is_book or (names("mimetype") and names(_CHAPTERS)):
        chapters = _chapter_names(package)
        # An encrypted book may still have a plain table of contents.
        main_parts = [name for name in chapters if not name.endswith(".ncx")]
        yield from _of_parts(package, chapters, _chapter)
    elif names(r"Index/.*\.iwa"):
        raise not_read("a document of Pages, Numbers or Keynote")
    else:
        raise NoDocumentError("it is a ZIP archive")
    if package.damage and package.damage.keys() >= set(main_parts):
        raise MalformedError(next(iter(package.damage.values())))


def _of_parts(
    package: Package, names: Iterable[str], read: Callable[[Package, str], Iterator[Passage]]
) -> Iterator[Passage]:
    for name in names:
        with package.noting_damage(name):
            yield from read(package, name)
        yield Passage(name, "\n")


def _office_runs(events: Iterator[Event], unit: str) -> Iterator[str | None]:
    """The runs of text, with None at the end of each `unit` element."""
    is_in_text = False
    # `rPh` is the reading that an input method leaves behind a Japanese word.
    for kind, value, _ in without_elements(events, "rPh", "moveFrom"):
        if kind == "text":
            if is_in_text and value != "‹#›":  # A master has this in place of the slide's number.
                yield value
        elif value == "t":
            is_in_text = kind == "start"
        elif kind == "start" and value in _OFFICE_CHARACTERS:
            yield _OFFICE_CHARACTERS[value]
        elif kind == "end" and value == unit:
            yield None


def _office_paragraphs(package: Package, name: str) -> Iterator[Passage]:
    part, number = "" if re.fullmatch(_WORD_BODY, name, re.I) else f"{_stem(name)}, ", 1
    for run in _office_runs(package.events(name), "p"):
        yield Passage(f"{part}paragraph {number}", run or "\n")
        number += run is None


def _chunk_names(package: Package) -> Iterable[str]:
    """The parts that Word imports when it opens the document, at its `altChunk` elements."""
    parts, names = {name.lower(): name for name in package.names(".*")}, []
    for _, link in _elements(package, r"word/_rels/[^/]+\.rels", "Relationship"):
        if link.get("Type", "").lower().endswith("/afchunk"):
            name = posixpath.normpath(posixpath.join("/word", link.get("Target", "")))[1:]
            names.append(parts.get(name.lower()) or parts.get(unquote(name).lower(), name))
    return dict.fromkeys(names)


def _chunk(package: Package, name: str) -> Iterator[Passage]:
    """An embedded chunk is another document, a web page, a web archive or plain text."""
    pieces = package.pieces(name)
    start = next(pieces, b"")
    pieces = chain([start], pieces)
    if start.startswith(ZIP):
        inner = Package(BytesIO(b"".join(pieces)), package)
        yield from _within(name, zipped_passages(inner))
        if inner.damage:
            raise MalformedError(next(iter(inner.damage.values())))
    elif is_document(start):
        raise MalformedError("it is RTF or a binary format, which ttcbuild cannot read")
    elif name.lower().endswith((".mht", ".mhtml")) or start[:13].lower() == b"mime-version:":
        for page in message_from_bytes(b"".join(pieces)).walk():
            data, label = page.get_payload(decode=True), page.get_content_charset("")
            if isinstance(data, bytes) and page.get_content_subtype() in ("html", "plain"):
                yield from _within(name, markup_runs(_decoded([data], label)))
    elif name.lower().endswith(".txt"):
        yield from (Passage(f"{name}:text", text) for text in _decoded(pieces))
    else:
        yield from _within(name, markup_runs(_decoded(pieces)))


def _decoded(pieces: Iterable[bytes], label: str = "") -> Iterator[str]:
    """The text of a part, in the encoding that it declares or else in that of `label`."""
    pieces = iter(pieces)
    start = next(pieces, b"")
    charsets = declared_charsets(start) or declared_charsets(f"@charset {label}".encode())
    try:
        yield from Decoder("", charsets, "").decoded(chain([start], pieces))
    except InputError as error:
        raise MalformedError("its bytes are not text in its encoding") from error


def _within(name: str, passages: Iterator[Passage]) -> Iterator[Passage]:
    return (Passage(f"{name}:{place}", text) for place, text in passages)


def _stem(name: str) -> str:
    return posixpath.splitext(posixpath.basename(name))[0]


def _elements(
    package: Package, pattern: str, element: str
) -> Iterator[tuple[str, Mapping[str, str]]]:
    """The attributes of each such element, with the part that it is in."""
    for name in package.names(pattern):
        with package.noting_damage(name):
            for event in package.events(name):
                if event[:2] == ("start", element):
                    yield name, event.attributes


def _workbook(package: Package) -> Iterator[Passage]:
    """The cells of an Excel workbook, and then the shared strings that no cell uses."""
    shared, runs = [], []
    for name in package.names(_SHARED_STRINGS):
        with package.noting_damage(name):
            for run in _office_runs(package.events(name), "si"):
                runs.append(run or "\n")
                if run is None:
                    shared.append(_unescaped_cell("".join(runs)))
                    runs.clear()
    for name, title in _sheet_titles(package).items():
        with package.noting_damage(name):
            for cell, kind, text in _cells(package.events(name)):
                if kind != "s":
                    yield Passage(f"{title}!{cell}", _unescaped_cell(text) + "\n")
                elif (index := _number(text, default=len(shared))) >= len(shared):
                    raise MalformedError(f"{title}!{cell} refers to a string that is not there")
                elif shared[index]:
                    yield Passage(f"{title}!{cell}", shared[index])
                    # A long string in every cell would otherwise be read a million times.
                    shared[index] = ""
    yield from (Passage("shared strings", text) for text in shared if text)


def _sheet_titles(package: Package) -> dict[str, str]:
    """Each sheet's title by the name of its part, in the order of the tabs."""
    parts = {_stem(name).lower(): name for name in package.names(_SHEETS)}
    targets = {
        link.get("Id"): _stem(link["Target"]).lower()
        for _, link in _elements(package, r"xl/_rels/workbook\.xml\.rels", "Relationship")
        if "worksheets/" in link.get("Target", "")
    }
    titles = {}
    for _, sheet in _elements(package, r"xl/workbook\.xml", "sheet"):
        if name := parts.get(targets.get(sheet.get("id"), "")):
            titles[name] = sheet.get("name", "")[:80]
    return titles | {name: _stem(name) for name in package.names(_SHEETS) if name not in titles}


def _cells(events: Iterator[Event]) -> Iterator[tuple[str, str, str]]:
    """The name, type and stored value of each cell that has a value."""
    text, is_in_value = StringIO(), False
    row = column = 0
    cell = cell_type = ""
    for kind, value, attributes in without_elements(events, "rPh"):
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

    def enter(self, event: Event) -> None:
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


def _open_document(package: Package, name: str) -> Iterator[Passage]:
    part, events = "" if name == "content.xml" else f"{name}, ", package.events(name)
    depth, count, position = 0, 1, _SheetPosition()
    for event in without_elements(events, "annotation", "tracked-changes", "binary-data"):
        text, is_end = "", False
        if event.kind == "text":
            text = event.value if depth else ""
        elif event.value in ("p", "h"):
            is_end = event.kind == "end"
            text, depth = "\n" * is_end, depth + (-1 if is_end else 1)
        elif event.kind == "start":
            position.enter(event)
            text = _OPEN_DOCUMENT_CHARACTERS.get(event.value, "")
        if text:
            place = str(position) if position.is_in_spreadsheet else f"{part}paragraph {count}"
            yield Passage(place, text)
        count += is_end


def _chapter_names(package: Package) -> list[str]:
    # The manifest also lists chapters whose names lack the usual suffixes.
    listed = set(package.names(_CHAPTERS))
    for manifest, item in _elements(package, r"(?!__MACOSX/).*\.opf", "item"):
        if "href" in item and "html" in item.get("media-type", ""):
            path = posixpath.join(posixpath.dirname(manifest), unquote(item["href"]))
            listed.add(posixpath.normpath(path))
    return [name for name in package.names(".*") if name in listed]


def _chapter(package: Package, name: str) -> Iterator[Passage]:
    return _within(name, markup_runs(_decoded(package.pieces(name))))
