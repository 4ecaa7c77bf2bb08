"""`subset` as a service calls it: from an opened font, into memory, again and again."""

import builtins
import dataclasses
import gc
import json
import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support.judges import Subject, assert_alike
from tests.support.paths import CFF, LAYOUT, PAIR, ROOT, ROUND, VARIABLE, program, real, saved
from ttcbuild.sfnt import checksum
from ttcbuild.sfnt.storage import Table

TEXTS = ["fi AV", "To a", "office", "VA", "xyz", "Aa Vv"]


def cut(source, **keywords):
    file = BytesIO()
    report = ttcbuild.subset(source, file, **keywords)
    return file.getvalue(), report


@pytest.mark.parametrize(
    ("flavor", "signature"),
    [(None, b"ttcf"), ("sfnt", b"\0\1\0\0"), ("woff", b"wOFF"), ("woff2", b"wOF2")],
)
def test_the_flavor_chooses_what_a_binary_file_gets(flavor, signature):
    data, _ = cut(LAYOUT, text="AV", flavor=flavor)
    assert data[:4] == signature
    assert set(TTFont(BytesIO(data), fontNumber=0).getBestCmap()) == set(b"AV")


def test_the_flavor_applies_to_stdout_and_to_build(process):
    assert process("build", LAYOUT, "-o", "-", "--flavor", "woff").out.startswith("wOFF")


@pytest.mark.parametrize("flavor", ["sfnt", "woff2"])
def test_a_lone_font_cannot_hold_two_members(flavor):
    with pytest.raises(ttcbuild.UsageError, match="holds one font, and there are 2"):
        cut(PAIR, text="あ", flavor=flavor)


def test_a_flavor_must_agree_with_the_suffix():
    assert ttcbuild.subset(LAYOUT, "a.woff", text="A", flavor="woff").ok
    assert ttcbuild.subset(LAYOUT, "tmp1234", text="A", flavor="woff").files[0].format == "woff"
    with pytest.raises(ttcbuild.UsageError, match=r"name it \.woff2"):
        ttcbuild.subset(LAYOUT, "a.ttf", text="A", flavor="woff2")


@pytest.mark.parametrize("flavor", [None, "sfnt", "woff2"])
def test_output_to_memory_opens_no_file(monkeypatch, flavor):
    font = ttcbuild.open(LAYOUT)[0]
    expected, _ = cut(font, text="AV", flavor=flavor)
    with monkeypatch.context() as patch:
        for owner, name in ((builtins, "open"), (os, "open"), (os, "mkdir")):
            patch.setattr(owner, name, None)
        data, _ = cut(font, text="AV", flavor=flavor)
    assert data == expected


@pytest.mark.parametrize(
    "keywords",
    [{}, {"share": "merged"}, {"retain_gids": True}, {"share": "glyphs"}],
    ids=str,
)
def test_the_glyph_map_leads_to_the_same_glyphs(keywords):
    report = ttcbuild.subset(PAIR, "a.ttc", text="あい日本", **keywords)
    for index, (path, member) in enumerate(zip(PAIR, report.members, strict=True)):
        source, result = Subject(path), Subject("a.ttc", index)
        assert len(member.glyph_map) < member.source_glyph_count
        for code in map(ord, "あい日本"):
            old, new = (each.font.get_nominal_glyph(code) for each in (source, result))
            assert member.glyph_map[old] == new
        assert all(source.outline(a) == result.outline(b) for a, b in member.glyph_map.items())


def test_the_glyph_map_of_other_runs():
    (whole,) = ttcbuild.build(LAYOUT, "a.ttc").members
    assert whole.glyph_map == {glyph: glyph for glyph in range(whole.glyph_count)}
    assert ttcbuild.verify("a.ttc").members[0].glyph_map is None
    (instance,) = ttcbuild.subset(
        VARIABLE, "b.ttf", text="V", variations="wght=700", name_ids="1,2,3,4,6"
    ).members
    old, new = (Subject(path).font.get_nominal_glyph(ord("V")) for path in (VARIABLE, "b.ttf"))
    assert instance.glyph_map == {0: 0, old: new}
    assert dataclasses.replace(instance, size=0).glyph_map == instance.glyph_map


def test_the_json_has_the_kept_characters_but_no_glyph_map(cli):
    arguments = ("subset", LAYOUT, "--text", "ABCV", "-o", "a.ttf")
    (member,) = json.loads(cli(*arguments, "--json").out)["members"]
    assert member["characters"] == ["U+0041-0043", "U+0056"] and "glyph_map" not in member
    assert "0 keeps: U+0041-0043, U+0056" in cli(*arguments, "-v").out


