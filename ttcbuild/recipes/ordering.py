"""Checking a recipe before any work, and finding the order in which to build its entries.

An entry is known by its number, which is its index in the recipe.

1. The outputs that the user names select the wanted entries.
2. No two entries may write the same file.
3. Each wanted entry's inputs are located as if all the outputs existed already. It depends on the
   entries that write any of them, and those are wanted in turn.
4. The dependencies must not form a cycle.
"""

import glob
import os
import re
from collections import deque
from collections.abc import Iterable, Sequence, Set
from fnmatch import fnmatch
from graphlib import CycleError, TopologicalSorter
from itertools import takewhile
from pathlib import PurePath

from ttcbuild.diagnostics.findings import listing
from ttcbuild.errors import NEXT_LINE, Error, UsageError, message_of, restated
from ttcbuild.files.locations import Locator, is_pattern
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.outputs import (
    UNKNOWN,
    MemberFiles,
    NumberedParts,
    Outputs,
    are_named_by_fonts,
    part_name,
    resolved,
)
from ttcbuild.recipes.reading import RecipeEntry
from ttcbuild.stages.subsetting.selection import Selections


class Writers:
    """The entries by the start of their files' paths, so that no question goes to all of them."""

    def __init__(self, entries: Sequence[RecipeEntry]) -> None:
        self._by_start: dict[str, dict[Outputs, set[int]]] = {}
        for number, entry in enumerate(entries):
            name = entry.outputs.expected_names()[0]
            if isinstance(entry.outputs, NumberedParts):
                name = part_name(entry.output, UNKNOWN)
            alike = self._by_start.setdefault(resolved(name).partition(UNKNOWN)[0], {})
            alike.setdefault(entry.outputs, set()).add(number)

    def of(self, path: str) -> Set[int]:
        """The entries that may write this file.

        An entry that names it outright rules out those whose file names come from the fonts.
        """
        folder, name = os.path.split(path)
        # The two differ if the file is a link.
        spellings = {resolved(path), os.path.join(resolved(folder), os.path.normcase(name))}
        starts = {spelling[:end] for spelling in spellings for end in range(len(spelling) + 1)}
        certain: set[int] = set()
        possible: set[int] = set()
        for start in starts & self._by_start.keys():
            for outputs, numbers in self._by_start[start].items():
                if outputs.includes(path):
                    (possible if are_named_by_fonts(outputs) else certain).update(numbers)
        return certain or possible


def wanted_entries(
    entries: Sequence[RecipeEntry], writers: Writers, names: Sequence[str], recipe: str
) -> dict[str, Set[int]]:
    """For each name, as a path, the entries that write this file or into this folder."""
    below: dict[str, set[int]] = {}
    for number, entry in enumerate(entries if names else ()):
        output = PurePath(resolved(entry.output))
        for place in (output, *output.parents):
            below.setdefault(str(place), set()).add(number)
    wanted = {}
    for name in names:
        # A name is relative to the current folder, as a shell completes it, or to the recipe's.
        for path in filter(None, (name, os.path.join(os.path.dirname(recipe), name))):
            if found := below.get(resolved(path)) or writers.of(path):
                wanted[path] = found
                break
        else:
            known = listing(list(dict.fromkeys(entry.output for entry in entries)), 30)
            message = f"it has no output '{name}'{NEXT_LINE}its outputs are: {known}"
            raise UsageError(f"{recipe}: {message}")
    return wanted


def dependencies(
    entries: Sequence[RecipeEntry], writers: Writers, wanted: Iterable[int], recipe: str
) -> dict[int, set[int]]:
    """For each entry that is wanted or needed, the entries whose outputs it reads.

    Raises an Error for anything that is wrong with these entries, such as a missing input.
    """
    _check_outputs(entries, writers)
    future_files: dict[str, set[str]] = {}
    for entry in entries:
        for file in map(os.path.abspath, entry.outputs.expected_names()):
            future_files.setdefault(os.path.dirname(file), set()).add(file)
    needs: dict[int, set[int]] = {}
    waiting = deque(sorted(wanted))
    while waiting:
        number = waiting.popleft()
        if number in needs:
            continue
        locator = _FutureLocator(os.path.dirname(recipe), future_files, writers, number)
        try:
            needs[number] = _needs(entries[number], number, locator, writers)
        except Error as error:
            raise restated(error, f"{entries[number].where}: {message_of(error)}") from error
        waiting += sorted(needs[number].difference(needs))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = " -> ".join(entries[number].output for number in error.args[1])
        raise UsageError(f"{recipe}: the outputs form a cycle: {cycle}") from None
    return needs


