import struct

import pytest
from fontTools.ttLib import newTable

from ttcbuild.errors import InputError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.name.records import NameRecord, Names, read_records, with_records

EMPTY = Member(b"OTTO", {}, "a.otf")
RECORDS = [
    NameRecord(1, 0, 0, 1, "Café".encode("mac_roman")),
    NameRecord(3, 1, 0x409, 1, "Café".encode("utf-16-be")),
    NameRecord(3, 1, 0x409, 4, "Café".encode("utf-16-be")),
    NameRecord(3, 1, 0x411, 1, b"\xd8\x00odd"),
]


def holding(data):
    return EMPTY.with_tables({"name": Table.of(data)})


def test_fonttools_reads_what_is_written():
    data = with_records(EMPTY, Names(RECORDS[::-1])).tables["name"].read()
    (table := newTable("name")).decompile(data, None)
    assert [
        (n.platformID, n.platEncID, n.langID, n.nameID, n.string) for n in table.names
    ] == RECORDS
    assert data.count(RECORDS[1].data) == 1


def test_language_tags_and_undecodable_records_survive():
    tag, text = "de-CH".encode("utf-16-be"), b"\xd8\x00"
    data = struct.pack(">12H", 1, 1, 24, 3, 1, 0x8000, 1, 2, 10, 1, 10, 0) + tag + text
    names = read_records(holding(data))
    assert names == ((NameRecord(3, 1, 0x8000, 1, text),), (tag,))
    assert names.records[0].text is None
    assert read_records(with_records(EMPTY, names)) == names


def test_text_follows_the_encoding():
    assert [record.text for record in RECORDS] == ["Café", "Café", "Café", None]
    assert RECORDS[0].with_text("日本") is None
    assert RECORDS[1].with_text("日本").data == b"\x65\xe5\x67\x2c"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\0\0", "its header would reach past"),
        (struct.pack(">3H", 2, 0, 6), "its version is 2"),
        (struct.pack(">3H", 0, 9, 6), "its 9 records"),
        (struct.pack(">9H", 0, 1, 18, 3, 1, 0, 5, 4, 0), "name 5 would"),
        (struct.pack(">4H", 1, 0, 8, 3), "its language tags"),
    ],
)
def test_damage_is_named(data, cause):
    with pytest.raises(InputError, match=f"a.otf: table 'name': {cause}"):
        read_records(holding(data))


def test_too_much_text_is_an_error():
    records = [NameRecord(3, 1, 0x409, n, bytes([n]) * 40_000) for n in range(3)]
    with pytest.raises(InputError, match="would not fit"):
        with_records(EMPTY, Names(records))
