"""Bytes: a `Storage` holds those of a file, and a `Table` is a run of them.

A small file is read into memory. A large one is a `FileStorage`, which is opened only while it is
read, and mapped only while a view of it is in use or it is held. So thousands of inputs fit any
limit on open files, resident memory stays small, and Windows can replace an input with the output.

A table also remembers what has been parsed from it (`Table.cached`), so members that share a table
share that work.
"""

from __future__ import annotations

import mmap
import os
import stat
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BufferedReader
from typing import Any, TypeVar, TypeVarTuple

from ttcbuild.errors import InputError, LimitError, cause_of
from ttcbuild.sfnt.limits import FREE_WORK, WORK_PER_BYTE

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Buffer = bytes | memoryview
# A piece of a table. It is valid only until the next piece is asked for, since allocating each
# anew makes a pass much slower.
Chunk = bytes | bytearray | memoryview

# Measured: smaller chunks pay for their system calls, and larger ones gain nothing.
_CHUNK_SIZE = 1 << 20
_UNKNOWN = object()
_MAPPED_FROM = 128 << 10
SMALL_FILE = 1 << 20
# A table of a prepared source starts afresh once it has cached more results than this.
_MOST_CACHED = 256


class Storage:
    """The bytes of one file, held in memory."""

    def __init__(self, name: str, data: Buffer) -> None:
        self.name = name
        self.size = len(data)
        self._data = data
        self._work = 0
        # Whether it belongs to a font from `ttcbuild.open`, and so may serve many runs. Only then
        # is it worth caching what is large, or costs more to prepare than one run would gain.
        self.is_prepared = False

    def read(self, offset: int, length: int) -> bytes:
        return bytes(self._data[offset : offset + length])

    def view(self, offset: int, length: int) -> memoryview:
        return memoryview(self._data)[offset : offset + length]

    def fill(self, buffer: bytearray, offset: int) -> None:
        """Fill the whole buffer with the bytes from `offset` on."""
        memoryview(buffer)[:] = self.view(offset, len(buffer))

    def chunks(self, offset: int, length: int) -> Iterator[Chunk]:
        for start in range(0, length, _CHUNK_SIZE):
            yield self.view(offset + start, min(_CHUNK_SIZE, length - start))

    def hold(self) -> None:
        """Make views cheap, and independent of the file's name, until `release`."""

    def release(self) -> None:
        """Undo `hold`."""

    def renew(self) -> None:
        """Begin a further run, which may do as much work as the first."""
        self._work = 0

    def spend(self, work: int) -> None:
        """Count bytes that a parser is about to visit. Raises LimitError after too many."""
        self._work += work
        if self._work > FREE_WORK + WORK_PER_BYTE * self.size:
            raise LimitError(
                f"{self.name}: its records point at the same bytes over and over; reading them "
                f"would pass the limit of {WORK_PER_BYTE} times the file's size"
            )


class FileStorage(Storage):
    """A file that is opened anew for each read. It is an error if it changes in between."""

    def __init__(self, name: str, path: str, status: os.stat_result) -> None:
        super().__init__(name, b"")
        self.size = status.st_size
        self._path = os.path.abspath(path)
        self._identity = _identity(status)

    @contextmanager
    def _reading(self, offset: int) -> Iterator[BufferedReader]:
        try:
            with open(self._path, "rb") as file:
                if _identity(os.fstat(file.fileno())) != self._identity:
                    raise self._changed()
                file.seek(offset)
                yield file
        except OSError as error:
            raise InputError(f"{self.name}: {cause_of(error)}") from error

    def _changed(self) -> InputError:
        return InputError(f"{self.name}: the file changed while it was being read; run again")

    def read(self, offset: int, length: int) -> bytes:
        # Another thread may release the file at any moment, so `_data` is looked at only once.
        if data := self._data:
            return bytes(data[offset : offset + length])
        length = max(0, min(length, self.size - offset))
        with self._reading(offset) as file:
            data = file.read(length)
        if len(data) < length:
            raise self._changed()
        return data

    def fill(self, buffer: bytearray, offset: int) -> None:
        if data := self._data:
            memoryview(buffer)[:] = data[offset : offset + len(buffer)]
            return
        with self._reading(offset) as file:
            if file.readinto(buffer) < len(buffer):
                raise self._changed()

    def chunks(self, offset: int, length: int) -> Iterator[Chunk]:
        buffer = bytearray()
        for start in range(0, length, _CHUNK_SIZE):
            if len(buffer) != (size := min(_CHUNK_SIZE, length - start)):
                buffer = bytearray(size)
            self.fill(buffer, offset + start)
            yield buffer

    def view(self, offset: int, length: int) -> memoryview:
        if data := self._data:
            return memoryview(data)[offset : offset + length]
        if length >= _MAPPED_FROM:
            skip = offset % mmap.ALLOCATIONGRANULARITY
            # Not every file system can map.
            with self._reading(0) as file, suppress(OSError):
                size, start = skip + length, offset - skip
                mapping = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ, offset=start)
                return memoryview(mapping)[skip:]
        return memoryview(self.read(offset, length))

    def hold(self) -> None:
        if os.name != "nt":
            self._data = self.view(0, self.size)

    def release(self) -> None:
        self._data = b""


