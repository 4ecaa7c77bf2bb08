"""Type 2 charstrings: their widths, their subroutines and their accents.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5177.Type2.pdf
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.container import Cff, Dictionary, number

ENDCHAR = 14
NUMBER = rb"(?:[\x20-\xf6]|[\xf7-\xfe].|\x1c..|\xff....)"
# The operators that compute, by their second byte, and how each changes the depth of the stack.
ARITHMETIC = {
    **dict.fromkeys((23, 27), 1),  # random, dup
    **dict.fromkeys((5, 9, 14, 21, 26, 28, 29), 0),  # not, abs, neg, get, sqrt, exch, index
    **dict.fromkeys((3, 4, 10, 11, 12, 15, 18, 24), -1),  # and, or, add, sub, div, eq, drop, mul
    **dict.fromkeys((20, 30), -2),  # put, roll
    22: -3,  # ifelse
}
_TOKEN = re.compile(rb"(%s)|\x0c.|." % NUMBER, re.DOTALL)
# A width is stated as one extra operand before the first operator. hmoveto and vmoveto take one
# operand of their own, and every other operator that can come first takes an even number.
_WIDTH = re.compile(
    rb"(%s)(?=%s[\x04\x16]|(?:%s%s)*+[\x01\x03\x0e\x12-\x15\x17])" % ((NUMBER,) * 4), re.DOTALL
)
# How many operands the stack holds, the width included.
STACK_SIZE = 48
_FULL_STACK = re.compile(rb"%s{%d}" % (NUMBER, STACK_SIZE), re.DOTALL)
_ARITHMETIC_FIRST = re.compile(rb"%s*+\x0c" % NUMBER, re.DOTALL)
STEMS, MASKS = (1, 3, 18, 23), (19, 20)
_VARIATION_INDEX, _BLEND = 15, 16
LOCAL_CALL, GLOBAL_CALL, RETURN = 10, 29, 11
_MAX_DEPTH, _MAX_STEPS = 10, 100_000

# An operator after its operands.
Operation = tuple[list[bytes], bytes]


class Widths(NamedTuple):
    """defaultWidthX and nominalWidthX of a Private dictionary."""

    # The width of a charstring that states none.
    default: float
    # What a stated width is relative to.
    nominal: float


def widths_of(private: Dictionary) -> Widths:
    default = cff.numbers_of(private, cff.DEFAULT_WIDTH) or (0,)
    nominal = cff.numbers_of(private, cff.NOMINAL_WIDTH) or (0,)
    return Widths(default[0], nominal[0])


def split_width(charstring: bytes, widths: Widths) -> tuple[float, bytes]:
    """The glyph's width, and its charstring without the width. It must call no subroutines."""
    if match := _WIDTH.match(charstring):
        return number(match[1]) + widths.nominal, charstring[match.end() :]
    return widths.default, charstring


def may_compute_width(charstring: bytes) -> bool:
    """Whether arithmetic comes first, and so hides the width. Subroutines are not followed."""
    return bool(_ARITHMETIC_FIRST.match(charstring))


def can_state_width(width: float, body: bytes, widths: Widths) -> bool:
    """Whether `with_width` can add this width: it must fit in a number, and on the stack."""
    if width == widths.default:
        return True
    return abs(width - widths.nominal) < 0x7FFF and not _FULL_STACK.match(body)


def with_width(width: float, body: bytes, widths: Widths) -> bytes:
    """The charstring of a glyph with this width and body. It undoes `split_width`."""
    return body if width == widths.default else operand_of(width - widths.nominal) + body


def operand_of(value: float) -> bytes:
    """A number of a charstring, in its shortest encoding."""
    if value != int(value):
        return b"\xff" + round(value * 0x10000).to_bytes(4, signed=True)
    return short_integer(int(value))


def short_integer(value: int) -> bytes:
    """A 16-bit integer in its shortest encoding, which charstrings and dictionaries share."""
    if abs(value) <= 107:
        return bytes([value + 139])
    if abs(value) <= 1131:
        return (abs(value) - 108 + (247 if value > 0 else 251) * 256).to_bytes(2)
    return b"\x1c" + value.to_bytes(2, signed=True)


