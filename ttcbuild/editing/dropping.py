"""`--drop-tables`: leaving tables out, with those that need them."""

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import UsageError
from ttcbuild.options.lists import Edits, is_listed
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.catalog import NEEDS, tags_with
from ttcbuild.tables.entry import Role


def without_tables(
    member: Member, asked: Edits, findings: list[Finding], hinting: bool = True
) -> Member:
    tags = [
        tag
        for tag in sorted(member.tables)
        if is_listed(asked, tag, False) or (tag in tags_with(Role.HINTING) and not hinting)
    ]
    if hinting and (programs := sorted(tags_with(Role.PROGRAM).intersection(tags))):
        raise UsageError(
            f"--drop-tables: the instructions of {member.label} need '{programs[0]}'; "
            "use --no-hinting"
        )
    for tag in tags:
        if tag in (*tags_with(Role.REQUIRED), member.outline_tag, "loca"):
            raise UsageError(f"--drop-tables: {member.label} is no font without '{tag}'")
    orphans = [tag for tag in sorted(member.tables) if NEEDS.get(tag) in tags and tag not in tags]
    for tag in orphans:
        message = f"'{tag}' is dropped along with '{NEEDS[tag]}', which it needs"
        findings.append(finding("table-dropped", message, member, tag))
    if tags:
        message = f"left out as asked: {listing([repr(tag) for tag in tags], 20)}"
        findings.append(finding("table-removed", message, member))
    return member.with_tables(dict.fromkeys(tags + orphans))
