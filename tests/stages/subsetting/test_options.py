import pytest
from fontTools.misc.psCharStrings import T2CharString
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject
from tests.support.paths import CFF, COLOUR, LAYOUT, PICTURES, ROUND, VARIABLE, read, saved


@pytest.fixture
def cut(cli):
    def run(font, *options, text="AVafioó", code=None):
        result = cli("subset", font, "--text", text, "-o", "a.ttf", *options)
        assert result.code == 0, result.err
        assert code is None or f"[{code}]" in result.err
        return TTFont("a.ttf")

    return run


@pytest.mark.parametrize(
    ("options", "features"),
    [
        ([], "kern liga locl mark"),
        (["--layout-features+=smcp"], "kern liga locl mark smcp"),
        (["--layout-features-=liga,mark"], "kern locl"),
        (["--layout-features=smcp", "--layout-features+=kern"], "kern smcp"),
        (["--layout-features=*", "--layout-features-=kern"], "liga locl mark smcp"),
        (["--layout-features", ""], ""),
    ],
)
def test_layout_features(cut, options, features):
    cut(LAYOUT, *options, code=None if "--layout-features+=smcp" in options else "features-dropped")
    assert Subject("a.ttf").features() == features.split()


def test_lists_in_the_api():
    for items, features in ((["liga"], ["liga"]), ("+smcp,-liga,-locl", ["smcp"]), ([], [])):
        ttcbuild.subset(LAYOUT, "a.ttf", text="afi", layout_features=items)
        assert Subject("a.ttf").features() == features


@pytest.mark.parametrize(
    ("options", "scripts"),
    [
        ([], ["DFLT", "latn"]),
        (["--layout-scripts=latn"], ["latn"]),
        (["--layout-scripts-=latn"], ["DFLT"]),
    ],
)
def test_layout_scripts(cut, options, scripts):
    records = cut(LAYOUT, *options)["GSUB"].table.ScriptList.ScriptRecord
    assert [record.ScriptTag for record in records] == scripts


def test_drop_tables(cut):
    font = cut(LAYOUT, "--drop-tables+=GPOS,GSUB", "--drop-tables-=GSUB", code="table-removed")
    assert ("GPOS" in font, "GSUB" in font) == (False, True)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        (["--name-IDs=1,6"], {(1, 0x409), (1, 0x411), (6, 0x409)}),
        (["--name-IDs=1,2", "--name-IDs+=13", "--name-IDs-=1"], {(2, 0x409), (13, 0x409)}),
        (["--name-languages=0x411"], {(1, 0x411)}),
        (["--name-languages-=1041"], {(n, 0x409) for n in (1, 2, 3, 4, 6, 13)}),
    ],
)
def test_names(cut, options, names):
    records = cut(LAYOUT, *options, code="names-dropped")["name"].names
    assert {(record.nameID, record.langID) for record in records} == names


def test_hinting(cut):
    for options, is_hinted in (([], True), (["--no-hinting"], False)):
        font = cut(ROUND, *options, text="あ")
        assert bool(font["glyf"]["uni3042"].program.getBytecode()) == is_hinted
        assert [tag in font for tag in ("fpgm", "prep", "cvt ")] == [is_hinted] * 3


def test_retain_gids(cut):
    font = cut(LAYOUT, "--retain-gids")
    assert font.getGlyphID(font.getBestCmap()[0x56]) == TTFont(LAYOUT).getGlyphID("V")
    assert font["glyf"][font.getGlyphName(2)].numberOfContours == 0


def test_desubroutinize(cut):
    def with_subroutine(font):
        cff = font["CFF "].cff
        cff.GlobalSubrs.append(T2CharString(program=[100, 100, -100, "hlineto", "return"]))
        cff.topDictIndex[0].CharStrings["A"].setProgram(
            [0, "hmoveto", -107, "callgsubr", "endchar"]
        )

    source = saved("source.otf", fontmaker.edited(read(CFF), with_subroutine))
    assert len(cut(source)["CFF "].cff.GlobalSubrs) == 1
    assert len(cut(source, "--desubroutinize")["CFF "].cff.GlobalSubrs) == 0
    assert Subject("a.ttf").shape("A") == Subject(source).shape("A")


def test_glyph_names(cut):
    assert cut(LAYOUT, code="glyph-names-dropped")["post"].formatType == 3
    assert "i.trk" in cut(LAYOUT, "--glyph-names").getGlyphOrder()


def test_layout_closure(cut):
    assert len(cut(LAYOUT, text="fi").getGlyphOrder()) == 5
    assert len(cut(LAYOUT, "--no-layout-closure", text="fi").getGlyphOrder()) == 3


def test_notdef_outline(cut):
    assert cut(LAYOUT, "--notdef-outline")["glyf"][".notdef"].numberOfContours == 3
    assert cut(LAYOUT, "--no-notdef-outline")["glyf"][".notdef"].numberOfContours == 0


def test_passthrough_tables_never_copies_known_glyph_ids_stale(cut):
    source = saved("source.ttf", raw.with_tables(read(LAYOUT), {"Mine": b"mine", "morx": bytes(8)}))
    font = cut(source, "--passthrough-tables", code="table-passed-through")
    assert (font.reader["Mine"], "morx" in font) == (b"mine", False)
    assert "morx" in cut(source, "--passthrough-tables", "--retain-gids")
    assert "morx" in cut(source, "--gids=*")


def test_ignore_missing_unicodes(cli):
    command = ["subset", LAYOUT, "--text=aß", "-o", "a.ttf"]
    assert cli(*command, "--ignore-missing-unicodes").code == 0
    code, _, err = cli(*command, "--no-ignore-missing-unicodes")
    assert code == 2
    assert "TestLayout-Regular" in err and "U+00DF" in err


@pytest.mark.parametrize(
    "option",
    [
        "--font-number=1",
        "--name-IDs=x",
        "--layout-features=toolong",
        "--drop-tables=*",
        "--unicodes-=*",
    ],
)
def test_bad_values(cli, option):
    code, _, err = cli("subset", LAYOUT, "--text=a", option, "-o", "a.ttf")
    assert code == 2
    assert option.partition("=")[0].lower() in err.lower()


@pytest.mark.parametrize(
    ("font", "tag", "orphan"),
    [
        (COLOUR, "CPAL", "COLR"),
        (VARIABLE, "fvar", "gvar"),
        (PICTURES, "EBLC", "EBDT"),
        (ROUND, "vhea", "vmtx"),
    ],
)
def test_a_table_goes_with_the_one_that_it_needs(cut, font, tag, orphan):
    assert orphan not in cut(font, f"--drop-tables={tag}", text="AXあ", code="table-dropped")
    assert Subject("a.ttf").passes_ots()


@pytest.mark.parametrize(
    ("tag", "cause"), [("fpgm", "use hinting=False"), ("cmap", "no font without")]
)
def test_tables_that_cannot_be_dropped(tag, cause):
    with pytest.raises(ttcbuild.UsageError, match=cause):
        ttcbuild.subset(ROUND, "a.ttf", text="あ", drop_tables=tag)


@pytest.mark.parametrize(
    "options",
    [{"text": b"a"}, {"font_number": "0"}, {"split": 2}, {"unicodes": [1.5]}, {"keep": 1}],
)
def test_wrong_types_are_our_errors(options):
    with pytest.raises(ttcbuild.UsageError):
        ttcbuild.subset(LAYOUT, "a.ttc", **{"text": "a"} | options)
