"""Whether an instance is, to within rounding, its variable source set to that position.

Both fonts are read as a renderer reads them. The instancer has no part in it.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import uharfbuzz as hb

from ttcbuild.checks.fidelity.instance_texts import runs_for, spread
from ttcbuild.checks.fidelity.shaping import Run, shaped_buffer
from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.fvar import Axis, Position

# In font units. A point is rounded once, and again with each component's offset. A font that
# still varies has its deltas rounded too, and each axis that is off its default applies some.
_SLACK, _SLACK_PER_AXIS = 2, 2
_SAMPLED_OUTLINES = 128
# The characters that are shaped at once.
_PIECE = 2000
# Where the values that MVAR varies are stored.
_FONT_METRICS = {
    "HORIZONTAL_ASCENDER": ("OS/2", 68),
    "HORIZONTAL_DESCENDER": ("OS/2", 70),
    "HORIZONTAL_LINE_GAP": ("OS/2", 72),
    "HORIZONTAL_CLIPPING_ASCENT": ("OS/2", 74),
    "HORIZONTAL_CLIPPING_DESCENT": ("OS/2", 76),
    "X_HEIGHT": ("OS/2", 86),
    "CAP_HEIGHT": ("OS/2", 88),
    "STRIKEOUT_SIZE": ("OS/2", 26),
    "STRIKEOUT_OFFSET": ("OS/2", 28),
    "UNDERLINE_OFFSET": ("post", 8),
    "UNDERLINE_SIZE": ("post", 10),
}
_BY_ID = hb.BufferSerializeFlags.NO_GLYPH_NAMES

Point = tuple[float, float]
Contour = list[Point]


def compare_instance(
    source: Member, member: Member, axes: Sequence[Axis], thorough: bool
) -> list[Finding]:
    """`member` has the source's glyph IDs, and is to cover `axes`.

    Every glyph's advance is compared. Unless `thorough`, only some outlines and less text are.
    """
    if member.glyph_count != source.glyph_count:
        message = f"it has {member.glyph_count:,} glyphs, and its source {source.glyph_count:,}"
        return [finding("glyph-lost", message, member)]
    faces = harfbuzz.Faces()
    theirs, ours = faces.of(source), faces.of(member)
    runs = source.table("cmap").cached(
        ("runs", thorough, *map(source.tables.get, ("GSUB", "GPOS", "vmtx"))),
        lambda: list(runs_for(source, theirs, thorough)),
    )
    for position in _positions(axes, thorough):
        slack = _SLACK + _SLACK_PER_AXIS * sum(position[a.tag] != a.default for a in axes)
        pair = _Pair(source, member, hb.Font(theirs), hb.Font(ours), slack)
        pair.theirs.set_variations(position)
        pair.ours.set_variations(position)
        differences = [*pair.font_metrics(), *pair.glyphs(thorough)]
        # Other advances would show in shaping again, without saying more.
        if differences := differences or [*pair.shaping(runs)]:
            where = ",".join(f"{tag.strip()}={value:g}" for tag, value in position.items())
            return [finding(code, f"{what} at {where}", member) for code, what in differences]
    return []


def _positions(axes: Sequence[Axis], thorough: bool) -> list[Position]:
    """The default, the far corners, a point between, and if thorough each end of each axis."""
    default = {axis.tag: axis.default for axis in axes}
    found = [
        default,
        {axis.tag: axis.minimum for axis in axes},
        {axis.tag: axis.maximum for axis in axes},
        {axis.tag: axis.minimum + 0.69 * (axis.maximum - axis.minimum) for axis in axes},
    ]
    if thorough:
        found += [default | {a.tag: end} for a in axes for end in (a.minimum, a.maximum)]
    return [position for n, position in enumerate(found) if position not in found[:n]]


def _recorder() -> Any:
    functions = hb.DrawFuncs()
    functions.set_move_to_func(lambda x, y, contours: contours.append([(x, y)]))
    functions.set_line_to_func(lambda x, y, contours: contours[-1].append((x, y)))
    functions.set_quadratic_to_func(lambda a, b, x, y, c: c[-1].extend(((a, b), (x, y))))
    functions.set_cubic_to_func(lambda a, b, c, d, x, y, s: s[-1].extend(((a, b), (c, d), (x, y))))
    functions.set_close_path_func(lambda contours: None)
    return functions


_RECORDER = _recorder()


def _contours(font: Any, glyph: int) -> list[Contour]:
    contours: list[Contour] = []
    font.draw_glyph(glyph, _RECORDER, contours)
    # Whether the closing line is drawn depends on how its ends were rounded.
    return [points[:-1] if points[-1] == points[0] else points for points in contours]


def _colours(font: Any, glyph: int) -> list[Any]:
    """Red, green, blue and alpha of each fill and gradient stop, in the order of painting."""
    colours: list[Any] = []

    def add_stops(line: Any, *_: object) -> None:
        colours.extend(stop.color for stop in line.color_stops)

    functions = hb.PaintFuncs()
    functions.set_color_func(lambda colour, *_: colours.append(colour))
    for kind in ("linear", "radial", "sweep"):
        getattr(functions, f"set_{kind}_gradient_func")(add_stops)
    font.paint_glyph(glyph, functions, None)
    return colours


def _distance(one: Sequence[float], other: Sequence[float]) -> float:
    return max(abs(a - b) for a, b in zip(one, other, strict=True))


class _Pair:
    """The two fonts at one position. Its methods yield a finding's code, and what differs."""

    def __init__(self, source: Member, member: Member, theirs: Any, ours: Any, slack: int) -> None:
        self.source, self.member, self.theirs, self.ours = source, member, theirs, ours
        self._slack = slack
        # A charstring's numbers are steps, so what they lose to rounding adds up along the path.
        self._is_stepwise = source.outline_tag == "CFF2"

    def font_metrics(self) -> Iterator[tuple[str, str]]:
        for name, (tag, offset) in _FONT_METRICS.items():
            old, new = self.source.field(tag, offset), self.member.field(tag, offset)
            if old is None or new is None:
                continue
            metric = hb.OTMetricsTag[name]
            stored = (new - old + 0x8000) % 0x10000 - 0x8000
            change = self.theirs.get_metric_variation(metric)
            if abs(stored + self.ours.get_metric_variation(metric) - change) > self._slack:
                yield "metrics-differ", f"its {name.lower().replace('_', ' ')} is not the source's"

    def glyphs(self, thorough: bool) -> Iterator[tuple[str, str]]:
        glyphs = range(self.source.glyph_count)
        readers = ["get_glyph_h_advance"] + ["get_glyph_v_advance"] * ("vmtx" in self.source.tables)
        for reader in readers:
            theirs, ours = (map(getattr(font, reader), glyphs) for font in (self.theirs, self.ours))
            pairs = zip(glyphs, theirs, ours, strict=True)
            if wrong := [glyph for glyph, old, new in pairs if abs(old - new) > self._slack]:
                yield (
                    "metrics-differ",
                    f"the advances of glyphs {listing(wrong)} differ from the source's",
                )
        drawn = glyphs if thorough else spread(glyphs, _SAMPLED_OUTLINES)
        if wrong := [glyph for glyph in drawn if not self._has_same_outline(glyph)]:
            yield (
                "outline-differs",
                f"the outlines of glyphs {listing(wrong)} differ from the source's",
            )
        painted = drawn if "COLR" in self.source.tables else ()
        if wrong := [glyph for glyph in painted if not self._has_same_colours(glyph)]:
            yield (
                "outline-differs",
                f"the colours of glyphs {listing(wrong)} differ from the source's",
            )

    def _has_same_colours(self, glyph: int) -> bool:
        theirs, ours = _colours(self.theirs, glyph), _colours(self.ours, glyph)
        distances = map(_distance, theirs, ours)
        return len(theirs) == len(ours) and all(each <= self._slack for each in distances)

    def _has_same_outline(self, glyph: int) -> bool:
        theirs, ours = _contours(self.theirs, glyph), _contours(self.ours, glyph)
        if len(theirs) != len(ours):
            return False
        drift_x = drift_y = 0.0
        for old, new in zip(theirs, ours, strict=True):
            if abs(len(old) - len(new)) > 1:
                return False
            for (old_x, old_y), (new_x, new_y) in zip(old, new, strict=False):
                x, y = new_x - old_x, new_y - old_y
                if abs(x - drift_x) > self._slack or abs(y - drift_y) > self._slack:
                    return False
                if self._is_stepwise:
                    drift_x, drift_y = x, y
            # A point that only one of them has must be the start again, but for rounding.
            longer = max(old, new, key=len)
            reach = self._slack + self._is_stepwise * len(longer) / 2
            if len(old) != len(new) and _distance(longer[0], longer[-1]) > reach:
                return False
        return True

    def shaping(self, runs: Sequence[Run]) -> Iterator[tuple[str, str]]:
        pieces = (
            run._replace(text=run.text[start : start + _PIECE + 1])
            for run in runs
            for start in range(0, len(run.text), _PIECE)
        )
        for run in pieces:
            theirs, ours = shaped_buffer(self.theirs, run), shaped_buffer(self.ours, run)
            if theirs is None:
                yield "shaping-unbounded", "its rules multiply glyphs without bound"
                return
            if (at := 0 if ours is None else self._first_difference(theirs, ours)) is not None:
                yield "shaping-differs", run.difference_at(at)
                return

    def _first_difference(self, theirs: Any, ours: Any) -> int | None:
        """The index of a character."""
        # Serialising is far faster than reading each glyph, and mostly settles it.
        if theirs.serialize(self.theirs, flags=_BY_ID) == ours.serialize(self.ours, flags=_BY_ID):
            return None
        old, new = theirs.glyph_infos, ours.glyph_infos
        places = [
            (a.position, b.position)
            for a, b in zip(theirs.glyph_positions, ours.glyph_positions, strict=False)
        ]
        slacks = (
            self._slack * (1 + is_attached * len(chain))
            # A glyph that hangs on others has their rounding too.
            for is_attached, group in groupby(places, lambda pair: any(pair[0][:2] + pair[1][:2]))
            for chain in [list(group)]
            for _ in chain
        )
        for a, b, (there, here), slack in zip(old, new, places, slacks, strict=False):
            if a.codepoint != b.codepoint or (there != here and _distance(there, here) > slack):
                return int(min(a.cluster, b.cluster))
        return None if len(old) == len(new) else int(max(old, new, key=len)[-1].cluster)
