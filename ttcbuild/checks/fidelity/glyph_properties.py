"""What a glyph is to a reader, whatever its ID: metrics, outline, instructions, colour, math."""

import marshal
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import uharfbuzz as hb
from xxhash import xxh3_128_digest

from ttcbuild.engines.harfbuzz import font_at
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf import record as records
from ttcbuild.tables.glyf.loca import loca_format, outline_key

_NOT_ABOUT_GLYPHS = ("cmap", "GDEF", "GPOS", "GSUB", "head", "name", "OS/2")
_PAINT_STEPS = (
    *("push_transform", "pop_transform", "push_clip_glyph", "push_clip_rectangle", "pop_clip"),
    *("color", "linear_gradient", "radial_gradient", "sweep_gradient", "push_group", "pop_group"),
)


def _recorder(functions: Any, steps: Sequence[str], record: Callable[..., object]) -> Any:
    """HarfBuzz callbacks that append each step to the list that is passed as their state."""
    for step in steps:
        getattr(functions, f"set_{step}_func")(
            lambda *arguments, step=step: arguments[-1].append(record(step, *arguments[:-1]))
        )
    return functions


# Records an outline as a list of steps. The count of a step's numbers shows its kind, except
# that a move and a line both have two. So a move is a list, and the others are tuples.
_DRAWING = hb.DrawFuncs()
_DRAWING.set_move_to_func(lambda x, y, steps: steps.append([x, y]))
_DRAWING.set_line_to_func(lambda x, y, steps: steps.append((x, y)))
_DRAWING.set_quadratic_to_func(lambda a, b, x, y, steps: steps.append((a, b, x, y)))
_DRAWING.set_cubic_to_func(lambda a, b, c, d, x, y, steps: steps.append((a, b, c, d, x, y)))


def _paint_step(step: str, *arguments: Any) -> Hashable:
    if step.endswith("gradient"):
        return step, tuple(arguments[0].color_stops), arguments[0].extend, arguments[1:]
    return step, arguments


_PAINTING = _recorder(hb.PaintFuncs(), _PAINT_STEPS, _paint_step)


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
        self._drawn: dict[tuple[int, int], bytes] = drawn.setdefault(
            (*outline_key(member), *map(member.tables.get, drawing_tags), *positions), {}
        )
        self._programs: dict[int, Hashable] = {}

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
        if self.face.glyph_has_color_paint(glyph) or self.face.get_glyph_color_layers(glyph):
            for name, *details in self._painted(glyph, position):
                if name == "color":
                    values += details[0][0]
                elif name.endswith("gradient"):
                    values += [channel for stop in details[0] for channel in stop.color]
        return values

    def _painted(self, glyph: int, position: int) -> list[Any]:
        steps: list[Any] = []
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
        """The box that a TrueType glyph states, as left, top, width and a negative height."""
        return self.fonts[0].get_glyph_extents(glyph) if self._is_truetype else None

    def overhang(self, glyph: int) -> int:
        """How far a TrueType glyph's on-curve points lie outside the box that it states."""
        steps: list[Any] = []
        self.fonts[0].draw_glyph(glyph, _DRAWING, steps)
        left, top, width, height = self.box(glyph) or (0, 0, 0, 0)
        beyond = (max(left - x, x - left - width, y - top, top + height - y) for *_, x, y in steps)
        return int(max(beyond, default=0))

    def components(self, glyph: int) -> Sequence[int]:
        return self._composites.get(glyph, ())

    def own_instructions(self, glyph: int) -> bytes:
        return records.instructions(self._records[glyph]) if glyph < len(self._records) else b""

    def instructions(self, glyph: int) -> Hashable:
        """A hash of the glyph's instructions and its components', or None if there are none."""
        if glyph not in self._programs:
            own = self.own_instructions(glyph)
            components = tuple(map(self.instructions, self.components(glyph)))
            # Hashed, since nested composites can multiply without bound.
            has_any = own or any(part is not None for part in components)
            self._programs[glyph] = hash((own, components)) if has_any else None
        return self._programs[glyph]

    def component_hints(self, glyph: int) -> list[int]:
        return records.component_hints(self._records[glyph]) if glyph in self._composites else []

    def name(self, glyph: int) -> str | None:
        name: str | None = self.fonts[0].get_glyph_name(glyph)
        return name

    def math_constants(self) -> list[int]:
        return [self.fonts[0].get_math_constant(constant) for constant in hb.OTMathConstant]

    def colour(self, glyph: int) -> Hashable:
        """The steps that paint the glyph, and its PNG.

        This is empty for a glyph without colours, whether or not the font has any.
        """
        steps: list[Hashable] = []
        face = self.face
        if face.glyph_has_color_paint(glyph) or face.get_glyph_color_layers(glyph):
            for position in range(len(self.fonts)):
                steps += [
                    self._drawing(step[1][0], position) if step[0] == "push_clip_glyph" else step
                    for step in self._painted(glyph, position)
                ]
        if face.has_color_png and (picture := self.fonts[0].get_glyph_color_png(glyph).data):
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
