"""Writing files so that a failed or killed run leaves earlier output whole and nothing partial.

A draft is written beside its destination, read back by the checks, and renamed only when every
draft of the run has passed. On Linux it has no name until it is complete.
"""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Self

from ttcbuild.errors import OutputError, UsageError, cause_of
from ttcbuild.sfnt.storage import Chunk, Storage, open_storage

Output = str | os.PathLike[str] | BinaryIO
Destination = str | BinaryIO

_READ_WHOLE_UP_TO = 4 << 20
_DESCRIPTORS = "/proc/self/fd"


def destination_of(output: Output) -> Destination:
    if isinstance(output, str | os.PathLike):
        if not os.fspath(output):
            raise UsageError("the output's name is empty")
        return os.fspath(output)
    if not hasattr(output, "write"):
        raise UsageError(f"the output is a {type(output).__name__}, not a path or a binary file")
    return output


def name_of(destination: Destination) -> str:
    return destination if isinstance(destination, str) else "<output>"


@contextmanager
def writing(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise OutputError(f"{name}: cannot write: {cause_of(error)}") from error


def check_destination(destination: Destination) -> None:
    """Fail before the work, where the failure can be foreseen."""
    if not isinstance(destination, str):
        return
    folder = os.path.dirname(destination) or os.curdir
    if os.path.isdir(destination):
        raise OutputError(f"{destination}: cannot write: it is a folder; name a file")
    if not os.path.isdir(folder):
        raise OutputError(f"{destination}: cannot write: there is no folder {folder}")
    if not _is_stream(destination) and not os.access(folder, os.W_OK):
        raise OutputError(f"{destination}: cannot write: the folder {folder} is not writable")


def _is_stream(destination: Destination) -> bool:
    """A file object, device or pipe: it is written to, never replaced."""
    if not isinstance(destination, str):
        return True
    return os.path.exists(destination) and not os.path.isfile(destination)


class Drafts:
    """Use in a `with` block. Whatever is not committed by its end is removed."""

    def __init__(self) -> None:
        self._drafts: list[tuple[str, Destination]] = []
        self._new_folders: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for path, _ in self._drafts:
            with suppress(OSError):
                os.unlink(path)
        for folder in reversed(self._new_folders):
            with suppress(OSError):
                os.rmdir(folder)

    def make_folder(self, folder: str) -> None:
        """Create it with its parents. They are removed again if they stay empty."""
        missing = []
        path = os.path.abspath(folder)
        while not os.path.exists(path) and path != os.path.dirname(path):
            missing.append(path)
            path = os.path.dirname(path)
        self._new_folders += reversed(missing)
        with writing(folder):
            os.makedirs(folder or os.curdir, exist_ok=True)

    def write(self, destination: Destination, chunks: Iterable[Chunk]) -> Storage:
        """Write a draft, and return its bytes as read back from the disk."""
        name = name_of(destination)
        check_destination(destination)
        with writing(name):
            if isinstance(destination, str) and not _is_stream(destination):
                folder = os.path.dirname(os.path.realpath(destination))
            else:
                from tempfile import gettempdir

                folder = gettempdir()
            path = os.path.join(folder, f".ttcbuild-{os.urandom(8).hex()}.tmp")
            self._drafts.append((path, destination))
            _write_file(path, chunks)
        return open_storage(path, name, _READ_WHOLE_UP_TO)

    def commit(self) -> None:
        for path, destination in self._drafts:
            with writing(name_of(destination)):
                if not isinstance(destination, str):
                    _copy(path, destination)
                elif _is_stream(destination):
                    with open(destination, "wb") as stream:
                        _copy(path, stream)
                else:
                    _replace(path, os.path.realpath(destination))


def _write_file(path: str, chunks: Iterable[Chunk]) -> None:
    unnamed = _open_unnamed(os.path.dirname(path))
    with open(path, "xb") if unnamed is None else open(unnamed, "wb") as file:
        file.writelines(chunks)
        file.flush()
        if unnamed is not None:
            _give_name(unnamed, path)


def _open_unnamed(folder: str) -> int | None:
    flag = getattr(os, "O_TMPFILE", None)
    if flag is None or not os.path.isdir(_DESCRIPTORS):
        return None
    try:
        return os.open(folder, flag | os.O_WRONLY, 0o666)
    except OSError:  # Not every file system has them; any other fault shows again at once.
        return None


def _give_name(descriptor: int, path: str) -> None:
    # Python follows the link in /proc only when it is given a folder's descriptor.
    descriptors = os.open(_DESCRIPTORS, os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=descriptors)
    except OSError:  # Some sandboxes forbid it.
        with open(path, "xb") as file:
            _copy(f"{_DESCRIPTORS}/{descriptor}", file)
    finally:
        os.close(descriptors)


def _copy(path: str, stream: BinaryIO) -> None:
    from shutil import copyfileobj

    with open(path, "rb") as draft:
        try:
            copyfileobj(draft, stream)
        except TypeError:
            raise UsageError("open the output file in binary mode") from None
    stream.flush()


def _replace(path: str, destination: str) -> None:
    with suppress(OSError):
        os.chmod(path, stat.S_IMODE(os.stat(destination).st_mode))
    os.replace(path, destination)
