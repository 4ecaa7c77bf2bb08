"""What a glyph is to a reader, whatever its ID: metrics, outline, instructions, colour, math."""

import marshal
from collections.abc import Hashable, Sequence, Set
from functools import cached_property, partial
from typing import Any

import uharfbuzz as hb
from xxhash import xxh3_128_digest

from ttcbuild.engines.harfbuzz import font_at
from ttcbuild.errors import parsing
from ttcbuild.sfnt.limits import LAST_CODE_POINT
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.glyf import record as records
from ttcbuild.tables.glyf.loca import loca_format, outline_key

_NOT_ABOUT_GLYPHS = ("cmap", "GDEF", "GPOS", "GSUB", "head", "name", "OS/2")
_PAINT_STEPS = (
    *("push_transform", "pop_transform", "push_clip_glyph", "push_clip_rectangle", "pop_clip"),
    *("color", "linear_gradient", "radial_gradient", "sweep_gradient", "push_group", "pop_group"),
)


# Records an outline as a list of steps. The count of a step's numbers shows its kind, except
# that a move and a line both have two. So a move is a list, and the others are tuples.
_DRAWING = hb.DrawFuncs()
_DRAWING.set_move_to_func(lambda x, y, steps: steps.append([x, y]))
_DRAWING.set_line_to_func(lambda x, y, steps: steps.append((x, y)))
_DRAWING.set_quadratic_to_func(lambda a, b, x, y, steps: steps.append((a, b, x, y)))
_DRAWING.set_cubic_to_func(lambda a, b, c, d, x, y, steps: steps.append((a, b, c, d, x, y)))


def _record_paint(step: str, *arguments: Any) -> None:
    """HarfBuzz passes last the list to which the step is to be added."""
    *details, steps = arguments
    if step.endswith("gradient"):
        line, *geometry = details
        details = [tuple(line.color_stops), line.extend, *geometry]
    steps.append((step, *details))


_PAINTING = hb.PaintFuncs()
for _step in _PAINT_STEPS:
    getattr(_PAINTING, f"set_{_step}_func")(partial(_record_paint, _step))


