import struct
from io import BytesIO

import pytest
from fontTools.ttLib import TTCollection, TTFont
from fontTools.ttLib.sfnt import calcChecksum
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support import raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import ALL, FONTS, KERN, LAYOUT, PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built, codes, only

SIGNATURE = struct.pack(">IHHIII", 1, 1, 0, 1, 13, 20) + struct.pack(">HHI", 0, 0, 5) + b"proof"


def test_every_member_keeps_its_tables_and_satisfies_the_judges():
    report = ttcbuild.build(ALL, "all.ttc")
    data = read("all.ttc")
    assert (report.size, report.saved) == (len(data), sum(len(read(p)) for p in ALL) - len(data))
    for index, path in enumerate(ALL):
        assert raw.tables(data, index) == raw.content(read(path))
        TTFont("all.ttc", fontNumber=index, checkChecksums=2).ensureDecompiled()
        assert_alike(Subject(path), Subject("all.ttc", index), ["AVfi", "あ日本、"])


def test_directories_come_first_and_tables_are_padded_and_summed():
    data = built(PAIR)
    first, second = raw.member_offsets(data)
    assert (data[:12], first) == (b"ttcf\0\1\0\0\0\0\0\2", 20)
    spans = {record[1:] for member in (0, 1) for record in raw.records(data, member).values()}
    position = second + 12 + 16 * len(raw.records(data, 1))
    for checksum, offset, length in sorted(spans, key=lambda span: span[1]):
        assert offset == position
        position += length + -length % 4
        assert checksum == calcChecksum(data[offset : offset + length])
        assert not any(data[offset + length : position])
    assert position == len(data)


def test_equal_tables_are_stored_once():
    data = built(PAIR)
    assert [raw.copy_count(data, tag) for tag in ("fpgm", "prep", "glyf", "name")] == [1, 1, 2, 2]


def test_equal_bytes_under_other_tags_are_not_shared():
    data = built([raw.with_tables(read(ROUND), {"AAAA": b"same", "BBBB": b"same"})])
    assert raw.records(data)["AAAA"][2] != raw.records(data)["BBBB"][2]


def test_loca_is_shared_only_with_its_glyf():
    other = raw.with_field(read(ROUND), "glyf", 2, "h", -5)
    assert raw.tables(other)["loca"] == raw.tables(read(ROUND))["loca"]
    assert raw.copy_count(built([ROUND, other]), "loca") == 2


@pytest.mark.parametrize("size", [100_000, 5_000_001])
def test_tables_that_differ_only_in_their_last_byte_stay_apart(size):
    fonts = [
        raw.with_tables(read(ROUND), {"BULK": bytes(size) + end}) for end in (b"a", b"b", b"b")
    ]
    data = built([saved(f"{n}.ttf", font) for n, font in enumerate(fonts)])
    assert raw.copy_count(data, "BULK") == 2
    assert [raw.tables(data, n)["BULK"][-1:] for n in range(3)] == [b"a", b"b", b"b"]


def test_equal_hashes_are_not_trusted(monkeypatch):
    monkeypatch.setattr("xxhash.xxh3_64_intdigest", lambda data: 0)
    monkeypatch.setattr("ttcbuild.sfnt.store.digest", lambda chunks: "")
    fonts = [
        raw.with_tables(read(ROUND), {"DATA": bytes(20_000) + text})
        for text in (b"one", b"two", b"six")
    ]
    data = built(fonts)
    assert [raw.tables(data, n)["DATA"][-3:] for n in range(3)] == [b"one", b"two", b"six"]


def test_header_2_has_null_dsig_fields():
    data = built(PAIR, header=2)
    assert (data[4:8], data[20:32]) == (b"\0\2\0\0", bytes(12))


@pytest.mark.parametrize("table", [b"\0\0\0\1\0\0\0\0", SIGNATURE])
def test_dsig_is_last(table):
    data = built(PAIR, dsig=saved("sig", table) if table == SIGNATURE else "empty")
    tag, length, offset = struct.unpack_from(">4sII", data, 20)
    assert (data[4:6], tag, length) == (b"\0\2", b"DSIG", len(table))
    assert data[offset:] == table + bytes(-length % 4)
    assert TTCollection(BytesIO(data)).dsig.data == table


def test_bad_dsig_requests():
    with pytest.raises(ttcbuild.UsageError, match="version 2"):
        built(PAIR, dsig="empty", header=1)
    with pytest.raises(ttcbuild.InputError, match=r"sig: not a DSIG.*outside"):
        built(PAIR, dsig=saved("sig", SIGNATURE[:-3]))


def test_signatures_are_dropped_and_reported():
    empty = raw.with_tables(read(ROUND), {"DSIG": b"\0\0\0\1\0\0\0\0"})
    assert codes(ttcbuild.build([empty], "a.ttc", strict=True)) == {"dsig-dropped"}
    for signed in (raw.with_tables(read(ROUND), {"DSIG": SIGNATURE}), built(PAIR, dsig=SIGNATURE)):
        assert codes(ttcbuild.build([signed], "a.ttc"), "warning") == {"signature-dropped"}
        assert b"DSIG" not in read("a.ttc")


