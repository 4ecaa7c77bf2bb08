"""Reading the text files that people write: lists, sample texts and recipes."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import BinaryIO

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
    with opened(path) as file:
        text = "".join(decoded_chunks([file.read()], path, encoding, remedy))
    return re.sub(r"\r\n?", "\n", text)


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as file:
            yield file
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {cause_of(error)}") from error


def codec_of(start: bytes, encoding: str | None) -> str:
    codec = next((name for mark, name in _MARKS if start.startswith(mark)), encoding or "utf-8")
    try:
        # Unlike a look-up, this refuses codecs such as base64.
        "a".encode(codec)
    except (LookupError, ValueError):
        raise UsageError(f"--encoding: '{encoding}' is no known text encoding") from None
    name = codecs.lookup(codec).name
    lacks_mark = name in ("utf-16", "utf-32") and not start.startswith(tuple(dict(_MARKS)))
    return f"{name}-le" if lacks_mark else codec


def is_text_in(codec: str, start: bytes, is_whole: bool) -> bool:
    try:
        return "\0" not in codecs.getincrementaldecoder(codec)().decode(start, is_whole)
    except UnicodeError:
        return False


def decoded_chunks(
    chunks: Iterable[bytes], name: str, encoding: str | None, remedy: str
) -> Iterator[str]:
    """The first of `chunks` holds the whole byte-order mark, if there is one."""
    chunks = iter(chunks)
    start = next(chunks)
    codec, line = codec_of(start, encoding), 1
    decoder = codecs.getincrementaldecoder(codec)()
    for data in chain([start], chunks, [b""]):
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise InputError(
                f"{name}:{line}: the encoding is not {codec.upper()} "
                f"(byte 0x{error.object[error.start]:02X}); {remedy}"
            ) from None
        if "\0" in text:
            raise InputError(
                f"{name}: it holds NUL bytes, so the encoding may be UTF-16 without a byte-order "
                f"mark; {remedy}"
            )
        line += data.count(b"\n")
        # Joined files have marks in the middle, and DOS tools end theirs with Ctrl-Z.
        yield text.replace("\ufeff", "").removesuffix("\x1a")


def as_path(text: str) -> str:
    """A path from a text file. Where the locale cannot spell it, file names are taken as UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text
