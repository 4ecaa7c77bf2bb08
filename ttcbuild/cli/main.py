"""The entry point. It prepares the process before anything else is imported."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments`, it takes the process for its own."""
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
    # Leave through the `with` blocks that remove drafts.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
