"""The strings of gettext's compiled catalogs, and of Apple's binary property lists."""

import plistlib
import re
import struct
from collections.abc import Iterator
from io import BytesIO

from ttcbuild.errors import MalformedError
from ttcbuild.files.charsets import UTF_8, declared_charsets
from ttcbuild.files.documents.kinds import CATALOG_MAGIC, Passage

# A sound file is read about once.
_MOST_READINGS = 4
_LAST_SEGMENT = 0xFFFFFFFF


class _Metered(BytesIO):
    """Offsets can lead to the same bytes again and again, which this puts an end to."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._room = _MOST_READINGS * len(data)

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._room -= len(data)
        if self._room < 0:
            raise MalformedError("its strings overlap")
        return data


class _Catalog:
    def __init__(self, data: bytes) -> None:
        self._file, self._order = _Metered(data), CATALOG_MAGIC[data[:4]]

    def _bytes(self, offset: int, length: int) -> bytes:
        self._file.seek(offset)
        if len(data := self._file.read(length)) < length:
            raise MalformedError("it is truncated, or an offset in it is out of range")
        return data

    def _numbers(self, offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{count}I", self._bytes(offset, 4 * count))

    def _string(self, table: int, index: int) -> bytes:
        length, offset = self._numbers(table + 8 * index, 2)
        return self._bytes(offset, length)

    def messages(self) -> Iterator[tuple[bytes, bytes]]:
        """Each original with its translation."""
        revision, count, originals, translations = self._numbers(4, 4)
        for index in range(count):
            yield self._string(originals, index), self._string(translations, index)
        if revision & 0xFFFF:
            yield from self._system_dependent()

    def _system_dependent(self) -> Iterator[tuple[bytes, bytes]]:
        """Messages with `%<PRIu64>` or `%Id` are stored apart, in segments around those."""
        name_count, names, count, originals, translations = self._numbers(28, 5)
        # Of `PRIu64`, the conversion is `u`. The flag `I` has none.
        conversions = [self._string(names, index)[3:4] for index in range(name_count)]

        def joined(table: int, index: int) -> bytes:
            (at,) = self._numbers(table + 4 * index, 1)
            (offset,) = self._numbers(at, 1)
            text = bytearray()
            while True:
                length, name = self._numbers(at + 4, 2)
                text += self._bytes(offset, length)
                if name == _LAST_SEGMENT:
                    return bytes(text)
                if name >= name_count:
                    raise MalformedError("a message refers to a segment that is not there")
                text += conversions[name]
                at, offset = at + 8, offset + length

        for index in range(count):
            yield joined(originals, index), joined(translations, index)


def catalog_passages(data: bytes) -> Iterator[Passage]:
    charsets = [UTF_8]
    for number, (original, translation) in enumerate(_Catalog(data).messages()):
        # The header has an empty original, which sorts first.
        if not original:
            charsets = [*declared_charsets(translation), UTF_8]
            continue
        # Plural forms are joined by NUL, and a context is joined to its message by EOT.
        message = (original.rpartition(b"\x04")[2] + b"\n" + translation).replace(b"\0", b"\n")
        readings = (charset.read(message, is_whole=True) for charset in charsets)
        text = next((reading for reading in readings if reading is not None), None)
        if text is None:
            raise MalformedError(f"message {number} is not {charsets[0].codec.upper()}")
        yield Passage(f"message {number}", text)


def plist_passages(data: bytes) -> Iterator[Passage]:
    """Keys count too, since an app shows the key of a string that has no translation."""
    try:
        root = plistlib.load(_Metered(data), fmt=plistlib.FMT_BINARY)
    except (plistlib.InvalidFileException, RecursionError, TypeError) as error:
        raise MalformedError("it is no valid property list") from error
    waiting: list[tuple[str, object]] = [("top", root)]
    # An object may be in many containers, and even in itself.
    seen: set[int] = set()
    while waiting:
        key, value = waiting.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, str):
            yield Passage(key, value)
        elif isinstance(value, list):
            waiting += [(key, item) for item in reversed(value)]
        elif isinstance(value, dict):
            for own_key, item in reversed(value.items()):
                place = re.sub(r"\s", " ", own_key[:40]) if isinstance(own_key, str) else key
                waiting += [(place, item), (place, own_key)]
