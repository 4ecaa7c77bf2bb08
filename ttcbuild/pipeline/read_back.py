"""Comparing a written file, as it is read back, with the members that were to go in it.

Only the container may differ: checkSumAdjustment, and in WOFF2 a flag in `head` and the way in
which TrueType glyphs are stored.
"""

from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.sfnt.checksum import table_checksum
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import IDENTIFYING
from ttcbuild.sfnt.storage import Table, same_bytes
from ttcbuild.stages.sharing.modes import Shared


def order_faults(inputs: Sequence[Member], staged: Sequence[Member]) -> Iterator[Finding]:
    """The stages may leave members out, or make several of one, but must keep their order."""
    remaining = iter(member.origin for member in inputs)
    latest = None
    for member in staged:
        # The search goes on from where the last one ended.
        if member.source.origin != latest and (latest := member.source.origin) not in remaining:
            yield finding("member-order", "it is not in its place among the inputs", member)
            return


def written_faults(
    staged: Sequence[Member], shared: Shared, written: Sequence[Member], file_format: str
) -> Iterator[Finding]:
    """What is not as planned. `staged` has the file's members as they were before any sharing."""
    if len(written) != len(staged):
        code = "member-missing" if len(written) < len(staged) else "member-extra"
        message = f"{len(written)} members were written, of {len(staged)}"
        yield finding(code, message, written[0].file)
        return
    compared: set[tuple[Table, Table]] = set()
    for index, member in enumerate(written):
        source, planned = staged[index], shared.members[index]
        # No mode of sharing changes `name`, so that tells which member is which.
        if any(member.name(name_id) != source.name(name_id) for name_id in IDENTIFYING):
            yield finding("member-order", f"{source.label} was to be in its place", member)
            continue
        # The structural check has summed every table, so that much of a comparison costs nothing.
        # Bytes that were encoded, or that no input has, are compared in full.
        in_full = file_format in ("woff", "woff2") or index in shared.maps or index in shared.pooled
        for tag in _differing_tags(planned, member, file_format, compared if in_full else None):
            yield finding("table-differs", "it was not written as it was planned", member, tag)
    if file_format == "woff2":
        yield from _encoded_glyph_faults(shared.members, written)


def _differing_tags(
    planned: Member, member: Member, file_format: str, compared: set[tuple[Table, Table]] | None
) -> Iterator[str]:
    """`compared` has the pairs of tables that have been seen. With None, only sums are compared."""
    tags = planned.tables.keys() | member.tables.keys()
    member = member.without_file_fields()
    if file_format == "woff2":
        tags -= {"glyf", "loca"}
        flags = (planned.field(Head.flags) or 0) | Head.WOFF2_FLAG
        form = member.field(Head.loca_format) or 0
        planned = planned.with_fields({Head.flags: flags, Head.loca_format: form})
    planned = planned.without_file_fields()
    for tag in sorted(tags):
        theirs, ours = planned.tables.get(tag), member.tables.get(tag)
        if not theirs or not ours or theirs.length != ours.length:
            yield tag
        elif compared is None:
            if table_checksum(tag, theirs) != table_checksum(tag, ours):
                yield tag
        elif (theirs, ours) not in compared:
            compared.add((theirs, ours))
            if not same_bytes(theirs, ours):
                yield tag


def _encoded_glyph_faults(
    planned: Sequence[Member], written: Sequence[Member]
) -> Iterator[Finding]:
    """WOFF2 stores TrueType glyphs in a form of its own, so FreeType loads a sample of those."""
    pairs = [pair for pair in zip(planned, written, strict=True) if "glyf" in pair[0].tables]
    if not pairs:
        return
    from ttcbuild.checks.fidelity.case import Case
    from ttcbuild.checks.fidelity.freetype_witness import FreeTypeWitness

    witness = FreeTypeWitness()
    for source, member in pairs:
        same_ids = enumerate(range(source.glyph_count))
        yield from witness.examine(Case.of_repacked(source, member), same_ids).findings