def _identity(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns


def open_storage(path: str, name: str | None = None, whole_up_to: int = SMALL_FILE) -> Storage:
    """Open a file. A small one is read at once, which is faster than opening it for each table."""
    name = name or path
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size > whole_up_to:
                return FileStorage(name, path, status)
            return Storage(name, file.read())
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {cause_of(error)}") from error


class Table:
    """A run of immutable bytes. Members share a table by holding the same object."""

    __slots__ = ("_memo", "length", "offset", "storage")

    def __init__(self, storage: Storage, offset: int, length: int) -> None:
        self.storage, self.offset, self.length = storage, offset, length
        self._memo: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[type[Table], tuple[Storage, int, int]]:
        """A worker sends a table back without the values that it has cached on it."""
        return Table, (self.storage, self.offset, self.length)

    @classmethod
    def of(cls, data: bytes | bytearray, name: str = "<table>") -> Table:
        """A table of bytes in memory. `name` stands for its file in messages."""
        return cls(Storage(name, bytes(data)), 0, len(data))

    def read(self, start: int = 0, length: int | None = None) -> bytes:
        """A copy of the bytes; like a slice, it stops at the table's end."""
        room = max(0, self.length - start)
        return self.storage.read(self.offset + start, room if length is None else min(length, room))

    def view(self, start: int = 0, length: int | None = None) -> memoryview:
        """The bytes, without a copy where that is possible."""
        return self.storage.view(self.offset + start, self.length if length is None else length)

    def chunks(self) -> Iterator[Chunk]:
        return self.storage.chunks(self.offset, self.length)

    def uint16(self, offset: int) -> int | None:
        """The unsigned 16-bit field at `offset`, or None if the table is too short."""
        field = self.read(offset, 2)
        return int.from_bytes(field) if len(field) == 2 else None

    def patched(self, offset: int, field: bytes) -> Table:
        """A copy with `field` written at `offset`.

        The table itself is returned if it has those bytes already, or is too short for them.
        """
        data = self.read()
        if data[offset : offset + len(field)] == field or offset + len(field) > len(data):
            return self
        return Table.of(data[:offset] + field + data[offset + len(field) :], self.storage.name)

    def cached(
        self,
        function: Callable[[*Arguments], T],
        *arguments: *Arguments,
        key: Hashable = (),
        work: int | None = None,
    ) -> T:
        """Call a module's function once for this table, however many members ask.

        `key` must hold whatever else the result depends on. All callers get the same result, so
        none may change it. A failure is remembered too. `work` is the number of bytes that the
        function visits, if not the whole table.
        """
        result = self._memo.get((function, key), _UNKNOWN)
        if result is _UNKNOWN:
            self.storage.spend(self.length if work is None else work)
            try:
                result = function(*arguments)
            except InputError as error:
                result = error
            # Threads that have both worked it out go on with the same result.
            result = self._memo.setdefault((function, key), result)
        if isinstance(result, InputError):
            raise result.with_traceback(None)
        return result  # type: ignore[no-any-return]

    def forget(self) -> None:
        """Drop all that is cached."""
        self._memo = {}

    def renew(self) -> None:
        """Begin a further run with this table. Runs with ever new options must not fill memory."""
        self.storage.renew()
        if len(self._memo) > _MOST_CACHED:
            self.forget()


def equal_to(first: Table, others: Sequence[Table]) -> list[Table]:
    """Those of `others` that have the same bytes as `first`.

    Memory is the bottleneck, so `first` is read only once.
    """
    equal = [other for other in others if other.length == first.length]
    ours = theirs = bytearray()
    for start in range(0, first.length, _CHUNK_SIZE):
        if not equal:
            break
        if len(ours) != (size := min(_CHUNK_SIZE, first.length - start)):
            ours, theirs = bytearray(size), bytearray(size)
        first.storage.fill(ours, first.offset + start)
        candidates, equal = equal, []
        for other in candidates:
            other.storage.fill(theirs, other.offset + start)
            if ours == theirs:
                equal.append(other)
    return equal


def same_bytes(first: Table, second: Table) -> bool:
    return first is second or bool(equal_to(first, [second]))
