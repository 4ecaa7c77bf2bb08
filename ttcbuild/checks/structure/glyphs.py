"""Each glyph record, the composites, and the limits that `maxp` states for them."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import Field, Maxp
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.subtables import mapped_glyphs
from ttcbuild.tables.glyf.index import examine, uint16_at
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.glyf.record import HEADER_SIZE, measure
from ttcbuild.tables.instructions.hinting import hinted_glyphs

_MOST_FINDINGS = 20
_LIMITS = (
    *(Maxp.points, Maxp.contours, Maxp.composite_points, Maxp.composite_contours),
    *(Maxp.instruction_size, Maxp.component_elements, Maxp.component_depth),
)


def check_glyphs(member: Member) -> Iterator[Finding]:
    """A finding for each of the first few malformed glyphs."""
    for damage in islice(examine(member).faults.values(), _MOST_FINDINGS):
        yield from_damage(damage, member)


def check_maxp(member: Member) -> Iterator[Finding]:
    """A finding for each limit in `maxp` that is lower than some glyph needs."""
    is_whole = member.field(Maxp.component_depth) is not None
    if not is_whole or member.field(Maxp.version) != Maxp.TRUETYPE_VERSION:
        cause = "TrueType outlines need version 1.0, of 32 bytes"
        raise DamageError(member.label, cause, table="maxp")
    if examine(member).faults:
        return
    needs = member.tables["loca"].cached(_needs, member, key=outline_key(member))
    for limit, (needed, glyph) in needs.items():
        stated = member.field(limit) or 0
        if limit == Maxp.instruction_size and not stated and needed and _is_unhinted(member):
            # The instructions belong to another member of a merge. This one states zero on
            # purpose, since FreeType would otherwise stop auto-hinting it.
            continue
        if needed > stated:
            message = f"{limit.name} is {stated:,}, but glyph {glyph} needs {needed:,}"
            yield finding("maxp-limit", message, member, "maxp", needed, stated)


def _is_unhinted(member: Member) -> bool:
    """Whether no glyph that a character leads to has instructions."""
    mapped = mapped_glyphs(member.tables["cmap"]) if "cmap" in member.tables else set[int]()
    return not any(glyph in mapped for glyph, _, _ in hinted_glyphs(member) if glyph)


def _needs(member: Member) -> dict[Field, tuple[int, int]]:
    """For each limit, the greatest need and a glyph that has it."""
    starts, lengths, composites, _ = examine(member)
    view = member.tables["glyf"].view()
    data = np.frombuffer(view or b"\0", np.uint8)
    contours = np.where(lengths > 0, uint16_at(data, starts), 0)
    contours[list(composites)] = 0
    count_field = starts + HEADER_SIZE + 2 * contours
    points = np.where(contours > 0, uint16_at(data, count_field - 2) + 1, 0)
    instructions = np.where(contours > 0, uint16_at(data, count_field), 0)
    is_simple = contours > 0
    elements, depths = np.zeros_like(starts), np.zeros_like(starts)
    for glyph, parts in composites.items():
        # Capped, since nested composites can multiply without bound.
        points[glyph] = min(points[parts].sum(), 1 << 32)
        contours[glyph] = min(contours[parts].sum(), 1 << 32)
        elements[glyph], depths[glyph] = len(parts), 1 + depths[parts].max()
        first, last = measure(view[starts[glyph] : starts[glyph] + lengths[glyph]]).instructions
        instructions[glyph] = last - first
    # In the order of _LIMITS.
    columns = (
        points * is_simple,
        contours * is_simple,
        points * ~is_simple,
        contours * ~is_simple,
        instructions,
        elements,
        depths,
    )
    return {
        limit: (int(column.max()), int(column.argmax())) if len(column) else (0, 0)
        for limit, column in zip(_LIMITS, columns, strict=True)
    }
