"""The strings as an app shows them, which `--exact-text` shapes."""

import json

import pytest

from tests.support.paths import saved
from tests.support.strings import catalog, collected, shown, zipped
from ttcbuild.strings import reading
from ttcbuild.strings.collected_text import CollectedText

PO = r"""
# hidden "hidden"
msgid ""
msgstr "Last-Translator: hidden\n"

msgctxt "hidden"
msgid "Save a_s"
msgstr ""
"of"
"fice #1\\" "n \"x\"\ncaf\303\251"
#~ msgid "hidden"
"""
FLUENT = """
# hidden
hidden-a = of{"f"}ice {"\\U01F602"}
    .hidden = label
hidden-b = fil{ $hidden ->
    [one] e
   *[hidden] es of { $hidden-name }
}!
"""
YAML = """
hidden:
  # hidden
  hidden_a: 'it''s'
  hidden_b: >
    note: folded

    # text
  hidden_c:
    - hidden: "caf\\xe9"
      hidden_d: plain
"""
ANDROID = """<resources><!-- hidden -->
<string name="hidden">of<b>fi</b>ce</string>
<string name="hidden">"l\\'eau"</string>
<string name="hidden"><![CDATA[wa<i>ff</i>le]]></string>
<item quantity="hidden">ra&lt;b>ff&lt;/b>le &#55357;&#56832;</item>
<TextView android:text="caf&#233;"/></resources>
"""
PAGE = """<style>p { hidden: 0; content: "\\65E5" }</style><script>hidden('home')</script>
<p class="hidden">of<a href="hidden" title="a &gt; b">fi</a>ce
  caf&eacute;<p><icon name=star></icon>&lt;b&gt;x&lt;/b&gt; {y}</p>
"""
# Each file, and lines that it shows. It shows nothing with the word "hidden".
FILES = {
    "a.po": (PO, ["Save as", 'office #1\\n "x"', "café"]),
    "a.ftl": (FLUENT, ["office 😂", "label", "file!", "files of "]),
    "a.yaml": (YAML, ["it's", "> note: folded # text", "café", "plain"]),
    "a.toml": ('[hidden]\nhidden = """\nx = y"""\nhidden = "z"', ["x = y", "z"]),
    "a.xml": (ANDROID, ["office", "fi", "l'eau", "waffle", "raffle 😀", "café"]),
    "a.html": (PAGE, ["office café", "fi", "a > b", "日", "home", "star", "<b>x</b> {y}"]),
    "a.properties": ("! hidden\nhidden\\ a : of\\\r\n   fice\\u00e9\nhidden x", ["officeé", "x"]),
    "a.strings": ('/* "hidden" */ "hidden" = "a\\nb\\U00e9"; "Key" = "";', ["a", "bé", "Key"]),
    "a.json": (json.dumps({"hidden": {"hidden": ["日", 'a"']}, "key": ""}), ["日", 'a"', "key"]),
    "a.xcstrings": ('{"cancel": {"value": "%1$(count)lld files"}}', ["cancel", "0 files"]),
    "a.csv": ('a;b,"c ""d"", e"', ["a", "b", 'c "d", e']),
    "a.c": ('puts("caf\\xc3\\xa9 \\\nnoir");', ["café noir"]),
    "a.txt": ("\\u65e5 C:\\new {x}\rF&ile", ["\\u65e5 C:\\new {x}", "日 C:\\new {x}", "File"]),
}


@pytest.mark.parametrize("name", FILES)
def test_values_without_keys_and_comments(name, monkeypatch):
    text, lines = FILES[name]
    path = saved(name, (text * 3 if name.endswith(("ftl", "yaml")) else text).encode())
    whole = shown(path)
    assert set(lines) <= set(whole)
    assert "hidden" not in "".join(whole)
    # The pieces in which a file is read make no difference.
    for size in (1, 3, 7, 19):
        monkeypatch.setattr(reading, "_CHUNK_SIZE", size)
        assert shown(path) == whole


@pytest.mark.parametrize(
    ("message", "lines"),
    [
        ("fil{hidden, plural,\n one {e} hidden {es}}!", ["file!", "files!"]),
        (
            "{a, select, x {of} other {{b, plural, other {wa}}}}f{c,select,x{le}}",
            ["offle", "wafle"],
        ),
        ("{hidden, plural, other {#th}}", ["0th"]),
        ("o{0,choice,0#n|1<ff}", ["on", "off"]),
        ("a{hidden}b {{hidden}} %(x)s %{hidden}c", ["a", "b ", "c"]),
        ("of<hidden>fi</hidden>ce", ["office", "fi"]),
        ("<Untitled> 100%sure", ["<Untitled> 100%sure"]),
        ("Of&fice && co", ["Office & co"]),
        ("l''eau '{x}'", ["l'eau '{x}'"]),
    ],
)
def test_messages(message, lines):
    found = shown(saved("a.arb", json.dumps([message])))
    assert set(lines) <= set(found) and "hidden" not in "".join(found)


def test_the_name_of_an_icon_has_one_reading():
    assert shown(saved("a.json", '{"menu": "add_box"}')) == ["add_box"]
    assert shown(saved("a.txt", "add_box\nhome\nadd_box")) == ["add_box", "home"]


def test_a_paragraph_is_whole_and_so_is_each_run():
    body = "<w:p><w:t>of</w:t><w:t>fice</w:t></w:p><w:p><w:t>x</w:t></w:p>"
    path = saved("a.docx", zipped({"word/document.xml": f"<w:body>{body}</w:body>"}))
    assert set(shown(path)) == {"office", "of", "fice", "x"}
    assert "File" in shown(saved("a.mo", catalog(b"a", b"F_ile")))


def test_all_of_a_long_text_is_kept_but_only_on_request():
    lines = [f"line {number} 日" for number in range(3000)] + ["word" * 70_000]
    path = saved("a.json", json.dumps(lines))
    assert shown(path) == lines
    assert collected(path).strings() == []


def test_text_that_is_given_outright_has_no_syntax():
    text = CollectedText(keeps_strings=True)
    text.add("%s \\u65e5\nF&ile", "--text")
    assert (text.strings(), text.open_code_points()) == (["%s \\u65e5", "F&ile"], set())


def test_what_meets_unknown_text_is_open():
    def open_characters(message):
        text = collected(saved("a.arb", json.dumps([message])), keeps_strings=True)
        return set(map(chr, text.open_code_points()))

    assert open_characters("ab{name}cd %s e") == set("bc")
    assert open_characters("x%dy") >= set("0123456789,.") and "x" not in open_characters("x%dy")
    assert open_characters("{g, select, a {q} other {z}}" * 9) >= set("qz")
