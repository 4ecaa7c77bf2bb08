import io
import json
import os
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import ROUND, program, read, saved
from tests.support.running import codes, only
from tests.support.strings import beyond_ascii, characters, collected, place_of
from ttcbuild.strings import reading as strings


def kept(**options):
    report = ttcbuild.subset(ROUND, "a.ttf", strict=True, **options)
    return report, "".join(sorted(map(chr, Subject("a.ttf").characters()))).strip()


@pytest.mark.parametrize(
    ("name", "text", "meant"),
    [
        ("a.json", json.dumps({"a": "日本😀"}), "日本😀"),
        ("a.json", r'"\\u65e5 \\\u672c \ud83d \ude00 \face"', "本"),
        ("a.js", r"'\u{1F600}\u{e9} \xfc \u{110000}'", "😀éü"),
        ("a.c", r'"\U0001F600 \xe3\x81\x82"', "😀あã"),
        ("a.strings", r'"a" = "\U65E5\Ud83d\Ude00\U00E9abcd";', "日😀é"),
        ("a.ftl", r'a = {"\U01F602 \U0000e9ab \u65e5"}', "😂é日"),
        ("a.txt", r'a = {"\U01F602"}', "😂"),
        ("a.java", r'"\uuu65e5"', "日"),
        ("a.xml", "&#x65E5;&#26412; &#55357;&#56832; &#xD800; &#99999999;", "日本😀"),
        ("a.html", "&eacute;&hellip;&#151; &nosuch; &#12354 ?a=1&copy=2", "é…—あ"),
        ("a.css", r'a::before { content: "\65E5 \01F600\f101" }', "日😀\uf101"),
        ("a.txt", r'content: "\65E5" C:\data\2020\users', "日"),
        ("a.po", r'"\346\227\245 \\346 \0 \12"', "日"),
        ("a.java", r'"caf\351"', "é"),
        ("a.yaml", r'"10\_km\L \xfc \\P"', "\xa0\u2028ü"),
        ("a.json", r'"\_"', ""),
        ("a.ini", r"title=\x65e5\x416\xe9", "日Жé"),
        ("a.rc", r'L"a""\x65e5" "\x41bc"', "日A"),
        ("a.html", "&copy 2026", "©"),
        ("a.xml", "&lt;b&gt;&amp;#8230;&amp;amp;", "<>…"),
    ],
)
def test_escapes(name, text, meant):
    assert characters(saved(name, text)) == set(text + meant)


@given(st.text("aé日😀\\&#;\n", max_size=120), st.integers(4, 60))
def test_chunks_divide_no_escape(text, size):
    written = "".join(json.dumps(c)[1:-1] if c != "é" else "&#xE9;" for c in text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strings, "_CHUNK_SIZE", size)
        assert characters(saved("a.json", written + "本")) == set(written + text + "本") - {"\n"}


@pytest.mark.parametrize(
    ("name", "text", "codec"),
    [
        ("a.strings", "日本", "utf-16"),
        ("a.json", "日本", "utf-8-sig"),
        ("a.xml", '<?xml version="1.0" encoding="Shift_JIS"?>日本', "shift_jis"),
        ("a.xml", '<?xml version="1.0" encoding="Shift_JIS"?>日本', "utf-8"),
        ("a.xml", '<?xml version="1.0" encoding="utf-16"?>', "utf-8"),
        ("a.html", "<meta charset=iso-8859-1>é€", "cp1252"),
        ("a.properties", "a=é b", "latin-1"),
    ],
)
def test_encodings_that_the_file_states(name, text, codec):
    assert characters(saved(f"app/{name}", text.encode(codec)).parent) == set(text)


@pytest.mark.parametrize(
    ("label", "data", "meant"),
    [
        ("iso-8859-9", b"\x93\xdd", "“İ"),
        ("us-ascii", b"\x80", "€"),
        ("tis-620", b"\xa1\x85", "ก…"),
        ("windows-874", b"\xa1", "ก"),
        ("Windows-31J", b"\x93\xfa\x87\x40", "日①"),
        ("euc-jp", b"\xa1\xc1\xad\xa1", "～①"),
        ("iso-2022-jp", b"\x1b$BF|-!\x1b(B", "日①"),
        ("gb2312", b"\x80\xe9\x46\xa6\xd9\xfe\xa0", "€镕︐龻"),
        ("ks_c_5601-1987", b"\x8c\x63", "똠"),
        ("big5", b"\xa3\xe1\xa1\x45", "€‧"),
    ],
)
def test_a_label_means_what_it_does_to_browsers(label, data, meant):
    page = saved("a.html", b'<meta charset="%s">%s' % (label.encode(), data))
    assert beyond_ascii(page) == set(meant)


