"""Taking members out of a pool: dropping the glyphs that only absent members used."""

from collections.abc import Sequence

from ttcbuild.findings import Finding, finding
from ttcbuild.sfnt.fontfile import loca_counts
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table


def shed_alone(member: Member, findings: list[Finding] | None = None) -> Member:
    """The member with a `glyf` that holds its own glyphs only."""
    return shed_absent([member], [] if findings is None else findings)[0]


def shed_absent(members: Sequence[Member], findings: list[Finding]) -> list[Member]:
    """Pools that are here in full stay as they are."""
    counts = loca_counts(members)
    pools: dict[Table, list[int]] = {}
    for index, member in enumerate(members):
        if member.tables.get("glyf") in counts:
            pools.setdefault(member.tables["glyf"], []).append(index)
    result = list(members)
    for glyf, indices in pools.items():
        if counts[glyf] >= max(members[index].pool_size for index in indices):
            continue
        from ttcbuild.sharing.packing import compacted

        for index, member in zip(indices, compacted([members[i] for i in indices]), strict=True):
            result[index] = member._replace(pool_size=counts[glyf])
        if shed := glyf.length - result[indices[0]].tables["glyf"].length:
            message = f"{shed:,} bytes of other members' pooled glyphs are left out"
            findings.append(finding("pool-shed", message, members[indices[0]], "glyf"))
    return result


def unpooled(members: Sequence[Member], findings: list[Finding]) -> list[Member]:
    """Every member out of its pool, if it is in one."""
    counts = loca_counts(members)
    result = []
    for member in members:
        if (glyf := member.tables.get("glyf")) and glyf in counts:
            pool_size = max(member.pool_size, counts[glyf])
            member = shed_alone(member._replace(pool_size=pool_size), findings)
        result.append(member)
    return result


def without_gaps(members: Sequence[Member]) -> list[Member]:
    """As `unpooled`, but looking at every glyph: a font cut out of a pool shows no other sign."""
    from ttcbuild.sharing.packing import compacted

    return [
        compacted([member])[0]._replace(pool_size=1) if member.outline_tag == "glyf" else member
        for member in members
    ]
