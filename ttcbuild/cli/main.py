"""Running a command: its output, and its exit code."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TextIO

import ttcbuild
from ttcbuild.cli.arguments import parse
from ttcbuild.cli.progress_bar import ProgressBar
from ttcbuild.errors import Error, VerificationError, cause_of
from ttcbuild.reports import text
from ttcbuild.reports.model import Report
from ttcbuild.reports.wording import printable

DONE, FAILED, UNUSABLE, INTERRUPTED = 0, 1, 2, 130

_RENDERERS: dict[str, Callable[..., Iterable[str]]] = {
    "build": text.build_lines,
    "subset": partial(text.build_lines, is_subset=True),
    "extract": text.extract_lines,
    "inspect": text.inspect_lines,
    "verify": text.verify_lines,
    "make": text.make_lines,
}


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        _prepare_process()
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        print("ttcbuild: interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        # Python would otherwise try to flush the same stream again as it exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                print(f"ttcbuild: error: cannot print: {cause_of(error)}", file=sys.stderr)
        return UNUSABLE
    finally:
        if arguments is None:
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


def _run(arguments: Sequence[str]) -> int:
    command, report, message = None, None, None
    as_json, quiet, verbose = "--json" in arguments, False, False
    try:
        command, keywords = parse(arguments)
        as_json, quiet, verbose = (keywords.pop(key, False) for key in ("json", "quiet", "verbose"))
        report = _call(command, keywords, shows_progress=sys.stderr.isatty() and not quiet)
        # `inspect` describes; only the others judge.
        code = DONE if report.ok or command == "inspect" else FAILED
    except Error as error:
        report, message = error.report, str(error)
        code = FAILED if isinstance(error, VerificationError) else UNUSABLE
    except MemoryError:
        message, code = "out of memory", UNUSABLE
    except Exception as error:
        if verbose:
            raise
        message = f"{type(error).__name__}: {cause_of(error)}\nthis is a bug; -v shows where"
        code = UNUSABLE
    if report and not as_json:
        findings = [found for found in report.findings if not quiet or found.severity != "note"]
        _print(text.finding_lines(findings, verbose), sys.stderr)
    if message:
        _print(f"ttcbuild: error: {message}".split("\n"), sys.stderr)
    if as_json:
        from ttcbuild.reports.json import document

        print(document(command, report, message), flush=True)
    elif command and report and not quiet and (message is None or command == "make"):
        _print(_RENDERERS[command](report, verbose), sys.stdout)
    return code


def _call(command: str, keywords: dict[str, Any], shows_progress: bool) -> Report:
    if command == "make":
        keywords.setdefault("jobs", os.cpu_count() or 1)
    bar = ProgressBar()
    try:
        function: Callable[..., Report] = getattr(ttcbuild, command)
        return function(**keywords, progress=bar if shows_progress else None)
    finally:
        bar.close()


def _print(lines: Iterable[str], stream: TextIO) -> None:
    stream.write("".join(f"{printable(line)}\n" for line in lines))
    stream.flush()
