"""The extremes of a font's glyphs, as `head`, `hhea` and `vhea` state them."""

import numpy as np

from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.fields import METRICS_HEADERS, Field, Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import Ints, examine, uint16_at
from ttcbuild.tables.glyf.loca import read_loca
from ttcbuild.tables.glyf.record import HEADER_SIZE
from ttcbuild.tables.metrics import read_metrics

# The columns of a box.
LEFT, BOTTOM, RIGHT, TOP = range(4)
# Every field that states a bound, and whether it is a minimum rather than a maximum.
_IS_MINIMUM = {
    **{field: side in (LEFT, BOTTOM) for side, field in enumerate(Head.BOX)},
    **{header.min_leading_bearing: True for header in METRICS_HEADERS.values()},
    **{header.min_trailing_bearing: True for header in METRICS_HEADERS.values()},
    **{header.max_extent: False for header in METRICS_HEADERS.values()},
}


def stated_bounds(member: Member) -> dict[Field, int]:
    """The bounds as the member's headers state them."""
    return {field: member.field(field) or 0 for field in _IS_MINIMUM if field.tag in member.tables}


def true_bounds(member: Member) -> dict[Field, int]:
    """The bounds of the sound glyphs that draw something. Empty if there is no such glyph."""
    glyphs, boxes = glyph_boxes(member)
    if member.outline_tag == "glyf":
        is_sound = ~np.isin(glyphs, list(examine(member).faults))
        glyphs, boxes = glyphs[is_sound], boxes[is_sound]
    return _extremes(member, glyphs, boxes)


def _extremes(member: Member, glyphs: Ints, boxes: Ints) -> dict[Field, int]:
    if not len(glyphs):
        return {}
    bounds = [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)]
    found = dict(zip(Head.BOX, bounds, strict=True))
    for axis, (tag, header) in enumerate(METRICS_HEADERS.items()):
        if tag in member.tables:
            advances, bearings = (each[glyphs] for each in metric_arrays(member, tag))
            extents = bearings + boxes[:, axis + 2] - boxes[:, axis]
            found[header.min_leading_bearing] = bearings.min()
            found[header.min_trailing_bearing] = (advances - extents).min()
            found[header.max_extent] = extents.max()
    return {field: field.nearest(int(value)) for field, value in found.items()}


def with_covering_bounds(member: Member) -> Member:
    """The member with its bounds widened to cover its glyphs. No bound is narrowed."""
    bounds = stated_bounds(member)
    for field, value in true_bounds(member).items():
        outermost = min if _IS_MINIMUM[field] else max
        bounds[field] = outermost(value, bounds[field])
    return member.with_fields(bounds)


def with_exact_bounds(member: Member) -> Member:
    """The member with the bounds of the boxes that its glyphs state, and its greatest advances."""
    bounds = _extremes(member, *glyph_boxes(member))
    for tag, header in METRICS_HEADERS.items():
        if tag in member.tables:
            bounds[header.advance_max] = max(read_metrics(member, tag)[0])
    return member.with_fields(bounds)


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
    member = member.with_fields({METRICS_HEADERS[tag].long_count: long_count})
    return member.with_tables({tag: Table.of(data, member.file)})


def with_bearings_following(member: Member, earlier: Member) -> Member:
    """The member with its bearings moved as far as its glyphs' boxes have moved since `earlier`.

    Renderers place a glyph by its bearing and its box, so this leaves the outlines where they were.
    """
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
    boxes = {}
    if member.outline_tag:
        for glyph, extents in harfbuzz.drawn_boxes(member, range(member.glyph_count)).items():
            if extents and any(extents):
                # HarfBuzz measures the height downwards, as a negative number.
                left, top, width, height = extents
                boxes[glyph] = left, top + height, left + width, top
    return np.array(list(boxes), np.int64), np.array(list(boxes.values()), np.int64).reshape(-1, 4)
