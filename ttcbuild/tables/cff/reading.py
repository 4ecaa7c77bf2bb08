"""Summaries of a whole table, such as its charstrings' offsets, and a digest of all but its names.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

import hashlib
import zlib
from collections.abc import Iterator, Sequence

from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Buffer
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cff.container import (
    CHARSET,
    CHARSTRINGS,
    FONT_NAME,
    POINTERS,
    STRING_OPERANDS,
    SUBRS,
    UNIQUE_ID,
    XUID,
    Cff,
    Dictionary,
    Index,
    cff2_top,
    hints_of,
    number,
    numbers_of,
    pointer_of,
)

# The operators that the digest leaves out. 2, 3, 4 and 1222 are FullName, FamilyName, Weight and
# BaseFontName.
_NAMING = frozenset({2, 3, 4, 1222, FONT_NAME, UNIQUE_ID, XUID})
# Subroutines remove the repeats that Deflate finds, but leave each byte its eight bits.
_SUBROUTINIZED_PER_DEFLATED = 1.5
_SAMPLE_SIZE = 1 << 18


def charstring_offsets(member: Member, tag: str) -> list[int]:
    """Where each charstring starts in the `CFF ` or CFF2 table, and where the last one ends."""
    return member.tables[tag].cached(_read_offsets, member, tag, key=tag)


def _read_offsets(member: Member, tag: str) -> list[int]:
    with parsing(member.label, tag):
        return _charstrings(member.tables[tag].view(), tag).offsets()


def charstring_count(member: Member, tag: str) -> int:
    return member.tables[tag].cached(_read_count, member, tag, key=tag, work=0)


def _read_count(member: Member, tag: str) -> int:
    with parsing(member.label, tag):
        return len(_charstrings(member.tables[tag].view(), tag))


def _charstrings(data: Buffer, tag: str) -> Index:
    if tag == "CFF ":
        return Cff(data).charstrings
    return Index(data, pointer_of(cff2_top(data), CHARSTRINGS), count_size=4)


def digest_without_naming(member: Member) -> bytes | None:
    """A digest that is equal for `CFF ` tables which differ only in names. None if damaged."""
    try:
        return member.tables["CFF "].cached(_digest, member)
    except DamageError:
        return None


def _digest(member: Member) -> bytes:
    # The tables are not compared after this, so the hash must be a cryptographic one.
    hasher = hashlib.sha256()
    with parsing(member.label, "CFF "):
        for part in _content(member.tables["CFF "].view()):
            hasher.update(len(part).to_bytes(8))
            hasher.update(part)
    return hasher.digest()


def dictionaries_of(member: Member) -> object:
    """All that a `CFF ` table says outside its charstrings and subroutines, but for its widths."""
    with parsing(member.label, "CFF "):
        cff = Cff(member.tables["CFF "].view())
        parts = [(cff.top, {}), *((each.dictionary, each.private) for each in cff.subfonts)]
        values = [({k: own[k] for k in own.keys() - POINTERS}, hints_of(p)) for own, p in parts]
        codes = cff.subfont_numbers if cff.is_cid_keyed else cff.encoding
        return cff.names[0], list(cff.strings), cff.charset, codes, values


def _content(data: Buffer) -> Iterator[Buffer]:
    """The pieces that the digest covers.

    Strings are spelt out, since a change of names can change the IDs of the other strings.
    """
    cff = Cff(data)
    yield from _index_content(data, cff.subroutines)
    yield from _index_content(data, cff.charstrings)
    yield _entries(cff, cff.top)
    yield repr(_charset(cff)).encode()
    yield cff.subfont_numbers if cff.is_cid_keyed else repr(_encoding(cff)).encode()
    for dictionary, private, subroutines in cff.subfonts:
        yield _entries(cff, dictionary)
        entries = [(key, _values(private[key])) for key in sorted(private.keys() - {SUBRS})]
        yield repr(entries).encode()
        yield from _index_content(data, subroutines)


def _index_content(data: Buffer, index: Sequence[bytes]) -> Iterator[Buffer]:
    offsets = index.offsets() if isinstance(index, Index) else [0]
    yield repr([offset - offsets[0] for offset in offsets]).encode()
    yield data[offsets[0] : offsets[-1]]


def _entries(cff: Cff, dictionary: Dictionary) -> bytes:
    entries = []
    for operator in sorted(dictionary.keys() - _NAMING - POINTERS):
        operands, count = dictionary[operator], STRING_OPERANDS.get(operator, 0)
        entries.append((operator, [*map(cff.string, operands[:count]), *_values(operands[count:])]))
    return repr(entries).encode()


def _values(operands: Sequence[bytes]) -> list[float]:
    return [float(number(operand)) for operand in operands]


def _charset(cff: Cff) -> object:
    if cff.is_cid_keyed:
        return cff.charset
    if cff.has_expert_charset:
        return numbers_of(cff.top, CHARSET)
    return list(map(cff.string_at, cff.charset))


def _encoding(cff: Cff) -> object:
    """The number of a predefined encoding, or else each glyph's code and the supplements."""
    if isinstance(stored := cff.encoding, int):
        return stored
    reader, has_ranges, count = Reader(stored), stored[0] & 1, stored[1]
    end = 2 + count * (has_ranges + 1)
    codes = list(stored[2:end])
    if has_ranges:
        ranges = reader.records("BB", 2, count)
        codes = [code for first, more in ranges for code in range(first, first + more + 1)]
    further = reader.records("BH", end + 1, stored[end]) if stored[end:] else []
    return codes, [(code, cff.string_at(string)) for code, string in further]


def subroutine_saving(member: Member) -> int:
    """An estimate of the bytes that subroutines would save a `CFF ` table that has none."""
    table = member.tables.get("CFF ")
    return table.cached(_estimate_saving, member, work=0) if table else 0


def _estimate_saving(member: Member) -> int:
    with parsing(member.label, "CFF "):
        cff = Cff(data := member.tables["CFF "].view())
        if cff.subroutines or any(subfont.subroutines for subfont in cff.subfonts):
            return 0
        start, *_, end = cff.charstrings.offsets() * 2
    sample = data[start:end][:_SAMPLE_SIZE]
    deflated = len(zlib.compress(sample)) / max(len(sample), 1)
    return max(0, int((end - start) * (1 - _SUBROUTINIZED_PER_DEFLATED * deflated)))
