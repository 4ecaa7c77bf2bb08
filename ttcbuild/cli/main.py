"""The entry point. It prepares the process before anything else is imported."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

# The signals that end a process by default, apart from those that report a crash.
_ENDING_SIGNALS = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGABRT", "SIGUSR1", "SIGUSR2", "SIGALRM"),
    *("SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGPOLL", "SIGPWR", "SIGSTKFLT", "SIGBREAK"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code.

    Without `arguments`, it reads `sys.argv` and treats the process as its own: it sets signal
    handlers, tunes the garbage collector and may fork.
    """
    if arguments is None:
        _prepare_process()
    from ttcbuild.cli.running import run

    if arguments is not None:
        return run(arguments, owns_process=False)
    try:
        return run(sys.argv[1:], owns_process=True)
    finally:
        # Spares the interpreter a last search of every object for cycles.
        gc.freeze()


def _prepare_process() -> None:
    # numpy starts a thread per core for linear algebra, which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The work makes many objects and hardly any cycles, so collect seldom.
    gc.set_threshold(50_000)
    _hold_closed_streams()
    for number in _ending_signals():
        signal.signal(number, _stop)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _hold_closed_streams() -> None:
    """Open the null device in the place of each standard stream that is closed.

    Otherwise a draft or a pipe would get that stream's number, and whatever is written to it.
    """
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(descriptor)


def _ending_signals() -> list[int]:
    """The signals to handle. One that is ignored, as under nohup or `&`, stays ignored."""
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    if sys.platform == "linux":
        numbers += range(signal.SIGRTMIN, signal.SIGRTMAX + 1)
    defaults = (signal.SIG_DFL, signal.default_int_handler)
    return [number for number in numbers if signal.getsignal(number) in defaults]


def _stop(number: int, frame: object) -> NoReturn:
    """Leave through the `with` blocks that end workers and remove drafts."""
    # A second signal must not cut that short.
    for other in range(1, signal.NSIG):
        if signal.getsignal(other) is _stop:
            signal.signal(other, lambda *_: None)
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)
