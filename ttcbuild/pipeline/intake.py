"""The first stage of every command that writes: say what of the inputs cannot be carried over."""

from collections.abc import Iterator

from ttcbuild.diagnostics.findings import Finding, count_of, finding
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.files.inputs import Loaded
from ttcbuild.sfnt.checksum import table_checksum
from ttcbuild.sfnt.dsig import holds_signature
from ttcbuild.sfnt.fontfile import FontFile
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import expect_to_scan
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore


def take_in(
    loaded: Loaded, store: TableStore, findings: list[Finding], progress: Progress | None
) -> list[Member]:
    """The members with equal tables made one, and without their old files' seals."""
    expect_to_scan(loaded.size)
    used = {member.file for member in loaded.members}
    for file in loaded.files:
        if file.storage.name in used:
            findings += _file_findings(file)
    members = store.intern_all(loaded.members, progress)
    for member in tracked(members, "summing", progress):
        findings += _checksum_findings(member)
        if dsig := member.tables.get("DSIG"):
            findings.append(_dropped_dsig(dsig, member))
    return store.intern_all([member.unsealed() for member in members])


def _file_findings(file: FontFile) -> Iterator[Finding]:
    name = file.storage.name
    if file.dsig:
        yield _dropped_dsig(file.dsig, name)
    if legacy := file.header.legacy_offsets:
        message = (
            f"its first list, of {count_of(len(legacy), 'member')} for old readers, is left out"
        )
        yield finding("legacy-members-dropped", message, name)
    for block in file.extra_blocks:
        yield finding("woff-block-dropped", f"its WOFF {block} block is left out", name)


def _dropped_dsig(dsig: Table, place: Member | str) -> Finding:
    if holds_signature(dsig):
        message = "its digital signature is dropped, being void once bytes move"
        return finding("signature-dropped", message, place, "DSIG")
    return finding(
        "dsig-dropped", "its empty placeholder for a signature is dropped", place, "DSIG"
    )


def _checksum_findings(member: Member) -> Iterator[Finding]:
    for tag, stated in member.checksums.items():
        actual = table_checksum(tag, member.tables[tag])
        if stated != actual:
            message = (
                f"the input states the checksum {stated:08X}, but its bytes sum to {actual:08X}"
            )
            yield finding("input-checksum", message, member, tag, actual, stated)
