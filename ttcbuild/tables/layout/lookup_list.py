"""The LookupList of GSUB and GPOS: where each lookup and each of its subtables lies.

https://learn.microsoft.com/typography/opentype/spec/chapter2#lookuplist-table
"""

from typing import NamedTuple

from ttcbuild.tables.binary import Reader

# The kind of each lookup type.
_GSUB = ("single", "multiple", "alternate", "ligature", "context", "chain", "extension", "reverse")
_GPOS = ("adjustment", "pair", "cursive", "base", "ligature_mark", "mark", *_GSUB[4:7])
KINDS = {"GSUB": dict(enumerate(_GSUB, 1)), "GPOS": dict(enumerate(_GPOS, 1))}
# The last format of each kind that has more than one.
LAST_FORMATS = {"single": 2, "adjustment": 2, "pair": 2, "context": 3, "chain": 3}
_USE_MARK_SET = 0x10


class LookupHeader(NamedTuple):
    """A Lookup table as it is stored."""

    lookup_type: int
    # The lookup flag, and then the mark filtering set if there is one.
    flags: tuple[int, ...]
    subtable_offsets: tuple[int, ...]


def lookup_starts(reader: Reader) -> list[int]:
    start = reader.word(8)
    return [start + offset for offset in reader.counted(start)] if start else []


def read_header(reader: Reader, start: int) -> LookupHeader:
    (lookup_type, flag), offsets = reader.words(start, 2), reader.counted(start + 4)
    mark_set = (reader.word(start + 6 + 2 * len(offsets)),) if flag & _USE_MARK_SET else ()
    return LookupHeader(lookup_type, (flag, *mark_set), offsets)


def extended(reader: Reader, start: int) -> tuple[int, int]:
    """The lookup type and the position of the subtable that an extension leads to.

    Shapers skip an extension of an unknown format, so that gets the type 0, which no lookup has.
    """
    form, lookup_type, offset = reader.fields("HHI", start)
    return lookup_type if form == 1 else 0, start + offset


def subtables(reader: Reader, tag: str, start: int, header: LookupHeader) -> list[tuple[int, int]]:
    """The type and position of each subtable of the lookup at `start`, behind any extension."""
    starts = [start + offset for offset in header.subtable_offsets if offset]
    if KINDS[tag].get(header.lookup_type) == "extension":
        return [extended(reader, at) for at in starts]
    return [(header.lookup_type, at) for at in starts]
