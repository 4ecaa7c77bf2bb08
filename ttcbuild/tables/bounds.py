"""The extremes of a font's glyphs, as `head`, `hhea` and `vhea` state them."""

import numpy as np

from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine, uint16_at
from ttcbuild.tables.glyf.loca import read_loca
from ttcbuild.tables.glyf.record import HEADER_SIZE
from ttcbuild.tables.metrics import LONG_COUNT_OFFSET, METRICS_HEADERS, read_metrics

# A table's tag and a signed field's offset.
Field = tuple[str, int]

# The columns of a box.
LEFT, BOTTOM, RIGHT, TOP = range(4)
_ADVANCE_MAX = 10  # In `hhea` and `vhea`.

# With each, whether it is a minimum.
FIELDS: dict[Field, bool] = {
    **{("head", 36 + 2 * n): n < 2 for n in range(4)},
    **{(tag, 12 + 2 * n): n < 2 for tag in METRICS_HEADERS.values() for n in range(3)},
}


def stated_bounds(member: Member) -> dict[Field, int]:
    return {
        (tag, offset): int.from_bytes(member.tables[tag].read(offset, 2), signed=True)
        for tag, offset in FIELDS
        if tag in member.tables
    }


def true_bounds(member: Member) -> dict[Field, int]:
    """Of the glyphs that draw something. Empty if there is none."""
    glyphs, boxes = glyph_boxes(member)
    if member.outline_tag == "glyf":
        is_sound = ~np.isin(glyphs, list(examine(member).faults))
        glyphs, boxes = glyphs[is_sound], boxes[is_sound]
    return _extremes(member, glyphs, boxes)


def _extremes(member: Member, glyphs: Ints, boxes: Ints) -> dict[Field, int]:
    if not len(glyphs):
        return {}
    bounds = [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)]
    found = {("head", 36 + 2 * n): value for n, value in enumerate(bounds)}
    for axis, (tag, header) in enumerate(METRICS_HEADERS.items()):
        if tag in member.tables:
            advances, bearings = (each[glyphs] for each in metric_arrays(member, tag))
            extents = bearings + boxes[:, axis + 2] - boxes[:, axis]
            found[header, 12], found[header, 14] = bearings.min(), (advances - extents).min()
            found[header, 16] = extents.max()
    return {field: int(np.clip(value, -0x8000, 0x7FFF)) for field, value in found.items()}


def with_covering_bounds(member: Member) -> Member:
    """Bounds that were wider than the glyphs need stay so."""
    tables, stated = dict(member.tables), stated_bounds(member)
    for (tag, offset), value in true_bounds(member).items():
        covering = (min if FIELDS[tag, offset] else max)(value, stated[tag, offset])
        tables[tag] = tables[tag].patched(offset, covering.to_bytes(2, signed=True))
    return member.with_tables(tables)


def with_exact_bounds(member: Member) -> Member:
    """The member with the bounds of the boxes that its glyphs state, and its greatest advances."""
    tables = dict(member.tables)
    for (tag, offset), value in _extremes(member, *glyph_boxes(member)).items():
        tables[tag] = tables[tag].patched(offset, value.to_bytes(2, signed=True))
    for tag, header in METRICS_HEADERS.items():
        if tag in tables:
            greatest = max(read_metrics(member, tag)[0])
            tables[header] = tables[header].patched(_ADVANCE_MAX, greatest.to_bytes(2))
    return member.with_tables(tables)


def metric_arrays(member: Member, tag: str) -> tuple[Ints, Ints]:
    """Each glyph's advance and signed bearing in `hmtx` or `vmtx`."""
    advances, bearings = read_metrics(member, tag)
    return np.array(advances, np.int64), np.array(bearings).astype(np.int16).astype(np.int64)


def with_metric_arrays(member: Member, tag: str, advances: Ints, bearings: Ints) -> Member:
    """The member with this `hmtx` or `vmtx`. The last advances are stored once if all equal."""
    advances, bearings = advances.clip(0, 0xFFFF), bearings.clip(-0x8000, 0x7FFF)
    if np.array_equal((advances, bearings), metric_arrays(member, tag)):
        return member
    long_count = 2 + int(np.flatnonzero(advances != advances[-1]).max(initial=-1))
    pairs = np.column_stack((advances, bearings))[:long_count]
    data = np.concatenate((pairs.ravel(), bearings[long_count:])).astype(">u2").tobytes()
    header = member.tables[METRICS_HEADERS[tag]].patched(LONG_COUNT_OFFSET, long_count.to_bytes(2))
    return member.with_tables({tag: Table.of(data, member.file), METRICS_HEADERS[tag]: header})


def with_bearings_following(member: Member, earlier: Member) -> Member:
    """For a member whose glyphs' boxes have changed: bearings that leave the outlines in place."""
    growth = np.zeros((member.glyph_count, 4), np.int64)
    (old_glyphs, old_boxes), (glyphs, boxes) = glyph_boxes(earlier), glyph_boxes(member)
    _, old, new = np.intersect1d(old_glyphs, glyphs, return_indices=True)
    growth[glyphs[new]] = boxes[new] - old_boxes[old]
    for tag, change in (("hmtx", growth[:, LEFT]), ("vmtx", -growth[:, TOP])):
        if tag in member.tables:
            advances, bearings = metric_arrays(member, tag)
            member = with_metric_arrays(member, tag, advances, bearings + change)
    return member


def glyph_boxes(member: Member) -> tuple[Ints, Ints]:
    """The glyphs that draw something, and a row of left, bottom, right and top for each."""
    if member.outline_tag == "glyf":
        offsets = np.array(read_loca(member), np.int64)
        data = np.frombuffer(member.tables["glyf"].view() or b"\0", np.uint8)
        draws = (np.diff(offsets) >= HEADER_SIZE) & (uint16_at(data, offsets[:-1]) != 0)
        glyphs = np.flatnonzero(draws)
        fields = uint16_at(data, offsets[glyphs, None] + np.arange(2, HEADER_SIZE, 2))
        return glyphs, fields.astype(np.int16).astype(np.int64)
    drawn = harfbuzz.drawn_boxes(member, range(member.glyph_count)) if member.outline_tag else {}
    boxes = {g: (b[0], b[1] + b[3], b[0] + b[2], b[1]) for g, b in drawn.items() if b and any(b)}
    return np.array(list(boxes), np.int64), np.array(list(boxes.values()), np.int64).reshape(-1, 4)
