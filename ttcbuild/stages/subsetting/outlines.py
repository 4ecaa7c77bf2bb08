"""Mending and examining the outline table that HarfBuzz has cut.

For `CFF `, `mended_cff` takes two steps:

1. Put back the charstrings that use arithmetic operators, which HarfBuzz does not know.
2. In a collection, give the glyphs their new IDs as CIDs, if the source's CIDs followed its IDs.

For `glyf`, `with_sound_glyphs` takes two:

1. Examine the kept glyphs, since HarfBuzz empties or copies a damaged one without a word.
2. Take out the gaps of a pool, some of which HarfBuzz copies.

FreeType is asked whether a font needs its hints, and whether it has glyphs enough to run them.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import damage_kept, finding
from ttcbuild.errors import DamageError, parsing
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.fields import Maxp
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import Role, tags_with
from ttcbuild.tables.cff import arithmetic, cids
from ttcbuild.tables.cff.container import Cff
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.composites import components_first
from ttcbuild.tables.glyf.loca import has_outlines, loca_format, outline_key, read_loca
from ttcbuild.tables.glyph_map import GlyphMap

# More bytes than this after a glyph are a gap, and not padding.
_MOST_PADDING = 3
# FreeType knows a tricky font by its name or its hint programs, and needs the rest to open it.
_IDENTIFYING = ("name", "cvt ", "fpgm", "prep", "head", "maxp", "hhea", "hmtx", "glyf", "loca")
# FreeType allows a hint program 100 loops for each glyph in the font. Real ones take under 800.
_ENOUGH_FOR_HINTS, _HINTED_SIZES = 8, (9, 12, 17, 40)


class Mended(NamedTuple):
    """A subset's finished `CFF ` table."""

    table: Table
    # What has become of the CIDs, in words, or nothing if they are the source's.
    cid_change: str = ""


def mended_cff(source: Member, made: Table, glyph_map: GlyphMap, options: SubsetOptions) -> Mended:
    """The `CFF ` table that HarfBuzz has `made`, with its arithmetic and its CIDs put right."""
    original = read_cff(source)
    with_arithmetic = _glyphs_with_arithmetic(source, made, glyph_map, options)
    with parsing(source.label, "CFF "):
        cut = Cff(made.read())
        changes_cids = (
            options.writes_collection
            and cids.cids_follow_glyph_ids(original)
            and not cids.cids_are_glyph_ids(cut)
        )
        if not with_arithmetic and not changes_cids:
            return Mended(made)
        charstrings = list(cut.charstrings)
        for glyph in with_arithmetic:
            charstrings[glyph_map.new_ids[glyph]] = arithmetic.without_subroutines(original, glyph)
        parts = parts_of(cut)._replace(charstrings=charstrings)
        if not changes_cids:
            return Mended(Table.of(compile_cff(parts), source.file))
        data = compile_cff(cids.with_glyph_ids_as_cids(parts))
        return Mended(Table.of(data, source.file), cids.describe_change(original))


def _glyphs_with_arithmetic(
    source: Member, made: Table, glyph_map: GlyphMap, options: SubsetOptions
) -> set[int]:
    """The kept glyphs that use arithmetic operators, by their IDs in the source."""
    if options.hinting and not options.desubroutinize:
        # Their operators are still there then, and the smaller table is searched much faster.
        cut = source.with_tables({"CFF ": made})
        found = arithmetic.glyphs_with_arithmetic(cut, glyph_map.new_ids.values())
        return {glyph_map.old_ids[glyph] for glyph in found}
    outlined = set(glyph_map.new_ids)
    if not options.notdef_outline:
        outlined.discard(0)
    return arithmetic.glyphs_with_arithmetic(source, outlined)


def warn_if_hints_needed(member: Member) -> None:
    """Warn of a font whose instructions put its strokes in place, before they are removed."""
    if member.outline_tag != "glyf" or tags_with(Role.PROGRAM).isdisjoint(member.tables):
        return
    key = tuple(map(member.tables.get, _IDENTIFYING))
    if member.tables["glyf"].cached(_is_tricky, member, key=key, work=0):
        message = "its glyphs are put together by its instructions, and will be broken without them"
        tell(finding("instructions-needed", message, member))


def _is_tricky(member: Member) -> bool:
    from ttcbuild.engines.freetype import Face, RefusedError

    try:
        return Face(member, _IDENTIFYING).is_tricky
    except RefusedError:
        return False


def is_too_small_to_hint(cut: Member) -> bool:
    """Whether FreeType would hint the font otherwise if it had more glyphs."""
    count = cut.glyph_count
    if count >= _ENOUGH_FOR_HINTS or not cut.tables.keys() >= {"fpgm", "glyf", "loca"}:
        return False
    from ttcbuild.engines.freetype import Face, LoadMode, RefusedError

    def hinted(font: Member) -> Iterator[object]:
        face = Face(font, _IDENTIFYING)
        for size in _HINTED_SIZES:
            face.set_size(size)
            yield [face.outline(glyph, LoadMode.MONOCHROME) for glyph in range(count)]

    loca = cut.tables["loca"].read()
    blanks = loca[-(4 if loca_format(cut) else 2) :] * _ENOUGH_FOR_HINTS
    padded = cut.with_fields({Maxp.glyph_count: count + _ENOUGH_FOR_HINTS})
    try:
        return [*hinted(cut)] != [*hinted(padded.with_tables({"loca": Table.of(loca + blanks)}))]
    except RefusedError:
        return False


def with_sound_glyphs(
    sources: Sequence[Member], members: list[Member], glyph_map: GlyphMap
) -> list[Member]:
    """The members of one group, without gaps in `glyf`. Damaged glyphs are reported or refused."""
    if sources[0].outline_tag != "glyf" or not has_outlines(sources[0]):
        return members
    damaged, has_gaps = _examine_kept(sources[0], members[0], glyph_map)
    if damaged:
        for source in sources:
            # Each has its own `cmap`, which may lead to the damage.
            _examine_kept(source, members[0], glyph_map)
            tell_all(damage_kept(source, damaged))
    if has_gaps:
        from ttcbuild.tables.glyf.packing import compacted

        return compacted(members)
    return members


def _examine_kept(
    source: Member, member: Member, glyph_map: GlyphMap
) -> tuple[Collection[int], bool]:
    """The kept glyphs that are damaged, and whether the member has gaps from a pool.

    Raises for damage that a character or a composite leads to.
    """
    theirs, ours, glyf = read_loca(source), read_loca(member), source.tables["glyf"]
    data = glyf.view()
    # The length and the components of each sound glyph that any call has kept so far.
    known = glyf.cached(dict[int, tuple[int, list[int]]], key=outline_key(source)[1:], work=0)
    faults: dict[int, DamageError] = {}
    composites, has_gaps = {}, False
    for old, new in glyph_map.new_ids.items():
        if old not in known:
            slot = data[theirs[old] : theirs[old + 1]]
            try:
                shape = record.measure(slot)
                known[old] = shape.length, record.components(slot) if shape.component_fields else []
            except record.BadGlyphError as fault:
                faults[old] = DamageError(source.label, str(fault))
                continue
        length, components = known[old]
        has_gaps |= ours[new + 1] - ours[new] > length + _MOST_PADDING
        if components:
            composites[old] = components
    components_first(source, composites, faults)
    if faults:
        from ttcbuild.tables.glyf.index import examine, refuse_damage

        refuse_damage(source, examine(source).faults.keys() & glyph_map.new_ids.keys())
    return faults, has_gaps