def test_a_wrong_input_checksum_is_reported_and_mended():
    data = read(SQUARE)
    wrong = saved("wrong.ttf", raw.patch(data, raw.records(data)["fpgm"][0] + 4, "I", 7))
    found = only(ttcbuild.build([ROUND, wrong], "a.ttc"), "input-checksum")
    assert (found.file, found.table, found.actual) == ("wrong.ttf", "fpgm", 7)
    assert read("a.ttc") == built(PAIR)


def test_strict_and_budget_keep_the_earlier_output(tmp_path):
    saved("a.ttc", b"earlier")
    size = len(built(PAIR))
    for inputs, options, code in (
        ([ROUND, ROUND], {"strict": True}, "duplicate-postscript-name"),
        (PAIR, {"max_size": size - 1}, "over-budget"),
        (PAIR, {"max_size": "1kB", "dry_run": True}, "over-budget"),
    ):
        with pytest.raises(ttcbuild.VerificationError) as caught:
            ttcbuild.build(inputs, "a.ttc", **options)
        assert codes(caught.value.report, "error", "warning") == {code}
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
    assert ttcbuild.build(PAIR, "a.ttc", max_size=size).ok
    assert ttcbuild.build(
        [ROUND, ROUND], "a.ttc", strict=True, ignore="duplicate-postscript-name"
    ).ok


@pytest.mark.parametrize(
    ("text", "size"), [("12MB", 12_000_000), ("1.5 KiB", 1536), ("2k", 2000), ("7", 7)]
)
def test_sizes(text, size):
    from ttcbuild.options.building import parse_size

    assert parse_size(text, "") == size


@pytest.mark.parametrize(
    "options",
    [
        *({"max_size": size} for size in ("big", "-1", "1.5", "0", "1,5MB")),
        *({"split": rule} for rule in ("members=0", "size", "window")),
        {"share": "all"},
        {"header": 3},
        {"ignore": "no-such-code"},
        {"stict": True},
    ],
)
def test_bad_options(options):
    with pytest.raises(ttcbuild.UsageError):
        ttcbuild.build(PAIR, "a.ttc", **options)


@pytest.mark.parametrize("name", ["a.ttc", "a.woff2"])
def test_dry_run_gives_the_exact_size_and_writes_nothing(tmp_path, name):
    report = ttcbuild.build([*PAIR, ROUND], name, dry_run=True)
    assert not list(tmp_path.iterdir())
    assert "duplicate-postscript-name" in codes(report)
    assert report.size == ttcbuild.build([*PAIR, ROUND], name).size


def test_a_fault_in_the_writer_is_caught_before_the_rename(monkeypatch, tmp_path):
    from ttcbuild.files import formats

    def faulty(layout):
        data = b"".join(map(bytes, file_chunks(layout)))
        yield raw.patch(data, len(data) - 100, "I", 0xDEADBEEF)

    file_chunks = formats.file_chunks
    monkeypatch.setattr(formats, "file_chunks", faulty)
    with pytest.raises(ttcbuild.VerificationError, match="table-checksum"):
        ttcbuild.build(PAIR, "a.ttc")
    assert not list(tmp_path.iterdir())


def test_members_are_added_removed_and_reordered_in_place():
    large = saved("large.ttf", raw.with_tables(read(LAYOUT), {"BULK": bytes(1 << 20)}))
    ttcbuild.build([*PAIR, large], "a.ttc")
    ttcbuild.build(["a.ttc#2", KERN, "a.ttc#TestKanaRound-Regular"], "a.ttc")
    assert read("a.ttc") == built([large, KERN, ROUND])


def test_the_output_name_decides_the_format():
    ttcbuild.build([ROUND], "one.ttf")
    assert raw.content(read("one.ttf")) == raw.content(read(ROUND))
    assert calcChecksum(read("one.ttf")) == 0xB1B0AFBA
    for name in ("two.ttf", "two.OTF", "two.woff"):
        with pytest.raises(ttcbuild.UsageError, match=r"name the output \.ttc"):
            ttcbuild.build(PAIR, name)


def test_progress_is_reported_and_nothing_is_printed(capfd):
    calls = []
    built(PAIR, share="merged", progress=lambda *call: calls.append(call))
    assert {"reading", "writing", "verifying"} <= {stage for stage, _, _ in calls}
    assert all(0 <= done <= total for _, done, total in calls)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "command",
    [
        *(["build", "--share", mode] for mode in ("tables", "glyphs", "merged")),
        ["subset", "--text", "AVfiあ日本骨", "--share", "merged"],
    ],
)
def test_the_bytes_do_not_depend_on_the_hash_seed_or_the_clock(process, command):
    for seed in "12":
        env = {"PYTHONHASHSEED": seed, "SOURCE_DATE_EPOCH": seed * 9}
        assert process(*command, FONTS, "-o", f"{seed}.ttc", env=env).code == 0
    assert read("1.ttc") == read("2.ttc")


extra_tables = st.dictionaries(
    st.sampled_from(["AAAA", "zz  ", "Ab/1", "~~~~"]), st.binary(max_size=9)
)


@given(st.lists(st.tuples(st.sampled_from(ALL), extra_tables), min_size=1, max_size=5))
def test_round_trip(members):
    fonts = [raw.with_tables(read(path), extra) for path, extra in members]
    data = built(fonts)
    assert built([data]) == data
    with ttcbuild.open(data) as collection:
        for font, source in zip(collection, fonts, strict=True):
            assert raw.content(font.to_bytes()) == raw.content(source)
            assert calcChecksum(font.to_bytes()) == 0xB1B0AFBA
