"""Type 2 charstrings: their widths, their subroutines and their accents."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.cff.container import (
    DEFAULT_WIDTH,
    NOMINAL_WIDTH,
    Dictionary,
    number,
    numbers_of,
)

ENDCHAR = 14
_NUMBER = rb"(?:[\x20-\xf6]|[\xf7-\xfe].|\x1c..|\xff....)"
_TOKEN = re.compile(rb"(%s)|\x0c.|." % _NUMBER, re.DOTALL)
# The width is a number too many before the first operator. hmoveto and vmoveto take one, and
# whatever else can come first takes an even count.
_WIDTH = re.compile(
    rb"(%s)(?=%s[\x04\x16]|(?:%s%s)*+[\x01\x03\x0e\x12-\x15\x17])" % ((_NUMBER,) * 4), re.DOTALL
)
_STEMS, _MASKS = (1, 3, 18, 23), (19, 20)
_LOCAL_CALL, _GLOBAL_CALL, _RETURN = 10, 29, 11
_MOST_DEPTH, _MOST_STEPS = 10, 100_000


class Widths(NamedTuple):
    # That of a charstring which states none, and what a stated one is relative to.
    default: float
    nominal: float


def widths_of(private: Dictionary) -> Widths:
    return Widths(*((*numbers_of(private, key), 0)[0] for key in (DEFAULT_WIDTH, NOMINAL_WIDTH)))


def split_width(charstring: bytes, widths: Widths) -> tuple[float, bytes]:
    """Of one without subroutines: its true width, and the rest."""
    if match := _WIDTH.match(charstring):
        return number(match[1]) + widths.nominal, charstring[match.end() :]
    return widths.default, charstring


def with_width(width: float, body: bytes, widths: Widths) -> bytes:
    if width == widths.default:
        return body
    value = width - widths.nominal
    if value != int(value):
        return b"\xff" + round(value * 0x10000).to_bytes(4, signed=True) + body
    return short_integer(int(value)) + body


def short_integer(value: int) -> bytes:
    """As charstrings and dictionaries both store it."""
    if abs(value) <= 107:
        return bytes([value + 139])
    if abs(value) <= 1131:
        return (abs(value) - 108 + (247 if value > 0 else 251) * 256).to_bytes(2)
    return b"\x1c" + value.to_bytes(2, signed=True)


def operations(
    charstring: bytes, local: Sequence[bytes] = (), common: Sequence[bytes] = ()
) -> Iterator[tuple[list[bytes], bytes]]:
    """Operands and operator, with a hint mask's bytes after it. Subroutines are followed."""
    operands: list[bytes] = []
    callers: list[tuple[bytes, int]] = []
    at = stems = 0
    for _ in range(_MOST_STEPS):
        match = _TOKEN.match(charstring, at)
        token = match[0] if match else bytes([_RETURN])
        at += len(token)
        if match and match[1]:
            operands.append(token)
        elif token[0] == _RETURN:
            if not callers:
                raise MalformedError("a charstring does not end")
            charstring, at = callers.pop()
        elif token[0] in (_LOCAL_CALL, _GLOBAL_CALL):
            if len(callers) == _MOST_DEPTH:
                raise MalformedError("its subroutines nest too deeply")
            if not operands:
                raise MalformedError("a charstring does not state which subroutine it calls")
            called = local if token[0] == _LOCAL_CALL else common
            bias = 107 if len(called) < 1240 else 1131 if len(called) < 33900 else 32768
            callers.append((charstring, at))
            index = int(number(operands.pop())) + bias
            if not 0 <= index < len(called):
                raise MalformedError("a charstring calls a subroutine that does not exist")
            charstring, at = called[index], 0
        else:
            stems += len(operands) // 2 * (token[0] in _STEMS or token[0] in _MASKS)
            mask = charstring[at : at + (stems + 7) // 8] if token[0] in _MASKS else b""
            at += len(mask)
            yield operands, token + mask
            if token[0] == ENDCHAR:
                return
            operands = []
    raise MalformedError("a charstring does not end")


def accent_codes(body: bytes) -> list[int]:
    """Of one that ends by joining two glyphs, their codes in the standard encoding."""
    # Nearly all others have an operator of one byte before their last.
    if len(body) < 5 or (
        body[-2] < 32 and body[-3] != 247 and body[-4] != 28 and body[-6:-5] != b"\xff"
    ):
        return []
    *_, (operands, _) = operations(body)
    return [int(number(operand)) for operand in operands[-2:]] if len(operands) >= 4 else []
