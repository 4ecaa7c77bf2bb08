import gzip
import io
import os
import plistlib
import random
import subprocess
import tracemalloc
import zipfile
from contextlib import suppress

import docx
import openpyxl
import pytest

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import ROUND, program, saved
from tests.support.running import codes, only
from tests.support.strings import beyond_ascii, catalog, characters, collected, place_of, zipped
from ttcbuild.strings import documents, reading

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100)


def word(body, prolog=""):
    return zipped({"word/document.xml": f"{prolog}<w:document>{body}</w:document>"})


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["open", "Öffnen", 7])
    sheet = book.create_sheet("ja")
    sheet["B3"] = "開く😀"
    sheet["B3"].comment = openpyxl.comments.Comment("注", "a")
    book.save("a.xlsx")
    assert characters("a.xlsx") == set("openÖffnen7開く😀")
    assert place_of("開", "a.xlsx") == "a.xlsx:ja!B3"


def test_cells_as_other_programs_write_them():
    cells = (
        '<c t="inlineStr"><is><t>あ_xD83D__xDE00_</t></is></c>'
        '<c t="str"><f>Ω</f><v>い</v></c><c t="s"><v>0</v></c>'
    )
    shared = "<sst><si><r><t>日</t></r><r><t>本</t></r><rPh><t>ニホン</t></rPh></si></sst>"
    parts = {"xl/worksheets/sheet1.xml": f'<s><row r="4">{cells}</row></s>'}
    path = saved("a.xlsx", zipped(parts | {"xl/sharedStrings.xml": shared}))
    assert characters(path) == set("あ😀い日本")
    assert place_of("本", path) == "a.xlsx:sheet1!C4"


def test_a_word_document():
    document = docx.Document()
    document.add_paragraph("あ")
    # Word divides a text into runs wherever it was edited.
    document.add_paragraph("日%").add_run("d").bold = True
    document.add_table(1, 1).cell(0, 0).text = "表"
    document.sections[0].header.add_paragraph("頭")
    document.core_properties.author = "名"
    document.save("a.docx")
    assert characters("a.docx") == set("あ日%d表頭0123456789")
    assert place_of("日", "a.docx") == "a.docx:paragraph 2"


def test_deleted_text_and_field_codes_are_left_out():
    runs = "<w:delText>旧</w:delText><w:instrText>式</w:instrText><w:t>新</w:t><w:noBreakHyphen/>"
    assert characters(saved("a.docx", word(f"<w:p>{runs}</w:p>"))) == set("新\u2011")


def test_an_open_document_spreadsheet():
    rows = (
        '<t:table-row t:number-rows-repeated="2"/><t:table-row>'
        '<t:table-cell t:number-columns-repeated="27"/><t:table-cell>'
        "<o:annotation><x:p>注</x:p></o:annotation><x:p>日<x:s/><x:span>本</x:span></x:p>"
        "</t:table-cell></t:table-row>"
    )
    content = f'<o:spreadsheet><t:table t:name="ja">{rows}</t:table></o:spreadsheet>'
    path = saved("a.ods", zipped({"content.xml": content, "styles.xml": "<s><x:p>頭</x:p></s>"}))
    assert characters(path) == set("日 本頭")
    assert place_of("本", path) == "a.ods:ja!AB3"


def test_a_book():
    parts = {
        "META-INF/container.xml": "<container/>",
        "book/a.opf": '<p><item href="one%201.xml" media-type="application/xhtml+xml"/></p>',
        "book/one 1.xml": '<html><style>隠</style>\n<p>日&nbsp;&#x672C;<img alt="絵"/></p></html>',
        "book/toc.ncx": "<ncx><text>目</text></ncx>",
    }
    path = saved("a.epub", zipped(parts))
    assert characters(path) == set("日\xa0本絵目")
    assert place_of("本", path) == "a.epub:book/one 1.xml:2"


def book(**chapters):
    parts = {f"{name}.xhtml": text for name, text in chapters.items()}
    return zipped({"META-INF/container.xml": "<container/>"} | parts, zipfile.ZIP_STORED)


def test_references_in_attributes_and_entities():
    page = '<!DOCTYPE html [<!ENTITY e "&#26085;">]><p>&e;<img alt="&eacute;>&#x672C;"/></p>'
    assert beyond_ascii(saved("a.epub", book(a=page))) == set("日é本")


def test_a_chapter_that_is_not_well_formed_is_read_all_the_same():
    path = saved(
        "a.epub", book(a=f"<p>あ & &#{'9' * 5000};<br><![x]><b>い</p", b="<script/><p>日</p>")
    )
    assert beyond_ascii(path) == set("あい日")


