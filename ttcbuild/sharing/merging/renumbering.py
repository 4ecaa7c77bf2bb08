"""Giving one member's tables new glyph IDs, in a glyph set that has other members' glyphs too."""

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from fontTools.ttLib import newTable
from fontTools.ttLib.reorderGlyphs import reorderGlyphs
from fontTools.ttLib.tables import otTables

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.fonttools import glyph_name, load, numbered_glyphs, parsing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import metrics as per_glyph
from ttcbuild.tables.catalog import WITHOUT_GLYPH_IDS
from ttcbuild.tables.cmap.code_maps import FORMAT_4_OVERFLOW, compile_code_maps, read_code_maps
from ttcbuild.tables.glyf.index import Ints

_ADVANCE_MAPS = {"HVAR": "AdvWidthMap", "VVAR": "AdvHeightMap"}
_BY_FONTTOOLS = ("GDEF", "GSUB", "GPOS", "BASE", "MATH", "COLR", "kern", "VORG", "sbix")
_ARRAYS = {
    "gvar": per_glyph.rearranged_gvar,
    "hdmx": per_glyph.rearranged_hdmx,
    "LTSH": per_glyph.rearranged_ltsh,
}
_BY_THE_GROUP = ("glyf", "loca", "maxp", "hhea", "hmtx", "vhea", "vmtx")
RENUMBERABLE = WITHOUT_GLYPH_IDS.union(
    _ADVANCE_MAPS, _BY_FONTTOOLS, _ARRAYS, _BY_THE_GROUP, ["cmap", "post"]
)


def renumbered_tables(
    member: Member, new_ids: Ints, total: int, own_notdef: bool, findings: list[Finding]
) -> dict[str, Table]:
    """Raises DamageError, with the tag, for a table that cannot be renumbered."""
    old_ids = np.full(total, -1)
    old_ids[new_ids] = np.arange(len(new_ids))
    same_ids = bool((new_ids == np.arange(len(new_ids))).all())
    unchanged = same_ids and total == len(new_ids)
    changed = {}
    for tag, table in member.tables.items():
        with parsing(member.label, tag):
            if tag == "gvar" and not own_notdef:
                # Its deltas are for the points of another outline.
                changed[tag] = per_glyph.rearranged_gvar(table.read(), np.append(-1, old_ids[1:]))
            elif unchanged:
                continue
            elif tag in _ARRAYS:
                changed[tag] = _ARRAYS[tag](table.read(), old_ids)
            elif tag in (*_ADVANCE_MAPS, "sbix") or (tag in _BY_FONTTOOLS and not same_ids):
                changed[tag] = _by_fonttools(member, tag, new_ids, old_ids)
            elif tag == "cmap" and not same_ids:
                changed[tag] = _cmap(member, new_ids.tolist(), total, findings)
    return {tag: Table.of(data, member.file) for tag, data in changed.items()}


def _by_fonttools(member: Member, tag: str, new_ids: Ints, old_ids: Ints) -> bytes:
    """Parse with each glyph named for its new ID, then put the names in their order."""
    order = [glyph_name(i) for i in (*new_ids.tolist(), *np.flatnonzero(old_ids < 0).tolist())]
    font = load(member, [tag, "maxp", "fvar"], order)
    table = font[tag]
    if tag == "kern" and any(subtable.format != 0 for subtable in table.kernTables):
        raise DamageError(member.label, "it has a subtable that is not of format 0", table=tag)
    if tag in _ADVANCE_MAPS and getattr(table.table, _ADVANCE_MAPS[tag]) is None:
        # Without a map, the glyph ID itself is the index of the deltas.
        explicit = otTables.VarIdxMap()
        explicit.mapping = {glyph_name(i): max(old, 0) for i, old in enumerate(old_ids.tolist())}
        setattr(table.table, _ADVANCE_MAPS[tag], explicit)
    reorderGlyphs(font, numbered_glyphs(len(old_ids)))
    return bytes(table.compile(font))


def _cmap(member: Member, new_ids: list[int], total: int, findings: list[Finding]) -> bytes:
    data, overflowed = compile_code_maps(read_code_maps(member), dict(enumerate(new_ids)), total)
    if overflowed:
        findings.append(finding("cmap-changed", FORMAT_4_OVERFLOW, member, "cmap"))
    return data


def glyph_names(member: Member) -> list[str] | None:
    """The names in `post`, duplicates and all; None if it has none."""
    if "post" not in member.tables or member.field("post", 0) == 3:
        return None
    with parsing(member.label, "post"):
        post = load(member, ["post", "maxp"])["post"]
        if post.formatType not in (1, 2):
            raise DamageError(member.label, f"it has format {post.formatType}", table="post")
        stored: Mapping[str, str] = getattr(post, "mapping", {})
        return [
            stored.get(post.glyphOrder[i], post.glyphOrder[i]) for i in range(member.glyph_count)
        ]


def renumbered_post(member: Member, own: Mapping[int, str], common: Sequence[str]) -> Table:
    """Other members' glyphs keep their owners' names where these are free."""
    taken = set(own.values())
    names = []
    for glyph_id, name in enumerate(common):
        if glyph_id not in own:
            variants = chain([name], (f"{name[:56]}.{number}" for number in count(glyph_id)))
            name = next(variant for variant in variants if variant not in taken)
            taken.add(name)
        names.append(own.get(glyph_id, name))
    with parsing(member.label, "post"):
        order = numbered_glyphs(len(names))
        font = load(member, ["maxp"], order)
        font["maxp"].numGlyphs = len(names)
        post: Any = newTable("post")
        post.extraNames, post.mapping = [], dict(zip(order, names, strict=True))
        header = b"\0\2\0\0" + member.tables["post"].read(4, 28)
        return Table.of(header + post.encode_format_2_0(font), member.file)
