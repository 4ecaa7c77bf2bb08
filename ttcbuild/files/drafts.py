"""Writing files so that a failed or killed run leaves earlier output whole and nothing partial.

1. Each output is written as a draft, a hidden file beside its destination. On Linux it has no
   name at all until it is complete. The draft for a stream stays in memory, unless it is large and
   on its way to a file or a pipe: then it goes to the temporary folder.
2. The caller reads the drafts back, checks them, and commits if all have passed.
3. The drafts for streams are copied out.
4. The others are renamed to their destinations. If that fails, the earlier files are put back.
"""

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from io import BytesIO
from typing import BinaryIO, NamedTuple, Self

from ttcbuild.engines import cleanup
from ttcbuild.errors import OutputError, UsageError, cause_of
from ttcbuild.sfnt.storage import Chunk, Storage, open_storage

# What a caller may give as an output, and the same once it is parsed.
Output = str | os.PathLike[str] | BinaryIO
Destination = str | BinaryIO

_READ_WHOLE_UP_TO = 4 << 20
_IN_MEMORY_UP_TO = 32 << 20
_DESCRIPTORS = "/proc/self/fd"
_MOST_SYMLINKS = 40
_ACCESS_LIST = "system.posix_acl_access"


def destination_of(output: Output) -> Destination:
    if isinstance(output, str | os.PathLike):
        if not os.fspath(output):
            raise UsageError("the output's name is empty")
        return os.fspath(output)
    if not hasattr(output, "write"):
        raise UsageError(f"the output is a {type(output).__name__}, not a path or a binary file")
    return output


def name_of(destination: Destination) -> str:
    """What messages call the destination."""
    if isinstance(destination, str):
        return destination
    return "<stdout>" if getattr(destination, "name", None) == "<stdout>" else "<output>"


def identity_of(path: str) -> tuple[int, int] | None:
    """The device and inode, which all the names of one file share. None if there is no file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


@contextmanager
def writing(name: str, *, is_given: bool = True) -> Iterator[None]:
    """Turn a failure to write into an OutputError that names the output."""
    # A path or file that the user has given may be invalid or closed, which is a ValueError.
    faults = (OSError, ValueError) if is_given else (OSError,)
    try:
        yield
    except faults as error:
        raise OutputError(f"{name}: cannot write: {cause_of(error)}") from error


def check_destination(destination: Destination) -> None:
    """Raise OutputError before any work is done, if it is clear that writing would fail."""
    if not isinstance(destination, str):
        return
    if os.path.isdir(destination) or not os.path.basename(destination):
        raise OutputError(f"{destination}: cannot write: it is a folder; name a file")
    if (descriptor := descriptor_of(destination)) is not None:
        with writing(destination):
            os.fstat(descriptor)
    if _is_stream(destination):
        return
    target = os.path.realpath(destination) if os.path.islink(destination) else destination
    check_folder(os.path.dirname(target), destination)


def check_folder(folder: str, output: str) -> None:
    """Raise OutputError unless the folder for `output` can be written to, or else created."""
    if missing := _missing_folders(folder):
        folder = os.path.dirname(missing[-1])
    folder = folder or os.curdir
    if not os.path.isdir(folder):
        raise OutputError(f"{output}: cannot write: {folder} is a file, and no folder")
    if not os.access(folder, os.W_OK):
        raise OutputError(f"{output}: cannot write: the folder {folder} is not writable")


def _missing_folders(folder: str) -> list[str]:
    """The folder and those of its parents that do not exist yet, the innermost first."""
    missing = []
    while not os.path.exists(folder) and folder != os.path.dirname(folder):
        missing.append(folder)
        folder = os.path.dirname(folder)
    return missing


def _is_stream(destination: Destination) -> bool:
    """Whether it is a file object, descriptor, device or pipe, which is never replaced."""
    if not isinstance(destination, str) or descriptor_of(destination) is not None:
        return True
    return os.path.exists(destination) and not os.path.isfile(destination)


def descriptor_of(path: str) -> int | None:
    """The file descriptor that a path such as /dev/fd/3 or /dev/stdout leads to, if any."""
    with suppress(OSError, ValueError):
        for _ in range(_MOST_SYMLINKS):
            folder, name = os.path.split(path)
            is_number = re.fullmatch(r"[0-9]{1,9}", name)
            if is_number and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
                return int(name)
            path = os.path.join(folder, os.readlink(path))
    return None


class FileDraft(NamedTuple):
    """A place for one output's bytes. A worker process may write them."""

    path: str
    destination: Destination

    def write(self, chunks: Iterable[Chunk]) -> Storage:
        """Write the draft, and return its bytes as read back from the disk."""
        name = name_of(self.destination)
        with writing(name, is_given=False):
            # A worker that failed may have left this draft behind.
            with suppress(FileNotFoundError):
                os.unlink(self.path)
            _write_file(self.path, chunks)
        return open_storage(self.path, name, _READ_WHOLE_UP_TO)