@pytest.mark.parametrize("damaged", [b"<p>\xff</p>", b"<p><!-- a</p>", b"<p>checksum</p>"])
def test_a_damaged_chapter_loses_no_other(damaged):
    data = book(a="<p>あ</p>", b=damaged, c="<p>日</p>").replace(b"checksum", b"CHECKSUM")
    report = ttcbuild.subset(ROUND, "a.ttf", text_file=saved("a.epub", data))
    assert "b.xhtml" in only(report, "document-unread").message
    assert Subject("a.ttf").characters() >= set(map(ord, "あ日"))
    with pytest.raises(ttcbuild.InputError, match=r"a\.epub: .*b\.xhtml"):
        characters(saved("a.epub", book(b=damaged).replace(b"checksum", b"CHECKSUM")))


@pytest.mark.parametrize("folder", ["ppt/slides", "xl/worksheets"])
@pytest.mark.parametrize("damaged", ["<c><p><t>あ</t></p></c><", "<c><p><t>checksum</t></p></c>"])
def test_a_damaged_slide_or_sheet_loses_no_other(folder, damaged):
    def document(**texts):
        parts = {f"{folder}/{name}.xml": text for name, text in texts.items()}
        data = zipped(parts | {"ppt/charts/chart1.xml": "<p/>"}, zipfile.ZIP_STORED)
        return saved("a.zip", data.replace(b"checksum", b"CHECKSUM"))

    path = document(a="<c><p><t>本</t></p></c>", b=damaged, c="<c><p><t>日</t></p></c>")
    report = ttcbuild.subset(ROUND, "a.ttf", text_file=path)
    assert only(report, "document-unread").message.startswith(f"{folder}/b.xml: ")
    assert Subject("a.ttf").characters() >= set(map(ord, "日本"))
    with pytest.raises(ttcbuild.InputError, match=r"a\.zip: it is a damaged .*b\.xml"):
        characters(document(b=damaged))


def test_masters_and_layouts():
    texts = {"slides/a": "日", "slideMasters/a": "本</t><t>‹#›", "slideLayouts/b": "語"}
    parts = {f"ppt/{name}.xml": f"<p><t>{text}</t></p>" for name, text in texts.items()}
    assert characters(path := saved("a.pptx", zipped(parts))) == set("日本語")
    assert place_of("語", path) == "a.pptx:b, paragraph 1"


def with_chunk(name, data):
    link = f'<r><Relationship Type="http://a/aFChunk" Target="{name}"/></r>'
    parts = {"word/document.xml": "<p><t>あ</t></p>", "word/_rels/document.xml.rels": link}
    return zipped(parts | {name[1:] if name[0] == "/" else f"word/{name}": data})


CHUNKS = {
    "a.html": "<meta charset=shift_jis><style>隠</style><P>日&#x672C;".encode("shift_jis"),
    "/a.txt": "<日本>".encode("utf-16"),
    "a.mht": "MIME-Version: 1.0\nContent-Type: text/html; charset=euc-jp\n"
    "Content-Transfer-Encoding: quoted-printable\n\n<p>=C6=FC=CB=\n=DC",
    "a.docx": word("<w:p><w:t>日本</w:t></w:p>"),
    "a.xml": "<w:p><w:t>日本</w:t><w:delText>旧</w:delText></w:p>",
}


@pytest.mark.parametrize("name", CHUNKS)
def test_embedded_chunks(name):
    assert beyond_ascii(saved("a.docx", with_chunk(name, CHUNKS[name]))) == set("あ日本")


def test_a_chunk_that_cannot_be_read_is_named():
    nested = word("<w:p/>")
    for _ in range(9):
        nested = with_chunk("a.docx", nested)
    for data, cause in ((with_chunk("a.rtf", r"{\rtf1 a}"), "a.rtf: it is RTF"), (nested, "deep")):
        report = ttcbuild.subset(ROUND, "a.ttf", text_file=saved("a.docx", data))
        assert cause in only(report, "document-unread").message


@pytest.mark.parametrize("part", ["word/document.xml", "content.xml", "a.xhtml"])
def test_memory_does_not_grow_with_a_paragraph(part, monkeypatch):
    monkeypatch.setattr(reading, "_CHUNK_SIZE", 10_000)

    def peak(length):
        parts = {part: f"<p><t>{'word' * length}終</t></p>", "mimetype": ""}
        path = saved("a.zip", zipped(parts))
        tracemalloc.start()
        try:
            assert ord("終") in collected(path).code_points()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(100_000) + 500_000 > peak(250_000)


@pytest.mark.real
@pytest.mark.parametrize(("charset", "order"), [("UTF-8", "little"), ("EUC-JP", "big")])
def test_a_compiled_catalog(charset, order):
    source = f"""
        msgid ""
        msgstr "Content-Type: text/plain; charset={charset}\\nLast-Translator: 名\\n"
        msgid "a"
        msgid_plural "b"
        msgstr[0] "一"
        msgstr[1] "二"
        #, c-format
        msgid "%<PRIu64> c"
        msgstr "%<PRIu64> 個"
    """
    saved("a.po", source.encode(charset))
    subprocess.run([program("msgfmt"), "a.po", f"--endianness={order}", "-o", "a.mo"], check=True)
    assert characters("a.mo") == set("ab一二%u c個0123456789")


