"""Giving one member's tables new glyph IDs, in a glyph set that has other members' glyphs too."""

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

from fontTools.ttLib import newTable

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import BY_TAG, entries_of
from ttcbuild.tables.cmap.code_maps import FORMAT_4_OVERFLOW, compile_code_maps, read_code_maps
from ttcbuild.tables.entry import Way
from ttcbuild.tables.glyph_map import GlyphMap


def obstacles(member: Member) -> list[str]:
    """The tags of the tables that nothing can renumber."""
    return sorted(t for t in member.tables if t not in BY_TAG or BY_TAG[t].merging is Way.NOBODY)


def renumbered_tables(
    member: Member, glyph_map: GlyphMap, findings: list[Finding]
) -> dict[str, Table]:
    """Raises DamageError, with the tag, for a table that cannot be renumbered."""
    changed: dict[str, Table] = {}
    for entry in entries_of(member.tables):
        if entry.merging is Way.REWRITTEN and not entry.survives(glyph_map):
            changed |= entry.rewrite(member, glyph_map)
    if "cmap" in member.tables and not glyph_map.keeps_ids:
        with parsing(member.label, "cmap"):
            changed["cmap"] = Table.of(_cmap(member, glyph_map, findings), member.file)
    return changed


def _cmap(member: Member, glyph_map: GlyphMap, findings: list[Finding]) -> bytes:
    data, overflowed = compile_code_maps(
        read_code_maps(member), glyph_map.new_ids, glyph_map.new_count
    )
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
