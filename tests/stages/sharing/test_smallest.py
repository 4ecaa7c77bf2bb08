import random
import re

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import ALL, LAYOUT, PAIR, ROUND, read
from tests.support.running import built, codes, only


def family(name, order=list, extra=None):
    """Two fonts with 200 glyphs in common, the second in another order if asked."""
    seeds = [f"{name}{n}" for n in range(200)]
    fonts = [
        fontmaker.from_seeds(f"{name}{n}-R", [*own, n])
        for n, own in enumerate((seeds, order(seeds)))
    ]
    return [raw.with_tables(font, extra or {}) for font in fonts]


def shuffled(seeds):
    return random.Random(0).sample(seeds, len(seeds))


def test_each_group_gets_its_own_mode():
    fonts = [*family("Mixed", shuffled), LAYOUT, *family("Edited", extra={"PfEd": b"1"})]
    report = ttcbuild.build(fonts, "a.ttc", share="smallest", strict=True)
    chosen = {
        found.actual: found.message for found in report.findings if found.code == "mode-chosen"
    }
    assert "Mixed0-R, Mixed1-R" in chosen["merged"] and "TestLayout" in chosen["tables"]
    assert "Edited0-R" in chosen["glyphs"] and "--drop-tables PfEd" in chosen["glyphs"]
    assert report.size < min(
        len(built(fonts, share=mode)) for mode in ("tables", "glyphs", "merged")
    )
    assert report.verified == ["structure", "glyphs", "every table"]
    assert ttcbuild.verify("a.ttc", deep=True, against=fonts, strict=True).ok
    assert [(o.mode, o.size) for o in ttcbuild.inspect(fonts, explain=True).options][3] == (
        "smallest",
        report.size,
    )


@pytest.mark.parametrize("seed", range(8))
def test_it_is_never_larger_than_a_single_mode(seed):
    chance = random.Random(seed)
    fonts = chance.sample(ALL, chance.randint(2, 8))
    inputs = built(fonts, share="glyphs") if seed % 2 else fonts
    sizes = [len(built(inputs, share=mode)) for mode in ("tables", "glyphs", "merged")]
    assert len(result := built(inputs, share="smallest")) <= min(sizes)
    assert ttcbuild.verify(result, against=fonts).ok


def test_woff2_gets_no_pool():
    fonts = family("Edited", extra={"PfEd": b"1"})
    ttcbuild.build(fonts, "a.woff2", share="smallest", brotli_quality=1)
    assert ttcbuild.verify("a.woff2", against=fonts, strict=True).ok


def test_a_plain_build_points_the_way():
    fonts = family("Alike")
    found = only(ttcbuild.build(fonts, "a.ttc", strict=True), "sharing-possible")
    saving = 1 - len(built(fonts, share="smallest")) / len(read("a.ttc"))
    assert int(re.search(r"--share smallest .* (\d+)%", found.message)[1]) == pytest.approx(
        100 * saving, abs=6
    )
    for inputs in ([fonts[0], family("Other")[0]], built(fonts, share="glyphs")):
        assert "sharing-possible" not in codes(ttcbuild.build(inputs, "b.ttc"))


def test_long_gaps_are_told_and_a_pools_savings_are_true():
    assert "pool-gaps" not in codes(ttcbuild.build(family("Close"), "b.ttc", share="glyphs"))
    fonts = [
        fontmaker.from_seeds(f"F{n}-R", [g if g % 2 else f"{n}.{g}" for g in range(60)])
        for n in range(4)
    ]
    report = ttcbuild.build(fonts, "a.ttc", share="glyphs", strict=True)
    assert "PDF" in only(report, "pool-gaps").message
    assert ttcbuild.inspect("a.ttc").saved == pytest.approx(report.saved, rel=0.05)


def test_explain_says_why_a_mode_gains_nothing():
    def remarks(inputs):
        return {
            option.mode: option.remark for option in ttcbuild.inspect(inputs, explain=True).options
        }

    assert "in common" in remarks([ROUND, LAYOUT])["glyphs"]
    assert "'PfEd'" in remarks(family("Edited", extra={"PfEd": b"1"}))["merged"]
    assert remarks(PAIR) == {"tables": None, "glyphs": None, "merged": None}
    assert ttcbuild.inspect(family("Alike"), explain=True).glyphs_in_common > 0.98


@pytest.mark.parametrize("order", [list, shuffled])
def test_woff2_is_judged_compressed(order):
    fonts = family("Web", order)
    sizes = {
        mode: ttcbuild.build(fonts, "a.woff2", share=mode).size
        for mode in ("tables", "merged", "smallest")
    }
    assert sizes["tables"] != sizes["merged"] and sizes["smallest"] == min(sizes.values())


@pytest.mark.parametrize("mode", ["merged", "smallest"])
def test_retained_glyph_ids_are_not_merged_away(mode):
    fonts = family("Mixed", shuffled)
    report = ttcbuild.subset(fonts, "a.ttc", unicodes="*", retain_gids=True, share=mode)
    assert ("sharing-skipped" in codes(report)) == (mode == "merged")
    with ttcbuild.open("a.ttc") as collection:
        for member, source in zip(collection, fonts, strict=True):
            assert list(member.glyphs) == list(ttcbuild.open(source)[0].glyphs)


def test_explain_names_the_warnings_that_a_build_gives():
    fonts = [fontmaker.from_seeds(f"F{n}-R", [*range(30), f"own{n}"], notdef=n) for n in range(2)]
    warnings = {o.mode: o.warnings for o in ttcbuild.inspect(fonts, explain=True).options}
    assert warnings["merged"] == ("notdef-replaced",)
    for mode, named in warnings.items():
        assert codes(ttcbuild.build(fonts, "a.ttc", share=mode), "warning") == set(named)