class MemoryDraft:
    """The draft for a stream. It is an output's only file, so no worker process writes it."""

    def __init__(self, destination: Destination) -> None:
        self.destination, self.data = destination, b""

    def write(self, chunks: Iterable[Chunk]) -> Storage:
        gathered = BytesIO()
        gathered.writelines(chunks)
        self.data = gathered.getvalue()
        return Storage(name_of(self.destination), self.data)


Draft = FileDraft | MemoryDraft


def _stays_in_memory(destination: Destination, size: int) -> bool:
    if isinstance(destination, str):
        return False
    try:
        destination.fileno()
    except (AttributeError, OSError, ValueError):
        return True
    return size <= _IN_MEMORY_UP_TO


class Drafts:
    """The drafts of one run. What is not committed by the end of its `with` block is removed."""

    def __init__(self, inputs: Sequence[str] = ()) -> None:
        """A draft that replaces one of `inputs` may be its only copy, so it is synced first."""
        self._inputs = inputs
        self._drafts: list[Draft] = []
        self._created: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        cleanup.remove(self._created)

    def add(self, destination: Destination, size: int = 0) -> Draft:
        """Reserve a draft of about this size. The caller must write it before `commit`."""
        check_destination(destination)
        if _stays_in_memory(destination, size):
            self._drafts.append(MemoryDraft(destination))
            return self._drafts[-1]
        with writing(name_of(destination)):
            if isinstance(destination, str) and not _is_stream(destination):
                # The folders that we create are removed again if they stay empty.
                missing = _missing_folders(os.path.abspath(os.path.dirname(destination)))
                self._created += map(cleanup.announce, reversed(missing))
                os.makedirs(os.path.dirname(destination) or os.curdir, exist_ok=True)
                folder = os.path.dirname(os.path.realpath(destination))
            else:
                from tempfile import gettempdir

                folder = gettempdir()
        draft = FileDraft(cleanup.announce(_hidden_name(folder, "tmp")), destination)
        self._created.append(draft.path)
        self._drafts.append(draft)
        return draft

    def write(self, destination: Destination, chunks: Iterable[Chunk]) -> Storage:
        return self.add(destination).write(chunks)

    def commit(self) -> None:
        """Give the drafts their names: all of them, or none."""
        self._sync_over_inputs()
        # Streams come first, since they may block and cannot be taken back.
        renamings = []
        for draft in self._drafts:
            destination = draft.destination
            if isinstance(draft, FileDraft) and not _is_stream(destination):
                renamings.append((draft.path, name_of(destination)))
            else:
                with writing(name_of(destination)), _opened(destination) as stream:
                    _copy(draft, stream)
        if renamings:
            with cleanup.uninterrupted():
                self._rename_all(renamings)

    def _rename_all(self, renamings: list[tuple[str, str]]) -> None:
        # Each file that has been renamed to, and the backup of the one that was there.
        replaced: list[tuple[str, str | None]] = []
        try:
            for path, destination in renamings:
                with writing(destination):
                    target = os.path.realpath(destination)
                    with suppress(OSError):
                        _take_permissions(path, target)
                    # A single rename is atomic, and needs no backup.
                    if len(self._drafts) > 1:
                        replaced.append((target, _backed_up(target)))
                    os.replace(path, target)
        except BaseException:
            for target, backup in reversed(replaced):
                _put_back(target, backup)
            raise
        self._created += [cleanup.announce(backup) for _, backup in replaced if backup]

    def _sync_over_inputs(self) -> None:
        on_disk = [draft for draft in self._drafts if isinstance(draft, FileDraft)]
        inputs = set(map(identity_of, self._inputs if on_disk else ())) - {None}
        for path, destination in on_disk:
            if isinstance(destination, str) and identity_of(destination) in inputs:
                with writing(destination), open(path, "r+b") as file:
                    os.fsync(file.fileno())


