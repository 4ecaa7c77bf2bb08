"""Which of the tables that differ from the source's have no cause to."""

from collections.abc import Iterator

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.catalog import tags_with
from ttcbuild.tables.entry import Role

# What these say is compared glyph by glyph, or by shaping.
_SEEN_IN_BEHAVIOUR = frozenset(
    {
        *("glyf", "loca", "cmap", "hmtx", "vmtx", "VORG", "gvar", "HVAR"),
        *("VVAR", "GSUB", "GPOS", "GDEF", "kern", "COLR", "CBDT", "CBLC", "sbix", "MATH"),
    }
)
_RENUMBERED_UNSEEN = frozenset({"BASE", "hdmx", "LTSH", "EBDT", "EBLC", "SVG ", "JSTF", "VARC"})
_PRUNED_BY_SUBSETTING = frozenset(
    {"name", "STAT", "CPAL", "MVAR", "fvar", "avar", "cvar", "CFF ", "CFF2"}
)

# In `maxp`, from maxZones to maxStackElements.
_INTERPRETER_LIMITS = range(14, 26, 2)

# The bytes that must stay in tables that change in part: when renumbered, and when subset.
_FIXED_BYTES = {
    "hhea": (slice(0, 34),),
    "vhea": (slice(0, 34),),
    "post": (slice(4, 32),),
}
_FIXED_BYTES_OF_SUBSETS = {
    "head": (slice(0, 8), slice(18, 20), slice(44, 50)),
    "hhea": (slice(0, 10), slice(18, 34)),
    "vhea": (slice(0, 10), slice(18, 34)),
    "post": (slice(4, 16),),
    "OS/2": (slice(0, 2), slice(4, 42), slice(58, 64), slice(68, 78), slice(86, 90)),
}


def compare_tables(
    source: Member, member: Member, differing: set[str], subset: bool, same_ids: bool
) -> Iterator[Finding]:
    unseen = []
    for tag in sorted(differing):
        theirs, ours = source.tables.get(tag), member.tables.get(tag)
        if not ours:
            code = "table-removed" if subset else "table-differs"
            yield finding(code, f"it is in {source.label}, and missing here", member, tag)
            continue
        if not theirs:
            yield finding("table-differs", f"it is not in {source.label}", member, tag)
            continue
        fixed = (_FIXED_BYTES_OF_SUBSETS if subset else _FIXED_BYTES).get(tag)
        if (
            same_ids
            and not subset
            and tag in ("GSUB", "GPOS", "GDEF", "kern", "MATH", *_RENUMBERED_UNSEEN)
        ):
            # No glyph was renumbered, so there is no need to settle for a sample.
            is_sound = False
        elif tag == "maxp":
            is_sound = _covers(source, member, subset)
        elif fixed:
            is_sound = all(theirs.read()[part] == ours.read()[part] for part in fixed)
        elif tag in _RENUMBERED_UNSEEN or (subset and tag in _PRUNED_BY_SUBSETTING):
            is_sound = True
            unseen.append(f"'{tag}'")
        else:
            is_sound = tag in _SEEN_IN_BEHAVIOUR
        if not is_sound:
            yield finding("table-differs", f"it differs from that of {source.label}", member, tag)
    if unseen:
        yield finding(
            "not-compared", f"rewritten, and not compared in full: {listing(unseen, 20)}", member
        )


def _covers(source: Member, member: Member, subset: bool) -> bool:
    """Whether `maxp` still gives the instructions the room that they had."""
    is_unhinted = subset and tags_with(Role.PROGRAM).isdisjoint(member.tables)
    return is_unhinted or all(
        (member.field("maxp", offset) or 0) >= (source.field("maxp", offset) or 0)
        for offset in _INTERPRETER_LIMITS
    )
