"""Pruning must not change which rules apply."""

import random
import struct
from io import BytesIO

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.otlLib.builder import buildMathTable
from fontTools.ttLib import TTFont
from fontTools.varLib.featureVars import addFeatureVariations

import ttcbuild
from tests.support import fontmaker, raw, specimens
from tests.support.judges import Subject, assert_alike
from tests.support.paths import LAYOUT, VARIABLE, read, saved
from tests.support.running import codes, only
from tests.support.specimens import assert_faithful, builder_of, font_of, named, subset_of
from tests.support.sweeping import Setter


def test_a_language_without_features_does_not_get_the_defaults():
    features = """languagesystem latn dflt; languagesystem latn TRK;
        feature liga { script latn; sub f i by f_i; language TRK exclude_dflt; } liga;
        feature smcp { sub i by f; } smcp;"""
    result = assert_faithful(font_of(named("fi"), ["f_i"], features), "fi")
    assert [len(Setter(result).shape("fi", language=tag)) for tag in (None, "TRK ")] == [1, 2]


def test_a_script_without_features_gets_no_fallback():
    hebrew = """languagesystem hebr dflt; markClass u05B4 <anchor 0 0> @M;
        table GDEF { GlyphClassDef [u05D0 u05D1], , [u05B4], ; } GDEF;
        feature mark { pos base u05D1 <anchor 200 0> mark @M; } mark;"""
    assert_faithful(font_of(named("\u05d0\u05d1\u05b4"), features=hebrew), "\u05d0\u05b4")
    greek = """feature kern { script DFLT; pos u0391 u0392 -200;
        script grek; pos u0393 u0393 -30; } kern;"""
    assert_faithful(font_of(named("ΑΒΓ"), features=greek), "ΑΒ")


def test_a_required_feature_stays_whatever_its_tag():
    features = "feature zzzz { script latn; language dflt required; sub f i by f_i; } zzzz;"
    result = assert_faithful(font_of(named("fix"), ["f_i"], features), "fi")
    assert len(Setter(result).shape("fi")) == 1


def test_glyph_classes_stay_present():
    features = """table GDEF { GlyphClassDef [x], , , ; } GDEF;
        feature liga { lookupflag IgnoreBaseGlyphs; sub f i by f_i; } liga;"""
    result = assert_faithful(font_of(named("fix"), ["f_i"], features), "fi")
    assert Subject(saved("a.ttf", result)).passes_ots()


def kerned_twice():
    builder = builder_of(named("AVTo"), features="feature kern { pos A V -100; } kern;")
    fontmaker.add_kern(builder, {("A", "V"): -100, ("T", "o"): -70})
    return fontmaker.to_bytes(builder)


def test_legacy_kerning_does_not_wake():
    assert "kern" in raw.tables(assert_faithful(kerned_twice(), "To"))


def test_legacy_kerning_goes_with_the_feature():
    result, report = subset_of(kerned_twice(), text="AV", layout_features="-kern", strict=True)
    assert Setter(result).shape("AV") == Setter(font_of(named("AVTo"))).shape("AV")
    assert "'kern'" in only(report, "table-removed").message


def test_an_emptied_feature_keeps_a_fallback_asleep():
    arabic = "".join(f"feature {t} {{ sub u062A by u062A.init; }} {t};" for t in ("init", "fina"))
    source = font_of(named("\u0628\u062a\ufe90\ufe91"), ["u062A.init"], arabic)
    assert_faithful(source, "\u0628\u0628", unicodes="628,FE90,FE91")
    vertical = font_of(named("、。\ufe11"), ["up"], "feature vert { sub u3002 by up; } vert;")
    assert_faithful(vertical, "、", unicodes="3001,FE11")


@pytest.mark.parametrize("tag", ["ssty", "dtls"])
def test_math_features_stay_with_math(tag):
    builder = builder_of(named("i"), ["i.math"], f"feature {tag} {{ sub i by i.math; }} {tag};")
    assert subset_of(fontmaker.to_bytes(builder), text="i")[1].members[0].glyph_count == 2
    buildMathTable(builder.font, constants={"ScriptPercentScaleDown": 70})
    source = fontmaker.to_bytes(builder)
    result = assert_faithful(source, "i")
    assert Setter(result).shape("i", features=[tag]) == Setter(source).shape("i", features=[tag])


