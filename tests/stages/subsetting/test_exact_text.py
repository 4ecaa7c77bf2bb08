"""`--exact-text`: fewer glyphs, and the given text set as in the source."""

import random
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from fontTools.varLib.featureVars import addFeatureVariations

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.exactness import misset
from tests.support.judges import passes_ots
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.specimens import builder_of, font_of, named, subset_of
from tests.support.sweeping import Setter
from ttcbuild.stages.subsetting import stage
from ttcbuild.stages.subsetting.typesetting import Typesetter

ICONS = """feature liga { sub h o m e by home; sub h o by ho; sub h e m by hem;
    sub m e by me; sub o h m by ohm; } liga;"""


def icons(name="Icons-Regular", features=ICONS):
    more = ["home", "ho", "hem", "me", "ohm", "x1", "x2", "x3"]
    return builder_of(named("home 12"), more, features, name)


def unencoded(data, index=0):
    font = TTFont(BytesIO(data), fontNumber=index)
    return set(font.getGlyphOrder()[1:]) - set(font.getBestCmap().values())


def exact(source, *lines, features=((),), locations=({},), **options):
    """The names of the subset's unencoded glyphs, once its text has been judged."""
    source = source if isinstance(source, bytes) else fontmaker.to_bytes(source)
    given = options if "text_file" in options else {"text": list(lines), **options}
    result, report = subset_of(source, exact_text=True, glyph_names=True, strict=True, **given)
    assert misset(source, result, lines, features, locations) == []
    assert report.verified == ["structure", "glyphs", "shaping"]
    assert ttcbuild.verify(result, deep=True, against=source, subset=True, strict=True).ok
    return unencoded(result)


def test_only_the_text_and_the_beginnings_of_its_words_keep_their_ligatures():
    assert exact(icons(), "home") == {"home", "ho"}


def test_other_text_gets_plain_letters_and_a_note_says_so():
    source = fontmaker.to_bytes(icons())
    result, report = subset_of(source, text="home", exact_text=True)
    letters = [Setter(source).shape(letter)[0][0] for letter in "hem"]
    assert [outline for outline, *_ in Setter(result).shape("hem")] == letters
    assert only(report, "exact-text").actual == 3
    assert "plainer" in only(report, "exact-text").message


def test_rules_that_lead_to_notdef_keep_the_ordinary_subset():
    source = fontmaker.to_bytes(icons(features=ICONS + "feature calt { sub e by .notdef; } calt;"))
    result, report = subset_of(source, text="home", exact_text=True)
    assert Setter(result).shape("hem") == Setter(source).shape("hem")
    assert ".notdef" in only(report, "exact-text").message


def test_without_text_a_note_says_that_it_does_nothing():
    result, report = subset_of(fontmaker.to_bytes(icons()), unicodes="*", exact_text=True)
    assert result == subset_of(fontmaker.to_bytes(icons()), unicodes="*")[0]
    assert "does nothing" in only(report, "exact-text").message


def test_listed_characters_keep_their_closure():
    assert exact(icons(), "ho", unicodes="6D,65") == {"ho", "me"}
    assert exact(icons(), "ho", glyphs="m,e") == {"ho", "me"}


def test_strings_are_decoded_and_placeholders_keep_their_closure():
    source = icons(features=ICONS + "feature calt { sub u0031 u0032 by x1; } calt;")
    saved("en.json", r'{"k": "\u0068\u006fme %d"}')
    assert exact(source, "home 12", text_file="en.json") == {"home", "ho", "x1"}


def test_each_kept_language_is_served():
    rules = """languagesystem latn dflt; languagesystem latn TRK; languagesystem latn NLD;
        feature locl { script latn; language TRK; sub o by x1; language NLD; sub o by x3; } locl;
        feature liga { sub h x1 by x2; sub x1 h by ohm; } liga;"""
    assert exact(icons(features=rules), "ho") == {"x1", "x2", "x3"}
    assert exact(icons(features=rules), "ho", layout_languages="tr") == {"x1", "x2"}


def test_each_kept_feature_is_served_and_so_is_a_mix_of_them():
    rules = """feature dlig { sub h o by ho; sub o h by ohm; } dlig;
        feature ss01 { sub e by x1; } ss01; feature ss02 { sub x1 by x2; } ss02;
        feature ss03 { sub x2 by x3; } ss03; feature ss04 { sub m by me; } ss04;"""
    features = [(), ["dlig"], ["ss01"], ["ss01", "ss02"], ["ss01", "ss02", "ss03"]]
    kept = exact(icons(features=rules), "ho e", features=features, layout_features="*")
    assert kept == {"ho", "x1", "x2", "x3"}


