import numpy
import pytest

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import LAYOUT, PAIR, ROUND, saved
from ttcbuild.options.subsetting import SelectionOptions
from ttcbuild.stages.subsetting.selection import parse_selection


def kept(cli, *arguments, font=LAYOUT):
    result = cli("subset", font, *arguments, "-o", "a.ttf")
    assert result.code == 0, result.err
    return "".join(map(chr, sorted(Subject("a.ttf").characters())))


@pytest.mark.parametrize(
    "spelling",
    [
        *("41-43", "U+0041-0043", "U+41-U+43", "0x41,0X42 0x43", "0041..0043", "u+41, u+42;u+43"),
        *("41 - 43", "41–43", r"\u0041 \x42 &#x43;", "<U+41>-<U+43>"),
        *("uni0041,uni0042-43", "unicode-range: U+41-43;", '"41","42","43"'),
    ],
)
def test_spellings_of_code_points(spelling):
    assert parse_selection(SelectionOptions(unicodes=spelling), None).characters == {
        0x41,
        0x42,
        0x43,
    }


def test_css_wildcards_and_python_values():
    assert parse_selection(SelectionOptions(unicodes="U+4??"), None).characters == set(
        range(0x400, 0x500)
    )
    mixed = [0x41, range(0x50, 0x52), range(0x60, 0x65, 4), "70"]
    assert parse_selection(SelectionOptions(unicodes=mixed), None).characters == {
        0x41,
        0x50,
        0x51,
        0x60,
        0x64,
        0x70,
    }


def test_selections_accumulate(cli):
    files = {"text": "c\n", "unicodes": "65 # e\n", "gids": "7\n", "glyphs": "j\n"}
    arguments = [f"--{name}-file={saved(name, content)}" for name, content in files.items()]
    arguments += ["--text=a", "--text", "b", "--unicodes=64", "--gids=6", "--glyphs=h,gid9"]
    assert kept(cli, *arguments) == "abcdefghij"


@pytest.mark.parametrize("option", ["text", "unicodes", "gids", "glyphs"])
def test_star_keeps_every_character(cli, option):
    assert set(map(ord, kept(cli, f"--{option}=*"))) == Subject(LAYOUT).characters()
    has_every_glyph = Subject("a.ttf").face.glyph_count == Subject(LAYOUT).face.glyph_count
    assert has_every_glyph == (option in ("gids", "glyphs"))


@pytest.mark.parametrize(
    "others", [[], ["--unicodes=*"], ["--gids=*"], ["--glyphs=A,B", "--text=AB"]]
)
def test_removal_beats_everything_else(cli, others):
    characters = kept(cli, "--unicodes-=41,1F600", *others)
    assert "B" in characters
    assert not {"A", "\U0001f600"} & set(characters)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(cli, encoding, end):
    saved("text", end.join(["あ", "", "日本", ""]).encode(encoding))
    saved("list", end.join(["# 漢字", "", " U+4E00 # 一", "4E8C"]).encode(encoding))
    arguments = ["--text-file=text", "--unicodes-file=list", "--no-ignore-missing-unicodes"]
    assert kept(cli, *arguments, font=ROUND) == "あ一二日本"


@pytest.mark.parametrize("encoding", ["shift_jis", "utf-16-le"])
def test_other_encodings_must_be_named(cli, encoding):
    saved("text", "あ\n日本".encode(encoding))
    code, _, err = cli("subset", ROUND, "--text-file=text", "-o", "a.ttf")
    assert code == 2
    assert "text" in err and "encoding" in err and "--encoding" in err
    assert kept(cli, "--text-file=text", "--encoding", encoding, font=ROUND) == "あ日本"


@pytest.mark.parametrize(
    ("option", "line", "cause"),
    [
        ("unicodes", "5A-41", "reversed"),
        ("unicodes", "110000", "10FFFF"),
        ("unicodes", "U+??????", "10FFFF"),
        ("unicodes", "G1", "no code point"),
        ("gids", "9-3", "reversed"),
        ("gids", "0x10", "no glyph ID"),
        ("gids", "999", "no member has glyph 999"),
        ("glyphs", "nonesuch", "no member has a glyph named 'nonesuch'"),
    ],
)
def test_faults_name_the_file_and_line(option, line, cause):
    saved("list.txt", f"# comment\n\n{line}\n")
    with pytest.raises(ttcbuild.UsageError, match=rf"^list\.txt:3: .*{cause}"):
        ttcbuild.subset(LAYOUT, "a.ttf", **{f"{option}_file": "list.txt"})


def test_decomposed_text_keeps_what_a_shaper_composes(cli):
    assert kept(cli, "--text", "e\u0301") == "eé\u0301"
    assert Subject("a.ttf").shape("e\u0301") == Subject(LAYOUT).shape("e\u0301")
    assert "[characters-added]" in cli("subset", ROUND, "--text=か\u3099", "-o", "a.ttf").err
    assert Subject("a.ttf").shape("か\u3099") == Subject(ROUND).shape("が")


def test_a_character_that_the_font_lacks_keeps_its_parts(cli):
    assert kept(cli, "--text", "ó") == "o\u0301"
    assert Subject("a.ttf").shape("ó") == Subject(LAYOUT).shape("ó")


def test_no_selection_and_no_match_are_errors():
    with pytest.raises(ttcbuild.UsageError, match="say what to keep"):
        ttcbuild.subset(PAIR, "a.ttc")
    with pytest.raises(ttcbuild.InputError, match="matches nothing in any member"):
        ttcbuild.subset(PAIR, "a.ttc", text="ß")


def test_a_star_among_other_texts_is_a_character():
    ttcbuild.subset(LAYOUT, "a.ttf", text=set("A*B"), name_ids=6, gids=numpy.array([1]))
    assert Subject("a.ttf").characters() == set(b"ABa")
