"""What `make` remembers: from what each output was built, and which files are the recipe's own."""

import json
import os
import sys
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any, NamedTuple

from ttcbuild.errors import InputError
from ttcbuild.files.drafts import Drafts, identity_of
from ttcbuild.files.locations import Location
from ttcbuild.pipeline.outputs import UNKNOWN, MemberFiles, are_named_by_fonts, part_name
from ttcbuild.recipes.reading import RecipeEntry, neighbours_of
from ttcbuild.sfnt.storage import open_storage
from ttcbuild.sfnt.store import digest
from ttcbuild.strings.text_files import find_text_files
from ttcbuild.version import VERSION

STATE_FILE = ".ttcbuild-state.json"
# Format 1 had one set of records for all the recipes of a folder.
_FORMAT = 2
# Saving after every build would take a long recipe quadratic time.
_SAVES_IN_A_RUN = 16
# The libraries that write bytes or read the text, and those whose verdict chooses a result.
LIBRARIES = (
    *("brotli", "cffsubr", "fonttools", "numpy", "skia-pathops", "uharfbuzz"),
    *("freetype-py", "lxml", "webencodings", "xxhash"),
)

# By path, the digest of a file as it was written. Format 1 has none for the files that are left.
Digests = dict[str, str | None]


class _Record(NamedTuple):
    """What is known of one entry. Paths are relative to the recipe, if they lie below it."""

    # Of its latest build.
    fingerprint: str
    files: Digests
    # What earlier builds wrote, and the latest did not.
    left: Digests
    # Those of `files` that replaced an input. They are the user's only copy, and never ours.
    in_place: list[str]

    @property
    def own_files(self) -> Digests:
        return self.left | {key: self.files[key] for key in self.files.keys() - self.in_place}


_NO_RECORD = _Record("", {}, {}, [])


