"""The checksums that directories and `head` state: the sum of a table's big-endian 32-bit words.

numpy adds words thirty times as fast as Python does, but importing it takes longer than a small
build. So sums are taken without it until a caller asks for it, through `prefer_numpy`.
"""

from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.storage import Chunk, Table

FILE_SUM = 0xB1B0AFBA
# Summing so many bytes without numpy takes about as long as importing it.
NUMPY_PAYS_FROM = 32 << 20

_WORD_MASK = 0xFFFFFFFF
_BLOCK = 2048
_LOW_WORDS = int.from_bytes(b"\0\0\0\0\xff\xff\xff\xff" * (_BLOCK // 8))

_prefers_numpy = False


def prefer_numpy() -> None:
    """Take all later sums with numpy. The results are the same."""
    global _prefers_numpy
    _prefers_numpy = True


def table_checksum(tag: str, table: Table) -> int:
    """The value for a directory record: `head` is summed without its checkSumAdjustment."""
    adjustment = sum_words(Head.checksum_adjustment.bytes_in(table)) if tag == "head" else 0
    return (plain_checksum(table) - adjustment) & _WORD_MASK


def plain_checksum(table: Table) -> int:
    """The sum of all the table's words, whatever its tag."""
    return table.cached(_sum_table, table)


def right_adjustment(sum_without_it: int) -> int:
    """The checkSumAdjustment that brings a lone font's sum to FILE_SUM."""
    return (FILE_SUM - sum_without_it) & _WORD_MASK


def _sum_table(table: Table) -> int:
    return sum(map(sum_words, table.chunks())) & _WORD_MASK


def sum_words(data: Chunk) -> int:
    """The sum of the 32-bit words, modulo 2**32. The last word is padded with zeros."""
    whole = len(data) & ~3
    last = int.from_bytes(bytes(data[whole:]).ljust(4, b"\0"))
    add = _sum_with_numpy if _prefers_numpy and whole > _BLOCK else _sum_as_big_integers
    return (add(memoryview(data)[:whole]) + last) & _WORD_MASK


def _sum_with_numpy(words: memoryview) -> int:
    import numpy

    return int(numpy.frombuffer(words, ">u4").sum(dtype=numpy.uint32))


def _sum_as_big_integers(words: memoryview) -> int:
    """Add whole blocks at once, which is four times as fast as adding word by word.

    Masking out every other word leaves 64-bit lanes that cannot carry into each other, and
    the remainder modulo 2**64 - 1 is then the sum of the lanes.
    """
    total = low = 0
    for start in range(0, len(words), _BLOCK):
        block = int.from_bytes(words[start : start + _BLOCK])
        total += block
        low += block & _LOW_WORDS
    return (low + ((total - low) >> 32)) % 0xFFFFFFFFFFFFFFFF
