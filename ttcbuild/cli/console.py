"""What reaches the user: lines, questions, and the exit code."""

import os
import stat
import sys
from collections.abc import Iterable
from typing import Any, Protocol, TextIO

from ttcbuild.errors import UsageError
from ttcbuild.reports.wording import printable

DONE, FAILED, UNUSABLE, INTERRUPTED = 0, 1, 2, 130

_STDOUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_RED, _YELLOW, _BOLD, _FAINT = "1;31", "1;33", "1", "2"


class Display(Protocol):
    """Where progress is shown."""

    def show(self, stage: str, done: int, total: int) -> None: ...

    def hide(self) -> None: ...


def print_lines(lines: Iterable[str], stream: TextIO) -> None:
    stream.write("".join(f"{printable(line)}\n" for line in lines))
    stream.flush()


def print_findings(lines: Iterable[str]) -> None:
    has_colour = os.name == "posix" and os.environ.get("TERM", "dumb") != "dumb"
    if has_colour and sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
        sys.stderr.write("".join(f"{_coloured(printable(line))}\n" for line in lines))
        sys.stderr.flush()
    else:
        print_lines(lines, sys.stderr)


def _coloured(line: str) -> str:
    if line.endswith("[characters-missing]"):
        return f"\x1b[{_BOLD}m{line}\x1b[m"
    severity, colon, rest = line.partition(":")
    colour = {"error": _RED, "warning": _YELLOW}.get(severity, _FAINT)
    return f"\x1b[{colour}m{severity}{colon}\x1b[m{rest}"


def can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def ask(display: Display | None, question: str) -> bool:
    if display:
        display.hide()
    print(f"{printable(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer.endswith("\n"):
        print(file=sys.stderr)
    return answer.strip().lower() in ("y", "yes")


def claim_stdout(keywords: dict[str, Any]) -> bool:
    """Whether the output goes to stdout, which then cannot take the report as well."""
    keyword = "output" if "output" in keywords else "html"
    name = keywords.get(keyword)
    if name not in _STDOUT_NAMES:
        return name is not None and _leads_to_stdout(name)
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
