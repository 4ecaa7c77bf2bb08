"""Running a command in a worker process, while this one minds the terminal.

HarfBuzz holds the GIL for seconds at a time, and meanwhile its process can neither draw nor
handle a signal. So this process draws the progress bar, and on a signal it ends the worker.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ttcbuild.cli.console import Display
from ttcbuild.engines.workers import Notify, Workers, unwind_when_orphaned

R = TypeVar("R")


def supervise(work: Callable[[Display | None], R], display: Display | None) -> R:
    """Run `work` in a worker and return its result. It is given a stand-in for `display`."""

    def serve(notify: Notify) -> R:
        unwind_when_orphaned()
        return work(_RemoteDisplay(notify) if display else None)

    with Workers() as workers:
        try:
            worker = workers.start(serve, partial(_forward, display) if display else None)
        except OSError:
            pass
        else:
            worker.wait_or_end()
            result: R = worker.result()
            return result
    # The system has no process to spare.
    return work(display)


class _RemoteDisplay:
    """The worker's `Display`, which sends each call to the supervising process."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify

    def show(self, stage: str, done: int, total: int) -> None:
        self._notify("show", stage, int(done), int(total))

    def prompt(self, text: str) -> None:
        self._notify("prompt", text)


def _forward(display: Display, kind: str, *values: Any) -> None:
    """Make the call that a `_RemoteDisplay` has sent."""
    if kind == "show":
        display.show(*values)
    else:
        display.prompt(*values)
