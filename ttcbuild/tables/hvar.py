"""HVAR and VVAR: how advances, bearings and origins vary."""

from collections.abc import Callable
from functools import cache

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, packed
from ttcbuild.tables.facts import Facts, Labels, PerGlyph
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.variation_store import VariationStore, compile_index_map, index_map

_SUBJECTS = {
    "HVAR": ("advance", "left bearing", "right bearing"),
    "VVAR": ("advance", "top bearing", "bottom bearing", "origin"),
}


def _maps(reader: Reader, tag: str) -> list[Callable[[int], int] | None]:
    """Without a map, an advance's index is its glyph ID, and the rest have none."""
    offsets = reader.fields(f"{len(_SUBJECTS[tag])}I", 8)
    return [index_map(reader, at) if at or not n else None for n, at in enumerate(offsets)]


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    (tag,) = tags
    reader = Reader(member.tables[tag].read())
    store = VariationStore(reader, reader.long(4)).stored()
    maps = _maps(reader, tag)
    start = 8 + 4 * len(maps)
    offsets, body = [], store
    for index in maps:
        offsets.append(start + len(body) if index else 0)
        if index:
            body += compile_index_map([index(max(old, 0)) for old in glyph_map.old_ids])
    return {tag: reader.bytes(0, 4) + packed("I", [start, *offsets]) + body}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    (tag,) = tags
    reader = Reader(member.tables[tag].read())
    deltas = cache(VariationStore(reader, reader.long(4)).deltas)
    return {
        (f"the variation of the {subject}", None): PerGlyph(
            (label, deltas(index(glyph))) for glyph, label in labels.by_glyph.items()
        )
        for subject, index in zip(_SUBJECTS[tag], _maps(reader, tag), strict=True)
        if index
    }
