"""Ending a worker cleanly.

A worker may be ended at any moment, and then cannot remove its own drafts and new folders. So it
announces each path before creating it, and its owner removes them. Steps that must not be cut short
hold back the signals that would end it.
"""

import os
import signal
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

# A fork gets SIGTERM from its owner, SIGIO when its owner dies, and SIGXCPU when it reaches a
# limit on its processor time.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGIO, signal.SIGXCPU) if os.name == "posix" else ()

_observers: list[Callable[[str], None]] = []


def observe(observer: Callable[[str], None]) -> None:
    """Call `observer` with each draft and folder that this process or its forks will create."""
    _observers.append(observer)


def announce(path: str) -> str:
    """Tell the observers of a path that is about to be created, and return it."""
    for observer in _observers:
        observer(path)
    return path


def remove(paths: Collection[str]) -> None:
    """Delete the files, and then the folders that are empty. A missing path is no error."""
    folders = set(filter(os.path.isdir, paths))
    for path in set(paths) - folders:
        with suppress(OSError):
            os.unlink(path)
    for folder in sorted(folders, key=len, reverse=True):
        with suppress(OSError):
            os.rmdir(folder)


def uninterrupted() -> AbstractContextManager[None]:
    """Hold back the signals that end a worker, for a few quick steps that must all be done."""
    return blocking(ENDING_SIGNALS)


@contextmanager
def blocking(signals: Collection[int]) -> Iterator[None]:
    """Hold back these signals until the `with` block ends."""
    if not signals:
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
