"""Lists of tags or numbers that take `=`, `+=` and `-=`, as pyftsubset's do.

Such a list may hold "everything", so it is never written out. It is kept as a sequence of edits to
its default, and `is_listed` answers for one item at a time.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import UsageError, suggestion
from ttcbuild.files.inputs import as_list
from ttcbuild.options.option import Option
from ttcbuild.options.values import EVERYTHING, words
from ttcbuild.sfnt.directory import is_valid_tag, padded_tag, tag_number

Items = str | int | Iterable[str | int]
# Each edit is whether it adds or removes, and what: a number, a tag as a number, or None for `*`.
ListEdits = Sequence[tuple[bool, int | None]]
ListOption = Option[Items, ListEdits]


def tag_list(help: str) -> ListOption:
    """An option that takes a list of OpenType tags."""
    return _list(help, _tag, "tag")


def number_list(help: str, name: str = "") -> ListOption:
    """An option that takes a list of numbers, in decimal or as 0x409."""
    return _list(help, _number, "number", name)


def list_edits(operator: str, items: str) -> list[str]:
    """The API's form of `--flag=items`, `--flag+=items` or `--flag-=items`."""
    edits = [f"{operator or '+'}{item}" for item in items.replace(",", " ").split()]
    return edits if operator else ["-*", *edits]


def is_listed(edits: ListEdits, item: int | str, by_default: bool) -> bool:
    """Whether the list has a number or tag. The last edit that covers it decides."""
    number = tag_number(item) if isinstance(item, str) else item
    for adds, edited in reversed(edits):
        if edited in (None, number):
            return adds
    return by_default


def _tag(word: str) -> int | None:
    return tag_number(padded_tag(word)) if is_valid_tag(padded_tag(word)) else None


def _number(word: str) -> int | None:
    match = re.fullmatch(r"0x([0-9a-f]{1,4})|([0-9]{1,5})", word.lower())
    if not match:
        return None
    return int(match[1], 16) if match[1] else int(match[2])


def _list(help: str, parse: Callable[[str], int | None], noun: str, name: str = "") -> ListOption:
    def edits(items: Items, flag: str) -> ListEdits:
        """Items marked + or - edit the default. Any unmarked item, or none at all, replaces it."""
        listed = [word for item in as_list(items) for word in words(str(item))]
        edits_default = listed and all(word[0] in "+-" for word in listed)
        result: list[tuple[bool, int | None]] = [] if edits_default else [(False, None)]
        for word in listed:
            bare = word[1:] if word[0] in "+-" else word
            number = None if bare == EVERYTHING else parse(bare)
            if number is None and bare != EVERYTHING:
                raise UsageError(f"{flag}: '{bare}' is no {noun}")
            result.append((word[0] != "-", number))
        return result

    return Option("list", "LIST", help, edits, default=(), name=name)


def named_tags(edits: ListEdits, added: bool | None = None) -> list[str]:
    """The tags that a list names: those that it adds, those that it removes, or both."""
    numbers = (number for adds, number in edits if added in (None, adds))
    return list(dict.fromkeys(n.to_bytes(4).decode("latin-1") for n in numbers if n is not None))


def unknown_tags(
    flag: str, noun: str, tags: Collection[str], known: Collection[str]
) -> Iterator[Finding]:
    """A note for each of `tags` that is not `known`. `noun` is "table", "feature" or "script"."""
    for tag in tags:
        if tag not in known:
            message = f"{flag}: no member has the {noun} '{tag.strip()}'{nearest_tag(tag, known)}"
            yield finding("tag-unknown", message, actual=tag)


def nearest_tag(tag: str, known: Collection[str]) -> str:
    """A "did you mean" for a tag, or "". Unlike `suggestion`, it ignores case."""
    by_folded = {each.strip().lower(): each.strip() for each in sorted(known)}
    hint = suggestion(tag.strip().lower(), by_folded)
    for folded, spelling in by_folded.items():
        if f"'{folded}'" in hint:
            return hint.replace(f"'{folded}'", f"'{spelling}'")
    return ""
