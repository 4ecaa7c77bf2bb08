import codecs
import shutil
from io import BytesIO

import pytest
from fontTools.ttLib import TTCollection, TTFont

import ttcbuild
from tests.support import raw
from tests.support.paths import ALL, FONTS, LAYOUT, PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built, codes
from ttcbuild.files.inputs import load
from ttcbuild.sfnt.storage import FileStorage, Storage


def test_every_kind_of_input_gives_the_same_bytes():
    expected = built(PAIR)
    ttfont = TTFont(ROUND)
    ttfont["head"].flags  # noqa: B018  Once loaded, fontTools would stamp it with the time.
    with open(ROUND, "rb") as file, ttcbuild.open(expected) as collection:
        for first in (str(ROUND), read(ROUND), bytearray(read(ROUND)), file, ttfont, collection[0]):
            assert built([first, SQUARE]) == expected
        for whole in (collection, expected, TTCollection(BytesIO(expected))):
            assert built(whole) == built([whole]) == expected
    assert built(BytesIO(expected)) == expected
    assert ttfont.recalcTimestamp


@pytest.mark.parametrize("inputs", [[], [42], [None]])
def test_what_is_no_input(inputs):
    with pytest.raises(ttcbuild.UsageError):
        built(inputs)


def test_a_folder_gives_its_fonts_by_name_and_by_first_bytes():
    saved("my fönts [1]/b.bin", read(SQUARE))
    saved("my fönts [1]/a.otf", read(ROUND))
    for name in ("README.txt", "._a.otf", "sub/c.ttf"):
        saved(f"my fönts [1]/{name}", b"true, this is no font")
    assert built("my fönts [1]") == built(PAIR)


def test_a_broken_font_in_a_folder_is_not_passed_over():
    saved("fonts/a.ttf", read(ROUND))
    saved("fonts/b.ttf", b"version https://git-lfs.github.com/spec/v1")
    with pytest.raises(ttcbuild.InputError, match=r"b\.ttf.*Git LFS"):
        built("fonts")


@pytest.mark.parametrize("inputs", ["fonts", "fonts/*"])
def test_the_output_is_not_taken_for_an_input(inputs):
    for path in PAIR:
        saved(f"fonts/{path.name}", read(path))
    ttcbuild.build(inputs, "fonts/All.ttc")
    assert codes(ttcbuild.build(inputs, "fonts/All.ttc")) >= {"output-not-input"}
    assert read("fonts/All.ttc") == built(PAIR)


def test_patterns():
    assert built(FONTS / "Kana*.ttf") == built(PAIR)
    saved("deep/er/pair.ttc", built(PAIR))
    assert built("**/*.ttc#1") == built(SQUARE)
    with pytest.raises(ttcbuild.InputError, match="no font matches"):
        built("nothing*.ttf")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lists(encoding, end):
    saved("lists/かな.ttf", read(ROUND))
    saved("pair.ttc", built(PAIR))
    lines = ["# beside the list, then from here", ' "かな.ttf" ', "", "pair.ttc#1"]
    saved("lists/list.txt", end.join(lines).encode(encoding))
    assert built("@lists/list.txt") == built(PAIR)


def test_faults_in_a_list_name_the_line():
    saved("list.txt", f"{ROUND}\n\ngone.ttf\n")
    with pytest.raises(ttcbuild.InputError, match=r"list\.txt:3: no such file: gone\.ttf"):
        built("@list.txt")
    saved("list.txt", codecs.encode("é.ttf", "cp1252"))
    with pytest.raises(ttcbuild.InputError, match=r"list\.txt:1: the encoding is not UTF-8"):
        built("@list.txt")


def test_selectors():
    saved("a#b.ttc", built(PAIR))
    assert built("a#b.ttc#1") == built("a#b.ttc#TestKanaSquare-Regular") == built(SQUARE)
    shutil.copy(LAYOUT, "a#b.ttc#1")
    assert built("a#b.ttc#1") == built(LAYOUT)


def test_filters():
    assert built(ALL, keep="TestKana*") == built(PAIR)
    assert built(ALL, keep=["*Square*", "*Round*"], drop="*Round*") == built(SQUARE)
    with pytest.raises(ttcbuild.UsageError, match="leave no members"):
        built(PAIR, drop="*")


@pytest.mark.parametrize(
    ("source", "options"),
    [("a.ttc#2", {}), ("a.ttc#Bold", {}), ("a.ttc", {"keep": "Bold"}), ("a.ttc", {"drop": "B*"})],
)
def test_a_selector_that_matches_nothing_lists_the_members(source, options):
    saved("a.ttc", built(PAIR))
    with pytest.raises(ttcbuild.Error, match="0 TestKanaRound-Regular, 1 TestKanaSquare-Regular"):
        built(source, **options)


def test_a_file_that_changes_while_it_is_read_is_an_error():
    large = saved("large.ttf", raw.with_tables(read(ROUND), {"BULK": bytes(1 << 20)}))

    def change(stage, done, total):
        if stage == "summing":
            large.write_bytes(read(ROUND))

    with pytest.raises(ttcbuild.InputError, match=r"large\.ttf: the file changed"):
        built(large, progress=change)


def test_only_so_many_small_files_are_held_in_memory(monkeypatch):
    expected = built(PAIR)
    monkeypatch.setattr("ttcbuild.files.inputs._HELD_IN_ALL", len(read(ROUND)))
    assert [type(file.storage) for file in load(PAIR).files] == [Storage, FileStorage]
    assert built(PAIR) == expected


def test_files_that_give_no_member_are_no_saving():
    def figures(report):
        return report.input_size, report.saved

    named = figures(ttcbuild.build(PAIR, "a.ttc"))
    assert named[0] == len(read(ROUND)) + len(read(SQUARE))
    assert figures(ttcbuild.build([*PAIR, LAYOUT], "a.ttc", keep="*Kana*")) == named
    with ttcbuild.open(LAYOUT) as opened:
        unwanted = opened[0].postscript_name
        assert figures(ttcbuild.build([*PAIR, opened], "a.ttc", drop=unwanted)) == named
    assert ttcbuild.subset(PAIR, "b.ttc", font_number=1, text="あ").input_size == len(read(SQUARE))


def test_a_file_that_gives_no_member_loses_nothing():
    signed = built(LAYOUT, dsig="empty")
    assert "dsig-dropped" in codes(ttcbuild.build([ROUND, signed], "a.ttc"))
    assert codes(ttcbuild.build([ROUND, signed], "a.ttc", keep="*Kana*")) == set()


def test_the_root_of_an_unpacked_package_suggests_a_pattern_that_works():
    saved("package/usr/share/doc/copyright", "Free.")
    saved("package/.git/hidden.ttf", read(ROUND))
    with pytest.raises(ttcbuild.InputError, match=r"holds no fonts$"):
        built("package")
    for folder, path in zip(("a", "b"), PAIR, strict=True):
        saved(f"package/usr/share/fonts/{folder}/{path.name}", read(path))
    with pytest.raises(ttcbuild.InputError, match=r"holds no fonts; .* give 'package.\*\*'$"):
        built("package")
    assert built("package/**") == built("package/**/*") == built(PAIR)
