"""Running a command: its output, and its exit code.

1. Parse the arguments, and find out whether the output takes stdout.
2. Call the public function, in a worker process if the work may be long.
3. Turn its report or its error into an exit code.
4. Print the result, the findings and the error.
"""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from typing import Any, NamedTuple

import ttcbuild
from ttcbuild.cli import console
from ttcbuild.cli.arguments import parse
from ttcbuild.cli.console import DONE, FAILED, INTERRUPTED, UNUSABLE, print_lines
from ttcbuild.engines.parallel import can_fork, usable_cores
from ttcbuild.errors import (
    NEXT_LINE,
    Error,
    VerificationError,
    cause_of,
    is_for_want_of_memory,
    message_of,
)
from ttcbuild.pipeline.replacing import confirmation
from ttcbuild.reports import text
from ttcbuild.reports.finding_lines import finding_lines
from ttcbuild.reports.model import Report

_PLAIN_KEYWORDS = {"inputs", "output", "jobs"}


class _Invocation(NamedTuple):
    command: str | None
    keywords: dict[str, Any]
    as_json: bool
    quiet: bool = False
    verbose: bool = False
    stdout_is_taken: bool = False


def run(arguments: Sequence[str], owns_process: bool) -> int:
    """Carry out a command line, and return its exit code."""
    try:
        return _run(arguments, owns_process)
    except KeyboardInterrupt:
        code, lines = INTERRUPTED, ["ttcbuild: interrupted"]
    except BrokenPipeError:
        code, lines = UNUSABLE, []
    except OSError as error:
        code, lines = UNUSABLE, [f"ttcbuild: error: cannot print: {cause_of(error)}"]
    except Exception as error:
        if not is_for_want_of_memory(error):
            raise
        code, lines = UNUSABLE, ["ttcbuild: error: out of memory"]
    with suppress(OSError):
        print_lines(lines, sys.stderr)
    if owns_process:
        # Python would try again to flush a stream that has failed, as it exits.
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    return code


def _run(arguments: Sequence[str], owns_process: bool) -> int:
    invocation = _Invocation(None, {}, as_json="--json" in arguments)
    try:
        command, keywords = parse(arguments)
        as_json, quiet, verbose = (keywords.pop(key, False) for key in ("json", "quiet", "verbose"))
        invocation = _Invocation(command, keywords, as_json, quiet, verbose)
        # A step of its own, so that an error from it is presented as those flags ask.
        invocation = invocation._replace(stdout_is_taken=console.claim_stdout(keywords))
    except Error as error:
        _present(invocation, None, message_of(error))
        return UNUSABLE
    if command == "make":
        _separate_outputs_from_recipe(keywords)
    if owns_process or command == "make":
        keywords.setdefault("jobs", usable_cores())
    report, message = None, None
    try:
        report = _carry_out(invocation, owns_process)
        # `inspect` only describes, so its findings do not make it fail.
        code = DONE if report.ok or invocation.command == "inspect" else FAILED
    except Error as error:
        report, message = error.report, message_of(error)
        code = FAILED if isinstance(error, VerificationError) else UNUSABLE
    except MemoryError:
        message, code = "out of memory", UNUSABLE
    except Exception as error:
        if invocation.verbose:
            raise
        cause = f"{type(error).__name__}: {cause_of(error)}"
        message, code = f"{cause}{NEXT_LINE}this is a bug; -v shows where", UNUSABLE
    _present(invocation, report, message)
    return code


def _separate_outputs_from_recipe(keywords: dict[str, Any]) -> None:
    """The parser takes the first name after `make` for the recipe. Move it if it is an output."""
    from ttcbuild.recipes.reading import names_an_output

    first = keywords.get("recipe")
    if first is not None and names_an_output(first):
        keywords.update(recipe=None, outputs=[first, *(keywords.get("outputs") or ())])


def _carry_out(invocation: _Invocation, owns_process: bool) -> Report:
    bar = None
    if console.is_terminal(sys.stderr) and not invocation.quiet:
        from ttcbuild.cli.progress_bar import ProgressBar

        bar = ProgressBar()
    notify = bar.notify if bar else None
    # HarfBuzz holds the GIL for seconds, and meanwhile its process can neither draw nor handle a
    # signal. So a worker does the work, but for a plain build, which a fork would only slow.
    is_plain = invocation.command == "build" and invocation.keywords.keys() <= _PLAIN_KEYWORDS
    try:
        if owns_process and not is_plain and can_fork():
            from ttcbuild.engines.workers import supervise

            return supervise(partial(_call, invocation), notify)
        return copy_context().run(_call, invocation, notify)
    finally:
        if bar:
            bar.hide()


def _call(invocation: _Invocation, notify: Callable[..., None] | None) -> Report:
    """`notify` leads to the progress bar, if there is one."""
    function: Callable[..., Report] = getattr(ttcbuild, str(invocation.command))
    if invocation.command != "make" and console.can_ask():
        prompt = partial(notify, "prompt") if notify else partial(console.write, stream=sys.stderr)
        confirmation.set(partial(console.ask, prompt))
    if notify is None:
        return function(**invocation.keywords)

    def show(stage: str, done: int, total: int) -> None:
        # A number of numpy's would make the supervising process import it.
        notify("progress", stage, int(done), int(total))

    show("starting", 0, 0)
    return function(**invocation.keywords, progress=show)


def _result_lines(command: str, report: Any, verbose: bool) -> Iterable[str]:
    if command == "inspect":
        from ttcbuild.reports.inspection import inspect_lines

        return inspect_lines(report, verbose)
    return text.RENDERERS[command](report, verbose)


def _present(invocation: _Invocation, report: Report | None, message: str | None) -> None:
    """Print the result first, then the findings, then what went wrong."""
    command, _, as_json, quiet, verbose, stdout_is_taken = invocation
    results = sys.stderr if stdout_is_taken else sys.stdout
    try:
        if as_json:
            from ttcbuild.reports.json import document

            error = message and message.replace(NEXT_LINE, "\n")
            console.write(document(command, report, error) + "\n", results)
        elif command and report and not quiet and (message is None or command == "make"):
            print_lines(_result_lines(command, report, verbose), results)
    finally:
        # These go to stderr, and are printed even if `| head` has closed stdout.
        if report and not as_json:
            console.print_findings(finding_lines(report, verbose, with_notes=not quiet))
        if message and not (as_json and stdout_is_taken):
            print_lines(f"ttcbuild: error: {message}".split(NEXT_LINE), sys.stderr)
