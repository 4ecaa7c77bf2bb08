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
# A language of a script is one number, made of both tags.
ListEdits = Sequence[tuple[bool, int | None]]
ListOption = Option[Items, ListEdits]
_LANGUAGE = re.compile(r"\*|[A-Za-z][A-Za-z0-9]{1,3}([-_][A-Za-z0-9]{1,8})*")


def tag_list(help: str) -> ListOption:
    return _list(help, _tag, "tag")


def script_list(help: str) -> ListOption:
    """An option that takes script tags, each perhaps with a language, as in arab.URD."""
    return _list(help, _script, "tag")


def language_list(help: str) -> Option[str | Iterable[str], tuple[str, ...]]:
    """An option that takes BCP 47 and OpenType language tags. It is empty if all are listed."""

    def languages(items: str | Iterable[str], flag: str) -> tuple[str, ...]:
        given = as_list(items)
        listed = [word for item in given for word in words(str(item))]
        for word in listed:
            if not _LANGUAGE.fullmatch(word):
                raise UsageError(f"{flag}: '{word}' is no language tag such as zh-TW or ZHT")
        if given and not listed:
            raise UsageError(f"{flag}: name a language, or dflt to keep only the default")
        listed = [word.lower() if word == "DFLT" else word for word in listed]
        return () if EVERYTHING in listed else tuple(dict.fromkeys(listed))

    return Option("strings", "LIST", help, languages, default=())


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


def lists_language(edits: ListEdits, script: str, language: str) -> bool:
    """Whether a list of scripts has this language of a script, by itself or with the script."""
    number = tag_number(script)
    covering = (None, number, number << 32 | tag_number(language))
    return next((adds for adds, edited in reversed(edits) if edited in covering), True)


def lists_script(edits: ListEdits, script: str) -> bool:
    """Whether a list of scripts has the script, or any of its languages."""
    languages = [tags[4:] for tags in named_tags(edits) if tags[:4] == script and tags[4:]]
    return is_listed(edits, script, by_default=True) or any(
        lists_language(edits, script, language) for language in languages
    )


def _script(word: str) -> int | None:
    script, dot, language = word.removesuffix(f".{EVERYTHING}").partition(".")
    if not dot:
        return _tag(script)
    first, second = _tag(script), _tag(language)
    return first << 32 | second if script and language and first and second else None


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
    """The tags that a list names: those that it adds, those that it removes, or both.

    A language comes joined to its script's tag, as in "arabURD ".
    """
    numbers = dict.fromkeys(number for adds, number in edits if added in (None, adds))
    return [n.to_bytes(8 if n >> 32 else 4).decode("latin-1") for n in numbers if n is not None]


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
