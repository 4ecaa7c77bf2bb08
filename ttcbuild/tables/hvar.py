"""HVAR and VVAR: how advances, bearings and origins vary.

https://learn.microsoft.com/typography/opentype/spec/hvar
https://learn.microsoft.com/typography/opentype/spec/vvar
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import accumulate, chain
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, packed
from ttcbuild.tables.facts import Facts, Labels, PerGlyph
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.variation_store import (
    Deltas,
    VariationStore,
    compile_index_map,
    compile_store,
    index_map,
)

# The metrics for which a table can have an index map, in the order of its header.
_METRICS = {
    "HVAR": ("advance", "left bearing", "right bearing"),
    "VVAR": ("advance", "top bearing", "bottom bearing", "origin"),
}

# How one glyph's advance varies, and then each other metric for which the table has a map.
GlyphRow = tuple[Deltas, ...]


class MetricVariations(NamedTuple):
    """What a table says, however it is packed."""

    axis_count: int
    regions: Mapping[str, tuple[int, ...]]
    # For each of the table's metrics, whether the rows of `glyphs` include it.
    has_maps: tuple[bool, ...]
    glyphs: Sequence[GlyphRow]


def _reader(member: Member, tag: str) -> Reader:
    reader = Reader(member.tables[tag].read())
    if reader.word(0) != 1:
        raise MalformedError(f"it has the unknown version {reader.word(0)}")
    return reader


def _maps(reader: Reader, tag: str) -> list[Callable[[int], int] | None]:
    """For each metric, a function from a glyph ID to its index in the store.

    Without an index map, the index of an advance is the glyph ID. Any other metric then has None.
    """
    offsets = reader.fields(f"{len(_METRICS[tag])}I", 8)
    return [index_map(reader, at) if at or n == 0 else None for n, at in enumerate(offsets)]


def _compile(store: bytes, maps: Iterable[list[int] | None]) -> bytes:
    parts = [store, *(compile_index_map(indices) if indices else b"" for indices in maps)]
    starts = accumulate(map(len, parts), initial=4 + 4 * len(parts))
    offsets = [start if part else 0 for part, start in zip(parts, starts, strict=False)]
    return b"".join([packed("H", [1, 0]), packed("I", offsets), *parts])


def read_metric_variations(member: Member, tag: str) -> MetricVariations:
    """Read HVAR or VVAR, with the deltas of every glyph."""
    reader = _reader(member, tag)
    store, maps = VariationStore(reader, reader.long(4)), _maps(reader, tag)
    deltas, glyphs = cache(store.deltas), range(member.glyph_count)
    columns = [map(deltas, map(index, glyphs)) for index in maps if index]
    has_maps = tuple(index is not None for index in maps)
    rows = list(zip(*columns, strict=True))
    return MetricVariations(store.axis_count, store.regions, has_maps, rows)


def compile_metric_variations(table: MetricVariations) -> bytes:
    """An HVAR or VVAR in which each distinct row of deltas is stored once."""
    store, indices = compile_store(table.axis_count, table.regions, chain(*table.glyphs))
    columns = ([indices[row] for row in column] for column in zip(*table.glyphs, strict=True))
    return _compile(store, [next(columns) if has_map else None for has_map in table.has_maps])


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Renumber the table of a merged member that does not share it with other members.

    Only the index maps are written anew. The variation store stays as it is.
    """
    (tag,) = tags
    reader = _reader(member, tag)
    store = VariationStore(reader, reader.long(4)).stored()
    old_ids = [max(old, 0) for old in glyph_map.old_ids]
    maps = [list(map(index, old_ids)) if index else None for index in _maps(reader, tag)]
    return {tag: _compile(store, maps)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    (tag,) = tags
    reader = _reader(member, tag)
    deltas = cache(VariationStore(reader, reader.long(4)).deltas)
    return {
        (f"the variation of the {metric}", None): PerGlyph(
            (label, deltas(index(glyph))) for glyph, label in labels.by_glyph.items()
        )
        for metric, index in zip(_METRICS[tag], _maps(reader, tag), strict=True)
        if index
    }