def test_all_small_caps_is_served_though_another_feature_hides_it():
    rules = """feature ss01 { sub h by ohm; } ss01; feature c2sc { sub h by x1; } c2sc;
        feature smcp { sub o by x2; } smcp; feature liga { sub x1 x2 by x3; } liga;"""
    kept = exact(icons(features=rules), "ho", features=[["c2sc", "smcp"]], layout_features="*")
    assert kept == {"ohm", "x1", "x2", "x3"}


def test_text_with_ligatures_turned_off_is_served():
    rules = ICONS + "feature calt { sub m' e by x1; sub e' m by x2; } calt;"
    assert exact(icons(features=rules), "home") == {"home", "ho", "x1"}


def test_every_alternate_stays_since_apps_pick_them_by_number():
    rules = ICONS + "feature salt { sub e from [x1 x2 x3]; } salt;"
    kept = exact(icons(features=rules), "home", layout_features="+salt")
    assert kept == {"home", "ho", "x1", "x2", "x3"}


@pytest.mark.parametrize("feature", ["calt", "ss01"])
def test_rules_that_look_across_a_space_are_served(feature):
    rules = f"feature {feature} {{ sub o u0020 m' by x1; sub m u0020 o' by x2; }} {feature};"
    options = {"features": [[feature]], "layout_features": "*"}
    assert exact(icons(features=rules), "ho me", **options) == {"x1"}


def test_a_text_without_spaces_takes_time_by_its_length():
    chance = random.Random(1)
    text = "".join(chance.choices(["home1", "me2", "1"], k=3000))
    result, _ = subset_of(fontmaker.to_bytes(icons()), text=text, exact_text=True, glyph_names=True)
    assert unencoded(result) == {"home", "ho", "me"}


HIDDEN = """lookup one { sub h by x1; } one; lookup two { sub x1 by x2; } two;
    lookup three { sub x2 by x3; } three;
    feature calt { sub h' %s o; } calt; feature liga { sub m e by me; } liga;"""


@pytest.mark.parametrize(
    ("calls", "kept"),
    [
        ("lookup one lookup two", {"x1", "x2"}),
        ("lookup one lookup two lookup three", {"x1", "x2", "x3"}),
    ],
)
def test_glyphs_that_come_and_go_inside_one_lookup_are_found(calls, kept):
    assert exact(icons(features=HIDDEN % calls), "ho", "em") == kept


def test_the_last_word_of_a_long_text_is_checked():
    chance = random.Random(2)
    lines = ["".join(chance.choices("e12", k=80)) for _ in range(300)]
    source = fontmaker.to_bytes(icons(features=HIDDEN % "lookup one lookup two"))
    result, _ = subset_of(source, text=[*lines, "ho em"], exact_text=True)
    assert misset(source, result, ["ho"]) == []


def test_a_slip_in_finding_the_glyphs_is_mended_by_the_check(monkeypatch):
    monkeypatch.setattr(Typesetter, "glyphs_met", lambda *_: set())
    assert exact(icons(), "home") >= {"home", "ho"}


def test_a_difference_that_no_glyph_mends_is_a_warning(monkeypatch):
    cut = stage._cut

    def without_rules(*arguments):
        return [s._replace(member=s.member.with_tables({"GSUB": None})) for s in cut(*arguments)]

    monkeypatch.setattr(stage, "_cut", without_rules)
    source = fontmaker.to_bytes(icons())
    _, report = subset_of(source, text="home", exact_text=True, check="structure")
    assert "'ho' shapes differently" in only(report, "result-differs").message


def test_the_bytes_do_not_depend_on_the_check():
    source = fontmaker.to_bytes(icons(features=HIDDEN % "lookup one lookup two"))
    full, _ = subset_of(source, text="ho em", exact_text=True)
    quick, report = subset_of(source, text="ho em", exact_text=True, check="structure")
    assert quick == full
    assert report.verified == ["structure"]


