"""A `cmap` as dictionaries, to be changed and compiled again by fontTools.

It is read with `cmap.py`, since fontTools takes ten times as long to name every glyph.
"""

import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable

from ttcbuild.engines.fonttools import numbered_glyphs
from ttcbuild.errors import parsing
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_CMAP_ENTRIES
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap import subtables as cmap

FORMAT_4_OVERFLOW = "its format 4 subtable would pass 64 KiB, and gives way to format 12"


class CodeMap(NamedTuple):
    encoding: tuple[int, int]
    format: int
    language: int
    glyphs: dict[int, int]


class CodeMaps(NamedTuple):
    maps: list[CodeMap]
    # By character and selector. None means the character's usual glyph.
    sequences: dict[tuple[int, int], int | None]


def read_code_maps(member: Member) -> CodeMaps:
    """Codes that lead to no glyph of the font are left out, as readers ignore them."""
    data, count = member.table("cmap").read(), member.glyph_count
    result = CodeMaps([], {})
    parsed: dict[int, dict[int, int]] = {}
    entries = 0

    def spend(more: int) -> None:
        nonlocal entries
        entries += more + 1
        if entries > MAX_CMAP_ENTRIES:
            raise ValueError(f"it has more entries than the limit of {MAX_CMAP_ENTRIES:,}")

    with parsing(member.label, "cmap"):
        for subtable in cmap.subtables(data):
            platform, encoding, form, offset = subtable
            if form == cmap.VARIATIONS_FORMAT:
                for code, selector, glyph in cmap.variation_sequences(data, offset):
                    spend(0)
                    if (glyph or 0) < count:
                        result.sequences[code, selector] = glyph
                continue
            if offset not in parsed:
                parsed[offset] = _glyphs_by_code(cmap.runs(data, subtable), count, spend)
            spend(len(parsed[offset]))
            (language,) = struct.unpack_from(">H" if form < 8 else ">4xI", data, offset + 4)
            result.maps.append(CodeMap((platform, encoding), form, language, parsed[offset]))
    return result


def _glyphs_by_code(
    runs: Iterable[cmap.Run], count: int, spend: Callable[[int], None]
) -> dict[int, int]:
    glyphs: dict[int, int] = {}
    for code, run in runs:
        spend(len(run))
        for glyph in run:
            if 0 < glyph < count and code <= LAST_CODE_POINT:
                glyphs[code] = glyph
            code += 1
    return glyphs


def compile_code_maps(
    code_maps: CodeMaps, new_ids: Mapping[int, int], glyph_count: int
) -> tuple[bytes, bool]:
    """The table with the glyphs renumbered, and whether format 4 overflowed."""
    maps = code_maps.maps
    try:
        return _compile(maps, code_maps, new_ids, glyph_count), False
    except (struct.error, OverflowError):
        narrow = [m for m in maps if m.format == 4 and cmap.is_unicode(*m.encoding)]
        if not narrow:
            raise
    maps = [code_map for code_map in maps if code_map not in narrow]
    if all(code_map.encoding != (3, 10) for code_map in maps):
        maps.append(CodeMap((3, 10), 12, 0, narrow[0].glyphs))
    return _compile(maps, code_maps, new_ids, glyph_count), True


def _compile(
    maps: Sequence[CodeMap], code_maps: CodeMaps, new_ids: Mapping[int, int], glyph_count: int
) -> bytes:
    order = numbered_glyphs(glyph_count)
    names = {old: order[new] for old, new in new_ids.items()}
    font = TTFont()
    font.setGlyphOrder(order)
    table = newTable("cmap")
    table.tableVersion, table.tables = 0, []
    for number, (encoding, form, language, glyphs) in enumerate(maps):
        if form in (8, 10):  # fontTools cannot write these.
            form = 12
        elif form == 0 and any(new_ids[glyph] > 0xFF for glyph in glyphs.values()):
            form = 6
        subtable = _subtable(encoding, form, language)
        # fontTools compiles a mapping once if subtables hold the very same dictionary.
        twin = next((n for n in range(number) if maps[n][1:] == maps[number][1:]), None)
        if twin is None:
            subtable.cmap = {code: names[glyph] for code, glyph in glyphs.items()}
        else:
            subtable.cmap = table.tables[twin].cmap
        table.tables.append(subtable)
    if code_maps.sequences:
        subtable = _subtable((0, 5), cmap.VARIATIONS_FORMAT, 0xFF)
        subtable.cmap, subtable.uvsDict = {}, {}
        for (code, selector), glyph in code_maps.sequences.items():
            entry = code, None if glyph is None else names[glyph]
            subtable.uvsDict.setdefault(selector, []).append(entry)
        table.tables.append(subtable)
    return bytes(table.compile(font))


def _subtable(encoding: tuple[int, int], form: int, language: int) -> Any:
    subtable = CmapSubtable.newSubtable(form)
    (subtable.platformID, subtable.platEncID), subtable.language = encoding, language
    return subtable
