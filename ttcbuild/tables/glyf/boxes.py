"""The boxes of composite glyphs, worked out from their components.

1. Read the components of all composites together, with numpy.
2. Have HarfBuzz draw the composites that scale or turn a component, or place one by its points.
3. Give every other composite the union of its components' shifted boxes. Repeat that until nothing
   changes, since a component may be a composite too.
4. Write the boxes that differ from the stated ones, and move the bearings with them.

https://learn.microsoft.com/typography/opentype/spec/glyf
"""

import math

import numpy as np
import uharfbuzz as hb
from numpy.typing import NDArray

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import bounds
from ttcbuild.tables.bounds import LEFT, glyph_boxes
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.index import Ints, examine, uint16_at
from ttcbuild.tables.glyf.loca import read_loca

# The box of a glyph that draws nothing, which adds nothing to a union.
_NO_BOX = np.array([1, 1, -1, -1]) << 30


def with_composite_boxes(member: Member, earlier: Member) -> Member:
    """The member with true boxes on its composites. Bearings follow, so that no outline moves.

    The member was made from `earlier`, whose index says which composites are sound.
    """
    if member.outline_tag != "glyf":
        return member
    glyphs, boxes = glyph_boxes(member)
    starts = np.array(read_loca(member), np.int64)
    data = np.frombuffer(member.tables["glyf"].read(), np.uint8).copy()
    candidates = np.intersect1d(glyphs, np.array(list(examine(earlier).composites), np.int64))
    composites = candidates[data[starts[candidates]] >= 0x80]
    if not len(composites):
        return member
    stated = np.tile(_NO_BOX, (member.glyph_count, 1))
    stated[glyphs] = boxes
    (owners, parts, offsets), transformed = _components(data, starts, composites)
    computed = stated.copy()
    computed[composites] = _NO_BOX
    computed[transformed] = _drawn_boxes(member, transformed.tolist())
    # Each round settles one more level of nesting.
    while True:
        before, moved = computed.copy(), computed[parts] + np.tile(offsets, 2)
        draws = computed[parts, LEFT] != _NO_BOX[LEFT]
        np.minimum.at(computed[:, :2], owners[draws], moved[draws, :2])
        np.maximum.at(computed[:, 2:], owners[draws], moved[draws, 2:])
        if np.array_equal(before, computed):
            break
    fits = (np.abs(computed) < 0x8000).all(axis=1)
    wrong = np.flatnonzero((computed != stated).any(axis=1) & fits)
    if not len(wrong):
        return member
    fields = starts[wrong, None] + np.arange(2, record.HEADER_SIZE)
    data[fields] = computed[wrong].astype(">i2").view(np.uint8)
    result = member.with_tables({"glyf": Table.of(data.tobytes(), member.file)})
    return bounds.with_bearings_following(result, member)


def _components(
    data: NDArray[np.uint8], starts: Ints, composites: Ints
) -> tuple[tuple[Ints, Ints, Ints], Ints]:
    """Read the composites' components, one of each composite per round.

    The first result has three arrays, with an entry for each component that is only shifted: its
    composite, its glyph, and its x and y. The second has the composites that scale or turn a
    component, or place one by matching points.
    """
    owners, parts, offsets, transformed = [], [], [], []
    active, at = composites, starts[composites] + record.HEADER_SIZE
    while len(active):
        flags = uint16_at(data, at)
        is_shifted = (flags & record.ARGUMENTS_ARE_OFFSETS != 0) & (flags & record.TRANSFORMS == 0)
        transformed.append(active[~is_shifted])
        active, at, flags = active[is_shifted], at[is_shifted], flags[is_shifted]
        has_words = flags & record.WORD_ARGUMENTS != 0
        as_words = uint16_at(data, at[:, None] + (4, 6)).astype(np.int16)
        as_bytes = data[at[:, None] + (4, 5)].astype(np.int8)
        owners.append(active)
        parts.append(uint16_at(data, at + 2))
        offsets.append(np.where(has_words[:, None], as_words, as_bytes).astype(np.int64))
        has_more = flags & record.MORE_COMPONENTS != 0
        active, at = active[has_more], (at + 6 + 2 * has_words)[has_more]
    shifted = np.concatenate(owners), np.concatenate(parts), np.concatenate(offsets)
    return shifted, np.concatenate(transformed)


def _drawn_boxes(member: Member, glyphs: list[int]) -> Ints:
    """Each glyph's box around all its points, on the curve or off it, as HarfBuzz places them."""

    def add(*arguments: float) -> None:
        # The last argument is the caller's data, of which there is none.
        coordinates.extend(arguments[:-1])

    boxes = np.tile(_NO_BOX, (len(glyphs), 1))
    if not glyphs:
        return boxes
    coordinates: list[float] = []
    functions = hb.DrawFuncs()
    functions.set_move_to_func(add)
    functions.set_line_to_func(add)
    functions.set_quadratic_to_func(add)
    # With each bearing at its glyph's stated left edge, HarfBuzz draws the points where they lie.
    advances, bearings = bounds.metric_arrays(member, "hmtx")
    drawing, stated = glyph_boxes(member)
    bearings[drawing] = stated[:, LEFT]
    faces, unshifted = Faces(), bounds.with_metric_arrays(member, "hmtx", advances, bearings)
    font = hb.Font(faces.of(unshifted, ["head", "maxp", "hhea", "hmtx", "glyf", "loca"]))
    for number, glyph in enumerate(glyphs):
        coordinates.clear()
        font.draw_glyph(glyph, functions, None)
        if coordinates:
            xs, ys = coordinates[::2], coordinates[1::2]
            boxes[number] = [math.floor(at + 0.5) for at in (min(xs), min(ys), max(xs), max(ys))]
    return boxes
