"""What reaches the user: lines, questions, and the exit code."""

import os
import stat
import sys
from collections.abc import Callable, Iterable
from typing import Any, TextIO

from ttcbuild.errors import OutputError, UsageError, printable
from ttcbuild.files.drafts import check_destination, descriptor_of

DONE, FAILED, UNUSABLE, INTERRUPTED = 0, 1, 2, 130

_STDOUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_RED, _YELLOW, _BOLD, _FAINT = "1;31", "1;33", "1", "2"


def write(text: str, stream: TextIO | None) -> None:
    """Write and flush. The stream is None if the user has closed it, as with `2>&-`."""
    if stream is not None:
        stream.write(text)
        stream.flush()


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def print_lines(lines: Iterable[str], stream: TextIO | None) -> None:
    write("".join(f"{printable(line)}\n" for line in lines), stream)


def print_findings(lines: Iterable[str]) -> None:
    """Print to stderr, in colour if it is a terminal that allows it."""
    has_colour = os.name == "posix" and os.environ.get("TERM", "dumb") != "dumb"
    if has_colour and is_terminal(sys.stderr) and not os.environ.get("NO_COLOR"):
        write("".join(f"{_coloured(printable(line))}\n" for line in lines), sys.stderr)
    else:
        print_lines(lines, sys.stderr)


def _coloured(line: str) -> str:
    if line.startswith(" "):
        return line
    if line.endswith("[characters-uncovered]"):
        return f"\x1b[{_BOLD}m{line}\x1b[m"
    severity, colon, rest = line.partition(":")
    colour = {"error": _RED, "warning": _YELLOW}.get(severity, _FAINT)
    return f"\x1b[{colour}m{severity}{colon}\x1b[m{rest}"


def can_ask() -> bool:
    return is_terminal(sys.stdin) and is_terminal(sys.stderr)


def ask(prompt: Callable[[str], None], question: str) -> bool:
    """Ask a question on the terminal. Any answer but yes counts as no."""
    prompt(f"{printable(question)} [y/N] ")
    answer = sys.stdin.readline()
    if not answer.endswith("\n"):
        prompt("\n")
    return answer.strip().lower() in ("y", "yes")


def claim_stdout(keywords: dict[str, Any]) -> bool:
    """Whether the output goes to stdout, which then cannot take the report as well.

    A name such as `-` in `keywords` is replaced by the stream itself.
    """
    keyword = "output" if "output" in keywords else "html"
    name = keywords.get(keyword)
    if name is None:
        return False
    if name not in _STDOUT_NAMES:
        # Check a descriptor now: if it is closed, the pipe to a worker may later take its number.
        if descriptor_of(name) is not None:
            check_destination(name)
        return _leads_to_stdout(name)
    if sys.stdout is None:
        raise OutputError(f"{name}: cannot write: standard output is closed")
    if keyword == "output" and sys.stdout.isatty():
        raise UsageError(f"-o {name}: stdout is a terminal; redirect it, or name a file")
    keywords[keyword] = sys.stdout.buffer
    return True


def _leads_to_stdout(path: str) -> bool:
    try:
        status = os.stat(path)
        return os.path.samestat(status, os.fstat(1)) and not stat.S_ISCHR(status.st_mode)
    except (OSError, ValueError):
        return False
