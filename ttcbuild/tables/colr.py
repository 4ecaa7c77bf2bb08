"""COLR: colour glyphs, as layers or as graphs of paints.

https://learn.microsoft.com/typography/opentype/spec/colr

This module only describes the table. HarfBuzz subsets it, and fontTools renumbers it in a merge.
"""

from collections.abc import Hashable

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.variation_store import VariationStore, index_map

# The fields of each paint after its format. P is an offset to a paint, L to a colour line and T
# to a transform; G is a glyph, C a palette entry, h a number that may vary, and b a mode.
# Each format in `_STATIC` has a variable twin, whose format number is one higher.
_STATIC = {
    2: "Ch", 4: "Lhhhhhh", 6: "Lhhhhhh", 8: "Lhhhh", 12: "PT", 14: "Phh", 16: "Phh", 18: "Phhhh",
    20: "Ph", 22: "Phhh", 24: "Ph", 26: "Phhh", 28: "Phh", 30: "Phhhh",
}  # fmt: skip
_FIELDS = _STATIC | {form + 1: f for form, f in _STATIC.items()} | {10: "PG", 11: "G", 32: "PbP"}
_SIZES = {"P": 3, "L": 3, "T": 3, "G": 2, "C": 2, "h": 2, "b": 1}
_LAYERS, _FOREGROUND, _NO_VARIATION = 1, 0xFFFF, 0xFFFFFFFF
_MAX_DEPTH = 64


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    return _ColrReader(member, labels).facts()


class _ColrReader:
    """Gives colours and deltas by value and not by index, since a subset renumbers them."""

    def __init__(self, member: Member, labels: Labels) -> None:
        reader = self._reader = Reader(member.tables["COLR"].read())
        self._labels = labels
        self._palettes = Reader(member.tables["CPAL"].read()) if "CPAL" in member.tables else None
        offsets = reader.fields("5I", 14) if reader.word(0) else (0,) * 5
        self._paints_at, self._layers_at, self._clips_at, map_at, store_at = offsets
        self._index, self._store = index_map(reader, map_at), VariationStore(reader, store_at)

    def facts(self) -> Facts:
        reader, labels = self._reader, self._labels
        layered, painted, clipped = PerGlyph(), PerGlyph(), PerGlyph()
        count, bases_at, layers_at = reader.fields("HII", 2)
        for glyph, first, layer_count in reader.records("3H", bases_at, count):
            if glyph in labels and layer_count:
                layers = reader.records("2H", layers_at + 4 * first, layer_count)
                layered[labels[glyph]] = [(labels[g], self._colour(entry)) for g, entry in layers]
        if start := self._paints_at:
            for glyph, offset in reader.records("HI", start + 4, reader.long(start)):
                if glyph in labels:
                    painted[labels[glyph]] = self._paint(start + offset, 0)
        if start := self._clips_at:
            for first, last, offset in reader.records("HH3s", start + 5, reader.long(start + 1)):
                box = self._box(start + int.from_bytes(offset))
                reader.spend(max(last - first, 0))
                own = (labels[glyph] for glyph in range(first, last + 1) if glyph in labels)
                clipped |= {label: box for label in own if label in painted}
        return about_font(the_layers=layered, the_paint=painted, the_clip_box=clipped)

    def _colour(self, entry: int) -> Hashable:
        """The entry's colour in each palette, or its number if the palettes have no such entry."""
        palettes = self._palettes
        if entry == _FOREGROUND or not palettes or entry >= palettes.word(2):
            return entry
        firsts = palettes.words(12, palettes.word(4))
        return tuple(palettes.long(palettes.long(8) + 4 * (first + entry)) for first in firsts)

    def _deltas(self, at: int, count: int) -> Hashable:
        """The deltas of `count` fields, whose varIndexBase is stored at `at`. None if none vary."""
        if (base := self._reader.long(at)) == _NO_VARIATION:
            return None
        deltas = tuple(self._store.deltas(self._index(base + n)) for n in range(count))
        return deltas if any(deltas) else None

    def _box(self, start: int) -> Hashable:
        form, *box = self._reader.fields("B4h", start)
        return *box, self._deltas(start + 9, 4) if form == 2 else None

    def _paint(self, start: int, depth: int) -> Hashable:
        reader = self._reader
        reader.spend(16)
        (form,) = reader.fields("B", start)
        if depth > _MAX_DEPTH:
            raise MalformedError(f"its paints nest deeper than {_MAX_DEPTH}")
        if form == _LAYERS:
            count, first = reader.fields("BI", start + 1)
            offsets = reader.records("I", self._layers_at + 4 + 4 * first, count)
            return tuple(self._paint(self._layers_at + offset, depth + 1) for (offset,) in offsets)
        if form not in _FIELDS:
            raise MalformedError(f"a paint has the unknown format {form}")
        fields, at = _FIELDS[form], start + 1
        varies = form - 1 in _STATIC
        # A variable paint without deltas equals its static twin.
        values: list[Hashable] = [form - 1 if varies else form]
        for field in fields:
            value = int.from_bytes(reader.bytes(at, _SIZES[field]))
            values.append(self._field(field, value, start, varies, depth))
            at += _SIZES[field]
        deltas = self._deltas(at, fields.count("h")) if varies and "h" in fields else None
        return *values, deltas

    def _field(self, field: str, value: int, start: int, varies: bool, depth: int) -> Hashable:
        reader, target = self._reader, start + value
        if field == "P":
            return self._paint(target, depth + 1) if value else None
        if field == "T":
            return reader.bytes(target, 24), self._deltas(target + 24, 6) if varies else None
        if field == "L":
            extend, count = reader.fields("BH", target)
            size = 10 if varies else 6
            return extend, *(self._stop(target + 3 + size * n, varies) for n in range(count))
        if field == "G":
            return self._labels[value]
        return self._colour(value) if field == "C" else value

    def _stop(self, start: int, varies: bool) -> Hashable:
        place, entry, alpha = self._reader.words(start, 3)
        return place, self._colour(entry), alpha, self._deltas(start + 6, 2) if varies else None
