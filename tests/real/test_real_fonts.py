"""Debian's fonts, through every command, before readers that we did not write."""

import subprocess
from pathlib import Path

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import raw
from tests.support.judges import Subject, assert_alike, passes_ots
from tests.support.paths import large, program, read, real
from tests.support.running import codes

pytestmark = pytest.mark.real


def members_of(paths):
    return [(path, index) for path in paths for index in range(len(raw.member_offsets(read(path))))]


def jis_text():
    cells = (
        bytes([0xA0 + row, cell])
        for row in (*range(1, 6), *range(16, 48))
        for cell in range(0xA1, 0xFF)
    )
    return "".join(map(chr, range(0x20, 0x7F))) + "".join(
        c.decode("euc_jp", "ignore") for c in cells
    )


def stored_tables(path, index=0):
    with TTFont(path, fontNumber=index, lazy=True) as font:
        tables = {str(tag): font.reader[tag] for tag in font.reader.tables if tag != "DSIG"}
    return tables | {"head": raw.patch(tables["head"], 8, "I", 0)}


@pytest.mark.parametrize(
    ("package", "pattern"),
    [
        large("fonts-noto-cjk", "NotoSans*"),
        large("fonts-noto-cjk-extra", "NotoSans*"),
        large("fonts-lxgw-wenkai", "*"),
        ("fonts-jetbrains-mono", "*"),
        large("fonts-inter", "*"),
        ("fonts-inter-variable", "*"),
        ("fonts-firacode", "*.woff"),
        ("fonts-firacode", "*.woff2"),
        large("fonts-arphic-ukai", "*"),
        ("fonts-wqy-microhei", "*"),
    ],
)
def test_build_and_extract(package, pattern):
    paths = real(package, pattern)
    ttcbuild.build(paths, "a.ttc")
    assert ttcbuild.verify("a.ttc", deep=True, against=paths).ok
    for index, (path, number) in enumerate(members_of(paths)):
        expected, member = stored_tables(path, number), Subject("a.ttc", index)
        (file,) = ttcbuild.extract(f"a.ttc#{index}", "out").files
        is_same = stored_tables("a.ttc", index) == expected == stored_tables(file.path)
        assert is_same, (path, number)
        assert (
            member.face.glyph_count
            == member.freetype.num_glyphs
            == int.from_bytes(expected["maxp"][4:6])
        )
        assert member.rendering(ord("A"))[-1] and member.shape("A")[0][0]
        assert member.passes_ots() or not Subject(path, number).passes_ots()
        Path(file.path).unlink()


@pytest.mark.parametrize("package", ["fonts-arphic-ukai", "fonts-wqy-microhei"])
def test_shipped_faults_are_reported_and_mended(package):
    assert "table-alignment" in codes(ttcbuild.verify(real(package)))
    assert "input-checksum" in codes(ttcbuild.build(real(package), "a.ttc"))
    assert ttcbuild.verify("a.ttc").findings == []


# How many members a mode leaves as they are, so that there is nothing to compare.
UNCHANGED = {
    ("fonts-horai-umefont", "glyphs"): 1,
    ("fonts-horai-umefont", "merged"): 5,
    ("fonts-inter-variable", "glyphs"): 2,
    ("fonts-inter-variable", "merged"): 2,
    ("fonts-jetbrains-mono", "merged"): 16,
}


# The limits are 1% over a trial that did not cap the gaps.
@pytest.mark.parametrize(
    ("package", "share", "limit"),
    [
        large("fonts-vlgothic", "glyphs", 4_725_928 * 1.01),
        large("fonts-vlgothic", "merged", 4_725_928 * 1.01),
        large("fonts-morisawa-bizud-gothic", "glyphs", 9_808_200 * 1.01),
        large("fonts-morisawa-bizud-gothic", "merged", 9_808_200 * 1.01),
        large("fonts-lxgw-wenkai", "glyphs", 52_497_140 * 1.01),
        large("fonts-lxgw-wenkai", "merged", 52_497_140 * 1.01),
        large("fonts-horai-umefont", "glyphs", 22_363_832 * 1.01),
        large("fonts-horai-umefont", "merged", None),
        large("fonts-jetbrains-mono", "glyphs", None),
        large("fonts-jetbrains-mono", "merged", None),
        large("fonts-inter-variable", "glyphs", None),
        ("fonts-inter-variable", "merged", None),
    ],
)
def test_sharing_changes_no_character(package, share, limit):
    paths = real(package)
    report = ttcbuild.build(paths, "a.ttc", share=share)
    assert report.size <= (limit or ttcbuild.build(paths, "b.ttc", dry_run=True).size)
    assert "slot-too-long" not in codes(report)
    changed = [
        (index, path)
        for index, path in enumerate(paths)
        if stored_tables("a.ttc", index) != stored_tables(path)
    ]
    assert len(paths) - len(changed) == UNCHANGED.get((package, share), 0)
    for index, path in changed:
        source, member = Subject(path), Subject("a.ttc", index)
        letters = [chr(code) for code in sorted(source.characters()) if code >= 0x20]
        others = "".join(c for c in letters if not "\u3400" <= c <= "\ud7af" and c < "\U00020000")
        kana = "".join(c for c in others if c >= "\u3000")
        texts = [others, kana, "AVATo fi => != 1/2 a\u0301", jis_text()[600:]]
        assert_alike(source, member, texts, features=source.features())
        if source.face.has_var_data:
            for subject in (source, member):
                subject.vary({"wght": 730, "slnt": -4})
            assert_alike(source, member, texts)


