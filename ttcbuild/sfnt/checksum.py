"""Checksums: the sum of big-endian 32-bit words, modulo 2**32."""

from __future__ import annotations

import sys

from ttcbuild.sfnt.storage import Table

WORD_MASK = 0xFFFFFFFF
FILE_SUM = 0xB1B0AFBA
ADJUSTMENT_OFFSET = 8

# Importing numpy takes as long as summing some tens of megabytes without it.
_NUMPY_PAYS_FROM = 16 << 20
_BLOCK = 2048
_LOW_WORDS = int.from_bytes(b"\0\0\0\0\xff\xff\xff\xff" * (_BLOCK // 8))


def expect_to_sum(size: int) -> None:
    """Load the fast path if `size` bytes will repay its import."""
    if size >= _NUMPY_PAYS_FROM:
        import numpy  # noqa: F401


def sum_words(data: bytes) -> int:
    data += bytes(-len(data) % 4)
    if len(data) > _BLOCK and "numpy" in sys.modules:
        import numpy

        return int(numpy.frombuffer(data, ">u4").sum(dtype=numpy.uint32))
    return sum_words_plainly(data)


def sum_words_plainly(data: bytes) -> int:
    """Add whole blocks as big integers, four times as fast as adding word by word.

    Masking out every other word leaves 64-bit lanes that cannot carry into each other, and
    the remainder modulo 2**64 - 1 is then the sum of the lanes.
    """
    total = low = 0
    for start in range(0, len(data), _BLOCK):
        block = int.from_bytes(data[start : start + _BLOCK])
        total += block
        low += block & _LOW_WORDS
    return (low + ((total - low) >> 32)) % 0xFFFFFFFFFFFFFFFF & WORD_MASK


def plain_checksum(table: Table) -> int:
    return table.cached("checksum", lambda: sum(map(sum_words, table.chunks())) & WORD_MASK)


def table_checksum(tag: str, table: Table) -> int:
    """The value for a directory record: `head` is summed without its checkSumAdjustment."""
    adjustment = sum_words(table.read(ADJUSTMENT_OFFSET, 4)) if tag == "head" else 0
    return (plain_checksum(table) - adjustment) & WORD_MASK
