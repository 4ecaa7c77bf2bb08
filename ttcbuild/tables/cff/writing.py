"""Compiling a `CFF ` table from its parts.

1. Compile the parts that hold no offset from the table's start: the charset, the charstrings,
   FDSelect or the encoding, the strings, the subroutines and the Private dictionaries.
2. Lay the table out once, to measure its start, which ends with the global subroutines.
3. Lay it out again with the true offsets. Each takes five bytes, so no length changes.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

import struct
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from ttcbuild.tables.binary import packed
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.charstrings import short_integer
from ttcbuild.tables.cff.container import Cff, Dictionary, Subfont

_HEADER = b"\1\0\4\4"
# An encoding without any codes, since OpenType fonts are read through `cmap`.
_NO_ENCODING = b"\0\0"
_EXPERT_ENCODING = 1


class Parts(NamedTuple):
    """All that `compile_cff` needs to write a table."""

    name: bytes
    # The font is CID-keyed if this has a ROS. `compile_cff` fills in its offsets.
    top: Dictionary
    strings: Sequence[bytes]
    subroutines: Sequence[bytes]
    subfonts: Sequence[Subfont]
    # These three have an entry for each glyph.
    charstrings: Sequence[bytes]
    charset: Sequence[int]
    subfont_numbers: Sequence[int]
    # As `Cff.encoding` gives it. A CID-keyed font has none.
    encoding: bytes | int = _NO_ENCODING


def parts_of(font: Cff) -> Parts:
    return Parts(
        font.names[0],
        font.top,
        list(font.strings),
        font.subroutines,
        font.subfonts,
        list(font.charstrings),
        font.charset,
        font.subfont_numbers,
    )


def integer(value: int) -> bytes:
    """An operand of five bytes, whatever its value, so that an offset can be filled in later."""
    return b"\x1d" + value.to_bytes(4, signed=True)


def compile_cff(parts: Parts) -> bytes:
    is_cid_keyed = cff.ROS in parts.top
    privates = [_private(subfont) for subfont in parts.subfonts]
    blocks = {cff.CHARSET: _charset(parts.charset), cff.CHARSTRINGS: index_bytes(parts.charstrings)}
    if is_cid_keyed:
        blocks[cff.FD_SELECT] = _fd_select(parts.subfont_numbers)
    elif isinstance(parts.encoding, bytes):
        blocks[cff.ENCODING] = parts.encoding
    shared = index_bytes(parts.strings) + index_bytes(parts.subroutines)

    def laid_out(position: int) -> tuple[bytes, list[bytes]]:
        """The start of the table, and the rest if that begins at `position`."""
        top = {key: value for key, value in parts.top.items() if key not in cff.POINTERS}
        if parts.encoding == _EXPERT_ENCODING:
            top[cff.ENCODING] = [integer(_EXPERT_ENCODING)]
        for operator, block in blocks.items():
            top[operator] = [integer(position)]
            position += len(block)
        dictionaries = []
        for subfont, (private, subroutines) in zip(parts.subfonts, privates, strict=True):
            place = [integer(len(private)), integer(position)]
            dictionaries.append(subfont.dictionary | {cff.PRIVATE: place})
            position += len(private) + len(subroutines)
        rest = [*blocks.values(), *chain(*privates)]
        if is_cid_keyed:
            top[cff.FD_ARRAY] = [integer(position)]
            rest.append(index_bytes(map(dictionary_bytes, dictionaries)))
        else:
            top |= dictionaries[0]
        front = index_bytes([parts.name]) + index_bytes([dictionary_bytes(top)])
        return _HEADER + front + shared, rest

    trial_start, _ = laid_out(0)
    start, rest = laid_out(len(trial_start))
    return b"".join([start, *rest])


def index_bytes(items: Iterable[bytes]) -> bytes:
    items = list(items)
    if not items:
        return bytes(2)
    offsets = list(accumulate(map(len, items), initial=1))
    size = (offsets[-1].bit_length() + 7) // 8
    header = packed("H", [len(items)]) + bytes([size])
    return b"".join([header, *(offset.to_bytes(size) for offset in offsets), *items])


def dictionary_bytes(entries: Dictionary) -> bytes:
    # ROS must come first, since readers know a CID-keyed font by its first operator.
    return b"".join(
        b"".join(entries[key]) + bytes([12, key - 1200] if key >= 1200 else [key])
        for key in sorted(entries, key=lambda key: key != cff.ROS)
    )


def _private(subfont: Subfont) -> tuple[bytes, bytes]:
    """The subfont's Private dictionary, and the INDEX of subroutines that follows it."""
    entries = {key: value for key, value in subfont.private.items() if key != cff.SUBRS}
    if not subfont.subroutines:
        # FreeType refuses a table that ends where an empty dictionary would begin.
        return dictionary_bytes(entries or {cff.DEFAULT_WIDTH: [short_integer(0)]}), b""
    length = len(dictionary_bytes(entries | {cff.SUBRS: [integer(0)]}))
    entries[cff.SUBRS] = [integer(length)]
    return dictionary_bytes(entries), index_bytes(subfont.subroutines)


def _charset(charset: Sequence[int]) -> bytes:
    """The charset as a list or as ranges, whichever is shorter. Glyph 0 is never stored."""
    values = charset[1:]
    starts = [n for n in range(len(values)) if not n or values[n] != values[n - 1] + 1]
    ranges: list[int] = []
    for start, end in pairwise([*starts, len(values)]):
        ranges += values[start], end - start - 1
    return b"\2" + packed("H", ranges) if len(ranges) < len(values) else b"\0" + packed("H", values)


def _fd_select(numbers: Sequence[int]) -> bytes:
    """FDSelect as a list or as ranges, whichever is shorter."""
    starts = [n for n in range(len(numbers)) if not n or numbers[n] != numbers[n - 1]]
    if 3 * len(starts) + 4 > len(numbers):
        return bytes([0, *numbers])
    ranges = b"".join(struct.pack(">HB", start, numbers[start]) for start in starts)
    return b"\3" + len(starts).to_bytes(2) + ranges + len(numbers).to_bytes(2)
