"""`--rename`: replacing text in the names that identify a member.

1. Refuse an old text that no member has in its names.
2. Replace the text in each identifying record of `name`. PostScript names have no spaces, so there
   both the old text and the new are taken without theirs.
3. Do the same for the names in `CFF `.
4. Report the identifying names that were not reached.
"""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.errors import NEXT_LINE, UsageError
from ttcbuild.sfnt import names as ids
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff.naming import Kind, read_cff_names, with_cff_names
from ttcbuild.tables.name import identifying
from ttcbuild.tables.name.identifying import LONGEST_POSTSCRIPT_NAME, SPACED, postscript_name_ids
from ttcbuild.tables.name.records import NameRecord, read_records, with_records


def rename_members(renames: Mapping[str, str], members: list[Member]) -> list[Member]:
    """The members with each key of `renames` replaced by its value in their names."""
    _check_matches(renames, members)
    renamer = _Renamer(renames)
    return [renamer.rename(member) for member in members]


def identifying_names(member: Member) -> list[str]:
    """The distinct names that identify the member, in every language and in `CFF `."""
    wanted = SPACED | postscript_name_ids(member)
    texts = [record.text for record in read_records(member).records if record.name_id in wanted]
    if "CFF " in member.tables:
        texts += [text for _, text in read_cff_names(member)]
    return [text for text in dict.fromkeys(texts) if text]


def _unspaced(text: str) -> str:
    return text.replace(" ", "")


def _check_matches(renames: Mapping[str, str], members: Sequence[Member]) -> None:
    texts = [text for member in members for text in identifying_names(member)]
    for old in renames:
        if not any(old in text or _unspaced(old) in text for text in texts):
            own = (member.name(n) for n in (ids.FAMILY, ids.POSTSCRIPT_NAME) for member in members)
            known = [repr(text) for text in dict.fromkeys([*own, *texts]) if text]
            raise UsageError(
                f"--rename: no member has '{old}' in its names{NEXT_LINE}"
                f"the names are: {listing(known, 40) or 'none'}"
            )


def _replaced(text: str, new_by_old: Mapping[str, str]) -> str:
    """Replace in one pass and the longest first, so that no new text is replaced in its turn."""
    pattern = "|".join(map(re.escape, sorted(new_by_old, key=len, reverse=True)))
    return re.sub(pattern, lambda match: new_by_old[match[0]], text)


class _Renamer:
    def __init__(self, renames: Mapping[str, str]) -> None:
        self._unspaced = {_unspaced(old): _unspaced(new) for old, new in renames.items()}
        self._spaced = self._unspaced | dict(renames)
        self._cffs: dict[Table, Table] = {}

    def rename(self, member: Member) -> Member:
        names, postscript_ids = read_records(member), postscript_name_ids(member)
        records, missed = [], []
        for record in names.records:
            new = None
            if record.name_id in SPACED or record.name_id in postscript_ids:
                new = self._record(member, record, record.name_id in postscript_ids)
                if new is None and record.data:
                    missed.append(_described(record))
            records.append(new or record)
        result = member
        if records != list(names.records):
            result = with_records(member, names._replace(records=records))
        if "CFF " in member.tables:
            result = result.with_tables({"CFF ": self._cff(member)})
            for kind, text in read_cff_names(member):
                if kind != "part" and self._in_cff(member, kind, text) == text:
                    missed.append(f"'{text}' (in 'CFF ')")
        if result.tables != member.tables:
            message = f"it is now {result.name(ids.FULL_NAME)} ({result.postscript_name})"
            tell(finding("renamed", message, member, "name"))
        if missed:
            message = f"--rename did not reach {listing(list(dict.fromkeys(missed)), 20)}"
            tell(finding("name-not-reached", message, member, "name"))
        return result.made_from(member)

    def _record(self, member: Member, record: NameRecord, is_postscript: bool) -> NameRecord | None:
        """The renamed record. None if it is unreadable, does not match or cannot be encoded."""
        text, renames = record.text or "", self._spaced
        if is_postscript:
            text, renames = _unspaced(text), self._unspaced
        if not any(old in text for old in renames):
            return None
        if not is_postscript:
            return record.with_text(self._spaced_name(member, text))
        new = self._postscript_name(member, text)
        is_prefix = record.name_id == identifying.VARIATIONS_PREFIX
        return record.with_text(re.sub(r"[^A-Za-z0-9]", "", new) if is_prefix else new)

    def _spaced_name(self, member: Member, text: str) -> str:
        # A unique name often holds the PostScript name, and should hold the new one.
        own = member.postscript_name
        inner = {own: _replaced(own, self._unspaced)} if "-" in own and own in text else {}
        new = _replaced(text, self._spaced | inner).strip()
        if not new:
            raise UsageError(f"--rename would leave nothing of '{text}' in {member.label}")
        return new

    def _postscript_name(self, member: Member, text: str) -> str:
        new = _replaced(text, self._unspaced)
        if new != text and not identifying.is_postscript_name(new):
            raise UsageError(
                f"--rename would turn the PostScript name '{text}' of {member.label} into '{new}'"
                f"{NEXT_LINE}such a name has 1 to {LONGEST_POSTSCRIPT_NAME} printable ASCII "
                "characters, and none of [](){}<>/%"
            )
        return new

    def _in_cff(self, member: Member, kind: Kind, text: str) -> str:
        if kind == "postscript":
            return self._postscript_name(member, text)
        new = _replaced(text, self._unspaced if kind == "part" else self._spaced)
        return new if new.isascii() else text

    def _cff(self, member: Member) -> Table:
        """The renamed `CFF `. It is made once per table, so that a shared one stays shared."""
        table = member.tables["CFF "]
        if table not in self._cffs:
            self._cffs[table] = with_cff_names(member, partial(self._in_cff, member))
        return self._cffs[table]


def _described(record: NameRecord) -> str:
    if record.text is None:
        return f"name ID {record.name_id} in an unreadable encoding"
    return f"'{record.text}' (name ID {record.name_id})"
