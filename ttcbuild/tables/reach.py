"""The glyphs that text can lead to, as far as HarfBuzz follows the tables."""

from collections.abc import Collection

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member

_LEADING_TO_GLYPHS = (
    "head",
    "maxp",
    "cmap",
    "fvar",
    "glyf",
    "loca",
    "GSUB",
    "MATH",
    "COLR",
    "VARC",
)


def reached_glyphs(member: Member, glyphs: Collection[int] = ()) -> Collection[int]:
    """HarfBuzz's closure of `glyphs` and of all the member's characters, under every feature.

    It has those glyphs, with their substitutes, components and colour layers.
    """
    import uharfbuzz as hb

    from ttcbuild.engines.harfbuzz import Faces, subset_request

    faces, request = Faces(), subset_request(glyphs)
    request.unicode_set.invert()
    try:
        plan = hb.SubsetPlan(faces.of(member, _LEADING_TO_GLYPHS), request)
    except (RuntimeError, MemoryError) as error:
        raise DamageError(member.label, "HarfBuzz finds it damaged, or too intricate") from error
    return list(plan.old_to_new_glyph_mapping.keys())
