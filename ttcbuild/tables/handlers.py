"""The three things that a table's module may do, and which modules do them for each table.

Each function takes a member, the tags of one kind of table, and the argument that is shown:

- `describe(labels)` gives what the tables say, with each glyph called by its label. It must not
  call `rewrite`, whose results it is there to check. Data for a glyph that is not in
  `labels.by_glyph` is passed over. A reference from one glyph to another must go through `labels`,
  which notices an ID past the end of the font. `facts.py` has the types.
- `rewrite(glyph_map)` gives the tables with new glyph IDs, but for those with nothing left in them.
- `closure(glyphs)` gives the further glyphs that the tables need, if these are kept.

They raise MalformedError for a table that they cannot read or write, which here becomes a
DamageError with its place. Any other exception is a bug.
"""

from collections.abc import Callable, Set
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import TableKind
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.glyph_map import GlyphMap

# By a kind's first tag, the modules in this folder that have its functions.
_MODULES = {
    "glyf": ["glyf.outlines"],
    "CFF ": ["cff.glyphs"],
    "CFF2": ["cff.cff2"],
    **{tag: ["headers"] for tag in ("head", "maxp", "hhea", "vhea", "OS/2")},
    **{tag: ["metrics"] for tag in ("hmtx", "vmtx")},
    "cmap": ["cmap.code_maps"],
    **{tag: ["layout.rules", "layout.renumbering"] for tag in ("GSUB", "GPOS")},
    "GDEF": ["layout.gdef", "layout.renumbering"],
    "MATH": ["layout.math", "layout.renumbering"],
    "BASE": ["layout.base", "by_fonttools"],
    "COLR": ["colr", "by_fonttools"],
    **{tag: ["hvar"] for tag in ("HVAR", "VVAR")},
    **{tag: ["bitmaps"] for tag in ("CBDT", "EBDT", "bdat")},
    **{tag: ["aat.morx"] for tag in ("morx", "mort")},
    "prop": ["aat.prop"],
    "VORG": ["vorg"],
    "post": ["post"],
    "kern": ["kern"],
    "hdmx": ["hdmx"],
    "LTSH": ["ltsh"],
    "gvar": ["gvar"],
    "SVG ": ["svg"],
    "sbix": ["sbix"],
}


class Handlers(NamedTuple):
    """The functions that a table has. None stands for one that it lacks."""

    describe: Callable[[Member, tuple[str, ...], Labels], Facts] | None
    rewrite: Callable[[Member, tuple[str, ...], GlyphMap], dict[str, bytes]] | None
    closure: Callable[[Member, tuple[str, ...], Set[int]], set[int]] | None


def handlers_of(kind: TableKind) -> Handlers:
    modules = _modules(kind.tags[0])
    found = {name: own[name] for own in modules for name in Handlers._fields if name in own}
    return Handlers(*map(found.get, Handlers._fields))


@cache
def _modules(tag: str) -> list[dict[str, Any]]:
    """Their contents. They are imported only now, since most fonts have few of these tables."""
    return [vars(import_module(f"{__package__}.{name}")) for name in _MODULES.get(tag, ())]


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
    """A damaged table can lead to IDs past the font's end. They are not followed or returned."""
    handler = handlers_of(kind).closure
    if not handler:
        return set()
    count = member.glyph_count
    if max(glyphs, default=0) >= count:
        glyphs = {glyph for glyph in glyphs if glyph < count}
    with parsing(member.label, kind.tags[0]):
        return {glyph for glyph in handler(member, kind.tags, glyphs) if glyph < count}