def variable_icons():
    builder = icons()
    builder.setupFvar([("wght", 400, 400, 900, "Weight")], [])
    builder.setupGvar({})
    heavy, middle = {"home": "x1", "hem": "x2"}, {"home": "x3"}
    regions = [([{"wght": (0.8, 1)}], heavy), ([{"wght": (0.3, 0.31)}], middle)]
    addFeatureVariations(builder.font, regions, "rclt")
    return fontmaker.to_bytes(builder)


def test_the_whole_design_space_is_served():
    locations = [{"wght": weight} for weight in (400, 552, 700, 900)]
    assert exact(variable_icons(), "home", locations=locations) == {"home", "ho", "x1", "x3"}


def test_an_instance_keeps_only_the_forms_of_its_position():
    options = {"text": "home", "exact_text": True, "glyph_names": True, "strict": True}
    result, report = subset_of(variable_icons(), variations="wght=900", unicodes="6D,65", **options)
    assert unencoded(result) == {"home", "ho", "x1", "me"}
    heavy = Setter(variable_icons())
    heavy.font.set_variations({"wght": 900})
    assert Setter(result).shape("home") == heavy.shape("home")
    assert only(report, "exact-text")


def test_members_keep_their_sharing_and_their_own_texts():
    sources = [fontmaker.to_bytes(icons(name)) for name in ("Icons-One", "Icons-Two")]
    members = {0: {"text": "home"}, 1: {"text": "ohm e"}}
    ttcbuild.subset(sources, "a.ttc", members=members, exact_text=True, glyph_names=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert unencoded(read("a.ttc")) - {"u0020"} == {"home", "ho", "ohm"}
    with ttcbuild.open("a.ttc") as collection:
        for source, font, text in zip(sources, collection, ["home", "ohm e"], strict=True):
            assert misset(source, font.to_bytes(), [text]) == []


def test_colour_layers_stay_in_woff2():
    builder = icons()
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
    builder.setupCOLR({"home": [("x1", 0), ("x2", 1)], "hem": [("x3", 0)]})
    source = saved("source.ttf", fontmaker.to_bytes(builder))
    ttcbuild.subset(source, "a.woff2", text="home", exact_text=True, glyph_names=True, strict=True)
    assert unencoded(read("a.woff2")) == {"home", "ho", "x1", "x2"}
    assert [layer.name for layer in TTFont("a.woff2")["COLR"]["home"]] == ["x1", "x2"]
    assert passes_ots("a.woff2")


def test_an_excluded_character_is_no_difference():
    source = fontmaker.to_bytes(icons())
    options = {"exact_text": True, "glyph_names": True, "strict": True}
    result, _ = subset_of(source, text="home", exclude_unicodes="65", **options)
    assert unencoded(result) == {"ho"}


@pytest.mark.parametrize("seed", range(12))
def test_random_rules_set_random_words_as_their_sources_do(seed):
    chance, letters, more = random.Random(seed), "abcd", [f"x{n}" for n in range(12)]

    def glyph():
        return chance.choice([*letters, *letters, *more[:6]])

    def rule():
        new = chance.choice(more)
        return chance.choice(
            [
                f"sub {glyph()} by {new};",
                f"sub {glyph()} {glyph()} by {new};",
                f"sub {glyph()} by {new} {glyph()};",
                f"sub {glyph()}' {glyph()} by {new};",
                f"sub {glyph()} u0020 {glyph()}' by {new};",
                f"rsub {glyph()} {glyph()}' by {new};",
            ]
        )

    rules = "languagesystem latn dflt; languagesystem latn TRK;"
    for n in range(14):
        tag, language = chance.choice(["liga", "calt", "ss01"]), chance.choice(["dflt", "TRK"])
        rules += f"lookup l{n} {{ {rule()} }} l{n};"
        rules += f"feature {tag} {{ script latn; language {language}; lookup l{n}; }} {tag};"
    lines = ["".join(chance.choices(letters + " ", k=9)) + "abcd" for _ in range(2)]
    source = font_of(named(letters + " "), more, rules)
    exact(source, *lines, features=[(), ["ss01"]], layout_features="*")


def test_a_note_says_when_no_closure_changes_the_text():
    source = fontmaker.to_bytes(icons())
    _, report = subset_of(source, text=["eh", "home"], layout_closure=False)
    assert "'home'" in only(report, "closure-needed").message
    _, report = subset_of(source, text=["eh", "om"], layout_closure=False)
    assert "closure-needed" not in codes(report)
