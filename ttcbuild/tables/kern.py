"""The legacy `kern` table, in Microsoft's and in Apple's version.

https://learn.microsoft.com/typography/opentype/spec/kern
https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6kern.html
"""

import struct
from collections.abc import Mapping
from itertools import starmap
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed, search_header
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyph_map import GlyphMap

_PAIR = struct.Struct(">HHh")


class _KernSubtable(NamedTuple):
    # The coverage field as stored, and in Apple's version the tuple index after it.
    coverage: bytes
    # By first glyph, each second glyph with its value.
    pairs: dict[int, list[tuple[int, int]]]

    def among(self, glyphs: Mapping[int, int]) -> list[tuple[int, int, int]]:
        """The pairs of these glyphs and their values, with each glyph as `glyphs` calls it."""
        return [
            (glyphs[first], glyphs[second], value)
            for first in sorted(self.pairs.keys() & glyphs.keys())
            for second, value in self.pairs[first]
            if second in glyphs
        ]


def _read(member: Member) -> tuple[bool, list[_KernSubtable]]:
    """Whether the table is in Apple's version, and its subtables."""
    return member.tables["kern"].cached(_parse, member.tables["kern"])


def _parse(table: Table) -> tuple[bool, list[_KernSubtable]]:
    reader = Reader(table.read())
    is_apples = reader.word(0) == 1
    count, start = (reader.long(4), 8) if is_apples else (reader.word(2), 4)
    subtables = []
    for number in range(count):
        length, coverage = reader.fields("I4s" if is_apples else "2xH2s", start)
        form = coverage[1] if is_apples else coverage[0]
        if form != 0:
            raise MalformedError("it has a subtable that is not of format 0")
        pairs_at = start + 12 + len(coverage)
        room = (len(reader.data) - pairs_at) // _PAIR.size
        pair_count = min(reader.word(pairs_at - 8), room)
        subtables.append(_KernSubtable(coverage, {}))
        for first, second, value in reader.records("HHh", pairs_at, pair_count):
            subtables[-1].pairs.setdefault(first, []).append((second, value))
        # The length overflows in a large subtable. Readers allow that for the last one only.
        if number + 1 < count and length < pairs_at - start + _PAIR.size * pair_count:
            raise MalformedError("a subtable is longer than it states")
        start += length
    return is_apples, subtables


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    is_apples, subtables = _read(member)
    parts = []
    for subtable in subtables:
        coverage, kept = subtable.coverage, sorted(subtable.among(glyph_map.new_ids))
        is_cross_stream = coverage[0] & 0x40 if is_apples else coverage[1] & 0x04
        # Even without pairs, a cross-stream subtable changes how shapers place marks.
        if kept or is_cross_stream:
            body = len(kept).to_bytes(2) + search_header(len(kept), _PAIR.size)
            body += b"".join(starmap(_PAIR.pack, kept))
            length = 4 + len(coverage) + len(body)
            parts.append((length if is_apples else length & 0xFFFF).to_bytes(4) + coverage + body)
    header = packed("I", [0x10000, len(parts)]) if is_apples else packed("H", [0, len(parts)])
    return {"kern": b"".join([header, *parts])} if parts else {}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    kerning, number = PerGlyph(), 0
    for subtable in _read(member)[1]:
        own = subtable.among(labels.by_glyph)
        for first, second, value in own:
            kerning.setdefault(first, {})[number, subtable.coverage, second] = value
        # Subtables without pairs are not counted, since `rewrite` may leave them out.
        if own:
            number += 1
    return about_font(the_kerning=kerning)
