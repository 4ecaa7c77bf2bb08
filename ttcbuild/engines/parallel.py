"""Doing independent work on a second core, in a fork that inherits all that has been parsed.

Threads would gain nothing, as HarfBuzz and fontTools hold the GIL. The work must only return a
value. If the fork fails in any way, this process does that work too, and so meets the same error.
"""

import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import BinaryIO, NoReturn, TypeVar

from ttcbuild.diagnostics.progress import Progress, tracked

T = TypeVar("T")
R = TypeVar("R")

# Work on fewer glyphs is over before a fork has paid.
_FEWEST_GLYPHS = 1000

_core_is_free = ContextVar("core_is_free", default=False)


def allow() -> None:
    """Only the owner of a process may say so: a library's caller may have threads of its own."""
    _core_is_free.set(sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1)


def parallel_map(
    function: Callable[[T], R],
    items: Sequence[T],
    glyph_count: int,
    stage: str = "",
    progress: Progress | None = None,
) -> list[R]:
    """The function of each item. Neighbours stay together, as they often share parsed tables."""
    middle = (len(items) + 1) // 2 if _would_pay(glyph_count) else len(items)
    first, second = items[:middle], items[middle:]
    with meanwhile(lambda: list(map(function, second)), glyph_count if second else 0) as rest:
        return [*map(function, tracked(first, stage, progress)), *rest()]


@contextmanager
def meanwhile(work: Callable[[], R], glyph_count: int) -> Iterator[Callable[[], R]]:
    """Gives a function to call once, for the result of `work` on so many glyphs."""
    if not _would_pay(glyph_count):
        yield work
        return
    token = _core_is_free.set(False)
    try:
        with _forked(work) as results:
            yield partial(_received, results, work)
    finally:
        _core_is_free.reset(token)


def signal_when_closed(lifeline: int) -> None:
    """Have the system send SIGIO when the pipe's other end is closed, as by `kill -9`."""
    import fcntl

    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _would_pay(glyph_count: int) -> bool:
    return _core_is_free.get() and glyph_count >= _FEWEST_GLYPHS


@contextmanager
def _forked(work: Callable[[], object]) -> Iterator[BinaryIO]:
    """What the fork writes: its pickled result, or less."""
    (ours, theirs), (lifeline, held) = os.pipe(), os.pipe()
    # For good in the fork, where a handler would unwind into this process's cleaning up.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals() - {signal.SIGTSTP})
    child = None
    with suppress(OSError):
        child = os.fork()
    if child == 0:
        os.close(ours)
        os.close(held)
        _serve(work, theirs, lifeline)
    os.close(theirs)
    os.close(lifeline)
    try:
        with open(ours, "rb") as results:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            yield results
    finally:
        os.close(held)
        if child:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _serve(work: Callable[[], object], results: int, lifeline: int) -> NoReturn:
    try:
        # Its default is to end the process, even in the middle of a long call.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
        signal_when_closed(lifeline)
        # A search for cycles would write to every inherited object, and so copy its page.
        gc.freeze()
        with open(results, "wb") as pipe:
            pipe.write(pickle.dumps(work()))
    finally:
        os._exit(0)


def _received(results: BinaryIO, work: Callable[[], R]) -> R:
    with suppress(EOFError, pickle.UnpicklingError):
        result: R = pickle.load(results)
        return result
    return work()
