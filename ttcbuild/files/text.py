"""Reading the text files that people write: lists, an app's strings and recipes."""

import codecs
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from ttcbuild.errors import InputError, cause_of
from ttcbuild.files.charsets import UTF_8, Charset, named_charsets

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAVE_AS_UTF8 = "save it as UTF-8"
CONTROL_BYTES = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")
# Text with more characters than this beyond ASCII is never valid UTF-8 by chance.
_MOST_BY_CHANCE = 32
_AFTER_LATIN = "\u0370"


def read_text(path: str, encoding: str | None = None, remedy: str = SAVE_AS_UTF8) -> str:
    """The text with "\\n" for every line end. `encoding` is for a file that is not UTF-8."""
    with opened(path) as file:
        decoder = Decoder(path, named_charsets(encoding), remedy)
        text = "".join(decoder.decoded([(file.read(), True)]))
    return re.sub(r"\r\n?", "\n", text)


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as file:
            yield file
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {cause_of(error)}") from error


def marked_charset(start: bytes) -> Charset | None:
    return next((Charset(codec) for mark, codec in _MARKS if start.startswith(mark)), None)


class Decoder:
    """Decodes a file in pieces, in the encoding that its bytes turn out to have.

    1. A byte-order mark decides.
    2. Otherwise the first piece that goes beyond ASCII does. It is UTF-8 if it is valid as that,
       since a converted file often keeps its old declaration, and `--encoding` may be meant for
       the file beside it.
    3. Otherwise it is the first of `charsets` that can read that piece.

    Where another of `charsets` may be the true one, its characters go into `other_readings`.
    """

    def __init__(self, name: str, charsets: Sequence[Charset], remedy: str) -> None:
        self._name, self._charsets, self._remedy = name, charsets, remedy
        self.other_readings: set[str] = set()
        self._use([UTF_8])

    def decoded(self, pieces: Iterable[tuple[bytes, bool]]) -> Iterator[str]:
        """Each piece comes with whether it is the last. The first has the whole mark, if any."""
        line, is_decided = 1, not self._charsets
        for number, (data, is_last) in enumerate(pieces):
            if number == 0 and (marked := marked_charset(data)):
                self._use([marked])
                is_decided = True
            elif not is_decided and (number == 0 or not data.isascii()):
                self._use(self._choose(data, is_last))
                is_decided = not data.isascii() or self._charset.is_wide
            text = self._checked(data, is_last, line)
            self._read_otherwise(data, is_last)
            line += data.count(b"\n")
            # Joined files have marks in the middle, and DOS tools end theirs with Ctrl-Z.
            yield text.replace("\ufeff", "").removesuffix("\x1a")

    def _use(self, charsets: Sequence[Charset]) -> None:
        self._charset = charsets[0]
        self._decode, *self._other_decoders = (charset.decoder() for charset in charsets)

    def _choose(self, data: bytes, is_last: bool) -> Sequence[Charset]:
        readings = [(charset, charset.read(data, is_last)) for charset in self._charsets]
        possible = [(charset, text) for charset, text in readings if text is not None]
        is_utf_8 = UTF_8.read(data, is_last) is not None
        if is_utf_8 and possible and possible[0][0].is_wide:
            is_utf_8 = not CONTROL_BYTES.search(data)
        elif is_utf_8 and possible:
            # ISO-2022 has only the bytes of ASCII.
            is_utf_8 = not data.isascii()
        if is_utf_8:
            return [UTF_8, *(charset for charset, text in possible if _may_be_meant(text))]
        return [charset for charset, _ in possible] or self._charsets[:1]

    def _checked(self, data: bytes, is_last: bool, line: int) -> str:
        try:
            text = self._decode(data, is_last)
        except UnicodeError as error:
            byte = ""
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
                byte = f" (byte 0x{error.object[error.start]:02X})"
            encoding = self._charset.codec.upper()
            raise InputError(
                f"{self._name}:{line}: the encoding is not {encoding}{byte}; {self._remedy}"
            ) from None
        if "\0" in text:
            raise InputError(
                f"{self._name}: it holds NUL bytes, so the encoding may be UTF-16 without a "
                f"byte-order mark; {self._remedy}"
            )
        return text

    def _read_otherwise(self, data: bytes, is_last: bool) -> None:
        still_possible: list[Callable[[bytes, bool], str]] = []
        for decode in self._other_decoders:
            try:
                self.other_readings.update(decode(data, is_last))
            except UnicodeError:
                continue
            still_possible.append(decode)
        self._other_decoders = still_possible


def _may_be_meant(text: str) -> bool:
    """Whether valid UTF-8 may really be this text. 学习 in GBK is valid, but nobody means "Ã¼"."""
    beyond_ascii = [character for character in set(text) if not character.isascii()]
    if len(beyond_ascii) > _MOST_BY_CHANCE:
        return False
    return any(character >= _AFTER_LATIN and character.isalpha() for character in beyond_ascii)


def as_path(text: str) -> str:
    """A path from a text file. Where the locale cannot spell it, file names are taken as UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text