@pytest.mark.parametrize("package", ["fonts-vlgothic", "fonts-inter-variable"])
@pytest.mark.release
def test_merged_files_cross_googles_woff2_tools(package):
    ttcbuild.build(real(package), "theirs.ttc", share="merged")
    subprocess.run([program("woff2_compress"), "theirs.ttc"], check=True)
    assert ttcbuild.build("theirs.ttc", "ours.woff2").size <= 1.02 * len(read("theirs.woff2"))
    subprocess.run([program("woff2_decompress"), "ours.woff2"], check=True)
    ttcbuild.build("theirs.woff2", "back.ttc")
    for index, path in enumerate(real(package)):
        assert passes_ots("ours.woff2", index)
        for result in ("ours.ttf", "back.ttc"):
            assert_alike(Subject(path), Subject(result, index), ["AVATo fi 日本語、"])


@pytest.mark.parametrize(
    ("package", "pattern", "tags", "limit"),
    [
        large("fonts-noto-cjk", "NotoSansCJK-Regular.ttc", ["CFF "], 2_640_000),
        large("fonts-arphic-ukai", "*", ["glyf", "loca"], 2_100_000),
        ("fonts-wqy-microhei", "*", ["glyf", "loca"], 750_000),
        large("fonts-arphic-uming", "*", ["glyf", "EBDT"], 2_900_000),
    ],
)
def test_subsetting_keeps_the_sharing(package, pattern, tags, limit):
    (path,), text = real(package, pattern), jis_text()
    report = ttcbuild.subset(path, "a.ttc", text=text)
    assert report.size <= limit
    assert [raw.copy_count(read("a.ttc"), tag) for tag in tags] == [1] * len(tags)
    for index, member in enumerate(report.members):
        source, result = Subject(path, index), Subject("a.ttc", index)
        kept = set(map(ord, text)) - set(member.missing)
        assert kept == set(map(ord, text)) & source.characters()
        texts = [text[:95], text[95:], "葛\U000e0100辻\U000e0101"]
        assert_alike(source, result, texts, kept)
        assert result.passes_ots()
        for language in ("ja", "ko", "zh-Hans", "zh-Hant", "zh-HK"):
            assert_alike(source, result, texts[1:2], (), language=language)


@pytest.mark.parametrize(
    ("package", "pattern", "text", "language"),
    [
        ("fonts-noto-core", "NotoNaskhArabic-[BR]*", "السَّلَامُ عَلَيْكُمْ لا (الله) آ", "ar"),
        ("fonts-noto-core", "NotoNastaliqUrdu-*", "نستعلیق ہے", "ur"),
        ("fonts-noto-core", "NotoSansDevanagari-*", "क्षत्रिय हिन्दी \u0958र्म द्ध्र्य", "hi"),
        ("fonts-noto-core", "NotoSansBengali-*", "ক\u09cbন ক\u09ccশল শ্রী", "bn"),
        ("fonts-noto-core", "NotoSansThai-*", "น้ำที่ทำ", "th"),
        ("fonts-noto-core", "NotoSansKhmer-*", "កើ ខ្មែរ កោះ", "km"),
        ("fonts-noto-core", "NotoSans-*", "Vie\u0323\u0302t ê\u0323 office şi", "ro"),
        large(
            "fonts-noto-cjk",
            "NotoSerifCJK-Regular.ttc",
            "\u1112\u1161\u11ab글 か\u3099「骨」",
            "ko",
        ),
        ("fonts-inter-variable", "Inter.var.ttf", "AVATAR -> 3x4 é", "en"),
        ("fonts-dejavu-core", "*", "AVATAR office", "en"),
    ],
)
def test_subsets_shape_like_their_sources(package, pattern, text, language):
    paths = real(package, pattern)
    ttcbuild.subset(paths, "a.ttc", text=text)
    for index, place in enumerate(members_of(paths)):
        source, member = Subject(*place), Subject("a.ttc", index)
        locations = [{"wght": 100}, {"wght": 640, "slnt": -7}] if source.face.has_var_data else []
        for location in ({}, *locations):
            source.vary(location)
            member.vary(location)
            assert_alike(source, member, text.split(), member.characters(), language=language)
    assert ttcbuild.verify("a.ttc", deep=True, against=paths, subset=True).ok


def test_colour_bitmaps():
    (path,), text = real("fonts-noto-color-emoji"), "👩\u200d💻😀"
    ttcbuild.subset(path, "a.ttf", text=text)

    def pictures(subject):
        import uharfbuzz as hb

        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        hb.shape(subject.font, buffer)
        return [
            subject.font.get_glyph_color_png(info.codepoint).data for info in buffer.glyph_infos
        ]

    assert [picture[:4] for picture in pictures(Subject(path))] == [b"\x89PNG"] * 2
    assert pictures(Subject("a.ttf")) == pictures(Subject(path))


@pytest.mark.release
def test_fonts_that_differ_in_their_instructions_pool_once_unhinted():
    paths = real("fonts-ipafont-gothic")
    explanations = ttcbuild.inspect(paths, explain=True).explanations
    assert "instructions-differ" in {explanation.reason for explanation in explanations}
    ttcbuild.subset(paths, "both.ttc", unicodes="*", hinting=False, share="glyphs")
    ttcbuild.subset(paths[1], "one.ttc", unicodes="*", hinting=False)
    both, one = (len(raw.tables(read(name))["glyf"]) for name in ("both.ttc", "one.ttc"))
    assert both < 1.05 * one
