"""Old outputs: the files that a recipe wrote and no longer does. They are noted, or removed.

1. Take the files of the record that are from the latest build of no entry.
2. Pass over those that another recipe of the folder writes now, or that an entry names as its
   input. Pass over those that an entry may write again, if this run has not brought it up to date.
3. Keep, with a note, each file that cannot be shown to be ours and unused. The record is only a
   file that anybody may have edited, so its word alone removes nothing.
4. Remove the others, or name them in a note.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import suppress

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import InputError, cause_of
from ttcbuild.files.drafts import identity_of
from ttcbuild.files.locations import Locator
from ttcbuild.pipeline.outputs import resolved
from ttcbuild.recipes.reading import RecipeEntry, neighbours_of
from ttcbuild.recipes.state import State, has_digest
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import open_storage


def tidy(
    recipe: str,
    entries: Sequence[RecipeEntry],
    state: State,
    is_in_question: Callable[[str], bool],
    read_in_this_run: dict[int, list[str]],
    removes: bool,
) -> list[str]:
    """Note the old outputs that are in question, or remove them. Returns those that are removed.

    `read_in_this_run` has the input files of the entries that this run has looked at.
    """
    old = state.old_files()
    paths = [path for path in old if os.path.isfile(path) and is_in_question(path)]
    if not paths:
        return []
    folder, neighbours = os.path.dirname(recipe), neighbours_of(recipe)
    foreign = [entry for others in neighbours.values() for entry in others]
    unseen = [entry for number, entry in enumerate(entries) if number not in read_in_this_run]
    named = (os.path.join(folder, text) for entry in (*entries, *foreign) for text in entry.inputs)
    latest = (path for number in range(len(entries)) for path in state.files_of(number))
    in_use = _identities([*latest, *state.files_of_others(neighbours), *named])
    inputs = _identities(_inputs_of([*unseen, *foreign], folder))
    inputs = inputs.union(*map(_identities, read_in_this_run.values()))
    output_folders = {resolved(os.path.dirname(e.outputs.expected_names()[0])) for e in entries}
    removed = []
    for path in paths:
        if identity_of(path) in in_use:
            continue
        if identity_of(path) in inputs:
            obstacle = "it is among the inputs of an entry"
        else:
            obstacle = _obstacle(path, old[path], folder, output_folders)
        if removes and not obstacle:
            try:
                os.remove(path)
                removed.append(path)
                continue
            except OSError as error:
                obstacle = f"it cannot be removed: {cause_of(error)}"
        message = f"this recipe no longer writes {os.path.basename(path)}"
        if obstacle:
            tell(finding("stale-output-kept", f"{message}, but {obstacle}", path))
        else:
            tell(finding("stale-output", message, path))
    return removed


def _obstacle(path: str, digest: str | None, folder: str, output_folders: Set[str]) -> str:
    """Why the file may be somebody else's. Empty if it is ours."""
    own_folder = resolved(os.path.dirname(path))
    if not is_within(own_folder, folder) and own_folder not in output_folders:
        return "it lies outside the recipe's folder and those of its outputs"
    if digest is None:
        return "the record cannot tell whether it has been changed"
    if os.path.islink(path):
        return "it is a link"
    if not has_digest(path, digest) or not is_font(path):
        return "it has been changed since"
    return ""


def is_within(path: str, folder: str) -> bool:
    return os.path.join(resolved(path), "").startswith(os.path.join(resolved(folder), ""))


def is_font(path: str) -> bool:
    try:
        return os.path.isfile(path) and bool(file_format(open_storage(path)))
    except InputError:
        return False


def _inputs_of(entries: Iterable[RecipeEntry], folder: str) -> Iterator[str]:
    """All the files that the entries might read, of those that exist."""
    for entry in entries:
        for text in entry.inputs:
            with suppress(InputError):
                yield from (place.path for place in Locator(folder).locate(text))


def _identities(paths: Iterable[str]) -> set[tuple[int, int] | None]:
    """A file may have several paths: through links, or in another case."""
    return set(map(identity_of, paths)) - {None}
