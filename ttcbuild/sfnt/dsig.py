"""The structure of a DSIG table. Signatures are neither made nor validated.

https://learn.microsoft.com/typography/opentype/spec/dsig
"""

import struct

from ttcbuild.sfnt.storage import Table

EMPTY_DSIG = struct.pack(">IHH", 1, 0, 0)


def holds_signature(dsig: Table) -> bool:
    """Whether the table has a signature, and is not just an empty placeholder."""
    return bool(dsig.uint16(4))


def dsig_fault(data: bytes) -> str | None:
    """What is wrong with the table's structure, in words, or None if it is sound."""
    if len(data) < len(EMPTY_DSIG):
        return f"it has {len(data)} bytes, fewer than the 8 of an empty DSIG"
    version, count, _ = struct.unpack_from(">IHH", data)
    if version != 1:
        return f"its version is {version}, not 1"
    records_end = 8 + 12 * count
    if records_end > len(data):
        return f"it is too short for its {count} signature records"
    records = struct.iter_unpack(">III", data[8:records_end])
    for number, (block_format, length, offset) in enumerate(records):
        if offset < records_end or offset + length > len(data) or length < 8:
            return f"signature {number} lies outside the table"
        if block_format == 1 and int.from_bytes(data[offset + 4 : offset + 8]) > length - 8:
            return f"signature {number} is longer than its block"
    return None
