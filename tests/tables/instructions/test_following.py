import pytest

from tests.support.hinted import INTERPRETERS, assembled, font, hinted_outlines
from ttcbuild.tables.instructions import opcodes as op
from ttcbuild.tables.instructions.following import follow_glyph

WITHOUT_BRANCHES = [
    *(*op.POPS, *op.MEASURES, *op.ARITHMETIC, *op.LOOPING, *op.MOVES_BY_CVT, *op.CVT_WRITES),
    *(*op.POINT_DELTAS, *op.CVT_DELTAS, op.RCVT, op.SLOOP, op.DUP, op.POP, op.CLEAR, op.SWAP),
    *(op.DEPTH, op.CINDEX, op.MINDEX, op.ROLL),
]
CVT = range(0, 2000, 100)
# Moves a point to the entry whose index is on the stack.
SHOW = assembled("SVTCA 2 SWAP MIAP")


def assert_freetype_agrees(code):
    """On the value that the code leaves on the stack."""
    index = max(follow_glyph(code + SHOW, {}, 999).fixed_reads)
    programs = (code + SHOW, code + assembled(f"POP {index}") + SHOW)
    for interpreter in INTERPRETERS:
        actual, expected = (
            hinted_outlines(font(CVT, [p]), [1], [50], interpreter) for p in programs
        )
        assert actual == expected, code.hex()
        assert not isinstance(actual[0], int)


def test_each_instruction_leaves_the_stack_as_deep_as_in_freetype():
    for opcode in WITHOUT_BRANCHES:
        assert_freetype_agrees(assembled("1 " * 12) + bytes([opcode, op.DEPTH]))


@pytest.mark.parametrize("arguments", ["5 3", "3 5", "4 4", "0 2", "-7w 9", "2 -3w"])
def test_arithmetic_gives_what_freetype_does(arguments):
    into_range = bytes([0x64]) + assembled("19") + bytes([0x8C])  # ABS, and MIN
    for opcode in op.ARITHMETIC:
        assert_freetype_agrees(assembled(arguments) + bytes([opcode]) + into_range)
