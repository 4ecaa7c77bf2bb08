"""One entry per table. A table without one is never rewritten or trusted."""

from collections.abc import Iterable

from ttcbuild.tables.entry import Entry, Holds, Role, Way

IDS, COUNT, INDICES = Holds.GLYPH_IDS, Holds.GLYPH_COUNT, Holds.INDICES
COPIED, HARFBUZZ, REWRITTEN = Way.COPIED, Way.HARFBUZZ, Way.REWRITTEN
REBUILT, NOBODY = Way.REBUILT, Way.NOBODY
SPARSE = Role.SPARSE


def _plain(*tags: str, role: Role = Role.NONE, needs: str = "") -> list[Entry]:
    return [Entry((tag,), Holds.NOTHING, COPIED, COPIED, "", role, needs) for tag in tags]


def _opaque(*tags: str, role: Role = Role.NONE) -> list[Entry]:
    return [Entry((tag,), IDS | COUNT, NOBODY, NOBODY, "", role) for tag in tags]


# Tags, what they hold, who subsets them, who renumbers them in a merge, and their module.
ENTRIES = (
    # Outlines and metrics
    Entry(("glyf", "loca"), IDS | COUNT, HARFBUZZ, REBUILT, "glyf.outlines", Role.OUTLINES),
    Entry(("CFF ",), IDS | COUNT, HARFBUZZ, REBUILT, "cff.glyphs", Role.OUTLINES),
    Entry(("CFF2",), COUNT, HARFBUZZ, NOBODY, "cff.cff2", Role.OUTLINES | Role.SAMPLED),
    Entry(("head",), Holds.BOUNDS, HARFBUZZ, REBUILT, "headers", Role.REQUIRED),
    Entry(("maxp",), COUNT, HARFBUZZ, REBUILT, "headers", Role.REQUIRED),
    Entry(("hhea",), COUNT | Holds.BOUNDS, HARFBUZZ, REBUILT, "headers", Role.REQUIRED),
    Entry(("hmtx",), COUNT, HARFBUZZ, REBUILT, "metrics", Role.REQUIRED),
    Entry(("vhea",), COUNT | Holds.BOUNDS, HARFBUZZ, REBUILT, "headers"),
    Entry(("vmtx",), COUNT, HARFBUZZ, REBUILT, "metrics", needs="vhea"),
    Entry(("VORG",), IDS, REWRITTEN, REWRITTEN, "vorg"),
    # Characters and names
    Entry(("cmap",), IDS, REBUILT, REBUILT, "cmap.code_maps", Role.REQUIRED),
    Entry(("name",), Holds.NOTHING, REBUILT, COPIED, "", Role.EXPECTED | Role.PRUNED),
    Entry(("OS/2",), Holds.NOTHING, REBUILT, COPIED, "headers", Role.EXPECTED),
    Entry(("post",), COUNT, REWRITTEN, REBUILT, "post", Role.EXPECTED),
    # Layout
    Entry(("GDEF",), IDS, HARFBUZZ, REWRITTEN, "layout.gdef", SPARSE),
    Entry(("GSUB",), IDS | INDICES, HARFBUZZ, REWRITTEN, "layout.rules", Role.RULES),
    Entry(("GPOS",), IDS | INDICES, HARFBUZZ, REWRITTEN, "layout.rules", Role.RULES),
    Entry(("BASE",), IDS, HARFBUZZ, REWRITTEN, "layout.base"),
    Entry(("MATH",), IDS, HARFBUZZ, REWRITTEN, "layout.math"),
    Entry(("kern",), IDS, REWRITTEN, REWRITTEN, "kern", SPARSE),
    Entry(("JSTF",), IDS | INDICES, NOBODY, NOBODY),
    # Hinting
    *_plain("cvt ", "fpgm", "prep", role=Role.HINTING | Role.PROGRAM),
    *_plain("cvar", role=Role.HINTING | Role.PRUNED, needs="fvar"),
    *_plain("VDMX", role=Role.HINTING),
    Entry(("hdmx",), COUNT, REWRITTEN, REWRITTEN, "hdmx", Role.HINTING),
    Entry(("LTSH",), COUNT, REWRITTEN, REWRITTEN, "ltsh", Role.HINTING),
    # Variations
    *_plain("fvar", "STAT", role=Role.PRUNED),
    *_plain("avar", "MVAR", role=Role.PRUNED, needs="fvar"),
    Entry(("gvar",), COUNT, HARFBUZZ, REWRITTEN, "gvar", needs="fvar"),
    Entry(("HVAR",), COUNT, HARFBUZZ, REWRITTEN, "hvar", needs="fvar"),
    Entry(("VVAR",), COUNT, HARFBUZZ, REWRITTEN, "hvar", needs="fvar"),
    Entry(("VARC",), IDS, HARFBUZZ, NOBODY, "", SPARSE),
    # Colour and bitmaps
    Entry(("COLR",), IDS | INDICES, HARFBUZZ, REWRITTEN, "colr", SPARSE, "CPAL"),
    Entry(("CPAL",), Holds.NOTHING, HARFBUZZ, COPIED, "", SPARSE | Role.PRUNED),
    Entry(("SVG ",), IDS | INDICES, REWRITTEN, REWRITTEN, "svg", SPARSE),
    Entry(("sbix",), IDS | COUNT, REWRITTEN, REWRITTEN, "sbix", Role.BITMAPS | SPARSE),
    *(
        Entry(tags, IDS, REWRITTEN, REWRITTEN, "bitmaps", Role.BITMAPS | SPARSE)
        for tags in (("CBDT", "CBLC"), ("EBDT", "EBLC"), ("bdat", "bloc"))
    ),
    *_plain("EBSC", role=SPARSE, needs="EBLC"),
    # Apple's layout, and Graphite
    *(
        Entry((tag,), IDS | COUNT, REWRITTEN, REWRITTEN, f"aat.{tag}")
        for tag in ("morx", "mort", "prop")
    ),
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

BY_TAG = {tag: entry for entry in ENTRIES for tag in entry.tags}

# Of each pair in one entry, one is the index of the other.
PARTNERS = {a: b for entry in ENTRIES for a in entry.tags for b in entry.tags if a != b}
# What a table cannot be read without.
NEEDS = PARTNERS | {tag: entry.needs for tag, entry in BY_TAG.items() if entry.needs}


def tags_with(role: Role) -> frozenset[str]:
    return frozenset(tag for tag, entry in BY_TAG.items() if role in entry.role)


def entries_of(tags: Iterable[str]) -> list[Entry]:
    """In the catalog's order."""
    present = set(tags)
    return [entry for entry in ENTRIES if not present.isdisjoint(entry.tags)]


def is_free_of_glyphs(tag: str) -> bool:
    return tag in BY_TAG and not BY_TAG[tag].holds & (IDS | COUNT)