def test_feature_variations_and_parameters_stay():
    builder = FontBuilder(font=TTFont(VARIABLE))
    builder.addOpenTypeFeatures(
        'feature ss01 { featureNames { name "Odd"; }; sub b by b.sc; } ss01;'
    )
    addFeatureVariations(builder.font, [([{"wght": (0.5, 1)}], {"a": "a.sc"})])
    source = saved("source.ttf", fontmaker.to_bytes(builder))
    ttcbuild.subset(
        source, "a.ttf", text="ab", layout_features="+ss01", name_ids="1,2,3,4,6", strict=True
    )
    theirs, ours = Subject(source), Subject("a.ttf")
    for weight in (400, 900):
        theirs.vary({"wght": weight})
        ours.vary({"wght": weight})
        assert_alike(theirs, ours, ["ab"], {97}, features=["ss01"])
    assert {"Odd", "Weight"} <= {str(record) for record in ours.ttfont()["name"].names}


def test_dropped_scripts_and_unknown_tags_are_told():
    report = subset_of(LAYOUT, text="a", layout_scripts="-latn", layout_features="+smpc")[1]
    assert "latn" in only(report, "scripts-dropped").message
    assert "did you mean 'smcp'" in only(report, "tag-unknown").message


@pytest.mark.parametrize("damage", [(4, 0xFFF0), (8, 0xFFF0)])
def test_a_damaged_table_is_named_with_the_way_past_it(damage):
    source = raw.with_field(read(LAYOUT), "GPOS", damage[0], "H", damage[1])
    with pytest.raises(ttcbuild.InputError, match=r"'GPOS'.*drop_tables='GPOS'") as error:
        subset_of(source, text="AV")
    assert "unpack" not in str(error.value)
    assert subset_of(source, text="AV", drop_tables="GPOS", strict=True)[1].ok


def test_rules_that_multiply_glyphs_are_bounded():
    lookups = "".join(f"lookup l{n} {{ sub a by {'a ' * 20}; }} l{n};" for n in range(8))
    source = font_of(named("ab"), features=f"feature ccmp {{ {lookups} }} ccmp;")
    result, report = subset_of(source, text="a" * 5000)
    assert ("shaping-unbounded" in codes(report), report.verified) == (
        True,
        ["structure", "glyphs"],
    )
    assert "shaping-unbounded" in codes(ttcbuild.verify(result, against=source, subset=True))


SCRIPTS = {
    "latn": ("abcdef", "\u0301\u0323"),
    "grek": ("αβγδ", "\u0301"),
    "hebr": ("\u05d0\u05d1\u05d2", "\u05b4\u05bc"),
    "arab": ("\u0628\u062a\u0644\u0627", "\u064e\u0651"),
    "deva": ("कखर", "\u094d\u0947"),
}


def random_font(chance):
    """Each script and language has some of the kinds of rules, on some of its glyphs."""
    cmap = named("".join(letters + marks for letters, marks in SCRIPTS.values()) + " \u25ccá")
    marks = sorted({cmap[c] for _, own in SCRIPTS.values() for c in own})
    more = [f"extra{n}" for n in range(6)]
    text = "".join(f"markClass {mark} <anchor {n * 20} 500> @M;" for n, mark in enumerate(marks))
    for script in chance.sample(["DFLT", *SCRIPTS], 4):
        glyphs = [cmap[c] for c in SCRIPTS.get(script, SCRIPTS["latn"])[0] + "αa"]
        for language in ("dflt", "TRK", "ROM")[: 1 if script == "DFLT" else chance.randint(1, 3)]:
            a, b, c = chance.sample(sorted(set(glyphs)), 3)
            new, size = chance.choice(more), chance.randint(10, 90)
            flag = chance.choice(
                ["0", "IgnoreMarks", f"UseMarkFilteringSet [{chance.choice(marks)}]"]
            )
            rules = {
                chance.choice(
                    ["liga", "rlig", "dlig"]
                ): f"lookupflag {flag}; sub {a} {b} by {new};",
                chance.choice(["locl", "init", "fina", "vert", "smcp"]): f"sub {b} by {new};",
                "calt": f"ignore sub {c} {a}'; sub {a}' [{b} {c}] by {new};",
                "kern": f"lookupflag {flag}; pos {a} {c} {size}; pos [{a} {b}] [{b} {new}] -7;",
                "mark": f"pos base {c} <anchor {size} 700> mark @M;",
            }
            for tag in chance.sample(sorted(rules), chance.randint(1, 4)):
                place = (
                    f"script {script}; language {language} {'exclude_dflt' * (language != 'dflt')};"
                )
                text += f"feature {tag} {{ {place} {rules[tag]} }} {tag};"
    builder = builder_of(cmap, more, text)
    if chance.random() < 0.5:
        fontmaker.add_kern(builder, {("a", "b"): -55, ("u03B1", "u03B2"): -44})
    return fontmaker.to_bytes(builder)


