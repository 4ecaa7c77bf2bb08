import pytest

from ttcbuild.errors import MalformedError
from ttcbuild.tables.cff.container import Index


def index(size, offsets, data):
    count = (len(offsets) - 1).to_bytes(2)
    stored = b"".join(offset.to_bytes(size) for offset in offsets)
    return Index(b"before" + count + bytes([size]) + stored + data + b"after", 6)


@pytest.mark.parametrize(("size", "length"), [(1, 200), (2, 300), (3, 70_000), (4, 70_000)])
def test_items_are_the_same_one_by_one_and_all_at_once(size, length):
    items = [b"ab", b"", b"x" * length, b"c"]
    read = index(size, [1, 3, 3, 3 + length, 4 + length], b"".join(items))
    assert list(read) == [read[number] for number in range(4)] == items


def test_an_empty_index():
    assert list(Index(bytes(2), 0)) == []


def test_items_that_overlap_are_refused():
    with pytest.raises(MalformedError, match="fall"):
        list(index(1, [1, 5, 1, 5], b"abcd"))