def test_a_binary_property_list():
    strings = {"title": "日本😀" * 9, "deep": [{"ö": 1.5}, b"\xff\xfe"], "short": "a"}
    path = saved("a.strings", plistlib.dumps(strings, fmt=plistlib.FMT_BINARY))
    assert characters(path) == set("title日本😀deepöshorta")
    assert place_of("本", path) == "a.strings:title"


def test_a_property_list_with_utf_8_in_a_string_meant_for_ascii():
    data = plistlib.dumps(["Qu"], fmt=plistlib.FMT_BINARY).replace(b"Qu", "©".encode())
    assert characters(saved("a.plist", data)) == {"©"}


def test_a_document_in_a_pipe(monkeypatch):
    reader, writer = os.pipe()
    os.write(writer, word("<w:p><w:t>日</w:t></w:p>"))
    os.close(writer)
    with open(reader) as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        ttcbuild.subset(ROUND, "a.ttf", text_file="-")
    assert Subject("a.ttf").characters() - {0x20} == {ord("日")}


UNREAD = {
    "a.pdf": (b"%PDF-1.4\n", "a PDF document"),
    "a.rtf": (rb"{\rtf1\ansi \'93\'fa}", "an RTF document"),
    "a.doc": (OLE, "Word 97-2003"),
    "a.xlsx": (OLE, "with a password"),
    "a.qm": (b"\x3c\xb8\x64\x18\xca\xef\x9c\x95", "Qt translation"),
    "a.pages": (zipped({"Index/Document.iwa": ""}), "Pages"),
    "cut.docx": (word("<w:p/>")[:60], "damaged"),
    "other.docx": (zipped({"a.txt": ""}), "without the parts of a document"),
    "a.mo": (catalog(b"a", b"b")[:40], "truncated"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_what_cannot_be_read_is_named(name):
    data, kind = UNREAD[name]
    path = saved(f"app/{name}", data)
    for given in (path, "app"):
        with pytest.raises(ttcbuild.InputError, match=f"{name}: it is .*{kind}"):
            characters(given)
    saved("app/ja.txt", "あ")
    found = only(ttcbuild.subset(ROUND, "a.ttf", text_file="app"), "document-unread")
    assert (found.severity, found.file, kind in found.message) == ("warning", str(path), True)


def test_an_archive_in_a_folder_is_a_binary_file():
    saved("app/ja.txt", "あ")
    saved("app/a.jar", zipped({"a.class": ""}))
    saved("app/a.gz", gzip.compress(b"a"))
    report = ttcbuild.subset(ROUND, "a.ttf", text_file="app")
    assert only(report, "text-files-skipped").actual == 2 and not codes(report, "warning")


def test_only_text_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(documents, "MOST_UNPACKED", 10_000)
    parts = {"word/document.xml": "<p><t>日</t></p>", "word/media/a.png": bytes(20_000)}
    assert beyond_ascii(saved("a.docx", zipped(parts))) == {"日"}
    entity = f'<!DOCTYPE a [<!ENTITY e "{"a" * 99}">]>'
    for data in (word("<w:p/>" * 2000), word("&e;" * 200, entity)):
        with pytest.raises(ttcbuild.InputError, match="unpacks to more than the limit"):
            characters(saved("a.docx", data))


@pytest.mark.parametrize("definition", ['"&a;&a;"', 'SYSTEM "other.txt"'])
def test_an_entity_brings_in_no_more_than_a_short_text(definition):
    saved("other.txt", "日")
    prolog = f'<!DOCTYPE d [<!ENTITY a "a"><!ENTITY b {definition}>]>'
    with pytest.raises(ttcbuild.InputError, match="the entity 'b'"):
        characters(saved("a.docx", word("<w:p><w:t>&b;</w:t></w:p>", prolog)))


@pytest.mark.parametrize(
    "data",
    [
        catalog(b"a", "日本".encode()),
        plistlib.dumps({"a": ["日本" * 9, "b"]}, fmt=plistlib.FMT_BINARY),
        zipped({"word/document.xml": "<p><t>日本</t></p>"}, zipfile.ZIP_STORED),
        word("<w:p><w:t>日本</w:t></w:p>"),
    ],
    ids=["catalog", "plist", "stored", "deflated"],
)
def test_damage_is_an_input_error_and_never_a_crash(data, monkeypatch):
    assert beyond_ascii(saved("a.bin", data)) == set("日本")
    chance, readable = random.Random(0), 0
    for _ in range(300):
        damaged = bytearray(data)
        damaged[chance.randrange(len(data))] = chance.choice([0, 1, 0x7F, 0xFF])
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(damaged)))
        with suppress(ttcbuild.InputError):
            characters("-")
            readable += 1
    assert 0 < readable < 300
