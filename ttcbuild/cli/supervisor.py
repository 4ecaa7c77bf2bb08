"""Running a command in a child process, while this one minds the terminal.

HarfBuzz holds the GIL for seconds at a time, and meanwhile its process can neither draw nor
handle a signal. So the parent draws the progress bar. It passes a signal on, kills a child that
does not stop at once, and removes the drafts that a killed child leaves.
"""

import atexit
import marshal
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from ttcbuild.cli.console import INTERRUPTED, UNUSABLE, Display, print_lines
from ttcbuild.engines.parallel import signal_when_closed
from ttcbuild.files import leftovers

_GRACE = 0.5
_STOPPING = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}

Work = Callable[[Display | None], int]


def supervise(work: Work, display: Display | None) -> int:
    """The exit code of `work`, which is given a stand-in for `display`."""
    events, replies, lifeline = os.pipe(), os.pipe(), os.pipe()
    # Until each process has its own handlers.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
    try:
        child = os.fork()
    except OSError:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return work(display)
    ours, theirs = (events[0], replies[1], lifeline[1]), (events[1], replies[0], lifeline[0])
    for descriptor in theirs if child else ours:
        os.close(descriptor)
    if not child:
        link = _Link(events[1], replies[0])
        leftovers.observe(link.announce)
        signal.signal(signal.SIGIO, _stop)
        signal_when_closed(lifeline[0])
        _run_child(work, link if display else None, mask)
    parent = _Parent(child, events[0], replies[1], display)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return parent.serve()


class _Link:
    """The child's end. A message is short and written at once, so processes cannot mix theirs."""

    def __init__(self, events: int, replies: int) -> None:
        self._events, self._replies = events, replies

    def _send(self, *message: str | int) -> None:
        with suppress(BrokenPipeError):
            os.write(self._events, marshal.dumps(message))

    def announce(self, path: str) -> None:
        self._send("leftover", path)

    def show(self, stage: str, done: int, total: int) -> None:
        self._send("show", stage, int(done), int(total))

    def hide(self) -> None:
        self._send("hide")
        os.read(self._replies, 1)


def _stop(number: int, frame: object) -> NoReturn:
    # Ctrl-C comes twice, from the terminal and from the parent. Cleaning up must not be cut short.
    for other in _STOPPING:
        signal.signal(other, lambda *_: None)
    sys.exit(128 + number)


def _handle_stopping(handler: Callable[[int, Any], None]) -> None:
    for number in _STOPPING:
        # As under nohup, or in a shell's background job.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


def _run_child(work: Work, display: Display | None, mask: set[Any]) -> NoReturn:
    code = 1
    try:
        _handle_stopping(_stop)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        code = work(display)
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else 1
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        # multiprocessing removes its semaphores and sockets in these.
        atexit._run_exitfuncs()
        os._exit(code)


class _Parent:
    def __init__(self, child: int, events: int, replies: int, display: Display | None) -> None:
        self._child, self._events, self._replies, self._display = child, events, replies, display
        self._stopped_by = 0
        self._leftovers: list[str] = []
        _handle_stopping(self._pass_on)
        signal.signal(signal.SIGALRM, lambda *_: self._signal_child(signal.SIGKILL))
        # If inherited as ignored, it would hide the child's exit code.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)

    def _signal_child(self, number: int) -> None:
        if self._child:
            with suppress(ProcessLookupError):
                os.kill(self._child, number)

    def _pass_on(self, number: int, frame: object) -> None:
        if not self._stopped_by:
            self._stopped_by = number
            self._signal_child(number)
            signal.setitimer(signal.ITIMER_REAL, _GRACE)

    def serve(self) -> int:
        with open(self._events, "rb") as events, suppress(EOFError):
            while True:
                self._obey(*marshal.load(events))
        code = os.waitstatus_to_exitcode(os.waitpid(self._child, 0)[1])
        self._child = 0
        signal.setitimer(signal.ITIMER_REAL, 0)
        if self._display:
            self._display.hide()
        if code:
            leftovers.remove(self._leftovers)
        return self._conclude(code)

    def _obey(self, order: str, *arguments: Any) -> None:
        if order == "leftover":
            self._leftovers += arguments
        elif self._display and order == "show":
            self._display.show(*arguments)
        elif self._display:
            self._display.hide()
            with suppress(BrokenPipeError):
                os.write(self._replies, b"\0")

    def _conclude(self, code: int) -> int:
        if code and self._stopped_by:
            code = 128 + self._stopped_by
        if code == INTERRUPTED:
            print_lines(["ttcbuild: interrupted"], sys.stderr)
        if code >= 0:
            return code
        cause = "; memory may have run out" if code == -signal.SIGKILL else ""
        name = signal.strsignal(-code)
        print_lines([f"ttcbuild: error: the work ended on a signal: {name}{cause}"], sys.stderr)
        return UNUSABLE