def _check_outputs(entries: Sequence[RecipeEntry], writers: Writers) -> None:
    """No two entries may write one file. Names from the fonts are compared after the build."""
    first_with: dict[Outputs, int] = {}
    for number, entry in enumerate(entries):
        rivals = {number}
        if not are_named_by_fonts(entry.outputs):
            found = writers.of(entry.outputs.expected_names()[0])
            rivals.update(n for n in found if not are_named_by_fonts(entries[n].outputs))
        elif not isinstance(entry.outputs, MemberFiles):
            rivals.add(first_with.setdefault(entry.outputs, number))
        if len(rivals) > 1:
            later = entries[sorted(rivals)[1]]
            raise UsageError(f"{later.where}: an earlier collection writes {later.output} too")


def _needs(entry: RecipeEntry, number: int, locator: Locator, writers: Writers) -> set[int]:
    if isinstance(entry.options, SubsetOptions):
        # Parsed only so that a bad selection fails before any work.
        Selections(entry.options)
    needs = set[int]().union(*(writers.of(place.path) for place in entry.locations(locator)))
    # A source may lie among the outputs, and only look like one of them.
    return needs - {number} if are_named_by_fonts(entry.outputs) else needs


class _FutureLocator(Locator):
    """Sees the files as they will be once the recipe's outputs exist."""

    def __init__(
        self, base: str, files: dict[str, set[str]], writers: Writers, reader: int
    ) -> None:
        """`files` has the expected names of the outputs as absolute paths, by their folder."""
        super().__init__(base, lambda path: writers.of(path) == {reader})
        self._files, self._writers = files, writers

    def exists(self, path: str) -> bool:
        return super().exists(path) or bool(self._writers.of(path))

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path) or os.path.abspath(path) in self._files

    def fonts_in(self, folder: str) -> list[str]:
        existing = super().fonts_in(folder) if os.path.isdir(folder) else []
        return [*existing, *self._files.get(os.path.abspath(folder), ())]

    def matches(self, base: str, pattern: str) -> list[str]:
        absolute = os.path.join(glob.escape(os.path.abspath(base)), pattern)
        parts = os.path.normpath(absolute).split(os.sep)
        # At the end, `**` stands for at least one name.
        parts += ["*"] if parts[-1] == "**" else []
        known = takewhile(lambda part: not is_pattern(part), PurePath(pattern).parts[:-1])
        folders = [top := os.path.abspath(os.path.join(base, *known))]
        if is_pattern(os.path.dirname(pattern)) or "**" in parts:
            folders = [folder for folder in self._files if folder.startswith(top)]
        files = (file for folder in folders for file in self._files.get(folder, ()))
        future = [file for file in files if _matches(parts, file.split(os.sep))]
        return super().matches(base, pattern) + future


def _matches(pattern: list[str], path: list[str]) -> bool:
    """Whether a glob pattern matches a path that need not exist. Both are split at separators."""
    if not pattern or not path:
        return not pattern and not path
    if pattern[-1] == "**":
        return any(_matches(pattern[:-1], path[:end]) for end in range(len(path) + 1))
    return _may_match(pattern[-1], path[-1]) and _matches(pattern[:-1], path[:-1])


def _may_match(pattern: str, name: str) -> bool:
    """If part of the name is still unknown, only its two ends are compared."""
    start, unknown, end = name.partition(UNKNOWN)
    if not unknown:
        return fnmatch(name, pattern)
    literals = re.split(r"[*?]|\[.+?\]", pattern)
    first, last = literals[0], literals[-1]
    starts_agree = first.startswith(start) or start.startswith(first)
    return starts_agree and (last.endswith(end) or end.endswith(last))
