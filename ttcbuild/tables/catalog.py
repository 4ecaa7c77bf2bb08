"""What each table holds, and who rewrites it in a subset and in a merge.

A table that is not listed here is never rewritten, nor assumed to be free of glyph IDs.
`handlers.py` leads from a table's entry to its code.
"""

from collections.abc import Iterable
from enum import Enum, Flag, auto
from functools import cache
from typing import NamedTuple

from ttcbuild.tables.glyph_map import GlyphMap


class Holds(Flag):
    """What in a table can become wrong when glyphs are dropped or renumbered."""

    NOTHING = 0
    GLYPH_IDS = auto()
    # A count, or an entry for every glyph.
    GLYPH_COUNT = auto()
    # Indices into another table: of lookups, palette entries or variation data.
    INDICES = auto()
    # The extremes of all glyphs.
    BOUNDS = auto()


class Way(Enum):
    """Who rewrites a table when glyphs are dropped or renumbered."""

    COPIED = "copied"
    HARFBUZZ = "HarfBuzz"
    # The table's own module does it: see `handlers.py`.
    REWRITTEN = "rewritten"
    # The stage does it, as it takes more than the glyph map: the characters, or the whole group.
    REBUILT = "rebuilt"
    UNSUPPORTED = "not rewritten"


class Role(Flag):
    """What a table is for, and how the stages and the checks must treat it."""

    NONE = 0
    REQUIRED = auto()
    # OpenType requires it, but fonts ship without.
    EXPECTED = auto()
    OUTLINES = auto()
    BITMAPS = auto()
    HINTING = auto()
    # The glyphs' instructions call on it.
    PROGRAM = auto()
    # A font editor's own, which no renderer reads.
    EDITOR = auto()
    # It covers only some glyphs, so a subset may be left with nothing of it.
    SPARSE = auto()
    # It has lookups, which subsetting renumbers. In a subset it is therefore checked by shaping.
    RULES = auto()
    # Its `describe` gives only a sample, so equal facts do not prove the tables equal.
    SAMPLED = auto()
    # Other subsetters prune it, though it holds no glyph IDs.
    PRUNED = auto()


class TableKind(NamedTuple):
    """A table, or tables that only make sense together, as `glyf` and `loca` do."""

    tags: tuple[str, ...]
    holds: Holds
    subsetting: Way
    merging: Way
    role: Role = Role.NONE
    # A table outside `tags`, without which it cannot be read.
    needs: str = ""

    def survives(self, glyph_map: GlyphMap) -> bool:
        """Whether the table is still right, unchanged, once the glyphs are mapped so."""
        if Holds.GLYPH_COUNT in self.holds:
            return glyph_map.changes_nothing
        return Holds.GLYPH_IDS not in self.holds or glyph_map.keeps_ids


IDS, COUNT, INDICES = Holds.GLYPH_IDS, Holds.GLYPH_COUNT, Holds.INDICES
COPIED, HARFBUZZ, REWRITTEN = Way.COPIED, Way.HARFBUZZ, Way.REWRITTEN
REBUILT, UNSUPPORTED = Way.REBUILT, Way.UNSUPPORTED
SPARSE = Role.SPARSE


def _plain(*tags: str, role: Role = Role.NONE, needs: str = "") -> list[TableKind]:
    """Entries for tables that do not depend on the glyphs, and so are copied."""
    return [TableKind((tag,), Holds.NOTHING, COPIED, COPIED, role, needs) for tag in tags]


def _opaque(*tags: str, role: Role = Role.NONE) -> list[TableKind]:
    """Entries for tables that depend on the glyphs, but that nothing here can rewrite."""
    return [TableKind((tag,), IDS | COUNT, UNSUPPORTED, UNSUPPORTED, role) for tag in tags]


