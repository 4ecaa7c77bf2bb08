"""CPAL: keeping each palette entry at its index, by which style sheets and `SVG ` name it.

https://learn.microsoft.com/typography/opentype/spec/cpal

HarfBuzz always renumbers the entries that COLR uses. To undo that:

1. Give it a palette in which each entry's colour is its own index (`for_harfbuzz`).
2. Read the old indexes from the palette that it makes, and write them back into its COLR.
3. Put the source's palette back (`restored`).

Only a large palette is left to be compacted, as it could outweigh a small subset.
"""

import struct
from collections.abc import Iterator, Mapping
from functools import cache

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import parsing
from ttcbuild.sfnt.fields import Field
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed

MOST_ENTRIES_KEPT = 256
ENTRY_COUNT = Field("CPAL", "numPaletteEntries", 2)
# This index stands for the colour of the text, and all below it for entries.
_FOREGROUND = 0xFFFF
# The formats of COLR's paints. Those with an odd number are variable.
_SOLIDS, _GRADIENTS, _COMPOSITE = (2, 3), range(4, 10), 32
_WITH_A_CHILD = (10, *range(12, 33))


def may_be_compacted(source: Member) -> bool:
    return (source.field(ENTRY_COUNT) or 0) > MOST_ENTRIES_KEPT and "SVG " not in source.tables


def for_harfbuzz(source: Member) -> Member:
    """The source with the palette that HarfBuzz is to see."""
    if "COLR" not in source.tables or may_be_compacted(source):
        return source
    return source.with_tables({"CPAL": _numbered_palette()})


@cache
def _numbered_palette() -> Table:
    header = struct.pack(">4HIH", 0, _FOREGROUND, 1, _FOREGROUND, 14, 0)
    return Table.of(header + packed("I", range(_FOREGROUND)))


def restored(source: Member, made: Mapping[str, Table]) -> dict[str, Table | None]:
    """The COLR and CPAL that go in place of those which HarfBuzz has made of `for_harfbuzz`."""
    colr, palette = made.get("COLR"), made.get("CPAL")
    if not colr or not palette:
        return {"COLR": colr, "CPAL": source.tables.get("CPAL")}
    before, after = source.field(ENTRY_COUNT), ENTRY_COUNT.value_in(palette) or 0
    if may_be_compacted(source):
        if after != before:
            message = f"its palette keeps {after:,} of {before:,} entries, under new indexes"
            tell(finding("palette-compacted", message, source, "CPAL"))
        return {"COLR": colr, "CPAL": palette}
    with parsing(source.label, "COLR"):
        colours, reader = Reader(palette.read()), Reader(colr.read())
        old_indexes = dict(enumerate(colours.unsigned(colours.long(8), after, 4)))
        data = bytearray(reader.data)
        for at in _index_fields(reader):
            data[at : at + 2] = old_indexes.get(reader.word(at), _FOREGROUND).to_bytes(2)
    return {"COLR": Table.of(data, source.file), "CPAL": source.tables.get("CPAL")}


def is_left_unused(source: Member, member: Member) -> bool:
    """Whether the member's palette served a COLR that has gone, and no `SVG ` either."""
    is_used = "COLR" in member.tables or "SVG " in member.tables
    return "CPAL" in member.tables and "COLR" in source.tables and not is_used


def _index_fields(colr: Reader) -> Iterator[int]:
    """The position of every palette index in COLR."""
    version, layers_at, layer_count = colr.fields("H6xIH", 0)
    yield from range(layers_at + 2, layers_at + 4 * layer_count, 4)
    if not version:
        return
    waiting, seen = list[int](), set[int]()
    for start, layout in zip(colr.fields("II", 14), ("2xI", "I"), strict=True):
        if start:
            waiting += (start + at for (at,) in colr.records(layout, start + 4, colr.long(start)))

    def target(paint: int, field: int) -> int:
        return paint + int.from_bytes(colr.bytes(paint + field, 3))

    while waiting:
        if (paint := waiting.pop()) in seen:
            continue
        seen.add(paint)
        form = colr.byte(paint)
        if form in _SOLIDS:
            yield paint + 1
        elif form in _GRADIENTS and (line := target(paint, 1)) != paint:
            stop_size = 10 if form % 2 else 6
            yield from range(line + 5, line + 3 + stop_size * colr.word(line + 1), stop_size)
        elif form in _WITH_A_CHILD:
            waiting.append(target(paint, 1))
            if form == _COMPOSITE:
                waiting.append(target(paint, 5))
