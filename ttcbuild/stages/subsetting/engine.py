"""HarfBuzz, cutting members that share outlines to one glyph set, so that they still do.

1. Add to each member's glyphs those that its own GSUB can put in their place.
2. Take the union for all members, and grow it until it has every glyph that these are made of.
3. Have HarfBuzz cut each member's tables to the union. Only the first member's outlines are cut.
4. Give these outlines to all the members.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces, kept_face
from ttcbuild.errors import DamageError, InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.rules import refusal
from ttcbuild.tables import handlers, palettes
from ttcbuild.tables.catalog import BY_TAG, NEEDS, Holds, Role, TableKind, Way, kinds_of, tags_with
from ttcbuild.tables.glyf.loca import has_outlines, loca_format
from ttcbuild.tables.glyph_map import GlyphMap

_OUTLINES = tags_with(Role.OUTLINES)
_ESSENTIAL = tags_with(Role.REQUIRED) | _OUTLINES
_GIVEN = frozenset(
    ["fvar", "CPAL", *(tag for tag, kind in BY_TAG.items() if kind.subsetting is Way.HARFBUZZ)]
)
# Without these, HarfBuzz reads no other table.
_BASICS = ("head", "maxp", "fvar")
_SUBSTITUTING = ("GSUB", "maxp")
# Browsers refuse a CFF table that has `.notdef` alone. FreeType allows `prep` 100 loops for each
# glyph, and ttfautohint's needs more.
_NEEDING_TWO_GLYPHS = ("CFF ", "CFF2", "prep")


class Engine:
    """HarfBuzz's subsetter, for members that share their outlines.

    They are cut to all the glyphs that any of them wants, and so have one `glyph_map`.
    """

    def __init__(
        self, members: Sequence[Member], wanted: Sequence[set[int]], options: SubsetOptions
    ) -> None:
        self._members, self._flags = members, _flags(options)
        # A plan of HarfBuzz's needs its face to be kept alive.
        self._faces: dict[Hashable, Any] = {}
        self._union = {0}
        for member, glyphs in zip(members, wanted, strict=True):
            self._union |= with_substitutes(member, glyphs) if options.layout_closure else glyphs
        if self._union == {0} and not members[0].tables.keys().isdisjoint(_NEEDING_TWO_GLYPHS):
            self._union.add(1)
        # Outlines are the bulk of the work, and come out the same for all.
        self._jobs = [_job(member, with_outlines=n == 0) for n, member in enumerate(members)]
        self._distinct = {tuple(job.tables.items()): job for job in self._jobs}
        self._hb_plans = self._settled_hb_plans(members, list(self._distinct.values()), self._union)
        new_ids = dict(sorted(self._hb_plans[0].old_to_new_glyph_mapping.items()))
        self.glyph_map = GlyphMap(new_ids, members[0].glyph_count, max(new_ids.values()) + 1)

    def cut(self) -> list[dict[str, Table]]:
        """For each member, the tables that HarfBuzz makes."""
        made = {
            key: self._execute(job, hb_plan, self._union)
            for (key, job), hb_plan in zip(self._distinct.items(), self._hb_plans, strict=True)
        }
        results = [made[tuple(job.tables.items())] for job in self._jobs]
        outlines = _outlines(self._members[0], results[0], self.glyph_map)
        return [
            {**own, **outlines, **_head(member, results[0])}
            for member, own in zip(self._members, results, strict=True)
        ]

    def _settled_hb_plans(
        self, members: Sequence[Member], jobs: Sequence[Member], union: set[int]
    ) -> list[Any]:
        """Grow `union` until it has all that its glyphs are made of, and plan each job for that.

        No text leads a member to the others' glyphs, so these need no layout closure.
        """
        leading = [
            (member, kind)
            for member in members
            for kind in kinds_of(member.tables)
            if Holds.GLYPH_IDS in kind.holds and handlers.handlers_of(kind).closure
        ]
        while True:
            while needed := _needed_by(leading, union) - union:
                union |= needed
            hb_plans, size = [], len(union)
            for job in jobs:
                hb_plans.append(_hb_plan(job, self._face(job), _request(union, self._flags)))
                union.update(hb_plans[-1].old_to_new_glyph_mapping.keys())
                # HarfBuzz leaves out the rules and classes of the glyphs that it adds itself.
                if len(union) > size:
                    break
            else:
                return hb_plans

    def _face(self, job: Member) -> Any:
        if (key := tuple(job.tables.items())) not in self._faces:
            self._faces[key] = kept_face(job, _GIVEN)
        return self._faces[key]

    def _execute(self, job: Member, hb_plan: Any, glyphs: set[int]) -> dict[str, Table]:
        try:
            face = hb_plan.execute()
        except (RuntimeError, MemoryError) as error:
            raise _failure(job, _request(glyphs, self._flags)) from error
        made = {tag: face.reference_table(tag).data for tag in job.tables.keys() & _GIVEN}
        for tag in sorted(job.tables.keys() & _ESSENTIAL):
            if not made[tag]:
                raise refusal(job, [tag], "HarfBuzz leaves it out")
        return {tag: Table.of(data, job.file) for tag, data in made.items() if data}


def with_substitutes(member: Member, glyphs: set[int]) -> set[int]:
    """The glyphs, and all that the member's GSUB can put in their place."""
    if "GSUB" not in member.tables:
        return glyphs
    face = kept_face(member, _SUBSTITUTING)
    hb_plan = _hb_plan(_only(member, _SUBSTITUTING), face, _request(glyphs))
    return set(hb_plan.old_to_new_glyph_mapping.keys())