@pytest.mark.real
@pytest.mark.parametrize("flags", [[], ["--escape"]])
@pytest.mark.parametrize("charset", ["UTF-8", "SHIFT_JIS", "EUC-JP"])
def test_a_catalog_means_what_it_does_to_gettext(charset, flags):
    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n'
    source = saved("source.po", header + 'msgid "a"\nmsgstr "日本表ソ、〜"\n')
    subprocess.run([program("msgcat"), source, "-t", charset, *flags, "-o", "a.po"], check=True)
    assert beyond_ascii("a.po") == set("日本表ソ、〜")


@pytest.mark.parametrize("size", [5, 1000])
def test_comments_in_a_catalog_are_no_strings(size, monkeypatch):
    monkeypatch.setattr(strings, "_CHUNK_SIZE", size)
    text = '# 注 %d\r\n#~ msgstr "旧"\n  #| msgid "前"\nmsgid "\\" #日" # 後\nmsgstr "本"\n#. 終'
    path = saved("a.po", text.encode())
    assert characters(path) == set('msgid "\\#日msgstr本')
    assert place_of("本", path) == "a.po:5"


def test_the_error_for_an_empty_file_names_it():
    for option in ("text_file", "unicodes_file"):
        with pytest.raises(ttcbuild.InputError, match=r"no text in empty\.txt"):
            kept(**{option: saved("empty.txt", "\n")})


def test_escaped_bytes_follow_the_code_page_of_a_resource_script():
    script = saved("a.rc", '#pragma code_page(1251)\n"\\xc6\\337" L"\\xe9"')
    assert beyond_ascii(script) == set("ЖЯé")


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "utf-16-le", "mac_roman"])
def test_an_encoding_leaves_utf_8_alone(encoding):
    saved("app/fr.srt", "café".encode(encoding))
    saved("app/de.json", "für 日本")
    saved("app/late.txt", "a" * 300_000 + "ß")
    saved("app/en.txt", "even")
    result = collected("app", encoding=encoding)
    assert {chr(code) for code in result.code_points() if code > 127} == set("éü日本ß")


def test_a_declaration_outranks_the_encoding_only_in_a_folder():
    page = saved("app/a.html", b'<meta charset="windows-1251">\xc6')
    assert beyond_ascii("app", encoding="cp1252") == {"Ж"}
    assert beyond_ascii(page, encoding="cp1252") == {"Æ"}


@pytest.mark.parametrize(
    ("data", "encoding", "meant"),
    [("学习".encode("gbk"), "gbk", "学习"), ("日本語 ".encode() + b"\xe9 ", "latin-1", "日本語")],
)
def test_where_two_readings_are_likely_both_are_kept(data, encoding, meant):
    assert collected(saved("a.txt", data), encoding=encoding).optional >= set(meant)


@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_a_stray_nul_is_no_sign_of_utf_16(encoding):
    table = saved("a.csv", "key,german\nsize,Grö\0ße\0\nopen,aufmachen und zumachen\n")
    assert beyond_ascii(table, encoding=encoding) == set("öß")
    with pytest.raises(ttcbuild.InputError, match="UTF-16"):
        characters(saved("a.txt", ("Привет" * 20 + "\n").encode("utf-16-le")))


def test_the_line_of_a_character():
    path = saved("a.json", "a\r\n" * 200_000 + "b\n\\u65e5\n日本")
    assert (place_of("日", path), place_of("本", path)) == ("a.json:200002", "a.json:200003")


@pytest.mark.parametrize(
    ("data", "message"),
    [("a\n日本".encode("shift_jis"), ":2: the encoding is not UTF-8"), (b"a\0b\0", "UTF-16")],
)
def test_unreadable_text_in_a_folder_is_an_error(data, message):
    with pytest.raises(ttcbuild.InputError, match=f"a.strings.*{message}"):
        characters(saved("app/a.strings", data).parent)


