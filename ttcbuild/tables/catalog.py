"""What is known of tables by their tags alone."""

HINTING = frozenset({"cvt ", "fpgm", "prep", "cvar", "hdmx", "VDMX", "LTSH"})

# These hold no glyph ID and no glyph count, so they survive any renumbering as they are.
WITHOUT_GLYPH_IDS = frozenset(
    {
        *("head", "name", "OS/2", "gasp", "meta", "PCLT", "VDMX", "cvt ", "fpgm", "prep"),
        *("fvar", "avar", "cvar", "STAT", "MVAR", "CPAL", "feat", "trak", "ltag", "fdsc"),
        *("FFTM", "BDF ", "TTFA", "Debg", "Feat", "Sill", "EBSC"),
    }
)

# These are known to hold glyph IDs that nothing here can rewrite.
WITH_OPAQUE_GLYPH_IDS = frozenset(
    {
        *("morx", "mort", "kerx", "ankr", "bsln", "just", "lcar", "opbd", "prop", "acnt", "Zapf"),
        *("fmtx", "bdat", "bloc", "Silf", "Glat", "Gloc", "JSTF", "PfEd", "TeX "),
        *("TSI0", "TSI1", "TSI2", "TSI3", "TSI5"),
    }
)

REQUIRED = ("cmap", "head", "hhea", "hmtx", "maxp")

# The tables that glyphs' instructions call on.
PROGRAMS = frozenset({"cvt ", "fpgm", "prep"})

_PAIRS = (("glyf", "loca"), ("EBDT", "EBLC"), ("CBDT", "CBLC"), ("bdat", "bloc"))
# Of each of these pairs, one is the index of the other.
PARTNERS = {first: second for pair in _PAIRS for first, second in (pair, pair[::-1])}
# What a table cannot be read without.
NEEDS = {
    **PARTNERS,
    **dict.fromkeys(("gvar", "cvar", "avar", "HVAR", "VVAR", "MVAR"), "fvar"),
    "vmtx": "vhea",
    "COLR": "CPAL",
}

BITMAPS = frozenset({"EBDT", "CBDT", "bdat", "sbix"})


def padded_tag(text: str) -> str:
    """`CFF` for `CFF `: trailing spaces are easily lost in a shell."""
    return text.ljust(4)


def tag_number(tag: str) -> int:
    return int.from_bytes(tag.encode("latin-1", "replace"))