# Tags, what they hold, who subsets them, and who renumbers them in a merge.
KINDS = (
    # Outlines and metrics
    TableKind(("glyf", "loca"), IDS | COUNT, HARFBUZZ, REBUILT, Role.OUTLINES),
    TableKind(("CFF ",), IDS | COUNT, HARFBUZZ, REBUILT, Role.OUTLINES),
    TableKind(("CFF2",), COUNT, HARFBUZZ, UNSUPPORTED, Role.OUTLINES | Role.SAMPLED),
    TableKind(("head",), Holds.BOUNDS, HARFBUZZ, REBUILT, Role.REQUIRED),
    TableKind(("maxp",), COUNT, HARFBUZZ, REBUILT, Role.REQUIRED),
    TableKind(("hhea",), COUNT | Holds.BOUNDS, HARFBUZZ, REBUILT, Role.REQUIRED),
    TableKind(("hmtx",), COUNT, HARFBUZZ, REBUILT, Role.REQUIRED),
    TableKind(("vhea",), COUNT | Holds.BOUNDS, HARFBUZZ, REBUILT),
    TableKind(("vmtx",), COUNT, HARFBUZZ, REBUILT, needs="vhea"),
    TableKind(("VORG",), IDS, REWRITTEN, REWRITTEN),
    # Characters and names
    TableKind(("cmap",), IDS, REBUILT, REBUILT, Role.REQUIRED),
    TableKind(("name",), Holds.NOTHING, REBUILT, COPIED, Role.EXPECTED | Role.PRUNED),
    TableKind(("OS/2",), Holds.NOTHING, REBUILT, COPIED, Role.EXPECTED),
    TableKind(("post",), COUNT, REWRITTEN, REBUILT, Role.EXPECTED),
    # Layout
    TableKind(("GDEF",), IDS, HARFBUZZ, REWRITTEN, SPARSE),
    TableKind(("GSUB",), IDS | INDICES, HARFBUZZ, REWRITTEN, Role.RULES),
    TableKind(("GPOS",), IDS | INDICES, HARFBUZZ, REWRITTEN, Role.RULES),
    TableKind(("BASE",), IDS, HARFBUZZ, REWRITTEN),
    TableKind(("MATH",), IDS, HARFBUZZ, REWRITTEN),
    TableKind(("kern",), IDS, REWRITTEN, REWRITTEN, SPARSE),
    TableKind(("JSTF",), IDS | INDICES, UNSUPPORTED, UNSUPPORTED),
    # Hinting
    *_plain("cvt ", "fpgm", "prep", role=Role.HINTING | Role.PROGRAM),
    *_plain("cvar", role=Role.HINTING | Role.PRUNED, needs="fvar"),
    *_plain("VDMX", role=Role.HINTING),
    TableKind(("hdmx",), COUNT, REWRITTEN, REWRITTEN, Role.HINTING),
    TableKind(("LTSH",), COUNT, REWRITTEN, REWRITTEN, Role.HINTING),
    # Variations
    *_plain("fvar", "STAT", role=Role.PRUNED),
    *_plain("avar", "MVAR", role=Role.PRUNED, needs="fvar"),
    TableKind(("gvar",), COUNT, HARFBUZZ, REWRITTEN, needs="fvar"),
    TableKind(("HVAR",), COUNT, HARFBUZZ, REWRITTEN, needs="fvar"),
    TableKind(("VVAR",), COUNT, HARFBUZZ, REWRITTEN, needs="fvar"),
    TableKind(("VARC",), IDS, HARFBUZZ, UNSUPPORTED, SPARSE),
    # Colour and bitmaps
    TableKind(("COLR",), IDS | INDICES, HARFBUZZ, REWRITTEN, SPARSE, "CPAL"),
    TableKind(("CPAL",), Holds.NOTHING, REBUILT, COPIED, SPARSE | Role.PRUNED),
    TableKind(("SVG ",), IDS | INDICES, REWRITTEN, REWRITTEN, SPARSE),
    TableKind(("sbix",), IDS | COUNT, REWRITTEN, REWRITTEN, Role.BITMAPS | SPARSE),
    *(
        TableKind(tags, IDS, REWRITTEN, REWRITTEN, Role.BITMAPS | SPARSE)
        for tags in (("CBDT", "CBLC"), ("EBDT", "EBLC"), ("bdat", "bloc"))
    ),
    *_plain("EBSC", role=SPARSE, needs="EBLC"),
    # Apple's layout, and Graphite
    *(TableKind((tag,), IDS | COUNT, REWRITTEN, REWRITTEN) for tag in ("morx", "mort", "prop")),
    *_opaque("kerx", "ankr", "bsln", "just", "lcar", "opbd", "acnt"),
    *_opaque("Zapf", "fmtx", "Silf", "Glat", "Gloc"),
    *_plain("feat", "trak", "ltag", "fdsc", "Feat", "Sill"),
    # The rest
    *_plain("gasp", "meta", "PCLT", "bhed", "BDF "),
    *_plain("FFTM", "TTFA", "Debg", role=Role.EDITOR),
    *_opaque(
        "PfEd", "TeX ", "Silt", "TSI0", "TSI1", "TSI2", "TSI3", "TSI4", "TSI5", role=Role.EDITOR
    ),
)

BY_TAG = {tag: kind for kind in KINDS for tag in kind.tags}

# The other table of each pair, such as `glyf` and `loca`, in which one is the index of the other.
PARTNERS = {a: b for kind in KINDS for a in kind.tags for b in kind.tags if a != b}
# For each table that cannot be read alone, the table that it needs.
NEEDS = PARTNERS | {tag: kind.needs for tag, kind in BY_TAG.items() if kind.needs}


@cache
def tags_with(role: Role) -> frozenset[str]:
    return frozenset(tag for tag, kind in BY_TAG.items() if role in kind.role)


def kinds_of(tags: Iterable[str]) -> list[TableKind]:
    """The entries for these tags, in the catalog's order. Unknown tags are passed over."""
    present = set(tags)
    return [kind for kind in KINDS if not present.isdisjoint(kind.tags)]


def is_free_of_glyphs(tag: str) -> bool:
    """Whether the table is known to hold neither glyph IDs nor anything for each glyph."""
    return tag in BY_TAG and not BY_TAG[tag].holds & (IDS | COUNT)
