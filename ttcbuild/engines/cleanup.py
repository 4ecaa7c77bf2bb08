"""Ending a worker cleanly: its drafts and new folders, and the moments when it must not end."""

import os
import signal
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

# What ends a fork: its owner, the death of its owner, and a limit on its processor time.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGIO, signal.SIGXCPU) if os.name == "posix" else ()

_observers: list[Callable[[str], None]] = []


def observe(observer: Callable[[str], None]) -> None:
    """Have it told of each draft and folder that this process, or a fork of it, will create."""
    _observers.append(observer)


def announce(path: str) -> str:
    for observer in _observers:
        observer(path)
    return path


def remove(paths: Collection[str]) -> None:
    """A draft that has been renamed, and a folder that holds anything, stay."""
    folders = set(filter(os.path.isdir, paths))
    for path in set(paths) - folders:
        with suppress(OSError):
            os.unlink(path)
    for folder in sorted(folders, key=len, reverse=True):
        with suppress(OSError):
            os.rmdir(folder)


def uninterrupted() -> AbstractContextManager[None]:
    """For a few quick steps that must all be done. What ends a worker waits until they are."""
    return blocking(ENDING_SIGNALS)


@contextmanager
def blocking(signals: Collection[int]) -> Iterator[None]:
    if not signals:
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
