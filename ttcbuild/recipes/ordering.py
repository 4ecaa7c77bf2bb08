"""Checking a whole recipe before any work, and finding which entries wait for which."""

import os
from collections.abc import Sequence
from fnmatch import fnmatch
from functools import partial
from graphlib import CycleError, TopologicalSorter

from ttcbuild.errors import Error, UsageError, restated
from ttcbuild.files.formats import is_written_by, part_name
from ttcbuild.files.locations import Locator
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.recipes.reading import Entry
from ttcbuild.subsetting.request import Request


def writes(entry: Entry, path: str) -> bool:
    return is_written_by(entry.output, "split" in entry.keywords, path)


def _first_file(entry: Entry) -> str:
    return part_name(entry.output, 1) if "split" in entry.keywords else entry.output


class _Foresight(Locator):
    """Sees the files as they will be once the recipe's outputs exist."""

    def __init__(self, base: str, entry: Entry, entries: Sequence[Entry]) -> None:
        super().__init__(base, partial(writes, entry))
        self._entries = entries
        self._coming = [os.path.abspath(_first_file(other)) for other in entries]

    def exists(self, path: str) -> bool:
        return super().exists(path) or any(writes(entry, path) for entry in self._entries)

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
    return fnmatch(path[0], pattern[0]) and _matches(pattern[1:], path[1:])


def dependencies(entries: Sequence[Entry], recipe: str) -> dict[int, set[int]]:
    """For each entry, those whose outputs it reads. Raises for anything wrong with the recipe."""
    needs: dict[int, set[int]] = {}
    for number, entry in enumerate(entries):
        for other in entries[:number]:
            if writes(other, _first_file(entry)) or writes(entry, _first_file(other)):
                raise UsageError(f"{entry.where}: an earlier collection writes {entry.output} too")
        try:
            _check_options(entry)
            locator = _Foresight(os.path.dirname(recipe), entry, entries)
            paths = [place.path for text in entry.inputs for place in locator.locate(text)]
        except Error as error:
            raise restated(error, f"{entry.where}: {error}") from error
        needs[number] = {
            n for n, other in enumerate(entries) if any(writes(other, p) for p in paths)
        }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = " -> ".join(entries[number].output for number in error.args[1])
        raise UsageError(f"{recipe}: the outputs form a cycle: {cycle}") from None
    return needs


def _check_options(entry: Entry) -> None:
    if entry.is_subset:
        Request(SubsetOptions(inputs=entry.inputs, output=entry.output, **entry.keywords))
    else:
        BuildOptions(inputs=entry.inputs, output=entry.output, **entry.keywords)
