"""The exceptions that the library raises. Every other module may import this one."""

import errno
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_TRUNCATED = "it is truncated, or a count or offset in it is out of range"
# The address space that importing numpy takes.
_LARGEST_LIBRARY = 128 << 20
# Divides the lines of an error's message. It is a lone surrogate, which no name of a file or a font
# holds, while a line feed may be part of one and is then shown escaped.
NEXT_LINE = "\ud800"


class Error(Exception):
    """The base of every error that ttcbuild raises."""

    def __init__(self, message: str = "", report: Any = None) -> None:
        self._message = self._shown = message
        # The report of what had been found when the run stopped, or None if it had none yet.
        self.report = report
        show_as(self, message)

    def __str__(self) -> str:
        return self._shown

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as it is. Its constructor would escape the message a second time."""
        return Exception.__new__, (type(self), *self.args), vars(self)


class UsageError(Error):
    """The options are wrong, or contradict each other."""


class InputError(Error):
    """An input is missing, unreadable, damaged or no font."""


class OutputError(Error):
    """The result could not be written."""


class VerificationError(Error):
    """The result failed its checks, its budget or `strict`, and was not written."""


class NotAFontError(InputError):
    """The file is of some other kind altogether."""


class LimitError(InputError):
    """The file would cost far more time or memory than any real font."""


class DamageError(InputError):
    """A font's bytes cannot be read. The checks turn this into the finding `code`."""

    def __init__(
        self, origin: str, cause: str, code: str = "table-unreadable", table: str | None = None
    ) -> None:
        super().__init__(f"{origin}: table '{table}': {cause}" if table else f"{origin}: {cause}")
        self.args = self.origin, self.cause, self.code, self.table = origin, cause, code, table


class MalformedError(Exception):
    """Our readers raise this for bytes that break their format. `parsing` adds the place."""


class TruncatedError(MalformedError):
    """A count or an offset leads past the end of the data."""

    def __init__(self, cause: str = _TRUNCATED) -> None:
        super().__init__(cause)


class TooLargeError(MalformedError):
    """What is to be written does not fit the fields of its format."""


def printable(text: str) -> str:
    """Escape what cannot be printed. Names of files and fonts may hold terminal or bidi codes."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in "\u3000\xa0" else c.encode("unicode_escape").decode()
        for c in text
    )


def message_of(error: Error) -> str:
    """The message as it was written: with flags, with NEXT_LINE, and with nothing escaped."""
    return error._message


def show_as(error: Error, message: str) -> None:
    """Set the message that a caller sees, but not the one that `message_of` gives."""
    error._shown = "\n".join(map(printable, message.split(NEXT_LINE)))
    if not isinstance(error, DamageError):
        error.args = (error._shown,)


def restated(error: Error, message: str, report: Any = None) -> Error:
    """An error of the same public kind, with another message."""
    kinds = (UsageError, InputError, OutputError, VerificationError)
    return next((kind for kind in kinds if isinstance(error, kind)), Error)(message, report)


def cause_of(error: BaseException) -> str:
    """One line on what went wrong in the system or in another library."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return text.strip().split("\n")[0][:200] or type(error).__name__


def is_for_want_of_memory(error: BaseException) -> bool:
    """Whether a lack of memory caused the error. Libraries report that in many other ways.

    Such are an import that cannot map its library, and a thread that cannot start. So any error
    counts if the process has come close to a limit on its address space.
    """
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, MemoryError) or getattr(cause, "errno", None) == errno.ENOMEM:
            return True
        cause = cause.__cause__ or cause.__context__
    if sys.platform != "linux":
        return False
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        size = int(file.read().split()[0]) * resource.getpagesize()
        return limit != resource.RLIM_INFINITY and limit - size < _LARGEST_LIBRARY
    return False


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message, "; did you mean 'x'?", or "" if no known word is close."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""


@contextmanager
def parsing(origin: str, tag: str | None, code: str = "table-unreadable") -> Iterator[None]:
    """Turn a MalformedError into a DamageError that names the font and the table.

    Any other exception is a bug, and is let out as one.
    """
    try:
        yield
    except TooLargeError as error:
        raise DamageError(origin, str(error), code, tag) from error
    except MalformedError as error:
        raise DamageError(origin, f"it cannot be parsed: {error}", code, tag) from error


@contextmanager
def parsing_by_library(
    origin: str, tag: str | None, code: str = "table-unreadable"
) -> Iterator[None]:
    """Like `parsing`, for fontTools or HarfBuzz, which meet bad data with any exception at all.

    Put nothing but the call in the block, since a bug there would pass for damage.
    """
    with parsing(origin, tag, code):
        try:
            yield
        except (Error, MalformedError, MemoryError, ImportError):
            raise
        except (struct.error, IndexError, EOFError) as error:
            raise TruncatedError from error
        except Exception as error:
            if _is_our_bug(error):
                raise
            raise MalformedError(cause_of(error)) from error


def _is_our_bug(error: Exception) -> bool:
    """Whether a wrong name or argument stopped our own code, and not the library's."""
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    module = last.tb_frame.f_globals.get("__package__") if last else None
    is_ours = (module or "").partition(".")[0] == __package__
    return is_ours and isinstance(error, NameError | AttributeError | TypeError)
