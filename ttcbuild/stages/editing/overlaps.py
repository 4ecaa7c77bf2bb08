"""`--remove-overlaps`: joining the contours that overlap, through fontTools and skia-pathops.

1. Find the glyphs whose contours cross, cover or touch each other. fontTools would also redraw
   others, for a point that is not needed or a contour's direction, and they would lose their hints.
2. Have fontTools join each one's contours. A composite whose parts overlap becomes a simple glyph.
3. In TrueType, take the instructions from composites of a redrawn glyph, since they number its
   points, and clear the overlap flags.
4. Bring bearings, bounds and `maxp` in line with the new outlines, and mend the anchors and
   carets that name a point (`anchors.py`).
"""

from collections.abc import Iterable, Set
from math import hypot
from typing import Any, NamedTuple

import pathops
from fontTools.misc.psCharStrings import SimpleT2Decompiler
from fontTools.ttLib.removeOverlaps import RemoveOverlapsError, removeOverlaps, skPathFromGlyph
from fontTools.ttLib.tables._g_l_y_f import Glyph

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding, listing
from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.errors import parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.editing.anchors import with_points_renumbered
from ttcbuild.tables.bounds import with_bearings_following, with_exact_bounds
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.boxes import with_composite_boxes
from ttcbuild.tables.glyf.index import glyph_index, glyph_records
from ttcbuild.tables.glyf.loca import outline_key, with_glyphs_of, with_records

_METRICS = ("head", "maxp", "hhea", "hmtx")
# In square font units. Skia computes in single precision.
_LEAST_AREA = 0.5
_OVERLAP_SIMPLE, _OVERLAP_COMPOUND = 0x40, 0x0400
_SCALED_OFFSET = 0x0800


class _Outcome(NamedTuple):
    """The IDs of the glyphs that were redrawn, that lost their hints, and that still overlap."""

    redrawn: set[int]
    unhinted: set[int]
    failed: set[int]


def without_overlaps(member: Member, kept: Set[int]) -> Member:
    """The member with its overlapping contours joined, but for those of the `kept` glyphs.

    Raises FixedPointsError if that might move an anchor.
    """
    result, outcome = _joined(member, frozenset(kept))
    if outcome.redrawn:
        result = with_bearings_following(result, member)
        result = with_exact_bounds(with_composite_boxes(result, member))
        result = with_points_renumbered(result, member, outcome.redrawn)
    message = f"overlaps are removed from {count_of(len(outcome.redrawn), 'glyph')}"
    tell(finding("overlaps-removed", message, member))
    if outcome.unhinted:
        message = f"removing overlaps takes the hints of {count_of(len(outcome.unhinted), 'glyph')}"
        tell(finding("hints-lost", message, member))
    if outcome.failed:
        message = f"the overlaps of glyphs {listing(sorted(outcome.failed))} could not be removed"
        tell(finding("overlaps-kept", message, member))
    return result


def _joined(member: Member, kept: frozenset[int]) -> tuple[Member, _Outcome]:
    """The member with the new outlines. The work is done once for all that share the old ones."""
    tag = member.outline_tag or ""
    key = outline_key(member), member.tables.get("maxp"), kept
    first, outcome = member.tables[tag].cached(_join_all, member, kept, key=key)
    result = with_glyphs_of(member, first) if tag == "glyf" else member
    return result.with_tables({each: first.table(each) for each in (tag, "maxp")}), outcome


def _join_all(member: Member, kept: Set[int]) -> tuple[Member, _Outcome]:
    outcome = _Outcome(set(), set(), set(kept))
    join = _join_truetype if member.outline_tag == "glyf" else _join_charstrings
    return join(member, outcome), outcome


def _overlaps(path: Any) -> bool:
    """Whether any contours of the path cover, cross or touch each other.

    Where they cover each other, the two fill rules disagree. If they cross or touch, joining
    changes their number.
    """
    try:
        filled = pathops.simplify(path)
        alternating = pathops.Path(path)
        alternating.fillType = pathops.FillType.EVEN_ODD
        if abs(filled.area - pathops.simplify(alternating).area) > _LEAST_AREA:
            return True
    except pathops.PathOpsError:
        return True
    return _contour_count(filled) != _contour_count(path)


def _contour_count(path: Any) -> int:
    return sum(contour.area > _LEAST_AREA for contour in path.contours)


def _join(font: Any, glyph: int, outcome: _Outcome) -> None:
    if glyph in outcome.failed:
        return
    try:
        names = [font.getGlyphName(glyph)]
        removeOverlaps(font, names, removeHinting=False, removeUnusedSubroutines=False)
    except (RemoveOverlapsError, pathops.PathOpsError):
        outcome.failed.add(glyph)


