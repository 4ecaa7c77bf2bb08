"""The rules for edits of names, as docs/editing.md states them."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

from ttcbuild.checks.edits.changes import Rule
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff.container import UNIQUE_ID, XUID, Cff, numbers_of
from ttcbuild.tables.cff.naming import read_cff_names
from ttcbuild.tables.cff.reading import digest_without_naming
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.name.records import read_records

# The name IDs that a rename reaches: those with spaces, and those in PostScript form.
_SPACED, _UNSPACED, _VARIATIONS_PREFIX = {1, 3, 4, 16, 18, 21}, {6, 20, 25}, 25
_STRINGS = {2: "FullName", 3: "FamilyName", 4: "Weight", 1222: "BaseFontName", 1238: "FontName"}
# Given the kind of a string in `CFF ` and its old text, it returns the new text.
_NewName = Callable[[str, str], str]


def renaming_rules(renames: Mapping[str, str], member: Member) -> dict[str, Rule]:
    unspaced = {old.replace(" ", ""): new.replace(" ", "") for old, new in renames.items()}
    spaced = in_records = unspaced | dict(renames)
    if "-" in member.postscript_name:
        # Where another name quotes the PostScript name, that part gets no spaces.
        in_records = spaced | {member.postscript_name: _swapped(member.postscript_name, unspaced)}

    def new_name(kind: str, old: str) -> str:
        new = _swapped(old, unspaced if kind in ("name", "FontName") else spaced)
        return new if new.isascii() and kind not in ("Weight", "BaseFontName") else old

    return {"name": partial(_in_name, in_records, unspaced), "CFF ": partial(_in_cff, new_name)}


def _swapped(text: str, renames: Mapping[str, str]) -> str:
    """Read the text from left to right, and swap the longest old text that starts at each place."""
    result, at = [], 0
    while at < len(text):
        old = max((old for old in renames if text.startswith(old, at)), key=len, default="")
        result.append(renames[old] if old else text[at])
        at += len(old) or 1
    return "".join(result)


def _in_name(
    spaced: dict[str, str], unspaced: dict[str, str], before: Member, after: Member, tag: str
) -> Iterator[str]:
    theirs, ours = read_records(before), read_records(after)
    olds, news = (sorted(names.records, key=lambda r: r[:4]) for names in (theirs, ours))
    if [r[:4] for r in olds] != [r[:4] for r in news] or theirs.language_tags != ours.language_tags:
        yield "a record or a language tag is lost or new"
        return
    of_instances = {each.postscript_name_id or 0 for each in read_fvar(before).instances}
    for old, new in zip(olds, news, strict=True):
        text = old.text or ""
        if old.name_id in _UNSPACED or (old.name_id > 255 and old.name_id in of_instances):
            if any(each in text.replace(" ", "") for each in unspaced):
                text = _swapped(text.replace(" ", ""), unspaced)
                if old.name_id == _VARIATIONS_PREFIX:
                    text = re.sub("[^A-Za-z0-9]", "", text)
        elif old.name_id in _SPACED and any(each in text for each in spaced):
            text = _swapped(text, spaced).strip()
        # A record stays as it is if its encoding cannot spell the new text.
        stays = text == (old.text or "") or not old.with_text(text)
        if new.text != text and not (stays and new == old):
            yield f"name ID {old.name_id} was {old.text!r}, and is now {new.text!r}"


def cff_rules(member: Member) -> dict[str, Rule]:
    """The rule for a `CFF ` that is to bear the names which its member has in `name`."""
    name, former = member.postscript_name, read_cff_names(member)[0][1]
    own = {"name": name, "FullName": member.name(4), "FamilyName": member.name(1)}
    with suppress(DamageError):
        own["FamilyName"] = read_records(member).english(16) or own["FamilyName"]

    def new_name(kind: str, old: str) -> str:
        if kind in own:
            return own[kind] if own[kind] and own[kind].isascii() else name
        return name + old[len(former) :] if kind == "FontName" and old.startswith(former) else old

    return {"CFF ": partial(_in_cff, new_name)}


def _in_cff(new_name: _NewName, before: Member, after: Member, tag: str) -> Iterator[str]:
    """Each string of the naming must be as `new_name` says, and the rest must say what it did."""
    olds, news = _cff_naming(before), _cff_naming(after)
    for key in olds | news:
        old, kind = olds.get(key), key[0]
        if news.get(key) != (expected := new_name(kind, old) if isinstance(old, str) else old):
            yield f"its {kind} is {news.get(key)!r}, not {expected!r}"
    if (digest := digest_without_naming(after)) is None:
        raise DamageError(after.label, "it cannot be parsed")
    if digest != digest_without_naming(before):
        yield "more than its names has changed"


def _cff_naming(member: Member) -> dict[tuple[str, int], object]:
    """All that `digest_without_naming` leaves out, by its name and its dictionary's number."""
    with parsing(member.label, "CFF "):
        cff = Cff(member.table("CFF ").view())
        naming: dict[tuple[str, int], object] = {("name", 0): cff.names[0].decode("latin-1")}
        for number, entries in enumerate([cff.top, *(each.dictionary for each in cff.subfonts)]):
            naming["unique ID", number] = numbers_of(entries, UNIQUE_ID) + numbers_of(entries, XUID)
            for operator, name in _STRINGS.items():
                if entries.get(operator):
                    text = cff.string(entries[operator][-1])
                    naming[name, number] = text if isinstance(text, int) else text.decode("latin-1")
        return naming
