"""The three values of `--share`, as one stage."""

from collections.abc import Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.sfnt.layout import padded, plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.ledger import Ledger
from ttcbuild.sharing.pooling.shedding import shed_absent, unpooled
from ttcbuild.tables.glyf.loca import outline_key


class Shared(NamedTuple):
    members: list[Member]
    # What storing equal tables once saves, and what the mode saves on top of that.
    saved_by_tables: int
    saved_by_glyphs: int
    findings: list[Finding]
    # What the self-check will compare, in words for the result line.
    verified: tuple[str, ...] = ()


def share(
    members: Sequence[Member],
    mode: str,
    store: TableStore,
    progress: Progress | None = None,
    allow_pools: bool = True,
) -> Shared:
    findings: list[Finding] = []
    if mode == "merged" or not allow_pools:
        members = unpooled(members, findings)
    plain = store.intern_all(shed_absent(members, findings))
    layout = plan_layout(plain)
    by_tables = sum(padded(t.length) for member in plain for t in member.tables.values())
    by_tables -= sum(padded(copy.table.length) for copy in layout.offsets)
    if mode == "tables":
        return Shared(plain, by_tables, 0, findings)
    more: list[Finding] = []
    ledger = Ledger(unpooled(plain, []), store)
    truetype = [index for index, member in enumerate(plain) if member.outline_tag == "glyf"]
    if mode == "glyphs":
        from ttcbuild.sharing.cff_naming import share_cff
        from ttcbuild.sharing.pooling.pool import pool_glyphs

        pool_glyphs(ledger, truetype, more, progress)
        share_cff(ledger, more)
    else:
        from ttcbuild.sharing.merging.merge import merge_glyphs

        merge_glyphs(ledger, truetype, more, progress)
        others = [member for member in plain if member.outline_tag in ("CFF ", "CFF2")]
        if len(set(map(outline_key, others))) > 1:
            message = f"only TrueType outlines are merged, and {len(others)} members have CFF"
            findings.append(finding("sharing-skipped", message, others[0]))
    saved = layout.size - plan_layout(ledger.members).size
    # Only an input that was pooled better already can be the smaller.
    if saved < 0:
        return Shared(plain, by_tables, 0, findings)
    return Shared(
        ledger.members, by_tables, saved, findings + more, ("glyphs",) * (mode == "glyphs")
    )
