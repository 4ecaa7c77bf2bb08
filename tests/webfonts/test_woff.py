import random
import subprocess

import pytest
from fontTools.ttLib import TTFont, woff2
from fontTools.ttLib.sfnt import WOFFFlavorData

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike, passes_ots
from tests.support.paths import (
    ALL,
    CFF,
    LAYOUT,
    NOTDEF_ONLY,
    PAIR,
    ROUND,
    program,
    read,
    real,
    saved,
)
from tests.support.running import built, codes

TEXTS = ["AVfi", "あ日本、"]


def test_woff_input_keeps_the_tables_and_reports_its_metadata():
    def wrap(font):
        font.flavor, font.flavorData = "woff", WOFFFlavorData()
        font.flavorData.metaData = b"<metadata/>"

    report = ttcbuild.build(
        saved("named-wrongly.otf", fontmaker.edited(read(ROUND), wrap)), "a.ttc"
    )
    assert codes(report) == {"woff-block-dropped"}
    assert read("a.ttc") == built(ROUND)


@pytest.mark.parametrize("source", [ROUND, LAYOUT, CFF])
@pytest.mark.parametrize(
    "transforms", [set(), {"glyf", "loca"}, {"glyf", "loca", "hmtx"}, {"hmtx"}]
)
def test_woff2_input_has_the_tables_that_fonttools_reads(source, transforms):
    woff2.compress(str(source), "a.woff2", transform_tables=transforms)
    reader = TTFont("a.woff2").reader
    expected = raw.font_of({str(tag): reader[tag] for tag in reader.tables})
    assert raw.tables(built("a.woff2")) == raw.content(expected)


@pytest.mark.parametrize("share", ["tables", "merged"])
def test_woff2_collections_round_trip(share):
    report = ttcbuild.build(ALL, "a.woff2", share=share)
    assert "woff2-normalized" in codes(report)
    ttcbuild.build("a.woff2", "a.ttc")
    assert raw.copy_count(read("a.ttc"), "fpgm") == 1
    for index, source in enumerate(ALL):
        assert_alike(Subject(source), Subject("a.ttc", index), TEXTS)
        assert passes_ots("a.woff2", index)


@pytest.mark.real
@pytest.mark.parametrize("share", ["tables", "merged"])
def test_files_cross_both_ways_with_googles_tools(share):
    ttcbuild.build(ALL, "ours.woff2", share=share)
    subprocess.run([program("woff2_decompress"), "ours.woff2"], check=True)
    ttcbuild.build(ALL, "theirs.ttc", share=share)
    subprocess.run([program("woff2_compress"), "theirs.ttc"], check=True)
    ttcbuild.build("theirs.woff2", "back.ttc")
    for index, source in enumerate(ALL):
        for result in ("ours.ttf", "back.ttc"):
            assert_alike(Subject(source), Subject(result, index), TEXTS)
    assert len(read("ours.woff2")) <= 1.02 * len(read("theirs.woff2"))


def test_pooled_glyphs_are_refused_and_pooled_input_is_parted():
    with pytest.raises(ttcbuild.UsageError, match="share='merged'"):
        ttcbuild.build(PAIR, "a.woff2", share="glyphs")
    ttcbuild.build(built(PAIR, share="glyphs"), "a.woff2")
    assert ttcbuild.verify("a.woff2", deep=True, against=PAIR, strict=True).ok


def test_a_short_loca_that_padding_would_overflow_becomes_long():
    # In fontTools' own encoding, which leaves these records at 2 bytes past a multiple of 4.
    glyphs = [raw.record(200_200 + n % 500, 37) for n in range(4200)]
    font = raw.font_of_records(read(NOTDEF_ONLY), "Brim", glyphs)
    font = fontmaker.edited(
        font, lambda f: [g.expand(f["glyf"]) for g in f["glyf"].glyphs.values()]
    )
    assert raw.tables(font)["head"][51] == 0
    assert sum(len(slot) + -len(slot) % 4 for slot in raw.slots(font)) > 131_070
    # The noise keeps the ratio below what the decoder refuses.
    ttcbuild.build(raw.with_tables(font, {"Rand": random.Random(0).randbytes(4000)}), "a.woff2")
    assert TTFont("a.woff2")["head"].indexToLocFormat == 1
    assert passes_ots("a.woff2")


def test_the_decoders_limits():
    font = raw.with_tables(read(ROUND), {"BULK": bytes(2 << 20)})
    assert "woff2-decoder-limit" in codes(ttcbuild.build(font, "a.woff2"), "warning")
    from ttcbuild.checks.structure.platforms import check_woff2_size

    for size, limit in ((31 << 20, 30 << 20), (129 << 20, 128 << 20)):
        assert [found.expected for found in check_woff2_size("a", size // 2, size)] == [limit]


def test_brotli_quality(cli):
    sizes = []
    for flags in (["--brotli-quality=0"], ["--brotli-quality=9"], []):
        assert cli("build", LAYOUT, "-o", "a.woff2", *flags).code == 0
        assert_alike(Subject(LAYOUT), Subject(saved("a.ttc", built("a.woff2")), 0), TEXTS)
        assert passes_ots("a.woff2")
        sizes.append(len(read("a.woff2")))
    assert sizes[0] > sizes[1] > sizes[2]
    assert "0 to 11" in cli("build", ROUND, "-o", "a.woff2", "--brotli-quality=12").err
    assert "is for WOFF2" in cli("build", ROUND, "-o", "a.woff", "--brotli-quality=9").err


def test_compression_reports_its_progress():
    calls = []
    ttcbuild.build(ROUND, "a.woff2", progress=lambda *call: calls.append(call))
    *_, (done, total) = (call[1:] for call in calls if call[0] == "compressing")
    assert done == total > 1000


@pytest.mark.parametrize("name", ["a.woff", "a.woff2"])
def test_an_empty_glyf(name):
    loca = bytes(len(raw.tables(read(ROUND))["loca"]))
    ttcbuild.build(raw.with_tables(read(ROUND), {"glyf": b"", "loca": loca}), name)
    reader = TTFont(name).reader
    assert (reader["glyf"], reader["loca"]) == (b"", loca)


@pytest.mark.real
@pytest.mark.parametrize("name", ["a.woff", "a.woff2"])
def test_a_bitmap_only_font(name):
    source = real("fonts-terminus-otb")[0]
    ttcbuild.build(source, name)
    reader = TTFont(name).reader
    if name == "a.woff2":
        subprocess.run([program("woff2_decompress"), name], check=True)
        reader = TTFont("a.ttf").reader
    expected = {tag: data for tag, data in raw.tables(read(source)).items() if tag != "head"}
    assert {tag: reader[tag] for tag in expected} == expected
