import os

import pytest
from fontTools.ttLib import TTFont
from fontTools.ttLib.sfnt import calcChecksum

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike, passes_ots
from tests.support.paths import (
    ALL,
    CFF,
    LONG_LOCA,
    NOTDEF_ONLY,
    PAIR,
    ROUND,
    SQUARE,
    VARIABLE,
    read,
    saved,
)
from tests.support.running import built


def named(postscript_name):
    return fontmaker.edited(
        read(ROUND), lambda font: font["name"].setName(postscript_name, 6, 3, 1, 0x409)
    )


def test_members_come_out_as_they_went_in():
    report = ttcbuild.extract(built(ALL), "new/fonts")
    for source, file in zip(ALL, report.files, strict=True):
        name = TTFont(source)["name"].getDebugName(6) + source.suffix
        assert file.path == os.path.join("new/fonts", name)
        assert raw.content(read(file.path)) == raw.content(read(source))
        assert calcChecksum(read(file.path)) == 0xB1B0AFBA
        assert Subject(file.path).passes_ots()


def test_names_are_safe_and_unique_where_case_is_ignored():
    names = [
        "../../up",
        "C:\\x",
        "Same",
        "SAME",
        "Same-2",
        "Same",
        "CON",
        "nul.a",
        "日本",
        "",
        "x" * 300,
    ]
    ttcbuild.extract(built([named(name) for name in names]), "out")
    assert os.listdir() == ["out"]
    assert set(os.listdir("out")) == {
        f"{stem}.ttf"
        for stem in (
            *("_.._up", "C__x", "Same", "SAME-2", "Same-2-2", "Same-3", "_CON", "_nul.a"),
            *("font-8", "font-9", "x" * 100),
        )
    }


@pytest.mark.parametrize("flavor", ["woff", "woff2"])
def test_web_fonts(flavor):
    sources = [ROUND, CFF, VARIABLE, LONG_LOCA, NOTDEF_ONLY]
    for source, file in zip(sources, ttcbuild.extract(sources, flavor=flavor).files, strict=True):
        font = TTFont(file.path, recalcTimestamp=False)
        assert (font.flavor, file.path.rpartition(".")[2]) == (flavor, flavor)
        assert font["head"].modified == fontmaker.TIMESTAMP
        assert passes_ots(file.path)
        font.flavor = None
        font.save("plain.ttf")
        assert_alike(Subject(source), Subject("plain.ttf"), ["AVfi", "あ日本、"])
        assert ttcbuild.verify(file.path, deep=True, against=source, strict=True).ok


def test_a_failure_leaves_neither_files_nor_folders():
    with pytest.raises(ttcbuild.VerificationError, match="table-missing"):
        ttcbuild.extract([ROUND, raw.with_tables(read(SQUARE), {"hmtx": None})], "new/fonts")
    assert os.listdir() == []


def test_a_collection_is_not_replaced_by_its_own_member():
    source = saved("TestKanaRound-Regular.ttf", built(PAIR))
    ttcbuild.extract(source)
    assert read(source) == built(PAIR)
    assert len(os.listdir()) == 3
