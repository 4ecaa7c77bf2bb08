"""What `make` remembers, to leave alone an output whose inputs, options and tools are the same."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ttcbuild.errors import InputError
from ttcbuild.files.drafts import Drafts
from ttcbuild.files.locations import Location
from ttcbuild.pipeline.outputs import are_named_by_fonts
from ttcbuild.recipes.reading import RecipeEntry
from ttcbuild.sfnt.storage import open_storage
from ttcbuild.sfnt.store import digest
from ttcbuild.strings.text_files import find_text_files
from ttcbuild.version import VERSION

STATE_FILE = ".ttcbuild-state.json"
_FORMAT = 1


@cache
def _tool_versions() -> list[str | None]:
    """The versions of ttcbuild and of the libraries that have a say in the output bytes."""
    versions: list[str | None] = [VERSION]
    for package in ("fonttools", "uharfbuzz", "brotli"):
        try:
            versions.append(version(package))
        except PackageNotFoundError:
            versions.append(None)
    return versions


def _file_digest(path: str) -> str:
    storage = open_storage(path)
    return digest(storage.chunks(0, storage.size))


def fingerprint(entry: RecipeEntry, locations: Sequence[Location]) -> str:
    """A digest of all that decides an entry's output: tools, fonts and options.

    Files count by their content and not their path, so it does not matter where `make` is run.
    """
    digest_of = cache(_file_digest)

    def by_content(key: object, value: Any) -> Any:
        if isinstance(value, dict):
            return [
                (name, by_content(name, item)) for name, item in sorted(value.items(), key=repr)
            ]
        if key == "text_file":
            paths = find_text_files(value, entry.keywords.get("encoding")).paths
            # The suffix says which escapes a file has.
            return [(digest_of(path), os.path.splitext(path)[1]) for path in paths]
        if str(key).endswith("_file"):
            return [digest_of(path) for path in value]
        return digest_of(value) if key == "dsig" and value != "empty" else value

    fonts = [(digest_of(path), selector) for path, selector in locations]
    facts = [_tool_versions(), entry.is_subset, fonts, by_content(None, entry.keywords)]
    return digest([json.dumps(facts).encode()])


class State:
    """The state file beside a recipe. If it is missing or unreadable, everything is built.

    Each entry's record has the `fingerprint` of its latest build, the digests of the `files` that
    it wrote, and the files still `left` from earlier builds.
    """

    def __init__(self, folder: str, entries: Sequence[RecipeEntry]) -> None:
        self._folder = os.path.abspath(folder)
        self._path = os.path.join(folder, STATE_FILE)
        self._keys = self._keys_of(entries)
        self._outputs: dict[str, Any] = {}
        try:
            with open(self._path, "rb") as file:
                stored = json.load(file)
            if stored["format"] == _FORMAT:
                self._outputs = dict(stored["outputs"])
        except (OSError, ValueError, KeyError, TypeError):
            pass

    def _key(self, path: str) -> str:
        return os.path.abspath(path).removeprefix(self._folder + os.sep).replace(os.sep, "/")

    def _keys_of(self, entries: Sequence[RecipeEntry]) -> list[str]:
        """The key of each entry's record. Entries that write to one folder are numbered."""
        keys, counts = [], Counter[str]()
        for entry in entries:
            named_by_fonts = are_named_by_fonts(entry.outputs)
            key = self._key(entry.outputs.expected_names()[0] if named_by_fonts else entry.output)
            counts[key] += 1
            keys.append(key if counts[key] == 1 else f"{key} {counts[key]}")
        return keys

    def is_current(self, number: int, expected: str) -> bool:
        """Whether the latest build had the `expected` fingerprint, and its files are unchanged."""
        try:
            record = self._outputs[self._keys[number]]
            is_same, files = record["fingerprint"] == expected, record["files"].items()
        except (KeyError, TypeError, AttributeError):  # The file may hold any JSON.
            return False
        try:
            return is_same and all(
                _file_digest(os.path.join(self._folder, path)) == stored for path, stored in files
            )
        except InputError:
            return False

    def _recorded(self, number: int, field: str) -> list[str]:
        try:
            return list(map(str, self._outputs[self._keys[number]][field]))
        except (KeyError, TypeError):
            return []

    def files_of(self, number: int) -> list[str]:
        """What the entry's latest build wrote, as the recipe would spell it."""
        return sorted(self._recorded(number, "files"))

    def has_written(self, number: int, path: str) -> bool:
        """Whether the entry's latest build wrote this file."""
        return self._key(path) in self._recorded(number, "files")

    def has_ever_written(self, number: int, path: str) -> bool:
        return self.has_written(number, path) or self._key(path) in self._recorded(number, "left")

    def remember(self, number: int, built_from: str, paths: Iterable[str]) -> None:
        """Record a build with its fingerprint, `built_from`, and save the state at once."""
        files = {self._key(path): _file_digest(path) for path in paths}
        earlier = {*self._recorded(number, "files"), *self._recorded(number, "left")} - files.keys()
        left = sorted(key for key in earlier if os.path.exists(os.path.join(self._folder, key)))
        record = {"fingerprint": built_from, "files": files, "left": left}
        self._outputs[self._keys[number]] = record
        text = json.dumps({"format": _FORMAT, "outputs": self._outputs}, indent=1, sort_keys=True)
        with Drafts() as drafts:
            drafts.write(self._path, [text.encode() + b"\n"])
            drafts.commit()
