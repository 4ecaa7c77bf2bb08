import pytest

from ttcbuild.errors import MalformedError, TooLargeError, TruncatedError
from ttcbuild.tables.binary import Allowance, Reader, numbers, packed

DATA = bytes(range(1, 9))
READS = {
    "byte": (1, lambda reader, at: reader.byte(at)),
    "word": (2, lambda reader, at: reader.word(at)),
    "long": (4, lambda reader, at: reader.long(at)),
    "fields": (3, lambda reader, at: reader.fields("BH", at)),
    "words": (4, lambda reader, at: reader.words(at, 2)),
    "unsigned": (3, lambda reader, at: reader.unsigned(at, 3, 1)),
    "records": (6, lambda reader, at: reader.records("BH", at, 2)),
    "bytes": (5, lambda reader, at: reader.bytes(at, 5)),
    "part": (5, lambda reader, at: reader.part("a part", at, 5).data),
    "numbers": (4, lambda reader, at: numbers("H", reader.data, at, 2)),
}


@pytest.mark.parametrize(("size", "read"), READS.values(), ids=READS)
def test_no_read_leaves_its_part(size, read):
    part = Reader(b"abc" + DATA + b"def").part("a part", 3, 8)
    assert read(part, 8 - size) == read(Reader(DATA[-size:]), 0)
    for at in (9 - size, -size, -1, 1 << 70):
        with pytest.raises(TruncatedError):
            read(part, at)


def test_parts_share_one_budget():
    reader = Reader(DATA, Allowance(15, "it is too much"))
    assert reader.part("a part", 2).words(0, 2) == (0x0304, 0x0506)
    with pytest.raises(MalformedError, match="too much"):
        reader.part("a part", 4).words(0, 2)


def test_a_value_that_does_not_fit_is_named():
    assert packed("H", [1, 0xFFFF]) == b"\0\1\xff\xff"
    with pytest.raises(TooLargeError, match="a glyph ID would overflow 16 bits"):
        packed("H", [0x10000], "a glyph ID")
