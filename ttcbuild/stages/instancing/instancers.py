"""The two instancers: HarfBuzz, which is fast, and fontTools, for where HarfBuzz fails."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import cause_of, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing.blue_scale import with_blue_scales
from ttcbuild.stages.instancing.rules import numbered_rules, restored_rules
from ttcbuild.tables import palettes
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar

_RULES = ("GSUB", "GPOS")
# Moving a default splits a region in up to three along that axis, and each part has its deltas.
_GDEF_GROWTH_PER_AXIS, _MOST_GDEF_PADDING = 4, 64 << 20


class InstancerError(Exception):
    """An instancer could not do its work. The message is the cause."""


def by_harfbuzz(font: Member, axes: Sequence[Axis], faces: Faces) -> dict[str, Table]:
    """The font's tables at these axes, made by HarfBuzz. Raises InstancerError."""
    rules = {
        tag: table for tag in _RULES if tag in font.tables and (table := numbered_rules(font, tag))
    }
    changes = {**rules, "name": None, "SVG ": None, "GDEF": _padded_gdef(font, axes)}
    shown = palettes.for_harfbuzz(font).with_tables(changes)
    face = faces.of(shown)
    try:
        result = hb.SubsetPlan(face, _request(font, face, axes)).execute()
    except (RuntimeError, MemoryError) as error:
        raise InstancerError(cause_of(error)) from error
    made = {tag: data for tag in shown.tables if (data := result.reference_table(tag).data)}
    for tag in ("head", "maxp", "hhea", "hmtx", font.outline_tag):
        if tag and tag not in made:
            raise InstancerError(f"no '{tag}' came out")
    if "CFF2" in made:
        made["CFF2"] = _mended_cff2(font, face, axes, made["CFF2"])
    tables = {tag: Table.of(data, font.file) for tag, data in made.items()}
    restored = {tag: restored_rules(font, tag, tables.get(tag)) for tag in rules}
    restored |= palettes.restored(font, tables)
    return {tag: table for tag, table in (tables | restored).items() if table}


def _padded_gdef(font: Member, axes: Sequence[Axis]) -> Table | None:
    """GDEF with zeros after it, which do not reach the result.

    HarfBuzz sizes its buffer by the input. If the result outgrows that, it starts again and
    renumbers the deltas a second time, which scrambles the kerning.
    """
    table = font.tables.get("GDEF")
    if not table or all(axis.is_pinned for axis in axes):
        return table
    changed = sum(new != old for new, old in zip(axes, read_fvar(font).axes, strict=True))
    padding = min(table.length * _GDEF_GROWTH_PER_AXIS ** (changed + 1), _MOST_GDEF_PADDING)
    return Table.of(table.read() + bytes(padding), font.file)


def _request(font: Member, face: Any, axes: Sequence[Axis]) -> Any:
    request = hb.SubsetInput()
    request.keep_everything()
    # Not OPTIMIZE_IUP_DELTAS: in real fonts it moved points by a dozen units.
    request.flags |= hb.SubsetFlags.RETAIN_GIDS
    if all(axis.is_pinned for axis in axes):
        # Apple's rasterizer is told of overlaps by the glyph, unless the font is variable.
        request.flags |= hb.SubsetFlags.SET_OVERLAPS_FLAG
    for axis, before in zip(axes, read_fvar(font).axes, strict=True):
        if axis == before and not axis.is_pinned:
            continue
        if not request.set_axis_range(face, axis.tag, axis.minimum, axis.maximum, axis.default):
            raise InstancerError(f"it refuses {axis}")
    return request


def _mended_cff2(font: Member, face: Any, axes: Sequence[Axis], made: bytes) -> bytes:
    at_default = hb.Font(face)
    at_default.set_var_coords_design(list(defaults_of(axes)))
    with parsing(font.label, "CFF2"):
        data = font.tables["CFF2"].read()
        return with_blue_scales(data, made, at_default.get_var_coords_normalized())


def by_fonttools(font: Member, axes: Sequence[Axis], faces: Faces) -> dict[str, Table]:
    """The font's tables at these axes, made by fontTools. Raises InstancerError."""
    from fontTools.ttLib import TTFont
    from fontTools.varLib.instancer import instantiateVariableFont

    from ttcbuild.engines.fonttools import load, numbered_glyphs

    limits = {axis.tag: (axis.minimum, axis.default, axis.maximum) for axis in axes}
    loaded = load(font, font.tables, numbered_glyphs(font.glyph_count))
    # fontTools meets bad data with any exception at all.
    try:
        instance = instantiateVariableFont(loaded, limits, inplace=True, optimize=False)
        instance.recalcBBoxes = True
        instance.save(saved := BytesIO())
    except Exception as error:
        raise InstancerError(cause_of(error)) from error
    stored = TTFont(saved).reader
    return {tag: Table.of(stored[tag], font.file) for tag in font.tables if tag in stored}
