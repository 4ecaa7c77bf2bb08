"""The checksums that directories and `head` state."""

from ttcbuild.sfnt.scanning import WORD_MASK, sum_table, sum_words
from ttcbuild.sfnt.storage import Table

FILE_SUM = 0xB1B0AFBA
ADJUSTMENT_OFFSET = 8


def plain_checksum(table: Table) -> int:
    return table.cached("checksum", lambda: sum_table(table))


def table_checksum(tag: str, table: Table) -> int:
    """The value for a directory record: `head` is summed without its checkSumAdjustment."""
    adjustment = sum_words(table.read(ADJUSTMENT_OFFSET, 4)) if tag == "head" else 0
    return (plain_checksum(table) - adjustment) & WORD_MASK


def right_adjustment(sum_without_it: int) -> int:
    return (FILE_SUM - sum_without_it) & WORD_MASK
