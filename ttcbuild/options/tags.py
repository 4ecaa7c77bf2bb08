"""Telling the user of a tag that no member has, which is most often misspelt."""

from collections.abc import Collection, Iterator

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import suggestion
from ttcbuild.options.lists import Edits


def named_tags(edits: Edits, added: bool | None = None) -> list[str]:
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
    """As `suggestion`, but a slip of case counts for nothing."""
    by_folded = {each.strip().lower(): each.strip() for each in sorted(known)}
    hint = suggestion(tag.strip().lower(), by_folded)
    return next(
        (hint.replace(f"'{a}'", f"'{b}'") for a, b in by_folded.items() if f"'{a}'" in hint), ""
    )
