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
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.container import Cff, Dictionary, Index

# The operators that the digest leaves out.
_NAMES = {cff.FULL_NAME, cff.FAMILY_NAME, cff.WEIGHT, cff.BASE_FONT_NAME, cff.FONT_NAME}
_NOT_CONTENT = {*_NAMES, cff.UNIQUE_ID, cff.XUID, *cff.POINTERS}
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
    return Index(data, cff.pointer_of(cff.cff2_top(data), cff.CHARSTRINGS), count_size=4)


def digest_without_naming(member: Member) -> bytes | None:
    """A digest that is equal for `CFF ` tables which differ only in names. None if damaged."""
    try:
        return _digest(member)
    except DamageError:
        return None


@cff.once_per_table
def _digest(member: Member) -> bytes:
    # The tables are not compared after this, so the hash must be a cryptographic one.
    hasher = hashlib.sha256()
    for part in _content(member.tables["CFF "].view()):
        hasher.update(len(part).to_bytes(8))
        hasher.update(part)
    return hasher.digest()


@cff.once_per_table
def dictionaries_of(member: Member) -> object:
    """All that a `CFF ` table says outside its charstrings and subroutines, but for its widths."""
    font = Cff(member.tables["CFF "].view())
    dictionaries = [font.top, *(subfont.dictionary for subfont in font.subfonts)]
    values = [{key: own[key] for key in own.keys() - cff.POINTERS} for own in dictionaries]
    values += [cff.hints_of(subfont.private) for subfont in font.subfonts]
    codes = font.subfont_numbers if font.is_cid_keyed else font.encoding
    return font.names[0], list(font.strings), font.charset, codes, values


def _content(data: Buffer) -> Iterator[Buffer]:
    """The pieces that the digest covers.

    Strings are spelt out, since a change of names can change the IDs of the other strings.
    """
    font = Cff(data)
    yield from _index_content(data, font.subroutines)
    yield from _index_content(data, font.charstrings)
    yield _entries(font, font.top)
    yield repr(_charset(font)).encode()
    yield font.subfont_numbers if font.is_cid_keyed else repr(_encoding(font)).encode()
    for dictionary, private, subroutines in font.subfonts:
        yield _entries(font, dictionary)
        entries = [(key, _values(private[key])) for key in sorted(private.keys() - {cff.SUBRS})]
        yield repr(entries).encode()
        yield from _index_content(data, subroutines)


def _index_content(data: Buffer, index: Sequence[bytes]) -> Iterator[Buffer]:
    offsets = index.offsets() if isinstance(index, Index) else [0]
    yield repr([offset - offsets[0] for offset in offsets]).encode()
    yield data[offsets[0] : offsets[-1]]


def _entries(font: Cff, dictionary: Dictionary) -> bytes:
    entries = []
    for operator in sorted(dictionary.keys() - _NOT_CONTENT):
        operands, count = dictionary[operator], cff.STRING_OPERANDS.get(operator, 0)
        strings = map(font.string, operands[:count])
        entries.append((operator, [*strings, *_values(operands[count:])]))
    return repr(entries).encode()


def _values(operands: Sequence[bytes]) -> list[float]:
    return [float(cff.number(operand)) for operand in operands]


def _charset(font: Cff) -> object:
    if font.is_cid_keyed:
        return font.charset
    if font.has_expert_charset:
        return cff.numbers_of(font.top, cff.CHARSET)
    return list(map(font.string_at, font.charset))


def _encoding(font: Cff) -> object:
    """The number of a predefined encoding, or else each glyph's code and the supplements."""
    if isinstance(stored := font.encoding, int):
        return stored
    reader, has_ranges, count = Reader(stored), stored[0] & 1, stored[1]
    end = 2 + count * (has_ranges + 1)
    codes = list(stored[2:end])
    if has_ranges:
        ranges = reader.records("BB", 2, count)
        codes = [code for first, more in ranges for code in range(first, first + more + 1)]
    further = reader.records("BH", end + 1, stored[end]) if stored[end:] else []
    return codes, [(code, font.string_at(string)) for code, string in further]


def subroutine_saving(member: Member) -> int:
    """An estimate of the bytes that subroutines would save a `CFF ` table that has none."""
    return _estimated_saving(member) if "CFF " in member.tables else 0


@cff.once_per_table
def _estimated_saving(member: Member) -> int:
    font = Cff(data := member.tables["CFF "].view())
    if font.subroutines or any(subfont.subroutines for subfont in font.subfonts):
        return 0
    start, end = font.charstrings.offsets()[0], font.charstrings.end
    sample = data[start:end][:_SAMPLE_SIZE]
    deflated = len(zlib.compress(sample)) / max(len(sample), 1)
    return max(0, int((end - start) * (1 - _SUBROUTINIZED_PER_DEFLATED * deflated)))
