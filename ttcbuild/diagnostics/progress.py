"""The progress callback: `progress(stage, done, total)`."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

T = TypeVar("T")
Progress = Callable[[str, int, int], None]


def tracked(items: Collection[T], stage: str, progress: Progress | None) -> Iterator[T]:
    """Yield the items, and report progress before each and after the last."""
    for done, item in enumerate(items):
        if progress:
            progress(stage, done, len(items))
        yield item
    if progress:
        progress(stage, len(items), len(items))
