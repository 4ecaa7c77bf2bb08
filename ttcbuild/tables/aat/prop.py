"""`prop`: each glyph's direction and other properties, and the bracket that mirrors it.

https://developer.apple.com/fonts/TrueType-Reference-Manual/RM06/Chap6prop.html
"""

import struct
from collections.abc import Set
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.aat.lookups import read_lookup, table_reader, write_lookup
from ttcbuild.tables.facts import Facts, Labels, about_font
from ttcbuild.tables.glyph_map import GlyphMap

_VERSIONS = (0x10000, 0x20000, 0x30000)
_HEADER = struct.Struct(">IHH")
_IS_MIRRORED, _BRACKET, _BRACKET_SHIFT = 0x1000, 0x0F00, 8
_BRACKET_REACH = range(-8, 8)


class _Properties(NamedTuple):
    version: int
    default: int
    # The properties of the glyphs that differ from the default, less the offset to a bracket.
    flags: dict[int, int]
    # The glyph that mirrors each bracket.
    brackets: dict[int, int]


def _bracket_offset(properties: int) -> int:
    """The distance in glyph IDs to the mirrored bracket, a signed number of four bits."""
    bits = (properties & _BRACKET) >> _BRACKET_SHIFT
    return bits - 16 if bits >= 8 else bits


def _read(member: Member, glyphs: Set[int]) -> _Properties:
    reader = table_reader(member.tables["prop"].read())
    version, has_lookup, default = reader.fields("IHH", 0)
    if version not in _VERSIONS or has_lookup > 1:
        raise MalformedError(f"it has the unknown version {version:#x} or format {has_lookup}")
    # An offset to a bracket in the default leads somewhere else from each glyph.
    values = dict.fromkeys(glyphs, default) if default & _BRACKET else {}
    if has_lookup:
        values |= read_lookup(reader.part("the lookup", _HEADER.size), member.glyph_count, glyphs)
    default &= ~_BRACKET
    brackets = {
        glyph: glyph + _bracket_offset(value) for glyph, value in values.items() if value & _BRACKET
    }
    for glyph, bracket in sorted(brackets.items()):
        if not 0 <= bracket < member.glyph_count:
            raise MalformedError(f"the bracket that mirrors glyph {glyph} is outside the font")
    flags = {glyph: value & ~_BRACKET for glyph, value in values.items() if value != default}
    return _Properties(version, default, flags, brackets)


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The further glyphs that mirror the brackets among these."""
    return {glyph for glyph in _read(member, glyphs).brackets.values() if glyph not in glyphs}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Write the table with new glyph IDs. A bracket whose partner is dropped is not mirrored."""
    new_ids = glyph_map.new_ids
    version, default, flags, brackets = _read(member, new_ids.keys())
    for glyph, bracket in sorted(brackets.items()):
        if bracket not in new_ids:
            flags[glyph] &= ~_IS_MIRRORED
        elif (distance := new_ids[bracket] - new_ids[glyph]) in _BRACKET_REACH:
            flags[glyph] |= (distance << _BRACKET_SHIFT) & _BRACKET
        else:
            cause = f"would be {abs(distance):,} IDs apart, which overflows 4 bits"
            raise MalformedError(f"the mirrored brackets {glyph} and {bracket} {cause}")
    values = {new_ids[glyph]: value for glyph, value in flags.items() if value != default}
    lookup = write_lookup(values, lambda _: default) if values else b""
    return {"prop": _HEADER.pack(version, bool(values), default) + lookup}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    version, default, flags, brackets = _read(member, labels.by_glyph.keys())
    facts = about_font(version=version, default_properties=default)
    facts.update((("properties", labels[glyph]), value) for glyph, value in flags.items())
    facts.update((("mirrored bracket", labels[a]), labels[b]) for a, b in brackets.items())
    return facts
