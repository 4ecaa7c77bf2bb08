"""Checking a recipe before any work, and finding the order in which to build its entries.

An entry is known by its number, which is its index in the recipe.

1. The outputs that the user names select the wanted entries.
2. No two entries may write the same file.
3. Each wanted entry's inputs are located as if all the outputs existed already. It depends on the
   entries that write any of them, and those are wanted in turn.
4. The dependencies must not form a cycle.
"""

import os
import re
from collections.abc import Sequence
from fnmatch import fnmatch
from graphlib import CycleError, TopologicalSorter

from ttcbuild.diagnostics.findings import listing
from ttcbuild.errors import Error, UsageError, restated
from ttcbuild.files.locations import Locator
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.outputs import UNKNOWN, MemberFiles, are_named_by_fonts
from ttcbuild.recipes.reading import RecipeEntry
from ttcbuild.stages.subsetting.selection import Selections


def writers(entries: Sequence[RecipeEntry], path: str) -> set[int]:
    """The entries that may write this file.

    An entry that names it outright rules out those whose file names come from the fonts.
    """
    possible = {number for number, entry in enumerate(entries) if entry.outputs.includes(path)}
    certain = {number for number in possible if not are_named_by_fonts(entries[number].outputs)}
    return certain or possible


def wanted_entries(entries: Sequence[RecipeEntry], names: Sequence[str], recipe: str) -> set[int]:
    """The entries that write these files, or into these folders. Without names, all entries."""
    wanted = set() if names else set(range(len(entries)))
    for name in names:
        # A name is relative to the current folder, as a shell completes it, or to the recipe's.
        found = _entries_at(entries, name)
        found = found or _entries_at(entries, os.path.join(os.path.dirname(recipe), name))
        if not found:
            known = listing(list(dict.fromkeys(entry.output for entry in entries)), 30)
            raise UsageError(f"{recipe}: it has no output '{name}'\nits outputs are: {known}")
        wanted |= found
    return wanted


def _entries_at(entries: Sequence[RecipeEntry], path: str) -> set[int]:
    """The entries whose output is at or below this path, or else those that may write it."""

    def as_folder(name: str) -> str:
        return os.path.join(os.path.normcase(os.path.realpath(name)), "")

    if not path:
        return set()
    folder = as_folder(path)
    within = {n for n, entry in enumerate(entries) if as_folder(entry.output).startswith(folder)}
    return within or writers(entries, path)


def dependencies(
    entries: Sequence[RecipeEntry], wanted: set[int], recipe: str
) -> dict[int, set[int]]:
    """For each entry that is wanted or needed, the entries whose outputs it reads.

    Raises an Error for anything that is wrong with these entries, such as a missing input.
    """
    _check_outputs(entries)
    needs: dict[int, set[int]] = {}
    while waiting := wanted.union(*needs.values()) - needs.keys():
        for number in sorted(waiting):
            try:
                needs[number] = _needs(entries, number, os.path.dirname(recipe))
            except Error as error:
                raise restated(error, f"{entries[number].where}: {error}") from error
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = " -> ".join(entries[number].output for number in error.args[1])
        raise UsageError(f"{recipe}: the outputs form a cycle: {cycle}") from None
    return needs


def _check_outputs(entries: Sequence[RecipeEntry]) -> None:
    for number, entry in enumerate(entries):
        if any(_clash(entry, other) or _clash(other, entry) for other in entries[:number]):
            raise UsageError(f"{entry.where}: an earlier collection writes {entry.output} too")


def _clash(first: RecipeEntry, second: RecipeEntry) -> bool:
    """Whether both write one file. Names that come from the fonts are compared after the build."""
    if isinstance(first.outputs, MemberFiles) or isinstance(second.outputs, MemberFiles):
        return False
    if are_named_by_fonts(first.outputs):
        return first.outputs == second.outputs
    return first.outputs.includes(second.outputs.expected_names()[0])


def _needs(entries: Sequence[RecipeEntry], number: int, folder: str) -> set[int]:
    """The entries whose outputs this entry reads."""
    entry = entries[number]
    if isinstance(entry.options, SubsetOptions):
        # Parsed only so that a bad selection fails before any work.
        Selections(entry.options)
    locator = _FutureLocator(folder, entries, number)
    paths = [place.path for text in entry.inputs for place in locator.locate(text)]
    needs = {writer for path in paths for writer in writers(entries, path)}
    if are_named_by_fonts(entry.outputs):
        # A source may lie among the outputs, and only look like one of them.
        needs.discard(number)
    return needs


class _FutureLocator(Locator):
    """Sees the files as they will be once the recipe's outputs exist."""

    def __init__(self, base: str, entries: Sequence[RecipeEntry], reader: int) -> None:
        super().__init__(base, lambda path: writers(entries, path) == {reader})
        self._entries = entries
        self._future_files = [
            os.path.abspath(name) for entry in entries for name in entry.outputs.expected_names()
        ]

    def exists(self, path: str) -> bool:
        return super().exists(path) or bool(writers(self._entries, path))

    def _future_files_in(self, folder: str) -> list[str]:
        return [
            file for file in self._future_files if os.path.dirname(file) == os.path.abspath(folder)
        ]

    def is_folder(self, path: str) -> bool:
        return (
            super().is_folder(path) if os.path.exists(path) else bool(self._future_files_in(path))
        )

    def fonts_in(self, folder: str) -> list[str]:
        existing = super().fonts_in(folder) if os.path.isdir(folder) else []
        return existing + self._future_files_in(folder)

    def matches(self, base: str, pattern: str) -> list[str]:
        parts = os.path.normpath(pattern).split(os.sep)
        found = super().matches(base, pattern)
        for file in self._future_files:
            path = file if os.path.isabs(pattern) else _relative(file, base)
            if _matches(parts, path.split(os.sep)):
                found.append(file)
        return found


def _relative(path: str, base: str) -> str:
    try:
        return os.path.relpath(path, base or os.curdir)
    except ValueError:  # On another drive.
        return path


def _matches(pattern: list[str], path: list[str]) -> bool:
    """Whether a glob pattern matches a path that need not exist. Both are split at separators."""
    if not pattern or not path:
        return not pattern and not path
    if path[0] == os.pardir and pattern[0] != os.pardir:
        return False
    if pattern[0] == "**":
        return any(_matches(pattern[1:], path[skip:]) for skip in range(len(path) + 1))
    return _may_match(pattern[0], path[0]) and _matches(pattern[1:], path[1:])


def _may_match(pattern: str, name: str) -> bool:
    """Whether a name may match. If part of it is still unknown, only its two ends are compared."""
    start, unknown, end = name.partition(UNKNOWN)
    if not unknown:
        return fnmatch(name, pattern)
    literals = re.split(r"[*?]|\[.+?\]", pattern)
    first, last = literals[0], literals[-1]
    starts_agree = first.startswith(start) or start.startswith(first)
    return starts_agree and (last.endswith(end) or end.endswith(last))
