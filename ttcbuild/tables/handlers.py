"""The three things that a table's module may do, and which module does them for each table.

Subsetting, merging and the checks call `describe`, `rewrite` and `closure` here. The modules raise
MalformedError for a table that they cannot read or write, which becomes a DamageError with its
place. Any other exception is a bug.
"""

from collections.abc import Set
from typing import NamedTuple, Protocol

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import TableKind
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.glyph_map import GlyphMap


class Describe(Protocol):
    """What the tables say, with each glyph called by its label.

    It must not call the table's `rewrite`, whose results it is there to check.
    """

    def __call__(self, member: Member, tags: tuple[str, ...], labels: Labels) -> Facts: ...


class Rewrite(Protocol):
    """The tables with new glyph IDs. One with nothing left in it is left out of the result."""

    def __call__(
        self, member: Member, tags: tuple[str, ...], glyph_map: GlyphMap
    ) -> dict[str, bytes]: ...


class Closure(Protocol):
    """The further glyphs that the tables need, if these are kept."""

    def __call__(self, member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]: ...


class Handlers(NamedTuple):
    """The functions that a table has. None stands for one that it lacks."""

    describe: Describe | None = None
    rewrite: Rewrite | None = None
    closure: Closure | None = None


def can_describe(kind: TableKind) -> bool:
    return handlers_of(kind).describe is not None


def describe(kind: TableKind, member: Member, labels: Labels) -> Facts:
    """What the member's tables of this kind say. Call it only if `can_describe` is true."""
    handler = handlers_of(kind).describe
    assert handler, kind.tags
    with parsing(member.label, kind.tags[0]):
        return handler(member, kind.tags, labels)


def rewrite(kind: TableKind, member: Member, glyph_map: GlyphMap) -> dict[str, Table]:
    """The member's tables of this kind, with new glyph IDs. The kind must be `Way.REWRITTEN`."""
    handler = handlers_of(kind).rewrite
    assert handler, kind.tags
    with parsing(member.label, kind.tags[0]):
        tables = handler(member, kind.tags, glyph_map)
    return {tag: Table.of(data, member.file) for tag, data in tables.items()}


def closure(kind: TableKind, member: Member, glyphs: Set[int]) -> set[int]:
    """The further glyphs that the member's tables of this kind need, if these glyphs are kept.

    A damaged table can lead to IDs past the font's end. These are neither followed nor returned.
    """
    handler = handlers_of(kind).closure
    if not handler:
        return set()
    count = member.glyph_count
    if max(glyphs, default=0) >= count:
        glyphs = {glyph for glyph in glyphs if glyph < count}
    with parsing(member.label, kind.tags[0]):
        return {glyph for glyph in handler(member, kind.tags, glyphs) if glyph < count}


def handlers_of(kind: TableKind) -> Handlers:
    """The functions for a kind of table.

    Each module is imported only when it is asked for, since most fonts have few of these tables.
    """
    match kind.tags[0]:
        case "glyf":
            from ttcbuild.tables.glyf import outlines

            return Handlers(outlines.describe)
        case "CFF ":
            from ttcbuild.tables.cff import glyphs

            return Handlers(glyphs.describe)
        case "CFF2":
            from ttcbuild.tables.cff import cff2

            return Handlers(cff2.describe)
        case "head" | "maxp" | "hhea" | "vhea" | "OS/2":
            from ttcbuild.tables import headers

            return Handlers(headers.describe)
        case "hmtx" | "vmtx":
            from ttcbuild.tables import metrics

            return Handlers(metrics.describe)
        case "cmap":
            from ttcbuild.tables.cmap import code_maps

            return Handlers(code_maps.describe)
        case "GSUB" | "GPOS":
            from ttcbuild.tables.layout import renumbering, rules

            return Handlers(rules.describe, renumbering.rewrite, rules.closure)
        case "GDEF":
            from ttcbuild.tables.layout import gdef, renumbering

            return Handlers(gdef.describe, renumbering.rewrite)
        case "MATH":
            from ttcbuild.tables.layout import math, renumbering

            return Handlers(math.describe, renumbering.rewrite)
        case "BASE":
            from ttcbuild.tables import by_fonttools
            from ttcbuild.tables.layout import base

            return Handlers(base.describe, by_fonttools.rewrite, base.closure)
        case "COLR":
            from ttcbuild.tables import by_fonttools, colr

            return Handlers(colr.describe, by_fonttools.rewrite)
        case "VORG":
            from ttcbuild.tables import vorg

            return Handlers(vorg.describe, vorg.rewrite)
        case "post":
            from ttcbuild.tables import post

            return Handlers(post.describe, post.rewrite)
        case "kern":
            from ttcbuild.tables import kern

            return Handlers(kern.describe, kern.rewrite)
        case "hdmx":
            from ttcbuild.tables import hdmx

            return Handlers(hdmx.describe, hdmx.rewrite)
        case "LTSH":
            from ttcbuild.tables import ltsh

            return Handlers(ltsh.describe, ltsh.rewrite)
        case "gvar":
            from ttcbuild.tables import gvar

            return Handlers(gvar.describe, gvar.rewrite)
        case "HVAR" | "VVAR":
            from ttcbuild.tables import hvar

            return Handlers(hvar.describe, hvar.rewrite)
        case "SVG ":
            from ttcbuild.tables import svg

            return Handlers(svg.describe, svg.rewrite)
        case "sbix":
            from ttcbuild.tables import sbix

            return Handlers(sbix.describe, sbix.rewrite, sbix.closure)
        case "CBDT" | "EBDT" | "bdat":
            from ttcbuild.tables import bitmaps

            return Handlers(bitmaps.describe, bitmaps.rewrite, bitmaps.closure)
        case "morx" | "mort":
            from ttcbuild.tables.aat import morx

            return Handlers(morx.describe, morx.rewrite, morx.closure)
        case "prop":
            from ttcbuild.tables.aat import prop

            return Handlers(prop.describe, prop.rewrite, prop.closure)
    return Handlers()
