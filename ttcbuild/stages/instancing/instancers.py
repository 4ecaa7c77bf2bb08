"""The two instancers: HarfBuzz, which is fast, and fontTools, for where HarfBuzz fails.

HarfBuzz would prune the scripts, languages and features of GSUB and GPOS. So it gets each feature
under a made-up tag, and the real lists are then written around the lookups that come back.
"""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces, font_at
from ttcbuild.errors import DamageError, TooLargeError, cause_of, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing.blue_scale import with_blue_scales
from ttcbuild.tables import palettes
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar
from ttcbuild.tables.layout import lists

# Moving a default splits a region in up to three along that axis, and each part has its deltas.
_GDEF_GROWTH_PER_AXIS, _MOST_GDEF_PADDING = 4, 64 << 20


class InstancerError(Exception):
    """An instancer could not do its work. The message is the cause."""


def by_harfbuzz(font: Member, axes: Sequence[Axis], faces: Faces) -> dict[str, Table]:
    """The font's tables at these axes, made by HarfBuzz. Raises InstancerError."""
    rules = {tag: table for tag in ("GSUB", "GPOS") if (table := _numbered_rules(font, tag))}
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
        coordinates = font_at(face, defaults_of(axes)).get_var_coords_normalized()
        with parsing(font.label, "CFF2"):
            made["CFF2"] = with_blue_scales(font.tables["CFF2"].read(), made["CFF2"], coordinates)
    tables = {tag: Table.of(data, font.file) for tag, data in made.items()}
    restored = {tag: _restored_rules(font, tag, tables.get(tag)) for tag in rules}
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


def _numbered_rules(source: Member, tag: str) -> Table | None:
    """The GSUB or GPOS with each feature's index as its tag.

    It is None if there are no lists that we can read. HarfBuzz then gets the table as it is.
    """
    try:
        return source.table(tag).cached(_numbered, source, tag)
    except (DamageError, TooLargeError):
        return None


def _numbered(source: Member, tag: str) -> Table:
    _, features, variations = lists.layout_lists_of(source, tag)
    numbered = lists.numbered_lists(dict(enumerate(each.lookups for each in features)), variations)
    lookups = lists.lookup_list(source.tables[tag].read())
    return Table.of(lists.compile_table(numbered, lookups), source.file)


def _restored_rules(source: Member, tag: str, made: Table | None) -> Table | None:
    """What HarfBuzz has made of `_numbered_rules`, with the real lists. None if it is lost."""
    whole = lists.layout_lists_of(source, tag)
    if not made:
        return None if whole.lookups() else source.tables[tag]
    with parsing(source.label, tag):
        _, survivors, variations = lists.read_layout_lists(data := made.read())
        indices = [lists.number_of(feature) for feature in survivors]

        def real(index: int, feature: lists.Feature | None) -> lists.Feature:
            return whole.features[index]._replace(lookups=feature.lookups if feature else ())

        by_index = dict(zip(indices, survivors, strict=True))
        features = [real(index, by_index.get(index)) for index in range(len(whole.features))]
        real_variations = []
        for conditions, changes in variations:
            by_real_index = {indices[n]: real(indices[n], each) for n, each in changes.items()}
            real_variations.append(lists.FeatureVariation(conditions, by_real_index))
        restored = lists.LayoutLists(whole.scripts, features, real_variations)
        return Table.of(lists.compile_table(restored, lists.lookup_list(data)), source.file)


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
