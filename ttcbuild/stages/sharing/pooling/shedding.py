"""Taking members out of a pool: dropping the glyphs that only absent members used."""

from collections.abc import Sequence

from ttcbuild.diagnostics.context import collecting, tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import loca_counts
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf.loca import by_outlines


def shed_alone(member: Member) -> Member:
    """The member with a `glyf` that holds its own glyphs only. No note tells of that."""
    with collecting():
        return shed_absent([member])[0]


def shed_absent(members: Sequence[Member]) -> list[Member]:
    """The members, their pools cut down to the glyphs of those present. A whole pool stays."""
    counts = loca_counts(members)
    pools: dict[Table, list[int]] = {}
    for index, member in enumerate(members):
        if member.tables.get("glyf") in counts:
            pools.setdefault(member.tables["glyf"], []).append(index)
    result = list(members)
    for glyf, indices in pools.items():
        if counts[glyf] < max(members[index].pool_size for index in indices):
            _shed(result, indices, counts[glyf])
    return result


def unpooled(members: Sequence[Member]) -> list[Member]:
    """Every member out of its pool, if it is in one."""
    counts = loca_counts(members)
    pooled = [
        index
        for index, member in enumerate(members)
        if "glyf" in member.tables
        and max(member.pool_size, counts.get(member.tables["glyf"], 0)) > 1
    ]
    result = list(members)
    for group in by_outlines(members, pooled):
        _shed(result, group, 1)
    return result


def _shed(members: list[Member], indices: list[int], pool_size: int) -> None:
    """Replace the members at `indices` by ones whose `glyf` holds only their own glyphs."""
    from ttcbuild.tables.glyf.packing import compacted

    first = members[indices[0]]
    for index, member in zip(indices, compacted([members[i] for i in indices]), strict=True):
        members[index] = member._replace(pool_size=pool_size)
    if shed := first.tables["glyf"].length - members[indices[0]].tables["glyf"].length:
        message = f"{shed:,} bytes of other members' pooled glyphs are left out"
        tell(finding("pool-shed", message, first, "glyf"))
