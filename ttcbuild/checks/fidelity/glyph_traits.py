"""What a glyph is to a reader, whatever its ID: metrics, outline, instructions, colour, math."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import uharfbuzz as hb

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf import record as records
from ttcbuild.tables.glyf.index import glyph_index, glyph_records

_DRAW_STEPS = ("move_to", "line_to", "quadratic_to", "cubic_to", "close_path")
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


_DRAWING = _recorder(hb.DrawFuncs(), _DRAW_STEPS, lambda *step: step)


class GlyphTraits:
    def __init__(self, member: Member, face: Any, locations: Sequence[Mapping[str, float]]) -> None:
        self.member, self.face = member, face
        self.fonts = [hb.Font(face) for _ in locations]
        for font, location in zip(self.fonts, locations, strict=True):
            font.set_variations(location)
        is_truetype = member.outline_tag == "glyf"
        self._records = list(glyph_records(member)) if is_truetype else []
        self._composites = glyph_index(member).composites if is_truetype else {}
        self._programs: dict[int, Hashable] = {}
        self._painting = _recorder(hb.PaintFuncs(), _PAINT_STEPS, self._paint_step)

    def plain_record(self, glyph: int) -> bytes | None:
        """The record, if it alone decides the outline: comparing it is far faster than drawing."""
        is_plain = glyph < len(self._records) and glyph not in self._composites
        return self._records[glyph] if is_plain and "gvar" not in self.member.tables else None

    def metrics(self, glyph: int) -> Hashable:
        return tuple(
            (
                font.get_glyph_h_advance(glyph),
                font.get_glyph_v_advance(glyph),
                font.get_glyph_v_origin(glyph),
                (font.get_glyph_extents(glyph) or (0,))[0],
            )
            for font in self.fonts
        )

    def outline(self, glyph: int) -> Hashable:
        steps: list[Hashable] = []
        for font in self.fonts:
            font.draw_glyph(glyph, _DRAWING, steps)
        return tuple(steps)

    def instructions(self, glyph: int) -> Hashable:
        """Its own and its components'; None if there are none."""
        if glyph not in self._programs:
            own = records.instructions(self._records[glyph]) if glyph < len(self._records) else b""
            parts = tuple(self.instructions(part) for part in self._composites.get(glyph, ()))
            # Hashed, since nested composites can multiply without bound.
            has_any = own or any(part is not None for part in parts)
            self._programs[glyph] = hash((own, parts)) if has_any else None
        return self._programs[glyph]

    def component_hints(self, glyph: int) -> list[int]:
        return records.component_hints(self._records[glyph]) if glyph in self._composites else []

    def name(self, glyph: int) -> str | None:
        name: str | None = self.fonts[0].get_glyph_name(glyph)
        return name

    def math_constants(self) -> list[int]:
        return [self.fonts[0].get_math_constant(constant) for constant in hb.OTMathConstant]

    def colour(self, glyph: int) -> Hashable:
        steps: list[Hashable] = []
        if "COLR" in self.member.tables:
            for font in self.fonts:
                font.paint_glyph(glyph, self._painting, steps)
        if self.face.has_color_png:
            steps.append(self.fonts[0].get_glyph_color_png(glyph).data)
        return tuple(steps)

    def _paint_step(self, step: str, *arguments: Any) -> Hashable:
        if step == "push_clip_glyph":
            return step, self.outline(arguments[0])
        if step.endswith("gradient"):
            return step, tuple(arguments[0].color_stops), arguments[0].extend, arguments[1:]
        return step, arguments

    def math(self, glyph: int) -> Hashable:
        if "MATH" not in self.member.tables:
            return None
        font = self.fonts[0]
        pieces = [
            piece
            for direction in ("LTR", "TTB")
            for piece in (
                *font.get_math_glyph_variants(glyph, direction),
                *font.get_math_glyph_assembly(glyph, direction)[0],
            )
        ]
        return (
            font.get_math_glyph_italics_correction(glyph),
            font.get_math_glyph_top_accent_attachment(glyph),
            tuple((self.outline(piece[0]), *piece[1:]) for piece in pieces),
        )