def _join_charstrings(member: Member, outcome: _Outcome) -> Member:
    tag = member.outline_tag or ""
    with parsing_by_library(member.label, tag):
        font = load(member, [tag, *_METRICS])
        fonts, glyph_set = font[tag].cff, font.getGlyphSet()
        charstrings = fonts.topDictIndex[0].CharStrings
        for glyph, name in enumerate(font.getGlyphOrder()):
            old = charstrings[name]
            if _overlaps(skPathFromGlyph(name, glyph_set)):
                _join(font, glyph, outcome)
            if charstrings[name] is not old:
                outcome.redrawn.add(glyph)
                reader = SimpleT2Decompiler(getattr(old.private, "Subrs", []), old.globalSubrs)
                reader.execute(old)
                if reader.hintCount:
                    outcome.unhinted.add(glyph)
        if not outcome.redrawn:
            return member
        fonts.remove_unused_subroutines()
        return member.with_tables({tag: Table.of(font[tag].compile(font), member.file)})


def _join_truetype(member: Member, outcome: _Outcome) -> Member:
    index, records = glyph_index(member), list(glyph_records(member))
    simple = [g for g, data in enumerate(records) if data and g not in index.composites]
    with parsing_by_library(member.label, "glyf"):
        font = load(member, ["glyf", "loca", *_METRICS], numbered_glyphs(member.glyph_count))
        glyf, glyph_set, names = font["glyf"], font.getGlyphSet(), font.getGlyphOrder()
        for glyph in index.faults:
            glyf[names[glyph]] = Glyph()
        for name in names:
            # fontTools draws a glyph where its bearing puts it, and would store it there.
            font["hmtx"][name] = 0, getattr(glyf[name], "xMin", 0)
        fixed = _point_matched_glyphs(font, index.composites)
        for glyph in index.composites:
            _scale_offsets(glyf[names[glyph]].components)
        for glyph in (*simple, *index.composites):
            name = names[glyph]
            old = glyf[name]
            may_overlap = old.isComposite() or _overlaps(skPathFromGlyph(name, glyph_set))
            if may_overlap and glyph in fixed:
                outcome.failed.add(glyph)
            elif may_overlap:
                _join(font, glyph, outcome)
            is_hinted = bool(record.instructions(records[glyph]))
            components = index.composites.get(glyph, ())
            if glyf[name] is not old or outcome.redrawn.intersection(components):
                outcome.redrawn.add(glyph)
                if is_hinted:
                    outcome.unhinted.add(glyph)
                # A composite that stays one is read again, with its offsets as they are stored.
                new = Glyph(records[glyph]) if glyf[name] is old else glyf[name]
                new.expand(glyf)
                new.removeHinting()
                records[glyph] = new.compile(glyf, recalcBBoxes=False)
            if not outcome.failed.intersection((glyph, *components)):
                records[glyph] = _without_overlap_flag(records[glyph])
        font["maxp"].recalc(font)
        maxp = Table.of(font["maxp"].compile(font), member.file)
    result = with_records(member, records)
    return result.with_tables({"maxp": maxp}) if outcome.redrawn else result


def _scale_offsets(components: Iterable[Any]) -> None:
    """Scale the offsets that ask for it, as FreeType does. fontTools draws them as they stand."""
    for part in components:
        if part.flags & _SCALED_OFFSET and hasattr(part, "transform") and hasattr(part, "x"):
            (xx, yx), (xy, yy) = part.transform
            part.x, part.y = part.x * hypot(xx, xy), part.y * hypot(yy, yx)
            part.flags &= ~_SCALED_OFFSET


def _point_matched_glyphs(font: Any, composites: dict[int, list[int]]) -> set[int]:
    """The composites that place a part by point numbers, with all that they use or are used by.

    Redrawing any of these would move that part.
    """
    found: set[int] = set()
    for glyph, parts in composites.items():
        components = font["glyf"][font.getGlyphName(glyph)].components
        if any(hasattr(each, "firstPt") for each in components) or found & {*parts}:
            found.add(glyph)
    for glyph, parts in reversed(composites.items()):
        if glyph in found:
            found.update(parts)
    return found


def _without_overlap_flag(data: bytes) -> bytes:
    """The glyph record without the overlap bit in the flags of its first point or component."""
    if record.is_composite(data):
        at, flag = record.HEADER_SIZE, _OVERLAP_COMPOUND >> 8
    elif data[:2].strip(b"\0"):
        at, flag = record.instruction_span(data)[1], _OVERLAP_SIMPLE
    else:
        return data
    return data[:at] + bytes(byte & ~flag for byte in data[at : at + 1]) + data[at + 1 :]
