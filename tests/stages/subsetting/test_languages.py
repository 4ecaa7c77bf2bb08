from io import BytesIO

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support.exactness import misset
from tests.support.running import codes, only
from tests.support.specimens import font_of, named, subset_of

RULES = """languagesystem DFLT dflt; languagesystem latn dflt; languagesystem latn TRK;
    languagesystem latn ZHT; languagesystem hani dflt; languagesystem hani ZHT;
    languagesystem hani JAN;
    feature locl { script latn; language TRK; sub i by i.tr; language ZHT; sub i by i.zh;
        script hani; language ZHT; sub u9AA8 by bone.zh; language JAN; sub u9AA8 by bone.ja; } locl;
    feature kern { pos i i -20; script latn; language TRK; pos i.tr i.tr -30; } kern;"""
FORMS = {"i.tr", "i.zh", "bone.zh", "bone.ja"}


def cut(**options):
    source = font_of(named("i骨"), sorted(FORMS), RULES)
    result, report = subset_of(source, text="i骨", glyph_names=True, strict=True, **options)
    assert misset(source, result, ["ii", "骨"]) == [] or "layout_scripts" in options
    assert ttcbuild.verify(result, against=source, subset=True, strict=True).ok
    return TTFont(BytesIO(result)), report


def systems(font, tag):
    return {
        f"{record.ScriptTag}.{language}".strip()
        for record in font[tag].table.ScriptList.ScriptRecord
        for language in [each.LangSysTag for each in record.Script.LangSysRecord]
    }


@pytest.mark.parametrize(
    ("options", "kept", "forms"),
    [
        ({"layout_languages": "zh-TW"}, {"latn.ZHT", "hani.ZHT"}, {"i.zh", "bone.zh"}),
        ({"layout_languages": "zh_Hant"}, {"latn.ZHT", "hani.ZHT"}, {"i.zh", "bone.zh"}),
        ({"layout_languages": "JAN,tr"}, {"latn.TRK", "hani.JAN"}, {"i.tr", "bone.ja"}),
        ({"layout_languages": ["dflt"]}, set(), set()),
        ({"layout_languages": "DFLT"}, set(), set()),
        ({"layout_languages": "*"}, {"latn.TRK", "latn.ZHT", "hani.ZHT", "hani.JAN"}, FORMS),
        ({"layout_scripts": "hani.JAN,latn.dflt"}, {"hani.JAN"}, {"bone.ja"}),
        ({"layout_scripts": "hani.*"}, {"hani.JAN", "hani.ZHT"}, {"bone.ja", "bone.zh"}),
        ({"layout_scripts": "-latn,-hani.JAN"}, {"hani.ZHT"}, {"bone.zh"}),
        ({"layout_scripts": "hani", "layout_languages": "zh-TW"}, {"hani.ZHT"}, {"bone.zh"}),
    ],
)
def test_only_the_chosen_languages_keep_their_forms(options, kept, forms):
    font, report = cut(**options)
    assert systems(font, "GSUB") == systems(font, "GPOS") == kept
    assert FORMS.intersection(font.getGlyphOrder()) == forms
    assert all(r.Script.DefaultLangSys for r in font["GPOS"].table.ScriptList.ScriptRecord)
    assert "tag-unknown" not in codes(report)


def test_a_note_names_the_languages_that_go_and_not_their_features():
    _, report = cut(layout_languages="dflt")
    assert only(report, "languages-dropped").message.endswith("JAN, TRK, ZHT")
    assert "features-dropped" not in codes(report)


@pytest.mark.parametrize("options", [{"layout_languages": "ko"}, {"layout_scripts": "hani.KOR"}])
def test_a_language_that_no_member_has_gets_a_note(options):
    assert only(cut(**options)[1], "tag-unknown").actual in options.values()


@pytest.mark.parametrize(
    "options",
    [{"layout_languages": "zh.TW"}, {"layout_languages": ""}, {"layout_scripts": "hani."}],
)
def test_what_is_no_language_is_refused(options):
    with pytest.raises(ttcbuild.UsageError, match="layout_"):
        cut(**options)