def _take_permissions(path: str, earlier: str) -> None:
    """Give a draft the owner, group, mode and access list of the file that it will replace."""
    status = os.stat(earlier)
    mode = stat.S_IMODE(status.st_mode)
    if sys.platform != "win32":
        # Only root may give a file away, but anyone may choose among their own groups.
        with suppress(OSError):
            os.chown(path, -1, status.st_gid)
    if os.stat(path).st_gid != status.st_gid:
        # The draft stays in our own group, which must get no more rights than everybody had.
        mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    elif sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ACCESS_LIST, os.getxattr(earlier, _ACCESS_LIST))
    os.chmod(path, mode)
    if sys.platform != "win32":
        os.chown(path, status.st_uid, -1)


def _opened(destination: Destination) -> AbstractContextManager[BinaryIO]:
    if not isinstance(destination, str):
        return nullcontext(destination)
    # Opening a descriptor anew by its name would lose its position, and fail for a socket.
    descriptor = descriptor_of(destination)
    return open(destination, "wb") if descriptor is None else open(descriptor, "wb", closefd=False)


def _write_file(path: str, chunks: Iterable[Chunk]) -> None:
    # While the folder is empty, another run that created it may fail and remove it.
    restore_folder = partial(os.makedirs, os.path.dirname(path), exist_ok=True)
    restore_folder()
    unnamed = _open_unnamed(os.path.dirname(path))
    with open(path, "xb") if unnamed is None else open(unnamed, "wb") as file:
        file.writelines(chunks)
        file.flush()
        if unnamed is not None:
            restore_folder()
            _give_name(unnamed, path)


def _open_unnamed(folder: str) -> int | None:
    """Open a file in the folder that vanishes if the process dies. None where that cannot be."""
    flag = getattr(os, "O_TMPFILE", None)
    if flag is None or not os.path.isdir(_DESCRIPTORS):
        return None
    try:
        return os.open(folder, flag | os.O_WRONLY, 0o666)
    except OSError:  # The file system may lack O_TMPFILE. Other faults recur in a plain open.
        return None


def _give_name(descriptor: int, path: str) -> None:
    # Python follows the link in /proc only when it is given a folder's descriptor.
    descriptors = os.open(_DESCRIPTORS, os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=descriptors)
    except OSError:  # Some sandboxes forbid the link.
        with open(path, "xb") as file:
            _copy(FileDraft(f"{_DESCRIPTORS}/{descriptor}", file), file)
    finally:
        os.close(descriptors)


def _copy(draft: Draft, stream: BinaryIO) -> None:
    from shutil import copyfileobj

    with open(draft.path, "rb") if isinstance(draft, FileDraft) else BytesIO(draft.data) as written:
        try:
            copyfileobj(written, stream)
        except TypeError:
            raise UsageError("open the output file in binary mode") from None
    stream.flush()


def _hidden_name(folder: str, suffix: str) -> str:
    return os.path.join(folder, f".ttcbuild-{os.urandom(8).hex()}.{suffix}")


def _put_back(destination: str, earlier: str | None) -> None:
    """Undo a rename. Should even this fail, the earlier file survives as its backup."""
    with suppress(OSError):
        if earlier:
            os.replace(earlier, destination)
        # Renaming does nothing while both names are links to one file.
        os.unlink(earlier or destination)


def _backed_up(path: str) -> str | None:
    if not os.path.exists(path):
        return None
    backup = _hidden_name(os.path.dirname(path), "old")
    try:
        os.link(path, backup)
    except OSError:  # Not every file system has links.
        os.rename(path, backup)
    return backup