class GlyphProperties:
    """Reads one font's glyphs, at each position, as values that another font's can equal."""

    def __init__(
        self,
        member: Member,
        face: Any,
        positions: Sequence[Sequence[float]],
        drawn: dict[Hashable, Any],
    ) -> None:
        """`drawn` keeps the drawings for other members with the same outlines."""
        self.member, self.face = member, face
        self.fonts = [font_at(face, values) for values in positions]
        self._is_truetype = member.outline_tag == "glyf"
        drawing_tags = ["fvar", "avar", "VARC"]
        if self._is_truetype:
            drawing_tags += ["gvar", "hmtx"]
        key = *outline_key(member), *map(member.tables.get, drawing_tags), *positions
        self._drawn: dict[tuple[int, int], bytes] = drawn.setdefault(key, {})
        self._boxes: dict[int, Any] = drawn.setdefault(("boxes", key), {})

    @cached_property
    def _records(self) -> list[bytes]:
        from ttcbuild.tables.glyf.index import glyph_records

        return list(glyph_records(self.member)) if self._is_truetype else []

    @cached_property
    def _composites(self) -> dict[int, list[int]]:
        from ttcbuild.tables.glyf.index import glyph_index

        return glyph_index(self.member).composites if self._is_truetype else {}

    def cache_key(self) -> Hashable:
        """A key that is equal for members whose glyphs have the same properties."""
        tables = self.member.tables
        own = ((tag, tables[tag]) for tag in sorted(tables.keys() - _NOT_ABOUT_GLYPHS))
        return *own, loca_format(self.member), self.fonts[0].get_font_extents("ltr")

    def glyphs_by_text(self, wanted: Set[int] | None = None) -> dict[str, int]:
        """Characters and variation sequences, as text, to glyphs: all, or those `wanted`.

        HarfBuzz's own list of characters cuts the ranges of format 13 short.
        """
        font = self.fonts[0]
        with parsing(self.member.label, "cmap"):
            own = Characters(self.member)
            codes = own.everything() if wanted is None else wanted
            glyphs = {chr(code): font.get_nominal_glyph(code) or own.glyph(code) for code in codes}
            for code, selector in own.code_maps.sequences:
                if max(code, selector) <= LAST_CODE_POINT and (wanted is None or code in wanted):
                    glyphs[chr(code) + chr(selector)] = font.get_variation_glyph(code, selector)
        return {text: glyph for text, glyph in glyphs.items() if glyph}

    def plain_record(self, glyph: int) -> bytes | None:
        """The record, if it alone decides the outline: comparing it is far faster than drawing."""
        is_plain = glyph < len(self._records) and glyph not in self._composites
        return self._records[glyph] if is_plain and "gvar" not in self.member.tables else None

    def metrics(self, glyph: int) -> Hashable:
        """At each position: both advances, the vertical origin, and the left edge in TrueType."""
        return tuple(
            (
                font.get_glyph_h_advance(glyph),
                font.get_glyph_v_advance(glyph),
                font.get_glyph_v_origin(glyph),
                self._is_truetype and (font.get_glyph_extents(glyph) or (0,))[0],
            )
            for font in self.fonts
        )

    def rounded_values(self, glyph: int, position: int) -> list[int]:
        """The metrics that an instancer works out anew, and so may round differently."""
        font = self.fonts[position]
        values = [font.get_glyph_h_advance(glyph)]
        if "vmtx" in self.member.tables:
            values += [font.get_glyph_v_advance(glyph), font.get_glyph_v_origin(glyph)[1]]
        return values

    def colour_values(self, glyph: int, position: int) -> list[int]:
        """Red, green, blue and alpha of each fill and gradient stop, in the order of painting."""
        values: list[int] = []
        for step, *details in self._painted(glyph, position):
            if step == "color":
                values += details[0]
            elif step.endswith("gradient"):
                values += [channel for stop in details[0] for channel in stop.color]
        return values

    def _painted(self, glyph: int, position: int) -> list[Any]:
        steps: list[Any] = []
        if self.face.glyph_has_color_paint(glyph) or self.face.get_glyph_color_layers(glyph):
            self.fonts[position].paint_glyph(glyph, _PAINTING, steps)
        return steps

    def outline(self, glyph: int) -> Hashable:
        """A digest of the unhinted outline at each position."""
        return tuple(self._drawing(glyph, position) for position in range(len(self.fonts)))

    def _drawing(self, glyph: int, position: int) -> bytes:
        if (glyph, position) not in self._drawn:
            steps: list[Hashable] = []
            self.fonts[position].draw_glyph(glyph, _DRAWING, steps)
            self._drawn[glyph, position] = xxh3_128_digest(marshal.dumps(steps, 2))
        return self._drawn[glyph, position]

    def box(self, glyph: int) -> Any:
        """Left, top, width and a negative height. A TrueType glyph states its own."""
        if glyph not in self._boxes:
            self._boxes[glyph] = self.fonts[0].get_glyph_extents(glyph) or (0, 0, 0, 0)
        return self._boxes[glyph]

    def overhang(self, glyph: int) -> int:
        """How far a TrueType glyph's on-curve points lie outside the box that it states."""
        steps: list[Any] = []
        self.fonts[0].draw_glyph(glyph, _DRAWING, steps)
        left, top, width, height = self.box(glyph)
        beyond = (max(left - x, x - left - width, y - top, top + height - y) for *_, x, y in steps)
        return int(max(beyond, default=0))

    def components(self, glyph: int) -> Sequence[int]:
        return self._composites.get(glyph, ())

    def instructions(self, glyph: int) -> bytes:
        return records.instructions(self._records[glyph]) if glyph < len(self._records) else b""

    def component_hints(self, glyph: int) -> list[int]:
        return records.component_hints(self._records[glyph]) if glyph in self._composites else []

    def colour(self, glyph: int) -> Hashable:
        """The steps that paint the glyph, and its PNG. Empty for a glyph without colours."""
        steps: list[Hashable] = []
        for position in range(len(self.fonts)):
            steps += [
                self._drawing(step[1], position) if step[0] == "push_clip_glyph" else step
                for step in self._painted(glyph, position)
            ]
        if self.face.has_color_png and (picture := self.fonts[0].get_glyph_color_png(glyph).data):
            steps.append(picture)
        return tuple(steps)

    def math(self, glyph: int) -> Hashable:
        """The glyph's italics correction, accent attachment, size variants and assembly parts."""
        if "MATH" not in self.member.tables:
            return None
        font = self.fonts[0]
        pieces = []
        for direction in ("LTR", "TTB"):
            pieces += font.get_math_glyph_variants(glyph, direction)
            pieces += font.get_math_glyph_assembly(glyph, direction)[0]
        return (
            font.get_math_glyph_italics_correction(glyph),
            font.get_math_glyph_top_accent_attachment(glyph),
            tuple((self.outline(piece[0]), *piece[1:]) for piece in pieces),
        )
