"""The order of composite glyphs, and the faults in how they use each other."""

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.limits import MAX_COMPOSITE_DEPTH
from ttcbuild.sfnt.member import Member


def components_first(
    member: Member, composites: dict[int, list[int]], faults: dict[int, DamageError]
) -> dict[int, list[int]]:
    """`composites`, reordered so that each comes after the composites that it uses.

    A composite that contains itself, nests too deeply or uses a missing glyph is added to `faults`.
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
            too_deep = len(path) > MAX_COMPOSITE_DEPTH
            depth = len(path) if too_deep else 1 + max(map(depth_of, composites[glyph_id]))
            if depth > MAX_COMPOSITE_DEPTH:
                cause = f"nests deeper than the limit of {MAX_COMPOSITE_DEPTH}"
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
    return {glyph_id: composites[glyph_id] for glyph_id in depths}
