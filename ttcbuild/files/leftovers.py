"""The drafts and new folders of a run, known to whoever may have to kill it and clean up."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress

_observers: list[Callable[[str], None]] = []


def observe(observer: Callable[[str], None]) -> None:
    """Have it told of each draft and folder that this process is about to create."""
    _observers.append(observer)


def announce(path: str) -> str:
    for observer in _observers:
        observer(path)
    return path


def remove(paths: Sequence[str]) -> None:
    """The last first. A draft that has been renamed, and a folder that holds anything, stay."""
    for path in reversed(paths):
        with suppress(OSError):
            (os.rmdir if os.path.isdir(path) else os.unlink)(path)
