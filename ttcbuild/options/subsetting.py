"""The subsetting options, under pyftsubset's names, with defaults for fonts that get installed."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypedDict

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import as_list
from ttcbuild.options.syntax import EVERYTHING, words
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.tables.catalog import padded_tag, tag_number

Items = str | int | Iterable[str | int]
# Whether to add or to remove, and what: a number, or None for everything.
Edits = list[tuple[bool, int | None]]


class OptionKeywords(TypedDict, total=False):
    layout_features: Items
    layout_scripts: Items
    drop_tables: Items
    name_ids: Items
    name_languages: Items
    hinting: bool
    retain_gids: bool
    desubroutinize: bool
    glyph_names: bool
    layout_closure: bool
    notdef_outline: bool
    passthrough_tables: bool
    ignore_missing_unicodes: bool
    font_number: int | None
    encoding: str | None


class Options(NamedTuple):
    layout_features: Edits
    layout_scripts: Edits
    drop_tables: Edits
    name_ids: Edits
    name_languages: Edits
    hinting: bool = True
    retain_gids: bool = False
    desubroutinize: bool = False
    glyph_names: bool = False
    layout_closure: bool = True
    notdef_outline: bool = True
    passthrough_tables: bool = False
    ignore_missing_unicodes: bool = True
    font_number: int | None = None
    encoding: str | None = None


def _tag(word: str) -> int | None:
    return tag_number(padded_tag(word)) if is_valid_tag(padded_tag(word)) else None


def _number(word: str) -> int | None:
    match = re.fullmatch(r"0x([0-9a-f]{1,4})|([0-9]{1,5})", word.lower())
    return match and (int(match[1], 16) if match[1] else int(match[2]))


_LISTS: dict[str, tuple[Callable[[str], int | None], str]] = {
    "layout_features": (_tag, "tag"),
    "layout_scripts": (_tag, "tag"),
    "drop_tables": (_tag, "tag"),
    "name_ids": (_number, "number"),
    "name_languages": (_number, "number"),
}


def parse_options(keywords: OptionKeywords) -> Options:
    values: dict[str, Any] = dict(keywords)
    for name in _LISTS:
        values[name] = _edits(name, values[name]) if name in values else []
    if (True, None) in values["drop_tables"]:
        raise UsageError("--drop-tables=* would leave no font")
    return Options(**values)


def _edits(name: str, items: Items) -> Edits:
    """Items marked + or - edit the default. Any unmarked item, or none at all, replaces it."""
    parse, noun = _LISTS[name]
    listed = [word for item in as_list(items) for word in words(str(item))]
    edits: Edits = [] if listed and all(word[0] in "+-" for word in listed) else [(False, None)]
    for word in listed:
        bare = word[1:] if word[0] in "+-" else word
        number = None if bare == EVERYTHING else parse(bare)
        if number is None and bare != EVERYTHING:
            raise UsageError(f"--{name.replace('_', '-')}: '{bare}' is no {noun}")
        edits.append((word[0] != "-", number))
    return edits


def apply_edits(edits: Edits, numbers: Any) -> Any:
    """Edit a HarfBuzz set, which can also hold everything but some."""
    for adds, number in edits:
        if number is None:
            numbers.clear()
            if adds:
                numbers.invert()
        elif adds:
            numbers.add(number)
        else:
            numbers.discard(number)
    return numbers
