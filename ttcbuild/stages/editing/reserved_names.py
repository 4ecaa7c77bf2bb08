"""Reporting a changed member that still bears a Reserved Font Name.

Under the SIL Open Font License, a font may reserve its name, which changed versions must not use.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.name.records import read_records

# Copyright, trademark, description and licence.
_NOTICES = (0, 7, 10, 13)
_TERM = r"Reserved\s+Font\s+Names?"
_QUOTED = (
    r"""["'\u2018\u201c\u00ab]([^"'\u2018\u2019\u201c\u201d\u00bb\n]{1,63})["'\u2019\u201d\u00bb]"""
)
# These patterns match a declaration, but not the term's definition in the licence's own text.
_QUOTED_AFTER = re.compile(rf"{_TERM}:?\s+((?:{_QUOTED}(?:[\s,]|and){{0,8}})+)", re.I)
_BARE_AFTER = re.compile(rf"with\s+(?:the\s+)?{_TERM}:?\s+(\w[^.;(\r\n]{{0,200}})", re.I)
_QUOTED_BEFORE = re.compile(rf"{_QUOTED}\s+is\s+a\s+{_TERM}", re.I)


def note_reserved_names(members: list[Member]) -> None:
    for member in members:
        # This is advice, for which a damaged name must not stop a build.
        with suppress(DamageError):
            if member.tables != member.source.tables and (names := _reserved_names_in_use(member)):
                message = (
                    f"it is changed, and still bears its Reserved Font Name {listing(names)}, "
                    "which its licence may forbid if you distribute it"
                )
                tell(finding("reserved-font-name", message, member, "name"))


def _reserved_names_in_use(member: Member) -> list[str]:
    """The names, quoted, that the source's notices reserve and that the member still bears."""
    notices = (r.text or "" for r in read_records(member.source).records if r.name_id in _NOTICES)
    reserved = dict.fromkeys(name for text in notices for name in _declared(text) if name)
    if not reserved:
        return []
    from ttcbuild.stages.editing.renaming import identifying_names

    own = [_folded(text) for text in identifying_names(member)]
    return [f"'{name}'" for name in reserved if any(_folded(name) in text for text in own)]


def _declared(text: str) -> Iterator[str]:
    for match in _QUOTED_AFTER.finditer(text):
        yield from (name.strip(" ,.") for name in re.findall(_QUOTED, match[1]))
    for match in _BARE_AFTER.finditer(text):
        yield from (name.strip() for name in re.split(r",|\band\b", match[1]))
    yield from (name.strip() for name in _QUOTED_BEFORE.findall(text))


def _folded(text: str) -> str:
    return text.replace(" ", "").casefold()
