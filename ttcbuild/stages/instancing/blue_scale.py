"""Mending BlueScale in CFF2. HarfBuzz rounds all that varies, and so makes zero of this fraction.

Without it, overshoots are no longer suppressed at small sizes. So, for each Private dictionary:

1. Work out the source's BlueScale at the instance's position, if it varies.
2. Append a copy of the instance's dictionary with that value to the table, and point to the copy.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.container import cff2_top, number, numbers_of, pointer_of, read_dictionary
from ttcbuild.tables.cff.writing import integer

_BLUE_SCALE, _BLUE_SCALE_BYTES = 1209, b"\x0c\x09"


class _DictEntry(NamedTuple):
    start: int
    end: int
    # The value, and if it varies its deltas.
    numbers: list[float]


def with_blue_scales(source: bytes, made: bytes, coordinates: Sequence[float]) -> bytes:
    """The CFF2 `made`, with the BlueScales that `source` has at these normalized coordinates."""
    scales = [_scale(source, private, coordinates) for _, private in _privates(source)]
    if not any(scales):
        return made
    result, at = bytearray(made), pointer_of(cff2_top(made), cff.FD_ARRAY)
    privates = list(_privates(made))
    if len(privates) != len(scales):
        raise MalformedError("some of its font dictionaries are lost")
    for scale, (font, private) in zip(scales, privates, strict=True):
        if not scale or not (entry := _blue_scale(private)):
            continue
        new = private[: entry.start] + _real(scale) + private[entry.end :]
        old_place = b"".join(read_dictionary(font)[cff.PRIVATE])
        new_place = b"\x1c" + len(new).to_bytes(2) + integer(len(result))
        if cff.SUBRS in read_dictionary(private) or len(old_place) != len(new_place):
            raise MalformedError("its Private dictionary cannot be moved")
        at = result.index(old_place, at)
        result[at : at + len(old_place)] = new_place
        result += new
    return bytes(result)


def _privates(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each font dictionary, with its Private dictionary."""
    for font in cff.Index(data, pointer_of(cff2_top(data), cff.FD_ARRAY), count_size=4):
        length, start = map(int, numbers_of(cff.font_dictionary(font), cff.PRIVATE, (0, 0)))
        yield font, data[start : start + min(length, 0xFFFF)]


def _blue_scale(private: bytes) -> _DictEntry | None:
    """The operands of BlueScale in a Private dictionary, and where they are, if it has any."""
    end = -1
    while (end := private.find(_BLUE_SCALE_BYTES, end + 1)) >= 0:
        # These bytes may also be part of a number.
        with suppress(MalformedError):
            before = read_dictionary(private[: end + 2])
            if operands := before.get(_BLUE_SCALE, []):
                return _DictEntry(end - len(b"".join(operands)), end, [number(operands[0])])
            if _BLUE_SCALE in before and len(operands := before.get(cff.BLEND, [])) > 1:
                start = end - len(b"".join(operands)) - 1
                return _DictEntry(start, end, [*map(number, operands[:-1])])
    return None


def _scale(data: bytes, private: bytes, coordinates: Sequence[float]) -> float | None:
    """A Private dictionary's BlueScale at these coordinates, or None if it does not vary."""
    entry = _blue_scale(private)
    if not entry or len(entry.numbers) == 1:
        return None
    from fontTools.varLib.models import supportScalar

    location = {axis: at * 0x4000 for axis, at in enumerate(coordinates)}
    reader, store = Reader(data), pointer_of(cff2_top(data), cff.VARIATION_STORE) + 2
    index = int((*numbers_of(read_dictionary(private), cff.VARIATION_INDEX), 0)[0])
    regions, size = store + reader.long(store + 2) + 4, 6 * len(coordinates)
    value, *deltas = entry.numbers
    used = reader.counted(store + reader.long(store + 8 + 4 * index) + 4)
    if len(used) != len(deltas):
        raise MalformedError("its BlueScale has not one delta for each region")
    for region, delta in zip(used, deltas, strict=True):
        tents = reader.records("3h", regions + size * region, len(coordinates))
        value += delta * supportScalar(location, dict(enumerate(tents)))
    return min(max(value, 0), 0.999)


def _real(fraction: float) -> bytes:
    """A fraction below 1 as a real operand of a dictionary."""
    return bytes.fromhex(f"1e0a{round(fraction * 1e7):07}f")
