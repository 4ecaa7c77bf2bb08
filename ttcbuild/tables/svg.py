"""`SVG `: documents in which the element `glyphN` draws glyph N.

https://learn.microsoft.com/typography/opentype/spec/svg
"""

import re
import struct
import zlib
from collections.abc import Hashable, Iterator
from typing import Any

from lxml import etree

from ttcbuild.diagnostics.findings import number_ranges
from ttcbuild.errors import MalformedError, cause_of, parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, packed
from ttcbuild.tables.facts import Digested, Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

_GLYPH_ID = re.compile(rb"""(\bid\s*=\s*["']|#)glyph(\d{1,9})(?![\w.-])""")
_REFERENCE = re.compile(r"^#(.+)$|url\(\s*['\"]?#([^)'\"]+)")
_GZIP = b"\x1f\x8b"
_LONGEST_DOCUMENT = 256 << 20
_MAX_DEPTH = 128


def _documents(member: Member) -> Iterator[tuple[list[int], bytes, bool]]:
    """Each document's glyphs, its text, and whether it is stored compressed."""
    reader = Reader(member.tables["SVG "].read())
    start = reader.long(2)
    glyphs: dict[tuple[int, int], list[int]] = {}
    for first, last, offset, length in reader.records("HHII", start + 2, reader.word(start)):
        reader.spend(max(last - first, 0))
        glyphs.setdefault((start + offset, length), []).extend(range(first, last + 1))
    for place, own in glyphs.items():
        stored = text = reader.bytes(*place)
        if stored.startswith(_GZIP):
            text = _unzipped(stored)
        reader.spend(len(text) // 16)
        yield own, text, stored.startswith(_GZIP)


def _unzipped(stored: bytes) -> bytes:
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
    try:
        text = unpacker.decompress(stored, _LONGEST_DOCUMENT)
    except zlib.error as error:
        raise MalformedError(cause_of(error)) from error
    if not unpacker.eof:
        raise MalformedError("a compressed document is truncated or too long")
    return text


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """In a subset, fontTools cuts the documents. In a merge, each `glyphN` is renumbered."""
    if glyph_map.drops_glyphs:
        return _cut(member, glyph_map)
    new_ids, records, stored = glyph_map.new_ids, [], bytearray()

    def renamed(match: re.Match[bytes]) -> bytes:
        # An element may be named for a glyph that the font lacks. It must not become another's.
        return match[1] + b"glyph%d" % new_ids.get(int(match[2]), 0x10000 + int(match[2]))

    for glyphs, text, is_compressed in _documents(member):
        text = _GLYPH_ID.sub(renamed, text)
        text = zlib.compress(text, 9, zlib.MAX_WBITS | 16) if is_compressed else text
        runs = number_ranges({new_ids[glyph] for glyph in glyphs if glyph in new_ids})
        records += [(first, last, len(stored), len(text)) for first, last in runs]
        stored += text
    start = 2 + 12 * len(records)
    index = (struct.pack(">HHII", a, b, start + at, size) for a, b, at, size in sorted(records))
    header = struct.pack(">HII", 0, 10, 0) + packed("H", [len(records)])
    return {"SVG ": b"".join([header, *index, stored])}


def _cut(member: Member, glyph_map: GlyphMap) -> dict[str, bytes]:
    from fontTools import subset

    from ttcbuild.engines.fonttools import load

    # Names such as "glyph00012" are avoided, since fontTools would read the old ID out of them.
    order = [".notdef", *(f"g{number}" for number in range(1, member.glyph_count))]
    font = load(member, ["SVG ", "maxp", "fvar"], order)
    options = subset.Options(retain_gids=ABSENT in glyph_map.old_ids, drop_tables=[])
    subsetter = subset.Subsetter(options)
    subsetter.populate(gids=list(glyph_map.new_ids))
    with parsing_by_library(member.label, "SVG "):
        subsetter.subset(font)
        cut = {"SVG ": font["SVG "].compile(font)} if "SVG " in font else {}
    if any(font.getGlyphID(order[old]) != new for old, new in glyph_map.new_ids.items()):
        raise MalformedError("fontTools numbers its glyphs differently")
    return cut


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    drawings = PerGlyph()
    for glyphs, text, _ in _documents(member):
        if own := [glyph for glyph in glyphs if glyph in labels.by_glyph]:
            document = _Document(text, labels)
            drawings |= {labels[glyph]: document.drawing(glyph) for glyph in own}
    return about_font(the_drawing=drawings)


class _Document:
    """One SVG document, whose elements are compared by digest.

    In a digest, a reference is replaced by its target's digest, so the elements' IDs do not matter.
    """

    def __init__(self, text: bytes, labels: Labels) -> None:
        parser = etree.XMLParser(resolve_entities=False, remove_comments=True, huge_tree=True)
        try:
            root = etree.fromstring(text, parser)
        except etree.XMLSyntaxError as error:
            raise MalformedError(cause_of(error)) from error
        self._by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
        self._by_id[root.get("id")] = root
        self._digests: dict[Any, str] = {}
        self._depth = 0
        sheets = "".join(element.text or "" for element in root.iterfind(".//{*}style"))
        self._styles = _GLYPH_ID.sub(lambda m: b"#%d" % labels[int(m[2])], sheets.encode())

    def drawing(self, glyph: int) -> Hashable:
        """The glyph's element, the attributes that it inherits, and the style sheets."""
        if (element := self._by_id.get(f"glyph{glyph}")) is None:
            return None
        around = tuple(self._attributes(ancestor) for ancestor in element.iterancestors())
        return self._digest(element), around, self._styles

    def _attributes(self, element: Any) -> Hashable:
        def target(match: re.Match[str]) -> str:
            found = self._by_id.get(match[1] or match[2])
            return match[0] if found is None else self._digest(found)

        named = (item for item in element.attrib.items() if item[0] != "id")
        return tuple(sorted((name, _REFERENCE.sub(target, value)) for name, value in named))

    def _digest(self, element: Any) -> str:
        if element not in self._digests:
            # A reference that leads back to this element finds this placeholder.
            self._digests[element] = "loop"
            self._depth += 1
            if self._depth > _MAX_DEPTH:
                raise MalformedError(f"its elements or references nest deeper than {_MAX_DEPTH}")
            own = str(element.tag), self._attributes(element), (element.text or "").strip()
            self._digests[element] = repr(Digested([*own, *map(self._digest, element)]))
            self._depth -= 1
        return self._digests[element]