def test_a_pdf_writer_keeps_its_glyph_ids():
    data, report = cut(LAYOUT, gids=[5, 9], retain_gids=True, flavor="sfnt")
    assert {5: 5, 9: 9}.items() <= report.members[0].glyph_map.items()
    result = Subject(saved("a.ttf", data))
    assert all(result.outline(glyph) == Subject(LAYOUT).outline(glyph) for glyph in (5, 9))


@pytest.mark.parametrize("path", [LAYOUT, CFF, VARIABLE], ids=lambda path: path.stem)
def test_threads_that_share_a_font_get_the_bytes_of_a_fresh_run(path):
    expected = [cut(path, text=text)[0] for text in TEXTS]
    with ttcbuild.open(path) as font, ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda text: cut(font, text=text), TEXTS * 3))
    assert [data for data, _ in results] == expected * 3
    assert all(
        set(map(chr, r.members[0].characters)) <= set(t)
        for (_, r), t in zip(results, TEXTS * 3, strict=True)
    )


def test_a_source_is_summed_once_and_let_go_when_it_is_closed(monkeypatch):
    def tables_alive():
        gc.collect()
        return sum(isinstance(each, Table) for each in gc.get_objects())

    collection = ttcbuild.open(LAYOUT)
    before = tables_alive()
    for text in TEXTS:
        cut(collection, text=text)
    prepared, summed, sum_words = tables_alive(), [], checksum.sum_words
    monkeypatch.setattr(checksum, "sum_words", lambda d: summed.append(len(d)) or sum_words(d))
    for text in TEXTS:
        cut(collection, text=text + "b")
    assert summed and collection[0].tables["glyf"].nbytes not in summed
    assert tables_alive() == prepared > before
    collection.close()
    assert tables_alive() == before


def test_calls_never_use_up_the_work_that_a_file_may_cost():
    collection = ttcbuild.open(LAYOUT)
    (stored,) = collection._storages
    for text in TEXTS[:3]:
        stored.spend(8 << 20)
        cut(collection, text=text)


def test_the_other_members_of_a_file_are_not_read(monkeypatch):
    ttcbuild.build(PAIR, "a.ttc")
    first, second = ttcbuild.open("a.ttc")
    others = set(second._member.tables.values()) - set(first._member.tables.values())
    touched = set()
    for name in ("read", "view", "chunks"):
        sound = getattr(Table, name)
        monkeypatch.setattr(Table, name, lambda t, *a, f=sound: touched.add(t) or f(t, *a))
    cut(first, text="あ")
    assert touched and others and touched.isdisjoint(others)


@pytest.mark.parametrize(
    "keywords", [{}, {"variations": "wght=700"}, {"flavor": "woff2"}, {"exact_text": True}], ids=str
)
def test_the_structure_alone_is_checked_on_request(keywords):
    full, checked = cut(VARIABLE, text="AV", **keywords)
    quick, unchecked = cut(VARIABLE, text="AV", check="structure", **keywords)
    assert quick == full
    assert unchecked.verified == ["structure"] != checked.verified


def test_an_unknown_check_is_refused():
    with pytest.raises(ttcbuild.UsageError, match=r"^check is 'none'; it must be full or"):
        cut(ROUND, text="あ", check="none")


@pytest.mark.real
def test_the_guide():
    (path,) = real("fonts-liberation2", "LiberationSans-Regular.ttf")
    saved("fonts/Regular.ttf", path.read_bytes())
    page, names = (ROOT / "docs/guides/service.md").read_text(encoding="utf-8"), {}
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.S | re.M)), names)
    text = "AVATAR office, Å"
    font = TTFont(BytesIO(names["web_font"](text)))
    font.flavor = None
    font.save("web.ttf")
    assert_alike(Subject(path), Subject("web.ttf"), [text], set(map(ord, text)))

    def pixels(name):
        saved(name, names["pdf_document"](text))
        command = [program("pdftoppm"), "-gray", name]
        done = subprocess.run(command, capture_output=True, check=True)
        assert not done.stderr
        return done.stdout

    def whole_font(source, file, **_):
        return ttcbuild.build(source, file, flavor="sfnt")

    from_subset = pixels("subset.pdf")
    names["ttcbuild"] = type("Whole", (), {"subset": whole_font})
    assert from_subset == pixels("whole.pdf") and from_subset.count(0) > 500
    assert os.path.getsize("subset.pdf") < os.path.getsize("whole.pdf") / 10
