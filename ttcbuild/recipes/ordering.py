"""Checking a recipe before any work, and finding which entries are wanted and wait for which."""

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
    """The entries that may write this file. One that names it outright rules out the others."""
    possible = {number for number, entry in enumerate(entries) if entry.outputs.includes(path)}
    certain = {number for number in possible if not are_named_by_fonts(entries[number].outputs)}
    return certain or possible


def wanted_entries(entries: Sequence[RecipeEntry], names: Sequence[str], recipe: str) -> set[int]:
    """Those that write these files or in these folders; without names, all."""
    wanted = set() if names else set(range(len(entries)))
    for name in names:
        # From here, as the shell completes it, or else as the recipe spells it.
        found = _entries_at(entries, name)
        found = found or _entries_at(entries, os.path.join(os.path.dirname(recipe), name))
        if not found:
            known = listing(list(dict.fromkeys(entry.output for entry in entries)), 30)
            raise UsageError(f"{recipe}: it has no output '{name}'\nits outputs are: {known}")
        wanted |= found
    return wanted


def _entries_at(entries: Sequence[RecipeEntry], path: str) -> set[int]:
    def as_folder(name: str) -> str:
        return os.path.join(os.path.normcase(os.path.realpath(name)), "")

    within = {n for n, e in enumerate(entries) if as_folder(e.output).startswith(as_folder(path))}
    return (within or writers(entries, path)) if path else set()


def dependencies(
    entries: Sequence[RecipeEntry], wanted: set[int], recipe: str
) -> dict[int, set[int]]:
    """For each entry that is wanted or needed, those whose outputs it reads.

    Raises for anything wrong with these entries.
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
    """Names that come from the fonts can be compared only once they are written."""
    if isinstance(first.outputs, MemberFiles) or isinstance(second.outputs, MemberFiles):
        return False
    if are_named_by_fonts(first.outputs):
        return first.outputs == second.outputs
    return first.outputs.includes(second.outputs.foreseen()[0])


def _needs(entries: Sequence[RecipeEntry], number: int, folder: str) -> set[int]:
    entry = entries[number]
    if isinstance(entry.options, SubsetOptions):
        Selections(entry.options)
    locator = _Foresight(folder, entries, number)
    paths = [place.path for text in entry.inputs for place in locator.locate(text)]
    needs = {writer for path in paths for writer in writers(entries, path)}
    if are_named_by_fonts(entry.outputs):
        # A source may lie among the outputs, and only look like one of them.
        needs.discard(number)
    return needs


class _Foresight(Locator):
    """Sees the files as they will be once the recipe's outputs exist."""

    def __init__(self, base: str, entries: Sequence[RecipeEntry], reader: int) -> None:
        super().__init__(base, lambda path: writers(entries, path) == {reader})
        self._entries = entries
        self._coming = [os.path.abspath(name) for e in entries for name in e.outputs.foreseen()]

    def exists(self, path: str) -> bool:
        return super().exists(path) or bool(writers(self._entries, path))

    def _coming_in(self, folder: str) -> list[str]:
        return [file for file in self._coming if os.path.dirname(file) == os.path.abspath(folder)]

    def is_folder(self, path: str) -> bool:
        return super().is_folder(path) if os.path.exists(path) else bool(self._coming_in(path))

    def fonts_in(self, folder: str) -> list[str]:
        return (super().fonts_in(folder) if os.path.isdir(folder) else []) + self._coming_in(folder)

    def matches(self, base: str, pattern: str) -> list[str]:
        parts = os.path.normpath(pattern).split(os.sep)
        coming = [
            file
            for file in self._coming
            if _matches(
                parts, (file if os.path.isabs(pattern) else _relative(file, base)).split(os.sep)
            )
        ]
        return super().matches(base, pattern) + coming


def _relative(path: str, base: str) -> str:
    try:
        return os.path.relpath(path, base or os.curdir)
    except ValueError:  # On another drive.
        return path


def _matches(pattern: list[str], path: list[str]) -> bool:
    if not pattern or not path:
        return not pattern and not path
    if path[0] == os.pardir and pattern[0] != os.pardir:
        return False
    if pattern[0] == "**":
        return any(_matches(pattern[1:], path[skip:]) for skip in range(len(path) + 1))
    return _may_match(pattern[0], path[0]) and _matches(pattern[1:], path[1:])


def _may_match(pattern: str, name: str) -> bool:
    """Of a name with an unknown part, the known start and end must agree with the pattern's."""
    start, unknown, end = name.partition(UNKNOWN)
    if not unknown:
        return fnmatch(name, pattern)
    literals = re.split(r"[*?]|\[.+?\]", pattern)
    first, last = literals[0], literals[-1]
    starts_agree = first.startswith(start) or start.startswith(first)
    return starts_agree and (last.endswith(end) or end.endswith(last))