@pytest.mark.parametrize("seed", range(25))
def test_random_fonts_set_random_words_as_their_sources_do(seed):
    chance = random.Random(seed)
    source = random_font(chance)
    for letters, marks in SCRIPTS.values():
        words = ["".join(chance.choices(letters * 2 + marks, k=chance.randint(1, 4))) for _ in "12"]
        assert_faithful(source, *words)


@pytest.mark.parametrize("tag", [b"latn", b"TRK ", b"salt"])
def test_a_tag_that_is_no_text_does_not_stop_a_subset(tag):
    source = specimens.rich()
    rules = raw.tables(source)["GSUB"].replace(tag, tag[:3] + b"\xff")
    source = raw.with_tables(source, {"GSUB": rules})
    result, _ = specimens.subset_of(source, text="fib", layout_features="*")
    assert Subject(saved("a.ttf", result)).shape("fi") == Subject(saved("b.ttf", source)).shape(
        "fi"
    )
    assert ttcbuild.verify(result, against=source, subset=True).ok


def test_class_kerning_goes_on_hiding_later_kerning():
    rules = "feature kern { pos [a e] [g h] -30; subtable; pos [a d] [b c] -80; } kern;"
    assert_faithful(font_of(named("abcdegh"), features=rules), "ab")


def test_class_kerning_that_hides_nothing_keeps_no_further_glyph():
    rules = "feature kern { pos [a e] [g h] -30; subtable; pos [b d] [a c] -80; } kern;"
    result = assert_faithful(font_of(named("abcdegh"), features=rules), "ab", "ba")
    assert ttcbuild.open(result)[0].glyph_count == 3


def test_an_emptied_cross_stream_subtable_still_moves_marks():
    def subtable(coverage, *pair):
        return struct.pack(">9Hh", 0, 20, coverage, 1, 6, 0, 0, *pair)

    kern = struct.pack(">HH", 0, 2) + subtable(1, 3, 4, -50) + subtable(5, 1, 2, 60)
    source = font_of(named("abcd") | {"\u0301": "acutecomb"})
    assert_faithful(raw.with_tables(source, {"kern": kern}), "a\u0301")


def test_pairs_that_a_search_misses_do_not_wake():
    rules = "feature kern { pos a b -11; pos a c -22; pos a d -33; } kern;"
    source = font_of(named("abcd"), features=rules)
    gpos, rising = raw.tables(source)["GPOS"], [2, -11, 3, -22, 4, -33]
    falling = gpos.replace(struct.pack(">6h", *rising), struct.pack(">6h", 4, -33, 3, -22, 2, -11))
    assert falling != gpos
    assert_faithful(raw.with_tables(source, {"GPOS": falling}), "ab")
    assert_faithful(raw.with_tables(source, {"GPOS": falling}), "ac", "ad")


def test_language_systems_that_scripts_share_stay_shared():
    """Stored once for each script, they would pass 64 KiB."""
    scripts = ["DFLT", "latn", *(f"s{n:03}" for n in range(28))]
    lines = [
        f"languagesystem {script} {language};"
        for number, script in enumerate(scripts)
        for language in ("dflt", *(f"L{number + n:03}" for n in range(20)))
    ]
    lines += ["lookup wide { pos a 50; } wide;", "feature kern { lookup wide; } kern;"]
    lines += [f"feature f{n:03} {{ lookup wide; }} f{n:03};" for n in range(60)]
    font = TTFont(BytesIO(font_of(named("ab"), features="\n".join(lines))))
    for record in font["GPOS"].table.ScriptList.ScriptRecord:
        for number, language in enumerate(record.Script.LangSysRecord):
            language.LangSys.FeatureIndex.pop(number)
    font.save("source.ttf")
    ttcbuild.subset("source.ttf", "a.ttf", text="ab", layout_features="*", strict=True)
    tables = [TTFont(path)["GPOS"].table for path in ("source.ttf", "a.ttf")]
    assert tables[0].ScriptList == tables[1].ScriptList
    assert_alike(
        Subject("source.ttf"), Subject("a.ttf"), ["ab"], features=["f003"], language="L003"
    )
