"""Reading the text files that people write: lists, sample texts and recipes."""

import codecs
import os
import re

from ttcbuild.errors import InputError, UsageError, cause_of

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAVE_AS_UTF8 = "save it as UTF-8"


def read_text(path: str, encoding: str | None = None, remedy: str = SAVE_AS_UTF8) -> str:
    """The text with "\\n" for every line end. A byte-order mark overrules `encoding`."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {cause_of(error)}") from error
    codec = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or "utf-8")
    try:
        text = data.decode(codec)
    except LookupError:
        raise UsageError(f"--encoding: '{encoding}' is no known text encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}:{line}: the encoding is not {codec.upper()} "
            f"(byte 0x{data[error.start]:02X}); {remedy}"
        ) from None
    if "\0" in text:
        raise InputError(
            f"{path}: it holds NUL bytes, so the encoding may be UTF-16 without a byte-order "
            f"mark; {remedy}"
        )
    # Joined files have marks in the middle, and DOS tools end theirs with Ctrl-Z.
    return re.sub(r"\r\n?", "\n", text).replace("\ufeff", "").removesuffix("\x1a")


def as_path(text: str) -> str:
    """A path from a text file. Where the locale cannot spell it, file names are taken as UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text