def _flags(options: SubsetOptions) -> int:
    flags: int = hb.SubsetFlags.NO_LAYOUT_CLOSURE.value
    for is_set, flag in (
        (not options.hinting, hb.SubsetFlags.NO_HINTING),
        (options.retain_gids, hb.SubsetFlags.RETAIN_GIDS),
        (options.desubroutinize, hb.SubsetFlags.DESUBROUTINIZE),
        (options.notdef_outline, hb.SubsetFlags.NOTDEF_OUTLINE),
    ):
        if is_set:
            flags |= flag.value
    return flags


def _request(glyphs: Iterable[int], flags: int = 0) -> Any:
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    # The features have been chosen already.
    request.layout_feature_tag_set.clear()
    request.layout_feature_tag_set.invert()
    request.flags = hb.SubsetFlags(flags)
    return request


def _hb_plan(job: Member, face: Any, request: Any) -> Any:
    try:
        return hb.SubsetPlan(face, request)
    except (RuntimeError, MemoryError) as error:
        raise _failure(job, request) from error


def _failure(job: Member, request: Any) -> InputError:
    """An error that names the tables at fault. HarfBuzz does not, so each is tried alone."""
    faces = Faces()

    def fails(*tags: str) -> bool:
        try:
            hb.subset(faces.of(job, [*_BASICS, *tags]), request)
        except (RuntimeError, MemoryError):
            return True
        return False

    partners = {**NEEDS, "hmtx": "hhea"}
    suspects = sorted(job.tables.keys() - {*_BASICS, "loca", "hhea", "vhea"})
    if fails():
        tags = ["head", "maxp"]
    else:
        tags = [tag for tag in suspects if fails(tag, partners.get(tag, tag))]
    return refusal(job, tags or suspects, "HarfBuzz finds it damaged, or too intricate")


def _only(member: Member, tags: Collection[str]) -> Member:
    """The member with only these tables, and `name`, from which errors take its label."""
    return member.with_tables(dict.fromkeys(member.tables.keys() - {*tags, "name"}))


def _job(member: Member, with_outlines: bool) -> Member:
    """The member with only the tables that HarfBuzz is given."""
    member = palettes.for_harfbuzz(member)
    return _only(member, _GIVEN if with_outlines and has_outlines(member) else _GIVEN - _OUTLINES)


def _needed_by(tables: Sequence[tuple[Member, TableKind]], glyphs: set[int]) -> set[int]:
    """The glyphs that `glyphs` lead to through the tables that HarfBuzz does not look into."""
    needed: set[int] = set()
    for member, kind in tables:
        # A table that cannot be read is reported when its turn to be rewritten comes.
        with suppress(DamageError):
            needed |= handlers.closure(kind, member, glyphs)
    return needed


def _outlines(member: Member, made: Mapping[str, Table], glyph_map: GlyphMap) -> dict[str, Table]:
    """The outline tables for the whole group."""
    if has_outlines(member) or "glyf" not in member.tables:
        return {tag: table for tag, table in made.items() if tag in _OUTLINES}
    # The stub of a bitmap font stays one: with a whole `loca`, FreeType would look for outlines.
    loca, size = member.table("loca"), 2 << (loca_format(member) or 0)
    is_stub = loca.length < size * (member.glyph_count + 1)
    blank = Table.of(bytes(size * (glyph_map.new_count + 1)))
    return {"glyf": member.tables["glyf"], "loca": loca if is_stub else blank}


def _head(member: Member, made_of_first: Mapping[str, Table]) -> dict[str, Table]:
    """The member's own `head`, with the `loca` format of the group's new outlines."""
    if "head" not in member.tables:
        return {}
    form = Head.loca_format.value_in(made_of_first["head"]) or 0
    return {"head": Head.loca_format.set_in(member.tables["head"], form)}