class State:
    """A recipe's part of the state file beside it. Without that file, everything is built."""

    def __init__(self, recipe: str, entries: Sequence[RecipeEntry], is_read_only: bool) -> None:
        folder, self._name = os.path.split(recipe)
        self._recipe, self._is_read_only = recipe, is_read_only
        self._folder, self._path = os.path.abspath(folder), os.path.join(folder, STATE_FILE)
        self._keys = self._keys_of(entries)
        self._recipes = self._load()
        self._records = self._recipes.setdefault(self._name, {})
        self._unsaved = 0

    def _load(self) -> dict[str, dict[str, _Record]]:
        """The records of each recipe in the folder. The file may hold any JSON, or none."""
        try:
            with open(self._path, "rb") as file:
                stored = json.load(file)
            if stored["format"] == 1:
                return self._divided(_records_in(stored["outputs"]))
            if stored["format"] == _FORMAT:
                return {name: _records_in(own) for name, own in stored["recipes"].items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        return {}

    def _divided(self, records: dict[str, _Record]) -> dict[str, dict[str, _Record]]:
        """Give each recipe the records of its entries, and this one those that no other has."""
        recipes = {
            name: {key: records[key] for key in self._keys_of(entries) if key in records}
            for name, entries in neighbours_of(self._recipe).items()
        }
        foreign = set().union(*recipes.values()) - set(self._keys)
        return recipes | {self._name: {key: records[key] for key in records.keys() - foreign}}

    def _key(self, path: str) -> str:
        return os.path.abspath(path).removeprefix(self._folder + os.sep).replace(os.sep, "/")

    def _path_of(self, key: str) -> str:
        return os.path.join(os.path.dirname(self._path), key.replace("/", os.sep))

    def _keys_of(self, entries: Sequence[RecipeEntry]) -> list[str]:
        """The key of each entry's record. Entries that write to one folder are numbered.

        `file-name` has no part in it, so that an entry still knows the files that it named before.
        """
        keys, counts = [], Counter[str]()
        for entry in entries:
            outputs, path = entry.outputs, entry.output
            if isinstance(outputs, MemberFiles):
                path = outputs._replace(template=None).expected_names()[0]
            elif are_named_by_fonts(outputs):
                path = part_name(path, UNKNOWN)
            key = self._key(path)
            counts[key] += 1
            keys.append(key if counts[key] == 1 else f"{key} {counts[key]}")
        return keys

    def _record(self, number: int) -> _Record:
        return self._records.get(self._keys[number], _NO_RECORD)

    def files_from(self, number: int, fingerprint: str) -> list[str]:
        """What the entry's latest build wrote, but only if it had this fingerprint."""
        return self.files_of(number) if self._record(number).fingerprint == fingerprint else []

    def is_current(self, number: int, fingerprint: str) -> bool:
        paths, digests = self.files_from(number, fingerprint), self._record(number).files
        return bool(paths) and all(has_digest(path, digests.get(self._key(path))) for path in paths)

    def files_of(self, number: int) -> list[str]:
        """What the entry's latest build wrote."""
        return list(map(self._path_of, sorted(self._record(number).files)))

    def ever_by(self, number: int) -> list[str]:
        """What any of its builds wrote, except over an input."""
        return list(map(self._path_of, self._record(number).own_files))

    def old_files(self) -> Digests:
        """What this recipe has written, and is from the latest build of none of its entries."""
        written: Digests = {}
        for record in self._records.values():
            written |= record.own_files
        latest = {key for number in range(len(self._keys)) for key in self._record(number).files}
        return {self._path_of(key): written[key] for key in sorted(written.keys() - latest)}

    def files_of_others(self, recipes: Iterable[str]) -> list[str]:
        """What the latest builds of these other recipes in the folder wrote."""
        records = [record for name in recipes for record in self._recipes.get(name, {}).values()]
        return [self._path_of(key) for record in records for key in record.files]

    def remember(self, number: int, fingerprint: str, paths: list[str], in_place: set[str]) -> None:
        """Record a build. `in_place` are those of its files that have replaced an input."""
        files: Digests = {self._key(path): file_digest(path) for path in paths}
        earlier = self._record(number).own_files
        left = {key: earlier[key] for key in earlier.keys() - files.keys()}
        record = _Record(fingerprint, files, left, sorted(map(self._key, in_place)))
        self._records[self._keys[number]] = record
        self._unsaved += 1
        if self._unsaved >= len(self._keys) // _SAVES_IN_A_RUN:
            self.save()

    def save(self, has_pruned: bool = False) -> None:
        if self._is_read_only or not (self._unsaved or has_pruned):
            return
        self._forget_what_is_gone()
        # Another recipe of the folder may have been run meanwhile.
        recipes = self._load() | {self._name: self._records}
        stored = {
            name: {key: record._asdict() for key, record in records.items()}
            for name, records in recipes.items()
        }
        text = json.dumps({"format": _FORMAT, "recipes": stored}, indent=1, sort_keys=True)
        with Drafts() as drafts:
            drafts.write(self._path, [text.encode() + b"\n"])
            drafts.commit()
        self._unsaved = 0

    def _forget_what_is_gone(self) -> None:
        """Forget the old files that are gone, and those that a later build has written over."""
        old = {self._key(path) for path in self.old_files() if identity_of(path)}
        in_use = set(self._keys)
        for key, record in list(self._records.items()):
            left = {file: digest for file, digest in record.own_files.items() if file in old}
            self._records[key] = (record if key in in_use else _NO_RECORD)._replace(left=left)
            if self._records[key] == _NO_RECORD:
                del self._records[key]


def has_digest(path: str, expected: str | None) -> bool:
    try:
        return os.path.isfile(path) and file_digest(path) == expected
    except InputError:
        return False


def _records_in(stored: Any) -> dict[str, _Record]:
    records = {}
    for key, record in stored.items():
        left = record.get("left", ())
        left = left if isinstance(left, dict) else dict.fromkeys(map(str, left))
        in_place = list(map(str, record.get("in_place", ())))
        records[key] = _Record(record["fingerprint"], dict(record["files"].items()), left, in_place)
    return records


def file_digest(path: str) -> str:
    storage = open_storage(path)
    return digest(storage.chunks(0, storage.size))


def fingerprint(entry: RecipeEntry, locations: Sequence[Location]) -> str:
    """A digest of the tools, fonts and options. Files count by their content, and not by path."""
    digest_of = cache(file_digest)

    def by_content(key: object, value: Any) -> Any:
        if isinstance(value, dict):
            return [(name, by_content(name, value[name])) for name in sorted(value, key=repr)]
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


@cache
def _tool_versions() -> list[object]:
    """ttcbuild, its libraries, and Python, which brings Unicode's data and WOFF's compressor.

    Our own code counts by its content, since all the commits between two releases have one version.
    """
    package = Path(__file__).parents[1]
    modules = sorted(package.rglob("*.py"))
    code = [(path.relative_to(package).as_posix(), file_digest(str(path))) for path in modules]
    own = VERSION, digest([json.dumps(code).encode()])
    return [own, *map(_installed, LIBRARIES), sys.version_info[:2], zlib.ZLIB_RUNTIME_VERSION]


def _installed(library: str) -> tuple[str, str | None] | None:
    """The library's version, and its commit if it was installed from a URL."""
    try:
        found = distribution(library)
    except PackageNotFoundError:
        return None
    return found.version, found.read_text("direct_url.json")
