"""Comparing and summing tables: the two passes that touch every input byte.

numpy is used only once it is loaded, since importing it takes longer than a small build.
"""

import sys
from collections.abc import Sequence

from ttcbuild.sfnt.storage import Chunk, Table, buffers

WORD_MASK = 0xFFFFFFFF

_NUMPY_PAYS_FROM = 32 << 20
_BLOCK = 2048
_LOW_WORDS = int.from_bytes(b"\0\0\0\0\xff\xff\xff\xff" * (_BLOCK // 8))


def expect_to_scan(size: int) -> None:
    """Load the fast path if summing `size` bytes will repay its import."""
    if size >= _NUMPY_PAYS_FROM:
        import numpy  # noqa: F401


def equal_to(first: Table, others: Sequence[Table]) -> list[Table]:
    """Those of `others` with the same bytes. Memory is the bottleneck, so `first` is read once."""
    equal = [other for other in others if other.length == first.length]
    for (start, ours), (_, theirs) in zip(
        buffers(first.length), buffers(first.length), strict=True
    ):
        if not equal:
            break
        first.storage.fill(ours, first.offset + start)
        candidates, equal = equal, []
        for other in candidates:
            other.storage.fill(theirs, other.offset + start)
            if ours == theirs:
                equal.append(other)
    return equal


def same_bytes(first: Table, second: Table) -> bool:
    return first is second or bool(equal_to(first, [second]))


def sum_table(table: Table) -> int:
    """The sum of the big-endian 32-bit words, padded with zeros, modulo 2**32."""
    return sum(map(sum_words, table.chunks())) & WORD_MASK


def sum_words(data: Chunk) -> int:
    whole = len(data) & ~3
    last = int.from_bytes(bytes(data[whole:]).ljust(4, b"\0"))
    if whole > _BLOCK and "numpy" in sys.modules:
        import numpy

        words = numpy.frombuffer(data, ">u4", whole // 4)
        return (int(words.sum(dtype=numpy.uint32)) + last) & WORD_MASK
    return (sum_whole_words(memoryview(data)[:whole]) + last) & WORD_MASK


def sum_whole_words(data: Chunk) -> int:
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
