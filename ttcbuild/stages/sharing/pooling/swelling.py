"""Telling when a pool's gaps will make PDFs larger."""

from collections.abc import Iterable, Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.index import examine
from ttcbuild.tables.glyf.loca import by_outlines, read_loca

# From this many bytes of gaps for each byte of a member's own glyphs.
_NOTABLE_RATIO = 0.5


def gap_findings(members: Sequence[Member], pooled: Iterable[int]) -> Iterator[Finding]:
    """One for each pool, about the member with the most gaps."""
    worst: dict[Table, tuple[float, Member]] = {}
    for member in (members[group[0]] for group in by_outlines(members, pooled)):
        offsets, glyf = read_loca(member), member.tables["glyf"]
        ratio = (offsets[-1] - offsets[0]) / max(own_glyph_bytes(member), 1) - 1
        if ratio >= worst.get(glyf, (_NOTABLE_RATIO,))[0]:
            worst[glyf] = ratio, member
    for ratio, member in worst.values():
        message = (
            f"in this pool, gaps add up to {ratio:.0%} to a member's glyphs, and many PDF writers "
            "embed a gap along with its glyph"
        )
        yield finding("pool-gaps", message, member, "glyf")


def own_glyph_bytes(member: Member) -> int:
    return int(examine(member).lengths.sum())
