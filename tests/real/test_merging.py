"""Merged families have their sources' hinted outlines, bitmaps, shaping and PDFs."""

import pytest
import uharfbuzz as hb
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import pdf, raw
from tests.support.judges import Subject, assert_alike, assert_varies_alike
from tests.support.paths import large, program, read, real, saved
from tests.support.running import codes

pytestmark = pytest.mark.real

TEXT = "AVATo fi Qg 0123 あがアヴ、。「」ー（）日本語骨直海漢字辻"


def assert_member_is_its_source(path, index, step=40):
    source, member = Subject(path), Subject("a.ttc", index)
    assert member.characters() == source.characters()
    sample = {*sorted(source.characters())[::step], *map(ord, TEXT)} & source.characters()
    assert_alike(source, member, [TEXT, "".join(map(chr, sorted(sample)))], sample)
    # Strikes lie among these sizes.
    for size in (9, 10, 11, 12, 13, 14, 16, 21, 40):
        for code in sample:
            assert member.rendering(code, size) == source.rendering(code, size), (code, size)
    program("pdftoppm")
    pdf.write_pdf("source.pdf", path, 0, TEXT)
    pdf.write_pdf("member.pdf", "a.ttc", index, TEXT)
    (theirs, kinds), (ours, our_kinds) = pdf.rendered("source.pdf"), pdf.rendered("member.pdf")
    is_same = theirs == ours
    assert is_same and len(set(ours)) > 100
    assert our_kinds == kinds and "Type 3" not in kinds


@pytest.mark.parametrize(
    ("package", "pattern", "dropped", "limit"),
    [
        large("fonts-mplus", "Mplus[12]-*", [], 16_900_000),
        large("fonts-ipafont-gothic", "*", [], 6_800_000),
        large("fonts-ricty-diminished", "*", [], 7_050_000),
        large("fonts-konatu", "*", [], 7_850_000),
        large("fonts-migmix", "*", ["PfEd"], 19_000_000),
        large("fonts-horai-umefont", "*", ["mort"], 21_400_000),
    ],
)
def test_families_merge(package, pattern, dropped, limit):
    paths = real(package, pattern)
    report = ttcbuild.build(paths, "a.ttc", share="merged", drop_tables=dropped)
    assert report.size <= limit
    assert codes(report).isdisjoint(
        {"result-differs", "not-merged", "not-compared", "glyph-names-lost"}
    )
    assert ("control-values-added" in codes(report)) == (package == "fonts-ipafont-gothic")
    verified = ttcbuild.verify("a.ttc", against=paths, drop_tables=dropped)
    assert verified.ok and {member.evidence for member in verified.members} == {"proved"}
    for index, path in enumerate(paths):
        plain = saved(f"source{path.suffix}", raw.with_tables(read(path), dict.fromkeys(dropped)))
        assert_member_is_its_source(plain, index, step=20 * len(paths))


@pytest.mark.release
def test_cid_keyed_fonts_that_were_cut_apart_merge():
    (path,) = real("fonts-noto-cjk", "NotoSansCJK-Regular.ttc")
    text = TEXT + "".join(map(chr, range(0x4E00, 0x5400)))
    paths = []
    for index in range(5):
        request = hb.SubsetInput()
        request.unicode_set.update(hb.Set(map(ord, text)))
        face = hb.Face(hb.Blob.from_file_path(str(path)), index)
        paths.append(saved(f"{index}.otf", hb.subset(face, request).blob.data))
    report = ttcbuild.build(paths, "a.ttc", share="merged", strict=True)
    assert (
        report.size
        <= 1.15 * ttcbuild.subset([f"{path}#{n}" for n in range(5)], "b.ttc", text=text).size
    )
    assert {member.evidence for member in ttcbuild.verify("a.ttc", against=paths).members} == {
        "proved"
    }
    for index, own in enumerate(paths):
        assert_member_is_its_source(own, index)


@pytest.mark.release
def test_a_subset_with_further_control_values_verifies():
    paths = real("fonts-ipafont-gothic", "*")
    report = ttcbuild.subset(paths, "a.ttc", text="侮俉俐俛", share="merged")
    assert "control-values-added" in codes(report)
    assert ttcbuild.verify("a.ttc", against=paths, subset=True, strict=True).ok


@pytest.mark.release
def test_kiloji_shapes_as_before_though_a_coverage_lists_glyphs_twice():
    paths = real("fonts-kiloji", "*")
    ttcbuild.build(paths, "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") < len(paths)
    for index, path in enumerate(paths):
        source = Subject(path)
        text = "".join(map(chr, sorted(source.characters() - {*range(0x4E00, 0xA000)})))
        assert_alike(source, Subject("a.ttc", index), [text], characters=map(ord, "あ日、"))


def test_a_font_merges_with_its_copy_that_fonttools_has_edited():
    (path,) = real("fonts-liberation2", "LiberationSans-Regular.ttf")
    font = TTFont(path)
    font["glyf"]["Q"].coordinates.translate((5, 0))
    font.save("edited.ttf")
    report = ttcbuild.build([path, "edited.ttf"], "a.ttc", share="merged")
    assert 0 < report.members[0].glyph_count - font["maxp"].numGlyphs < 10
    assert report.size < 1.2 * len(read(path))
    assert_alike(Subject("edited.ttf"), Subject("a.ttc", 1), [TEXT])


def test_overlapping_subsets_of_a_variable_font_have_one_gvar():
    (path,) = real("fonts-inter-variable", "Inter.var.ttf")
    face, paths = hb.Face(read(path)), []
    characters = sorted(face.unicodes)
    for index, kept in enumerate((characters[:-200], characters[200:])):
        request = hb.SubsetInput()
        request.unicode_set.update(hb.Set(kept))
        paths.append(saved(f"{index}.ttf", hb.subset(face, request).blob.data))
    ttcbuild.build(paths, "a.ttc", share="merged")
    assert [raw.copy_count(read("a.ttc"), tag) for tag in ("glyf", "gvar", "HVAR")] == [1, 1, 1]
    for index, own in enumerate(paths):
        assert_varies_alike(Subject(own), Subject("a.ttc", index), step=5)
