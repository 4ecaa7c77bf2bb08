"""From every kind of input to a list of members, in the order given.

1. Each input is opened: paths through a `Locator`, and bytes, files and objects in memory.
2. Each file is parsed once, and a `#selector` picks one of its members.
3. `--keep` and `--drop` filter the members by their PostScript names.
"""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from io import BytesIO
from typing import Any, BinaryIO, NamedTuple, Protocol

from ttcbuild.diagnostics.context import tracked
from ttcbuild.diagnostics.findings import listing
from ttcbuild.errors import NEXT_LINE, InputError, UsageError, cause_of
from ttcbuild.files.locations import Location, Locator
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.storage import SMALL_FILE, FileStorage, Storage, Table, open_storage
from ttcbuild.sfnt.writer import standalone_size

# Small files are read whole until they add up to this.
_HELD_IN_ALL = 16 << 20


class FontToolsObject(Protocol):
    """A `TTFont` or `TTCollection`."""

    def save(self, file: Any) -> None: ...


class Opened:
    """The base of `Font` and `Collection`, whose members are read already."""

    _members: Sequence[Member]

    def _all_tables(self) -> set[Table]:
        return {table for member in self._members for table in member.tables.values()}

    def _for_a_run(self) -> Sequence[Member]:
        """The members, whose tables still have what earlier runs have cached on them."""
        for table in self._all_tables():
            table.renew()
        return self._members


Path = str | os.PathLike[str]
Input = Path | Location | bytes | bytearray | memoryview | BinaryIO | Opened | FontToolsObject
Inputs = Input | Iterable[Input]
Patterns = str | Iterable[str]


class OpenInput(NamedTuple):
    """A file that is not parsed yet, with its selector, or a member that is read already."""

    content: Storage | Member
    selector: str | None = None


class LoadedInputs(NamedTuple):
    members: list[Member]
    # Every file that was read, even if none of its members was kept.
    files: list[FontFile]
    # By file name: the bytes of the file, or of the members that were given as objects.
    sizes: dict[str, int]

    @property
    def size(self) -> int:
        return self.size_of(self.members)

    def size_of(self, members: Iterable[Member]) -> int:
        """The total size of the inputs that these members come from."""
        return sum(self.sizes[file] for file in {member.source.file for member in members})


def as_list(value: Any) -> list[Any]:
    """The values of a keyword that takes either one value or several."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_several else [value]


def as_strings(value: Patterns) -> list[str]:
    """As `as_list`, but raise UsageError for a value that is no string."""
    items = as_list(value)
    for item in items:
        if not isinstance(item, str):
            raise UsageError(f"a string is needed in place of {item!r}")
    return items


def open_inputs(inputs: Inputs, locator: Locator | None = None) -> Iterator[OpenInput]:
    """Find and open each input. A path that is given twice is opened once."""
    locator = locator or Locator()
    opened: dict[str, Storage] = {}
    room = _HELD_IN_ALL
    if not (items := _items(inputs)):
        raise UsageError("no inputs: give at least one font")
    for number, item in enumerate(items):
        if isinstance(item, Opened):
            yield from map(OpenInput, item._for_a_run())
        elif isinstance(item, str | os.PathLike | Location):
            found = [item] if isinstance(item, Location) else locator.locate(os.fspath(item))
            for path, selector in found:
                if path not in opened:
                    storage = opened[path] = open_storage(path, None, min(room, SMALL_FILE))
                    if not isinstance(storage, FileStorage):
                        room -= storage.size
                yield OpenInput(opened[path], selector)
        else:
            yield OpenInput(_in_memory(item, f"<input {number}>"))


def _items(inputs: Any) -> list[Any]:
    alone = (bytearray, memoryview, Opened)
    is_one = isinstance(inputs, alone) or hasattr(inputs, "read") or hasattr(inputs, "save")
    return [inputs] if is_one else as_list(inputs)


def _in_memory(item: Any, name: str) -> Storage:
    if isinstance(item, bytes | bytearray | memoryview):
        return Storage(name, bytes(item))
    if hasattr(item, "save"):
        return Storage(name, _saved(item, name))
    if not hasattr(item, "read"):
        raise UsageError(f"{name}: a {type(item).__name__} is no path, bytes, file or font")
    if isinstance(getattr(item, "name", None), str):
        name = item.name
    try:
        data = item.read()
    except UnicodeDecodeError:
        data = None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {cause_of(error)}") from error
    if not isinstance(data, bytes):
        raise UsageError(f"{name}: open the file in binary mode")
    return Storage(name, data)


def _saved(item: Any, name: str) -> bytes:
    """The bytes of a fontTools object, without the new timestamp that saving would give it."""
    fonts = list(getattr(item, "fonts", [item]))
    earlier_values = [getattr(font, "recalcTimestamp", False) for font in fonts]
    file = BytesIO()
    try:
        for font in fonts:
            font.recalcTimestamp = False
        item.save(file)
    except Exception as error:
        raise InputError(f"{name}: fontTools cannot save it: {cause_of(error)}") from error
    finally:
        for font, value in zip(fonts, earlier_values, strict=True):
            font.recalcTimestamp = value
    return file.getvalue()


def load(
    inputs: Inputs, keep: Patterns = (), drop: Patterns = (), locator: Locator | None = None
) -> LoadedInputs:
    members: list[Member] = []
    files: dict[Storage, FontFile] = {}
    given: set[Table] = set()
    for content, selector in tracked(list(open_inputs(inputs, locator)), "reading"):
        if isinstance(content, Member):
            members.append(content)
            given.update(content.tables.values())
            continue
        if content not in files:
            files[content] = read_file(content)
        members += select_members(files[content].members, selector, content.name)
    kept = matching_members(members, keep, "--keep") or set(range(len(members)))
    kept -= matching_members(members, drop, "--drop")
    if members and not kept:
        raise UsageError("--keep and --drop leave no members")
    members = [members[index] for index in sorted(kept)]
    sizes = Counter[str]()
    for storage in files:
        sizes[storage.name] += storage.size
    for member in members:
        if not given.isdisjoint(member.tables.values()):
            sizes[member.file] += standalone_size(member)
    return LoadedInputs(members, list(files.values()), sizes)


def member_list(members: Sequence[Member]) -> str:
    return listing([f"{i} {m.postscript_name or '(no name)'}" for i, m in enumerate(members)], 60)


def select_members(members: Sequence[Member], selector: str | None, file: str) -> Sequence[Member]:
    """The member that a `#selector` names by index or PostScript name. Without one, all."""
    if selector is None:
        return members
    chosen = [member for member in members if str(member.index_in_file) == selector]
    chosen = chosen or [member for member in members if member.postscript_name == selector]
    if not chosen:
        raise InputError(
            f"{file}: no member matches '#{selector}'{NEXT_LINE}"
            f"its members are: {member_list(members)}"
        )
    return chosen[:1]


def matching_members(members: Sequence[Member], patterns: Patterns, option: str) -> set[int]:
    """The indices of the members whose PostScript name matches a pattern of this option."""
    chosen: set[int] = set()
    for pattern in as_strings(patterns):
        names = enumerate(member.postscript_name for member in members)
        found = {i for i, name in names if name == pattern or fnmatchcase(name, pattern)}
        if not found:
            raise UsageError(
                f"{option} '{pattern}' matches no PostScript name{NEXT_LINE}"
                f"the members are: {member_list(members)}"
            )
        chosen |= found
    return chosen
