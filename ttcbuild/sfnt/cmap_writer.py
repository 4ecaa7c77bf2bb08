"""Rewriting `cmap` for other glyph IDs or fewer characters, through fontTools."""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping
from typing import Any

from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable

from ttcbuild.sfnt.cmap import VARIATIONS_FORMAT, is_unicode
from ttcbuild.sfnt.fonttools import glyph_id, glyph_name, load, numbered_glyphs
from ttcbuild.sfnt.member import Member

FORMAT_4_OVERFLOW = "its format 4 subtable would pass 64 KiB, and gives way to format 12"


def source_subtables(member: Member) -> list[Any]:
    """fontTools' subtables, each parsed when first used, with glyphs named by number."""
    return list(load(member, ["cmap"], glyph_order=[])["cmap"].tables)


def codes_of(member: Member, subtable: Any) -> dict[int, int]:
    return {code: glyph_id(name) for code, name in subtable.cmap.items()}


def _like(source: Any, form: int) -> Any:
    subtable = CmapSubtable.newSubtable(form)
    subtable.platformID, subtable.platEncID = source.platformID, source.platEncID
    subtable.language = source.language
    subtable.cmap = {}
    return subtable


def with_codes(source: Any, codes: Mapping[int, int]) -> Any:
    """A subtable for the same encoding that maps `codes` to glyph IDs."""
    form = source.format
    if form == 0 and max(codes.values(), default=0) > 0xFF:
        form = 6
    subtable = _like(source, form)
    last = 0xFF if source.format == 0 else 0xFFFF if form < 8 else 0x10FFFF
    subtable.cmap = {code: glyph_name(glyph) for code, glyph in codes.items() if code <= last}
    return subtable


def with_sequences(
    source: Any, new_id: Callable[[int], int], keep: Callable[[int, int], bool]
) -> Any:
    """The variation sequences that `keep(code, selector)` accepts; None if there are none."""
    subtable = _like(source, VARIATIONS_FORMAT)
    subtable.uvsDict = {}
    for selector, entries in source.uvsDict.items():
        kept = [
            (code, name and glyph_name(new_id(glyph_id(name))))
            for code, name in entries
            if keep(code, selector)
        ]
        if kept:
            subtable.uvsDict[selector] = kept
    return subtable if subtable.uvsDict else None


def compile_cmap(subtables: list[Any], glyph_count: int) -> tuple[bytes, bool]:
    """The table, and whether format 4 overflowed."""
    font = TTFont()
    font.setGlyphOrder(numbered_glyphs(glyph_count))
    table = newTable("cmap")
    table.tableVersion, table.tables = 0, [subtable for subtable in subtables if subtable]
    # fontTools compiles a mapping once if subtables hold the very same dictionary.
    for number, subtable in enumerate(table.tables):
        for earlier in table.tables[:number]:
            alike = (earlier.format, earlier.language) == (subtable.format, subtable.language)
            if alike and subtable.format != VARIATIONS_FORMAT and earlier.cmap == subtable.cmap:
                subtable.cmap = earlier.cmap
    try:
        return table.compile(font), False
    except (struct.error, OverflowError):
        narrow = [
            s for s in table.tables if s.format == 4 and is_unicode(s.platformID, s.platEncID)
        ]
        if not narrow:
            raise
    table.tables = [subtable for subtable in table.tables if subtable not in narrow]
    if not table.getcmap(3, 10):
        wide = _like(narrow[0], 12)
        wide.platformID, wide.platEncID, wide.cmap = 3, 10, narrow[0].cmap
        table.tables.append(wide)
    return table.compile(font), True
