"""From a TOML recipe to entries with the API's keywords, checking every key and type."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from glob import glob
from typing import Any, NamedTuple

from ttcbuild.errors import Error, InputError, UsageError, message_of, restated, suggestion
from ttcbuild.files.locations import FONT_SUFFIXES, Location, Locator
from ttcbuild.files.text import as_path, read_text
from ttcbuild.options.building import DirectoryOptions
from ttcbuild.options.lists import list_edits
from ttcbuild.options.option import Option
from ttcbuild.options.subsetting import SelectionOptions, SubsetOptions
from ttcbuild.pipeline.outputs import Outputs, outputs_of
from ttcbuild.strings.text_files import STANDARD_INPUT

DEFAULT_RECIPES = ("ttcbuild.toml", "pyproject.toml")

Flag = Option[Any, Any]

_DESTINATIONS = ("output", "directory")
_BUILD_FLAGS = [flag for flag in DirectoryOptions.options() if flag.in_recipes]
# `drop-tables` may stand in either table.
_SUBSET_FLAGS = [
    flag
    for flag in SubsetOptions.options()
    if flag.in_recipes and (flag not in _BUILD_FLAGS or flag.keyword == "drop_tables")
]
# The types of one value, whether a list of them will do too, and how to say so.
_TYPES: dict[str, tuple[tuple[type, ...], bool, str]] = {
    "switch": ((bool,), False, "true or false"),
    "toggle": ((bool,), False, "true or false"),
    "number": ((int,), False, "a whole number"),
    "word": ((str,), False, "a string"),
    "size": ((str, int), False, 'a size, such as "12MB"'),
    "strings": ((str,), True, "a string or a list of strings"),
    "paths": ((str,), True, "a path or a list of paths"),
    "numbers": ((str, int), True, "a string, or a list of strings and numbers"),
    "list": ((str, int), True, "a string or a list"),
}


class RecipeEntry(NamedTuple):
    """One `[[collection]]` of a recipe."""

    # The recipe and the entry's number, for messages.
    where: str
    inputs: list[str]
    # One keyword of the API, `output` or `directory`, with its path.
    destination: dict[str, str]
    # The other keywords.
    keywords: dict[str, Any]
    # All of the above, parsed.
    options: DirectoryOptions
    outputs: Outputs

    @property
    def output(self) -> str:
        """The file that it writes, or the folder if it writes a file for each member."""
        return self.outputs.path

    @property
    def is_subset(self) -> bool:
        return isinstance(self.options, SubsetOptions)

    def locations(self, locator: Locator) -> list[Location]:
        return [place for text in self.inputs for place in locator.locate(text)]


def find_recipe(recipe: str | None) -> str:
    """The path of the recipe, given a file, a folder, or None for the current folder."""
    if recipe is not None and not os.path.isdir(recipe):
        return recipe
    if path := _default_recipe(recipe or ""):
        return path
    raise InputError(f"{recipe or 'this folder'}: there is no {' or '.join(DEFAULT_RECIPES)}")


def names_an_output(argument: str) -> bool:
    """Whether the first argument of `make` is an output of the default recipe, and no recipe."""
    if not _default_recipe(""):
        return False
    if os.path.isdir(argument):
        return not _default_recipe(argument)
    if argument.lower().endswith(FONT_SUFFIXES):
        return True
    return not os.path.exists(argument) and not argument.lower().endswith(".toml")


def _default_recipe(folder: str) -> str | None:
    paths = (os.path.join(folder, name) for name in DEFAULT_RECIPES)
    return next(filter(os.path.exists, paths), None)


def read_recipe(path: str) -> list[RecipeEntry]:
    """The entries of a recipe. Their paths are taken from its folder, but inputs stay as typed."""
    try:
        recipe: Any = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    if "tool" in recipe or os.path.basename(path) == "pyproject.toml":
        recipe = _table(recipe.get("tool", {}), f"{path}: tool").get("ttcbuild")
        if recipe is None:
            raise UsageError(f"{path}: it has no [tool.ttcbuild] table")
    _check_keys(_table(recipe, path), ["collection"], path)
    tables = recipe.get("collection")
    if not isinstance(tables, list) or not tables:
        raise UsageError(f"{path}: it needs at least one [[collection]], in double brackets")
    folder = os.path.dirname(path)
    return [_entry(table, f"{path}: collection {n}", folder) for n, table in enumerate(tables, 1)]


def neighbours_of(recipe: str) -> dict[str, list[RecipeEntry]]:
    """The entries of the other recipes in the same folder, by the names of their files."""
    folder, own_name = os.path.split(recipe)
    neighbours = {}
    for name in glob("*.toml", root_dir=folder or None):
        # Any other TOML file fails as a recipe.
        with suppress(Error):
            if name != own_name:
                neighbours[name] = read_recipe(os.path.join(folder, name))
    return neighbours


def _table(value: Any, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UsageError(f"{where} must be a table, not {value!r}")
    return value


def _check_keys(table: Mapping[str, Any], known: Sequence[str], where: str) -> None:
    for key in table:
        if key in known:
            continue
        # The table of a collection has the key `subset`, and that table has `members`.
        if "subset" in known and key in _flags_by_key(_SUBSET_FLAGS):
            hint = "; it belongs in the 'subset' table"
        elif "members" in known and key in (*_flags_by_key(_BUILD_FLAGS), *_DESTINATIONS):
            hint = "; it belongs above the 'subset' table, with 'inputs'"
        else:
            hint = suggestion(key, known)
        raise UsageError(f"{where}: unknown key '{key}'{hint}")


def _checked_value(value: Any, kind: str, where: str) -> Any:
    """Check the type of a value. A kind that takes a list always comes back as a list."""
    types, may_be_list, description = _TYPES[kind]
    values = value if may_be_list and isinstance(value, list) else [value]
    if not all(type(item) in types for item in values):
        raise UsageError(f"{where} must be {description}, not {value!r}")
    return values if may_be_list else value


def _path(text: str, where: str) -> str:
    if any(character < " " for character in text):
        # As when "fonts\new" is written for a Windows path.
        raise UsageError(f"{where}: the path {text!r} has a control character; write / for \\")
    return as_path(text)


def _destination(table: Mapping[str, Any], where: str, folder: str) -> dict[str, str]:
    keys = [key for key in _DESTINATIONS if table.get(key) not in (None, "", [])]
    if not keys:
        raise UsageError(f"{where}: 'output' is missing, or 'directory' for a file for each member")
    if len(keys) > 1:
        raise UsageError(f"{where}: give either 'output' or 'directory', and not both")
    (key,) = keys
    if key == "output" and "flavor" in table:
        raise UsageError(f"{where}: 'flavor' goes with 'directory'; 'output' has its suffix")
    for other in ("split", "dsig", "header"):
        if key == "directory" and other in table:
            raise UsageError(f"{where}: '{other}' is for a collection, so it goes with 'output'")
    path = _path(_checked_value(table[key], "word", f"{where}: '{key}'"), where)
    return {key: os.path.join(folder, path)}


def _entry(value: Any, where: str, folder: str) -> RecipeEntry:
    table = _table(value, where)
    keywords = _keywords(table, _BUILD_FLAGS, [*_DESTINATIONS, "inputs", "subset"], where, folder)
    destination = _destination(table, where, folder)
    if table.get("inputs") in (None, "", []):
        raise UsageError(f"{where}: 'inputs' is missing")
    given = _checked_value(table["inputs"], "paths", f"{where}: 'inputs'")
    inputs = [_path(text, where) for text in given]
    if keywords.get("dsig", "empty") != "empty":
        keywords["dsig"] = os.path.join(folder, _path(keywords["dsig"], where))
    if "subset" in table:
        own = _subset(table["subset"], f"{where}: subset", folder)
        if "drop_tables" in own:
            own["drop_tables"] = keywords.get("drop_tables", []) + own["drop_tables"]
        keywords |= own
    kind = SubsetOptions if "subset" in table else DirectoryOptions
    arguments: dict[str, Any] = {"inputs": inputs, **destination, **keywords}
    try:
        options = kind(**arguments)
    except Error as error:
        raise restated(error, f"{where}: {message_of(error)}") from error
    return RecipeEntry(where, inputs, destination, keywords, options, outputs_of(options))


def _subset(value: Any, where: str, folder: str) -> dict[str, Any]:
    table = _table(value, where)
    keywords = _keywords(table, _SUBSET_FLAGS, ["members"], where, folder)
    for key, own in _table(table.get("members", {}), f"{where}.members").items():
        place = f"{where}.members.{key}"
        selection = _keywords(_table(own, place), SelectionOptions.options(), [], place, folder)
        keywords.setdefault("members", {})[int(key) if key.isdecimal() else key] = selection
    return keywords


def _flags_by_key(known: Sequence[Flag]) -> dict[str, Flag]:
    """The flag for each key that a recipe may have, with the forms `no-x`, `x+` and `x-`."""
    flags = {flag.name: flag for flag in known}
    for flag in known:
        if flag.kind == "toggle":
            flags[f"no-{flag.name}"] = flag
        elif flag.kind == "list":
            flags |= {f"{flag.name}+": flag, f"{flag.name}-": flag}
    return flags


def _keywords(
    table: Mapping[str, Any], known: Sequence[Flag], other_keys: list[str], where: str, folder: str
) -> dict[str, Any]:
    """The API's keywords for one table. `other_keys` are allowed in it, and left to the caller."""
    flags = _flags_by_key(known)
    _check_keys(table, [*other_keys, *flags], where)
    keywords: dict[str, Any] = {}
    # Whatever the recipe's order of keys, a list is set, then added to, then taken from.
    for key, flag in flags.items():
        if key not in table:
            continue
        value = _checked_value(table[key], flag.kind, f"{where}: '{key}'")
        if flag.kind == "list":
            edits = list_edits(key[len(flag.name) :], " ".join(map(str, value)))
            value = keywords.get(flag.keyword, []) + edits
        elif flag.kind == "paths":
            if STANDARD_INPUT in value:
                raise UsageError(f"{where}: '{key}' cannot be standard input in a recipe")
            value = [os.path.join(folder, _path(path, where)) for path in value]
        elif key != flag.name:  # The `no-` form of a toggle.
            value = not value
        if value or flag.kind != "list":
            keywords[flag.keyword] = value
    return keywords
