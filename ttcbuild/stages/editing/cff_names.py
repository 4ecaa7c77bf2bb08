"""The font name inside `CFF `, where it is not the member's PostScript name.

Members that share the table all have the name of one of them there, and PDFs may show it.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff.naming import Kind, read_cff_names, with_cff_names
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY, is_postscript_name
from ttcbuild.tables.name.records import read_records


def foreign_cff_names(members: Iterable[Member]) -> Iterator[Finding]:
    """A finding for each member, to be written as a lone font, whose `CFF ` has another name."""
    for member in members:
        # The bytes are only copied, so judging them is for `verify --deep`.
        with suppress(DamageError):
            if (name := _foreign_name(member)) is not None:
                message = f"its 'CFF ' table is named {name}, which PDFs may show"
                own = member.postscript_name
                yield finding("cff-name-differs", message, member, "CFF ", own, name)


def _foreign_name(member: Member) -> str | None:
    """The name in `CFF `, if it differs from the member's valid PostScript name."""
    if "CFF " not in member.tables or not is_postscript_name(member.postscript_name):
        return None
    _, name = read_cff_names(member)[0]
    return None if name == member.postscript_name else name


def with_own_name(member: Member) -> Member:
    """The member with its own PostScript, full and family names in its `CFF `."""
    if (old := _foreign_name(member)) is None:
        return member
    new = member.postscript_name
    own = {"full": member.name(names.FULL_NAME), "family": member.name(names.FAMILY)}
    with suppress(DamageError):
        own["family"] = read_records(member).english(TYPOGRAPHIC_FAMILY) or own["family"]

    def own_name(kind: Kind, text: str) -> str:
        if kind == "part":
            return new + text.removeprefix(old) if text.startswith(old) else text
        return own[kind] if own.get(kind) and own[kind].isascii() else new

    message = f"its 'CFF ' table was named {old}, and now has the member's own name"
    tell(finding("cff-name-changed", message, member, "CFF ", new, old))
    return member.with_tables({"CFF ": with_cff_names(member, own_name)}).made_from(member)
