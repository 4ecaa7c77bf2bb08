"""The TrueType instruction set: how long each instruction is, and what it does to the stack.

https://learn.microsoft.com/typography/opentype/spec/tt_instructions
"""

import operator
from collections.abc import Callable, Iterator

SLOOP, ELSE, JMPR, IF, EIF, JROT, JROF = 0x17, 0x1B, 0x1C, 0x58, 0x59, 0x78, 0x79
DUP, POP, CLEAR, SWAP, DEPTH, CINDEX, MINDEX, ROLL = 0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x26, 0x8A
LOOPCALL, CALL, FDEF, ENDF, IDEF = 0x2A, 0x2B, 0x2C, 0x2D, 0x89
NPUSHB, NPUSHW, PUSHB, PUSHW = 0x40, 0x41, 0xB0, 0xB8
SHPIX, RCVT = 0x38, 0x45
# A pushed word is signed, so it can index no more entries of `cvt ` than this.
MOST_ENTRIES = 0x8000

PUSHES = (NPUSHB, NPUSHW, *range(PUSHB, PUSHW + 8))
# MIAP and MIRP, which pop an index into `cvt ` and then a point.
MOVES_BY_CVT = frozenset((0x3E, 0x3F, *range(0xE0, 0x100)))
# WCVTP and WCVTF.
CVT_WRITES = (0x44, 0x70)
POINT_DELTAS, CVT_DELTAS = (0x5D, 0x71, 0x72), (0x73, 0x74, 0x75)
# SHP, SHPIX, IP and ALIGNRP. FLIPPT is left out, as FreeType's version 40 may not pop its points.
LOOPING = (0x32, 0x33, SHPIX, 0x39, 0x3C)

# SRP0 to SRP2, and SZP0 to SZPS; SMD, SCVTCI, SSWCI and SSW; SDB and SDS.
_STATE_SETTERS = (*range(0x10, 0x17), 0x1A, 0x1D, 0x1E, 0x1F, 0x5E, 0x5F)
# SROUND and S45ROUND; SANGW and AA; SCANCTRL and SCANTYPE.
_MODE_SETTERS = (0x76, 0x77, 0x7E, 0x7F, 0x85, 0x8D)
# The instructions that push nothing, by how many values they pop.
_CONSUMERS = {
    # Vectors along the axes, rounding modes, IUP, automatic flipping and EIF
    0: (*range(0x06), 0x0E, 0x18, 0x19, 0x3D, 0x7A, 0x7C, 0x7D, 0x30, 0x31, 0x4D, 0x4E, EIF),
    # Setters of the graphics state, UTP, MDAP, SHC, SHZ and MDRP
    1: (*_STATE_SETTERS, *_MODE_SETTERS, 0x29, 0x2E, 0x2F, *range(0x34, 0x38), *range(0xC0, 0xE0)),
    # Other vectors, ALIGNPTS, MSIRP, WS, SCFS, FLIPRGON, FLIPRGOFF and INSTCTRL
    2: (*range(0x06, 0x0C), 0x86, 0x87, 0x27, 0x3A, 0x3B, 0x42, 0x48, 0x81, 0x82, 0x8E),
    # ISECT
    5: (0x0F,),
}
POPS = {opcode: count for count, opcodes in _CONSUMERS.items() for opcode in opcodes}

# Values popped and pushed, where the result depends on the size, the outline or the interpreter.
MEASURES = {
    # GPV and GFV; MPPEM and MPS
    **dict.fromkeys((0x0C, 0x0D), (0, 2)),
    **dict.fromkeys((0x4B, 0x4C), (0, 1)),
    # RS, GC, ODD, EVEN, GETINFO, ROUND and NROUND
    **dict.fromkeys((0x43, 0x46, 0x47, 0x56, 0x57, 0x88, *range(0x68, 0x70)), (1, 1)),
    # MD; DIV and MUL, which interpreters round in different ways
    **dict.fromkeys((0x49, 0x4A, 0x62, 0x63), (2, 1)),
}

# How many values each pops, and the function that gives its result.
ARITHMETIC: dict[int, tuple[int, Callable[..., int]]] = {
    0x50: (2, operator.lt),
    0x51: (2, operator.le),
    0x52: (2, operator.gt),
    0x53: (2, operator.ge),
    0x54: (2, operator.eq),
    0x55: (2, operator.ne),
    0x5A: (2, lambda a, b: bool(a and b)),
    0x5B: (2, lambda a, b: bool(a or b)),
    0x5C: (1, operator.not_),
    0x60: (2, operator.add),
    0x61: (2, operator.sub),
    0x64: (1, abs),
    0x65: (1, operator.neg),
    0x66: (1, lambda a: a & -64),  # FLOOR, in 26.6 fixed point
    0x67: (1, lambda a: (a + 63) & -64),  # CEILING
    0x8B: (2, max),
    0x8C: (2, min),
}


class LostError(Exception):
    """The program cannot be followed."""


def pushed(code: bytes, position: int) -> range:
    """Where the values of the push at `position` lie. The step is their size."""
    opcode = code[position]
    if opcode >= PUSHB:
        start, count = position + 1, opcode % 8 + 1
        size = 2 if opcode >= PUSHW else 1
    else:
        start = position + 2
        size = 2 if opcode == NPUSHW else 1
        count = int.from_bytes(code[position + 1 : start])
    if start + count * size > len(code):
        raise LostError("a push is cut short")
    return range(start, start + count * size, size)


def positions(code: bytes, position: int = 0) -> Iterator[int]:
    """Yield the position of each instruction, from `position` on."""
    while position < len(code):
        yield position
        position = pushed(code, position).stop if code[position] in PUSHES else position + 1
