"""HarfBuzz, cutting members that share outlines to one glyph set, so that they still do."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import InputError, cause_of
from ttcbuild.options.lists import Edits
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table

# HarfBuzz's own list has the other vertical features.
_MORE_FEATURES = ("vrtr", "vkna", "vapk")


class Cutting(NamedTuple):
    new_ids: dict[int, int]
    # What HarfBuzz made, per member.
    tables: list[dict[str, Table]]


def apply_edits(edits: Edits, numbers: Any) -> Any:
    """Edit a HarfBuzz set, which can also hold everything but some."""
    for adds, number in edits:
        if number is None:
            numbers.clear()
            if adds:
                numbers.invert()
        elif adds:
            numbers.add(number)
        else:
            numbers.discard(number)
    return numbers


def kept_features(options: SubsetOptions) -> Any:
    features = hb.SubsetInput().layout_feature_tag_set.copy()
    features.update(hb.Set(map(tag_number, _MORE_FEATURES)))
    return apply_edits(options.layout_features, features)


def _input(
    options: SubsetOptions, glyphs: Iterable[int], closure: bool, dropped: Iterable[str]
) -> Any:
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    request.layout_feature_tag_set.set(kept_features(options))
    apply_edits(options.layout_scripts, request.layout_script_tag_set)
    apply_edits([(True, None), *options.name_ids], request.name_id_set)
    apply_edits([(True, None), *options.name_languages], request.name_lang_id_set)
    request.drop_table_tag_set.update(hb.Set(map(tag_number, dropped)))
    flags = hb.SubsetFlags.NAME_LEGACY
    for is_set, flag in (
        (not options.hinting, hb.SubsetFlags.NO_HINTING),
        (options.retain_gids, hb.SubsetFlags.RETAIN_GIDS),
        (options.desubroutinize, hb.SubsetFlags.DESUBROUTINIZE),
        (options.glyph_names, hb.SubsetFlags.GLYPH_NAMES),
        (options.notdef_outline, hb.SubsetFlags.NOTDEF_OUTLINE),
        (not closure, hb.SubsetFlags.NO_LAYOUT_CLOSURE),
    ):
        flags |= flag if is_set else 0
    request.flags = flags
    return request


def _failure(member: Member, cause: str) -> InputError:
    return InputError(
        f"{member.label}: HarfBuzz could not subset it ({cause}); "
        "'ttcbuild verify --deep' may show which table is damaged"
    )


def _plan(member: Member, face: Any, request: Any) -> Any:
    try:
        return hb.SubsetPlan(face, request)
    except (RuntimeError, MemoryError) as error:
        raise _failure(member, cause_of(error)) from error


def cut(
    members: Sequence[Member], wanted: Sequence[set[int]], options: SubsetOptions, faces: Faces
) -> Cutting:
    """`members` share their outlines, and each wants some glyphs."""
    own_faces = [faces.of(member.with_tables({"cmap": None, "OS/2": None})) for member in members]
    union: set[int] = set()
    for member, face, glyphs in zip(members, own_faces, wanted, strict=True):
        plan = _plan(member, face, _input(options, glyphs, options.layout_closure, ()))
        union.update(plan.old_to_new_glyph_mapping.keys())
    # No text leads a member to the others' glyphs, so they need no layout closure. Colour layers
    # and math variants still follow them, until the set stops growing.
    while True:
        results: list[dict[str, Table]] = []
        for member, face in zip(members, own_faces, strict=True):
            # Charstrings are the bulk of the work, and come out the same for all.
            done = {"CFF ", "CFF2"} & results[0].keys() if results else set()
            plan = _plan(member, face, _input(options, union, False, done))
            new_ids = dict(plan.old_to_new_glyph_mapping.items())
            if new_ids.keys() - union:
                union.update(new_ids)
                break
            results.append(_execute(member, plan) | {tag: results[0][tag] for tag in done})
        else:
            return Cutting(new_ids, results)


def _execute(member: Member, plan: Any) -> dict[str, Table]:
    try:
        face = plan.execute()
    except (RuntimeError, MemoryError) as error:
        raise _failure(member, cause_of(error)) from error
    made = {tag: face.reference_table(tag).data for tag in member.tables}
    for tag in ("head", "maxp", "hhea", "hmtx"):
        if tag in member.tables and not made[tag]:
            raise _failure(member, f"no '{tag}' came out")
    return {tag: Table.of(data, member.file) for tag, data in made.items() if data}
