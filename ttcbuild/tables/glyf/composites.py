"""The order of composite glyphs, and the faults in how they use each other.

https://learn.microsoft.com/typography/opentype/spec/glyf#composite-glyph-description
"""

from ttcbuild.errors import DamageError, LimitError
from ttcbuild.sfnt import limits
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.loca import read_loca


def components_first(
    member: Member, composites: dict[int, list[int]], faults: dict[int, DamageError]
) -> dict[int, list[int]]:
    """`composites`, reordered so that each comes after the composites that it uses.

    A composite that contains itself, nests too deeply, spreads too far or uses a missing glyph is
    added to `faults`. Raises LimitError if together they spread too far.
    """
    count = member.glyph_count
    depths: dict[int, int] = {}
    path: list[int] = []

    def damage(glyph_id: int, cause: str, code: str) -> DamageError:
        return DamageError(member.label, f"composite glyph {glyph_id} {cause}", code, "glyf")

    def depth_of(glyph_id: int) -> int:
        if glyph_id >= count:
            cause = f"uses glyph {glyph_id}, past the font's {count} glyphs"
            raise damage(path[-1], cause, "composite-range")
        if glyph_id in composites and glyph_id not in depths:
            if glyph_id in path:
                raise damage(glyph_id, "contains itself, in a loop", "composite-loop")
            path.append(glyph_id)
            too_deep = len(path) > limits.MAX_COMPOSITE_DEPTH
            depth = len(path) if too_deep else 1 + max(map(depth_of, composites[glyph_id]))
            if depth > limits.MAX_COMPOSITE_DEPTH:
                cause = f"nests deeper than the limit of {limits.MAX_COMPOSITE_DEPTH}"
                raise damage(path[0], cause, "composite-depth")
            depths[path.pop()] = depth
        return depths.get(glyph_id, 0)

    for glyph_id in composites:
        try:
            depth_of(glyph_id)
        except DamageError as fault:
            faults[glyph_id] = DamageError(*fault.args)
            # Those that use a faulty glyph need no finding of their own.
            depths.update(dict.fromkeys(path, 0))
            path.clear()
    ordered = {glyph_id: composites[glyph_id] for glyph_id in depths}
    _check_spread(member, ordered, faults)
    return ordered


def _check_spread(
    member: Member, composites: dict[int, list[int]], faults: dict[int, DamageError]
) -> None:
    """Nesting multiplies parts and points, so a few bytes can stand for billions of them."""
    offsets, data = read_loca(member), member.tables["glyf"].view()
    simple = {part for own in composites.values() for part in own} - composites.keys()
    parts = dict.fromkeys(simple | composites.keys(), 0)
    points = parts | {
        glyph: record.point_count(data[offsets[glyph] : offsets[glyph + 1]])
        for glyph in simple
        if glyph < len(offsets) - 1
    }
    for glyph, own in composites.items():
        part_count = len(own) + sum(map(parts.__getitem__, own))
        point_count = sum(map(points.__getitem__, own))
        if part_count <= limits.MAX_COMPOSITE_PARTS and point_count <= limits.MAX_COMPOSITE_POINTS:
            parts[glyph], points[glyph] = part_count, point_count
        else:
            size = f"{part_count:,} parts and {point_count:,} points"
            cause = f"composite glyph {glyph} spreads to {size}, which is past the limit"
            faults.setdefault(glyph, DamageError(member.label, cause, "composite-spread", "glyf"))
    spread = sum(parts[glyph] + points[glyph] for glyph in composites)
    if spread > limits.FREE_WORK + limits.WORK_PER_BYTE * len(data):
        raise LimitError(f"{member.label}: its composite glyphs use the same parts over and over")