def is_arithmetic(operator: bytes) -> bool:
    return len(operator) == 2 and operator[0] == 12 and operator[1] in ARITHMETIC


def bias_of(subroutines: Sequence[bytes]) -> int:
    """What is added to the operand of a call, to give the subroutine's index."""
    if len(subroutines) < 1240:
        return 107
    return 1131 if len(subroutines) < 33900 else 32768


def operations(
    charstring: bytes,
    local: Sequence[bytes] = (),
    global_: Sequence[bytes] = (),
    region_counts: Sequence[int] = (),
    variation_index: float = 0,
) -> Iterator[Operation]:
    """Follow a charstring through its subroutines, and yield each operator after its operands.

    Calls and returns are not yielded, and a hint mask's bytes are joined to its operator.
    Arithmetic is not carried out, but its results are counted, since the count of stems sets a
    mask's size. With the `region_counts` of a CFF2 table, blends are taken at their default.
    """
    operands: list[bytes] = []
    callers: list[tuple[bytes, int]] = []
    at = stems = computed = 0
    for _ in range(_MAX_STEPS):
        match = _TOKEN.match(charstring, at)
        token = match[0] if match else bytes([RETURN])
        at += len(token)
        if match and match[1]:
            operands.append(token)
        elif token[0] == RETURN:
            if not callers:
                raise MalformedError("a charstring does not end")
            charstring, at = callers.pop()
        elif token[0] in (LOCAL_CALL, GLOBAL_CALL):
            if len(callers) == _MAX_DEPTH:
                raise MalformedError("its subroutines nest too deeply")
            if not operands:
                raise MalformedError("a charstring does not state which subroutine it calls")
            called = local if token[0] == LOCAL_CALL else global_
            callers.append((charstring, at))
            index = int(number(operands.pop())) + bias_of(called)
            if not 0 <= index < len(called):
                raise MalformedError("a charstring calls a subroutine that does not exist")
            charstring, at = called[index], 0
        elif region_counts and token[0] == _VARIATION_INDEX and operands:
            variation_index = number(operands.pop())
        elif region_counts and token[0] == _BLEND:
            cff.drop_deltas(operands, region_counts, variation_index)
        elif is_arithmetic(token):
            computed += len(operands) + ARITHMETIC[token[1]]
            yield operands, token
            operands = []
        else:
            # Operands before a mask are stems too, with an implied vstem.
            if token[0] in STEMS or token[0] in MASKS:
                stems += (computed + len(operands)) // 2
            mask = charstring[at : at + (stems + 7) // 8] if token[0] in MASKS else b""
            at += len(mask)
            yield operands, token + mask
            if token[0] == ENDCHAR:
                return
            operands, computed = [], 0
    raise MalformedError("a charstring does not end")


def glyph_operations(font: Cff, glyph: int) -> Iterator[Operation]:
    local = font.subfonts[font.subfont_numbers[glyph]].subroutines
    return operations(font.charstrings[glyph], local, font.subroutines)


def written_out(steps: Iterable[Operation]) -> bytes:
    """The charstring that has these operations, and calls no subroutine."""
    return b"".join(b"".join(operands) + operator for operands, operator in steps)


def accent_codes(body: bytes) -> list[int]:
    """The Standard Encoding codes of the base and the accent, if `endchar` acts as `seac`.

    Empty for any other charstring.
    """
    # To save time, pass over a charstring in which `endchar` plainly follows another operator.
    if len(body) < 5 or (
        body[-2] < 32 and body[-3] != 247 and body[-4] != 28 and body[-6:-5] != b"\xff"
    ):
        return []
    *earlier, (operands, _) = operations(body)
    # The accent's two offsets come first, and may have been computed.
    least = 2 if earlier and is_arithmetic(earlier[-1][1]) else 4
    return [int(number(operand)) for operand in operands[-2:]] if len(operands) >= least else []
