"""`subset -d`, which shares its way of writing with `extract`."""

import os

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker
from tests.support.judges import Subject, passes_ots
from tests.support.paths import CFF, LAYOUT, PAIR, ROUND, read, saved
from tests.support.running import built, codes, only

NAMES = ["TestKanaRound-Regular", "TestKanaSquare-Regular"]


@pytest.mark.parametrize("flavor", [None, "woff", "woff2"])
def test_each_file_is_what_that_font_alone_would_give(flavor):
    sources = [*PAIR, CFF, LAYOUT]
    report = ttcbuild.subset(sources, directory="new/web", flavor=flavor, text="あ日AVfi")
    assert len(os.listdir("new/web")) == 4
    for source, file in zip(sources, report.files, strict=True):
        name = TTFont(source)["name"].getDebugName(6) + (f".{flavor}" if flavor else source.suffix)
        alone = ttcbuild.subset(source, name, text="あ日AVfi")
        assert file.path == os.path.join("new/web", name)
        assert read(file.path) == read(name) and passes_ots(file.path)
        assert report.verified == alone.verified
    assert "woff2-collection" not in codes(report)


@pytest.mark.parametrize("share", ["tables", "glyphs", "merged"])
def test_a_file_has_no_glyph_that_only_another_member_needs(share):
    own = {0: {"text": "あ"}, 1: {"text": "日本"}}
    report = ttcbuild.subset(built(PAIR, share=share), directory=".", members=own)
    fonts = [TTFont(file.path) for file in report.files]
    assert [len(font.getGlyphOrder()) for font in fonts] == [2, 3]
    assert Subject(report.files[1].path).characters() == set(map(ord, "日本"))


def test_a_fault_in_one_file_is_found_and_under_strict_stops_all(monkeypatch):
    from ttcbuild.stages.subsetting import assembly

    new_cmap = assembly.new_cmap
    monkeypatch.setattr(assembly, "new_cmap", lambda c, ids: new_cmap(c, dict.fromkeys(ids, 1)))
    with pytest.raises(ttcbuild.VerificationError) as failure:
        ttcbuild.subset([ROUND, LAYOUT], directory="a", flavor="woff2", text="あAV", strict=True)
    assert "result-differs" in codes(failure.value.report)
    assert os.listdir() == []


def test_the_budget_is_for_each_file_and_a_dry_run_writes_nothing():
    sizes = [f.size for f in ttcbuild.subset(PAIR, directory="a", text="あ", dry_run=True).files]
    with pytest.raises(ttcbuild.VerificationError, match="over-budget"):
        ttcbuild.subset(PAIR, directory="a", text="あ", max_size=max(sizes) - 1)
    assert os.listdir() == []
    assert ttcbuild.subset(PAIR, directory="a", text="あ", max_size=max(sizes)).size == sum(sizes)


@pytest.mark.parametrize("inputs", ["fonts", "fonts/*", "fonts/**"])
def test_web_fonts_beside_their_sources_are_not_read_again(inputs):
    for path in PAIR:
        saved(f"fonts/{path.name}", read(path))
    for _ in range(2):
        report = ttcbuild.subset(inputs, directory="fonts", flavor="woff2", text="あ")
    assert [os.path.basename(file.path) for file in report.files] == [f"{n}.woff2" for n in NAMES]
    assert codes(report) >= {"output-not-input"} and len(os.listdir("fonts")) == 4


def test_web_fonts_that_are_sources_are_read_in_the_output_folder_too():
    ttcbuild.extract(ROUND, "only", flavor="woff2")
    assert len(ttcbuild.extract("only", "only", flavor="woff2").files) == 1
    ttcbuild.build(PAIR, "mixed/Pair.woff2")
    saved("mixed/a.ttf", read(LAYOUT))
    assert len(ttcbuild.extract("mixed", "mixed", flavor="woff2").files) == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "give -o/--output for one file, or -d"),
        (["-d", "web", "-o", "a.ttc"], "not both"),
        (["-o", "a.ttc", "--flavor=woff2"], "the suffix chooses the format"),
        (["-d", "web", "--share=merged"], "are for collections"),
        (["-d", "web", "--brotli-quality=5"], "add --flavor woff2"),
        (["-d", "taken/web"], "taken is a file, and no folder"),
    ],
)
def test_options_that_do_not_go_together(cli, flags, cause):
    saved("taken", "")
    code, _, err = cli("subset", ROUND, "--text=あ", *flags)
    assert code == 2 and cause in err
    assert os.listdir() == ["taken"]


def test_several_fonts_in_one_woff2_get_a_note():
    found = only(ttcbuild.build(PAIR, "a.woff2", strict=True), "woff2-collection")
    assert (found.severity, found.file) == ("note", "a.woff2") and "browsers" in found.message
    assert "woff2-collection" not in codes(ttcbuild.build(ROUND, "b.woff2"))


def test_two_fonts_of_one_name_get_two_files():
    other = fontmaker.from_seeds(NAMES[0], ["a"])
    report = ttcbuild.subset([ROUND, other], directory=".", unicodes="*")
    assert sorted(os.listdir()) == [f"{NAMES[0]}-2.ttf", f"{NAMES[0]}.ttf"] and report.ok