@pytest.mark.parametrize("data", ["a=日本".encode("gbk"), "a=é".encode() + b"\xeb "])
def test_properties_are_not_latin_1_at_any_price(data):
    with pytest.raises(ttcbuild.InputError, match="the encoding is not UTF-8"):
        characters(saved("a.properties", data))


def test_a_folder():
    saved("app/ja/deep/a.json", json.dumps("日本"))
    saved("app/b", "あ")
    saved("app/.git/c.txt", "一")
    saved("app/.d.txt", "二")
    saved("app/font.bin", read(ROUND))
    saved("app/empty.txt", "\n")
    report, text = kept(text_file="app")
    assert text == "あ日本"
    skipped = only(report, "text-files-skipped")
    assert "2 hidden items" in skipped.message and "1 binary file " in skipped.message
    assert only(report, "text-file-empty").file == os.path.join("app", "empty.txt")


@pytest.mark.skipif(os.name == "nt", reason="needs links and pipes")
def test_loops_and_pipes_end():
    saved("app/a.txt", "あ")
    os.symlink(os.curdir, "app/loop")
    os.mkfifo("app/pipe")
    assert characters("app") == {"あ"}


def test_patterns():
    for name, text in (("[app]/a/x.json", "あ"), ("[app]/y.json", "い"), ("[app]/z.txt", "う")):
        saved(name, text)
    assert characters("[app]/**/*.json") == set("あい")
    os.mkdir("none")
    for given_name, cause in (("*.po", "no text file matches"), ("none", "holds no text file")):
        with pytest.raises(ttcbuild.InputError, match=cause):
            characters(given_name)


def test_standard_input(process, monkeypatch):
    result = process("subset", ROUND, "--text-file", "-", "-o", "b.ttf", input=rb"\u65e5")
    assert (result.code, Subject("b.ttf").characters() - {0x20}) == (0, {0x65E5})
    monkeypatch.setattr("sys.stdin", io.StringIO("本"))
    assert kept(text_file="-")[1] == "本"


def test_a_text_in_utf_8_that_the_locale_could_not_decode():
    assert kept(text="あ".encode().decode("ascii", "surrogateescape"))[1] == "あ"
    with pytest.raises(ttcbuild.UsageError, match="not valid Unicode"):
        kept(text=b"\x82\xa0".decode("ascii", "surrogateescape"))


def test_a_text_that_is_a_path():
    saved("あ.txt", "日本")
    report, text = kept(text="あ.txt")
    assert (text, "--text-file" in only(report, "text-is-path").remedy) == ("あ", True)
    assert "text-is-path" not in codes(kept(text=["あ", "."])[0])


def test_a_long_text_loses_no_late_character():
    common, late = "a]^-\\日😀", "[,_.b本😁"
    assert characters(saved("a.txt", common * 200_000 + late)) == set(common + late)


def test_the_sample_is_whole_or_bounded():
    assert collected(saved("a.js", "a\\u65e5\r\nb\nb\n")).sample() == ["a日", "b"]
    saved("long.txt", "".join(f"line {number}\n" for number in range(9000)))
    sample = collected("long.txt", saved("z.json", json.dumps("日本"))).sample()
    assert '"日本"' in sample and "line 1" in sample
    assert sum(map(len, sample)) == 20_000


def test_make_notices_changed_new_and_removed_files():
    def status():
        return ttcbuild.make().outputs[0].status

    saved("font.ttf", read(ROUND))
    entry = 'output = "app/out.ttf"\ninputs = "font.ttf"\nsubset.text-file = '
    saved("ttcbuild.toml", f'[[collection]]\n{entry}"app"')
    saved("app/a.txt", "あ")
    assert [status(), status()] == ["built", "unchanged"]
    for change in (
        lambda: saved("app/a.txt", "い"),
        lambda: saved("app/ja/b.txt", "う"),
        lambda: os.remove("app/a.txt"),
    ):
        change()
        assert [status(), status()] == ["built", "unchanged"]
    assert Subject("app/out.ttf").characters() == {ord("う")}
    saved("ttcbuild.toml", f'[[collection]]\n{entry}"-"')
    with pytest.raises(ttcbuild.UsageError, match="standard input"):
        status()
