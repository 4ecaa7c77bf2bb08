"""Holding an instance against its variable source with FreeType, HarfBuzz, fontTools and OTS."""

import freetype
import numpy as np
import uharfbuzz as hb
from fontTools.pens.boundsPen import BoundsPen

_SCALED = freetype.FT_LOAD_NO_HINTING | freetype.FT_LOAD_NO_BITMAP


def set_position(subject, position):
    """For a static font this does nothing."""
    if subject.face.axis_infos:
        subject.vary(position)
    subject.freetype.set_pixel_sizes(0, subject.freetype.units_per_EM)


def _drawn(subject, glyph):
    """Each contour's points and the advance, in font units."""
    subject.freetype.load_glyph(glyph, _SCALED)
    slot = subject.freetype.glyph
    points = np.array(slot.outline.points, float).reshape(-1, 2) / 64
    return np.split(points, np.array(slot.outline.contours[:-1], int) + 1), slot.advance.x / 64


def _distance(theirs, ours, is_stepwise):
    """CFF stores steps, so there what rounding costs adds up along the path."""

    def size(shifts, before):
        steps = np.diff(shifts, axis=0, prepend=[before]) if is_stepwise else shifts
        return np.abs(steps).max(initial=0)

    if len(theirs) != len(ours):
        return np.inf
    worst, before = 0, np.zeros(2)
    for a, b in zip(theirs, ours, strict=True):
        # FreeType leaves out a line that rounding has made empty, as the one that closes a contour.
        if len(a) == len(b) + 1:
            choices = [np.delete(a, n, axis=0) - b for n in range(len(a))]
        elif len(b) == len(a) + 1:
            choices = [a - np.delete(b, n, axis=0) for n in range(len(b))]
        elif len(a) == len(b):
            choices = [a - b]
        else:
            return np.inf
        shifts = min(choices, key=lambda shifts: size(shifts, before))
        worst = max(worst, size(shifts, before))
        before = shifts[-1] if len(shifts) else before
    return worst


def _shaped(subject, text, direction):
    buffer = hb.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    buffer.direction = direction or buffer.direction
    hb.shape(subject.font, buffer)
    places = np.array([place.position for place in buffer.glyph_positions])
    return [info.codepoint for info in buffer.glyph_infos], places


def distances(source, instance, position, texts):
    """The greatest difference of each kind, in font units, with both fonts at `position`."""
    for subject in (source, instance):
        set_position(subject, position)
    tags = source.face.table_tags
    found = dict.fromkeys(["outlines", "advances", "shaping", "line"], 0.0)
    for glyph in range(source.face.glyph_count):
        (theirs, old_advance), (ours, advance) = _drawn(source, glyph), _drawn(instance, glyph)
        found["outlines"] = max(found["outlines"], _distance(theirs, ours, "CFF2" in tags))
        found["advances"] = max(found["advances"], abs(advance - old_advance))
    for text in texts:
        for direction in [None, "ttb"] if "vmtx" in tags else [None]:
            (theirs, there), (ours, here) = (
                _shaped(s, text, direction) for s in (source, instance)
            )
            distance = np.abs(there - here).max() if theirs == ours else np.inf
            found["shaping"] = max(found["shaping"], distance)
    for metric in hb.OTMetricsTag:
        theirs, ours = (s.font.get_metric_position(metric) for s in (source, instance))
        is_caret = metric.name in ("HORIZONTAL_CARET_RISE", "HORIZONTAL_CARET_RUN")
        # A caret that does not vary is made to lean with the slant axis.
        if theirs is not None and not (is_caret and "slnt" in position):
            found["line"] = max(found["line"], abs(theirs - ours))
    return found


def wrong_bounds(subject):
    """The stated boxes and extents that are not what fontTools works out."""
    font, wrong = subject.ttfont(), []
    fields = {
        "head": ("xMin", "yMin", "xMax", "yMax"),
        "hhea": ("advanceWidthMax", "minLeftSideBearing", "minRightSideBearing", "xMaxExtent"),
        "vhea": ("advanceHeightMax", "minTopSideBearing", "minBottomSideBearing", "yMaxExtent"),
    }
    if "glyf" not in font:
        glyphs = font.getGlyphSet()
        for name in font.getGlyphOrder():
            glyphs[name].draw(pen := BoundsPen(glyphs))
            head = font["head"]
            if pen.bounds and (
                min(pen.bounds[0] - head.xMin, pen.bounds[1] - head.yMin) < -0.5
                or max(pen.bounds[2] - head.xMax, pen.bounds[3] - head.yMax) > 0.5
            ):
                wrong.append(name)
        return wrong

    def stated():
        values = {(t, key): getattr(font[t], key) for t in fields if t in font for key in fields[t]}
        boxes = {name: font["glyf"][name] for name in font.getGlyphOrder()}
        boxes = {name: glyph for name, glyph in boxes.items() if glyph.numberOfContours}
        return values | {n: [getattr(g, key) for key in fields["head"]] for n, g in boxes.items()}

    before = stated()
    for name in font.getGlyphOrder():
        font["glyf"][name].recalcBounds(font["glyf"])
    for tag in ("maxp", "hhea", "vhea"):
        if tag in font:
            font[tag].recalc(font)
    return [key for key, value in stated().items() if value != before[key]]


def style_by_stat(font):
    """The style's name as it follows from a static font's STAT."""
    stat, text_of = font["STAT"].table, font["name"].getDebugName
    axes = stat.DesignAxisRecord.Axis

    def ordering(value):
        records = value.AxisValueRecord if value.Format == 4 else [value]
        return min(axes[record.AxisIndex].AxisOrdering for record in records)

    values = sorted(stat.AxisValueArray.AxisValue if stat.AxisValueArray else [], key=ordering)
    words = [text_of(value.ValueNameID) for value in values if not value.Flags & 2]
    return " ".join(words) or text_of(stat.ElidedFallbackNameID)


def fills_alike(one, other, glyph, size=100):
    """Whether no pixel is inked in one font's glyph and blank in the other's.

    Where two contours share an edge, FreeType counts a pixel's coverage twice.
    """
    bitmaps = []
    for subject in (one, other):
        subject.freetype.set_pixel_sizes(0, size)
        subject.freetype.load_glyph(glyph, _SCALED | freetype.FT_LOAD_RENDER)
        slot = subject.freetype.glyph
        shape = slot.bitmap.rows, slot.bitmap.pitch
        if all(shape):
            pixels = np.ctypeslib.as_array(slot.bitmap._FT_Bitmap.buffer, shape).astype(int)
            bitmaps.append((np.array([-slot.bitmap_top, slot.bitmap_left]), pixels))
    if len(bitmaps) < 2:
        return not bitmaps
    origin = np.min([corner for corner, _ in bitmaps], axis=0)
    total = np.zeros(np.max([corner + each.shape for corner, each in bitmaps], axis=0) - origin)
    for sign, (corner, pixels) in zip((1, -1), bitmaps, strict=True):
        top, left = corner - origin
        total[top : top + pixels.shape[0], left : left + pixels.shape[1]] += sign * pixels
    return np.abs(total).max() < 0.75 * 255
