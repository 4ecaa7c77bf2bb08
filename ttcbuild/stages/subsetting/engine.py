"""HarfBuzz, cutting members that share outlines to one glyph set, so that they still do.

1. Add to each member's glyphs those that its own GSUB can put in their place.
2. Take the union for all members, and grow it until it has every glyph that these are made of.
3. Have HarfBuzz cut each member's tables to the union. Only the first member's outlines are cut.
4. Give these outlines to all the members.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces, kept_face, subset_request
from ttcbuild.errors import DamageError, InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.rules import refusal
from ttcbuild.tables import handlers, palettes
from ttcbuild.tables.catalog import BY_TAG, NEEDS, Holds, Role, Way, kinds_of, tags_with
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


class Engine:
    """HarfBuzz's subsetter, for members that share their outlines.

    They are cut to all the glyphs that any of them wants, and so have one `glyph_map`.
    """

    def __init__(
        self, members: Sequence[Member], wanted: Sequence[set[int]], options: SubsetOptions
    ) -> None:
        self._members, self._flags = members, _flags(options)
        self._union = {0}
        for member, glyphs in zip(members, wanted, strict=True):
            self._union |= with_substitutes(member, glyphs) if options.layout_closure else glyphs
        if self._union == {0} and members[0].outline_tag in ("CFF ", "CFF2"):
            # Browsers refuse such a table if it has `.notdef` alone.
            self._union.add(1)
        # Outlines are the bulk of the work, and come out the same for all.
        jobs = [_job(member, with_outlines=n == 0) for n, member in enumerate(members)]
        self._keys = [tuple(job.tables.items()) for job in jobs]
        self._jobs = dict(zip(self._keys, jobs, strict=True))
        # A plan of HarfBuzz's needs its face to be kept alive.
        self._faces = {key: kept_face(job, _GIVEN) for key, job in self._jobs.items()}
        self._hb_plans = self._settled_hb_plans()
        new_ids = dict(sorted(self._hb_plans[self._keys[0]].old_to_new_glyph_mapping.items()))
        self.glyph_map = GlyphMap(new_ids, members[0].glyph_count, max(new_ids.values()) + 1)

    def cut(self) -> list[dict[str, Table]]:
        """For each member, the tables that HarfBuzz makes."""
        made = {key: self._execute(job, self._hb_plans[key]) for key, job in self._jobs.items()}
        first = made[self._keys[0]]
        outlines = _outlines(self._members[0], first, self.glyph_map)
        return [
            made[key] | outlines | _head(member, first)
            for member, key in zip(self._members, self._keys, strict=True)
        ]

    def _settled_hb_plans(self) -> dict[Hashable, Any]:
        """Grow the union until it has all that its glyphs are made of, and plan each job for that.

        No text leads a member to the others' glyphs, so these need no layout closure.
        """
        union, hb_plans = self._union, dict[Hashable, Any]()
        while True:
            while needed := _needed_by(self._members, union) - union:
                union |= needed
            size = len(union)
            for key, job in self._jobs.items():
                hb_plans[key] = _hb_plan(job, self._faces[key], subset_request(union, self._flags))
                union.update(hb_plans[key].old_to_new_glyph_mapping.keys())
                # HarfBuzz leaves out the rules and classes of the glyphs that it adds itself.
                if len(union) > size:
                    break
            else:
                return hb_plans

    def _execute(self, job: Member, hb_plan: Any) -> dict[str, Table]:
        try:
            face = hb_plan.execute()
        except (RuntimeError, MemoryError) as error:
            raise _failure(job, subset_request(self._union, self._flags)) from error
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
    hb_plan = _hb_plan(_only(member, _SUBSTITUTING), face, subset_request(glyphs))
    return set(hb_plan.old_to_new_glyph_mapping.keys())


def _flags(options: SubsetOptions) -> int:
    flags = {
        hb.SubsetFlags.NO_LAYOUT_CLOSURE: True,
        hb.SubsetFlags.NO_HINTING: not options.hinting,
        hb.SubsetFlags.RETAIN_GIDS: options.retain_gids,
        hb.SubsetFlags.DESUBROUTINIZE: options.desubroutinize,
        hb.SubsetFlags.NOTDEF_OUTLINE: options.notdef_outline,
    }
    return sum(flag for flag, is_set in flags.items() if is_set)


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


def _needed_by(members: Sequence[Member], glyphs: set[int]) -> set[int]:
    """The glyphs that `glyphs` lead to through the tables that HarfBuzz does not look into."""
    needed: set[int] = set()
    for member in members:
        for kind in kinds_of(member.tables):
            if Holds.GLYPH_IDS in kind.holds:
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
