"""Giving an instance the metrics that a renderer finds in its source at that position.

The instancers take advances from `gvar`'s phantom points, where renderers take them from HVAR and
VVAR. They pass over vertical origins and some of MVAR, and take bounds before they round. So:

1. Each font-wide value of MVAR gets its delta.
2. Each composite's box is taken from its rounded components.
3. `hmtx`, `vmtx` and VORG get the source's advances and origins, and bearings that fit the boxes.
4. `head`, `hhea` and `vhea` get the extremes of all that.

`with_pitch` marks the instance as monospaced, or as no longer so, in `post` and PANOSE.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ttcbuild.engines.harfbuzz import Faces, font_at
from ttcbuild.errors import parsing
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.fields import Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import mvar
from ttcbuild.tables.bounds import (
    LEFT,
    TOP,
    glyph_boxes,
    metric_arrays,
    with_exact_bounds,
    with_metric_arrays,
)
from ttcbuild.tables.fvar import AVAR_VERSION, Axis, defaults_of, read_fvar
from ttcbuild.tables.glyf.boxes import with_composite_boxes
from ttcbuild.tables.glyf.index import Ints
from ttcbuild.tables.vorg import compile_origins, read_origins

_METRICS_TABLES = (
    *("head", "maxp", "fvar", "avar", "MVAR", "hhea", "hmtx", "HVAR"),
    *("vhea", "vmtx", "VVAR", "VORG", "glyf", "loca", "gvar"),
)
# PANOSE's kinds of family, and what stands for "monospaced" in each that can say so.
_ANY, _LATIN_TEXT = 0, 2
_MONOSPACED = {_LATIN_TEXT: 9, 3: 3, 4: 9, 5: 3}
_PRINTABLE_ASCII = range(0x21, 0x7F)


def with_metrics_at(
    instance: Member, source: Member, coordinates: Sequence[float], faces: Faces
) -> Member:
    """The instance with the metrics that its source has at these design coordinates."""
    if (instance.field(AVAR_VERSION) or 0) >= 2:
        # With `avar` 2, a font still stores the old default's values, and `avar` leads to the new.
        return with_exact_bounds(with_composite_boxes(instance, source))
    font = font_at(faces.of(source, _METRICS_TABLES), coordinates)
    instance = _with_font_wide_values(instance, source, font)
    instance = with_composite_boxes(instance, source)
    instance = _with_horizontal_metrics(instance, font)
    if "VORG" in instance.tables:
        instance = _with_origins(instance, font)
    if "vmtx" in instance.tables:
        instance = _with_vertical_metrics(instance, font)
    return with_exact_bounds(instance)


def _with_font_wide_values(instance: Member, source: Member, font: Any) -> Member:
    for tag in mvar.value_tags(source):
        for metric in filter(None, (mvar.METRICS.get(tag), mvar.HHEA_LINE.get(tag))):
            if (value := source.field(metric)) is not None:
                delta = font.get_metric_variation(tag_number(tag))
                varied = metric.nearest(math.floor(value + delta + 0.5))
                instance = instance.with_fields({metric: varied})
    return instance


def _for_each_glyph(member: Member, ask: Any) -> Ints:
    return np.array(list(map(ask, range(member.glyph_count))), np.int64)


def _with_horizontal_metrics(instance: Member, font: Any) -> Member:
    advances, bearings = metric_arrays(instance, "hmtx")
    if instance.outline_tag == "CFF2":
        glyphs, boxes = glyph_boxes(instance)
        bearings[glyphs] = boxes[:, LEFT]
    # Without HVAR the advances are the phantom points', which the instancer has applied.
    if font.face.reference_table("HVAR").data:
        made, advances = advances, _for_each_glyph(instance, font.get_glyph_h_advance)
        if (made != advances).any() and advances.any():
            average = Os2.average_width.nearest(round(advances[advances > 0].mean()))
            instance = instance.with_fields({Os2.average_width: average})
    return with_metric_arrays(instance, "hmtx", advances, bearings)


def _origins(instance: Member, font: Any) -> Ints:
    origins = _for_each_glyph(instance, lambda glyph: font.get_glyph_v_origin(glyph)[1])
    return origins.clip(-0x8000, 0x7FFF)


def _with_origins(instance: Member, font: Any) -> Member:
    with parsing(instance.label, "VORG"):
        default, own = read_origins(instance)
    origins = _origins(instance, font).tolist()
    if all(y == own.get(glyph, default) for glyph, y in enumerate(origins)):
        return instance
    values, counts = np.unique(origins, return_counts=True)
    default = int(values[counts.argmax()])
    own = {glyph: y for glyph, y in enumerate(origins) if y != default}
    return instance.with_tables({"VORG": Table.of(compile_origins(default, own), instance.file)})


def _with_vertical_metrics(instance: Member, font: Any) -> Member:
    advances, bearings = metric_arrays(instance, "vmtx")
    if font.face.reference_table("VVAR").data:
        # HarfBuzz's y axis points up.
        advances = -_for_each_glyph(instance, font.get_glyph_v_advance)
    if "VORG" in instance.tables and instance.outline_tag == "CFF2":
        glyphs, boxes = glyph_boxes(instance)
        bearings[glyphs] = _origins(instance, font)[glyphs] - boxes[:, TOP]
    return with_metric_arrays(instance, "vmtx", advances, bearings)


def with_pitch(instance: Member, source: Member, axes: Sequence[Axis], faces: Faces) -> Member:
    """Mark the instance as monospaced or not, where its new axes change that.

    Otherwise the source's marking stays. Only printable ASCII is measured, since monospaced fonts
    have ligatures and wide characters too.
    """
    characters = font_at(faces.of(source, ["cmap", "maxp"]), ())
    glyphs = set(filter(None, map(characters.get_nominal_glyph, _PRINTABLE_ASCII)))
    font = font_at(faces.of(source, _METRICS_TABLES), ())

    def is_monospaced(coordinates: Sequence[float]) -> bool:
        font.set_var_coords_design(list(coordinates))
        return len(set(map(font.get_glyph_h_advance, glyphs)) - {0}) == 1

    now = list(map(is_monospaced, _ends(axes)))
    before = list(map(is_monospaced, _ends(read_fvar(source).axes)))
    if all(now) and not all(before):
        return _marked(instance, is_monospaced=True)
    if not now[0] and before[0]:
        return _marked(instance, is_monospaced=False)
    return instance


def _ends(axes: Sequence[Axis]) -> list[tuple[float, ...]]:
    """The default, and then each end of each axis."""
    default = defaults_of(axes)
    ends = [default]
    for number, axis in enumerate(axes):
        for end in (axis.minimum, axis.maximum):
            ends.append((*default[:number], end, *default[number + 1 :]))
    return list(dict.fromkeys(ends))


def _marked(member: Member, is_monospaced: bool) -> Member:
    values = {Post.is_fixed_pitch: int(is_monospaced)}
    kind, proportion = member.field(Os2.panose_kind), member.field(Os2.panose_proportion)
    if kind is not None and proportion is not None:
        if is_monospaced and kind == _ANY:
            kind = values[Os2.panose_kind] = _LATIN_TEXT
        if is_monospaced and kind in _MONOSPACED:
            values[Os2.panose_proportion] = _MONOSPACED[kind]
        elif proportion == _MONOSPACED.get(kind):
            values[Os2.panose_proportion] = _ANY
    return member.with_fields(values)
