import pytest

from tests.support import raw
from tests.support.paths import CFF, KERN, LAYOUT, LONG_LOCA, OTHER_CFF, PAIR, ROUND, read, saved


@pytest.mark.parametrize("spelling", ["CFF =0", "CFF=0", "'CFF '=0"])
def test_otf2otc_command_lines(cli, spelling):
    code, _, err = cli("build", "-t", spelling, "-o", "a.ttc", CFF, OTHER_CFF, ROUND)
    assert code == 0
    assert err.count("[table-forced]") == 1
    assert raw.tables(read("a.ttc"), 1)["CFF "] == raw.tables(read(CFF))["CFF "]
    assert raw.copy_count(read("a.ttc"), "CFF ") == 1
    assert "CFF " not in raw.tables(read("a.ttc"), 2)


def test_forcing_an_equal_table_is_silent(cli):
    assert cli("build", *PAIR, "-t", "fpgm=1", "-o", "a.ttc", "--strict").code == 0


def test_glyf_goes_with_its_loca_and_head(cli):
    forced = ["-t", "glyf=1", "-t", "loca=1", "-t", "head=1"]
    assert cli("build", LAYOUT, LONG_LOCA, *forced, "-o", "a.ttc").code == 0
    assert raw.copy_count(read("a.ttc"), "glyf") == 1


@pytest.mark.parametrize(
    ("fonts", "forced", "cause"),
    [
        (PAIR, ["CFF=0"], "has no 'CFF ' table"),
        (PAIR, ["name=2"], "members are 0 to 1"),
        (PAIR, ["name"], "like CFF=0"),
        (PAIR, ["name=0", "name=1"], "already taken"),
        (PAIR, ["hmtx=0"], "glyphs, and the table is for"),
        (PAIR, ["GSUB=0"], "glyphs, and the table is for"),
        ([LAYOUT, LONG_LOCA], ["glyf=1"], "needs the same member's 'loca'"),
        ([LAYOUT, LONG_LOCA], ["loca=1"], "needs the same member's 'glyf'"),
        ([LAYOUT, LONG_LOCA], ["glyf=1", "loca=1"], "indexToLocFormat"),
        ([LAYOUT, LONG_LOCA], ["head=1"], "indexToLocFormat"),
        ([LAYOUT, CFF], ["hhea=1"], "glyphs, and the table is for"),
    ],
)
def test_refusals(cli, fonts, forced, cause):
    code, _, err = cli("build", *fonts, *(f"-t{text}" for text in forced), "-o", "a.ttc")
    assert code == 2
    assert cause in err


def test_hmtx_must_match_hhea(cli):
    other = saved("other.ttf", raw.with_field(read(KERN), "hhea", 34, "H", 1))
    assert "numberOfHMetrics" in cli("build", LAYOUT, other, "-t", "hhea=1", "-o", "a.ttc").err
