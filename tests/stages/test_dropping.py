import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import COLOUR, KERN, PAIR, ROUND, read, saved
from tests.support.running import codes, only


def test_build_and_extract_touch_nothing_else():
    expected = raw.content(read(KERN))
    del expected["kern"]
    report = ttcbuild.build(KERN, "a.ttf", drop_tables="kern", strict=True)
    assert only(report, "table-removed").message == "left out as asked: 'kern'"
    assert raw.content(read("a.ttf")) == expected
    (file,) = ttcbuild.extract(KERN, drop_tables=["kern"]).files
    assert read(file.path) == read("a.ttf")


def test_verify_expects_the_loss_and_no_other():
    ttcbuild.build(PAIR, "a.ttc", drop_tables="GPOS")
    assert not ttcbuild.verify("a.ttc", against=PAIR).ok
    report = ttcbuild.verify("a.ttc", against=PAIR, drop_tables="GPOS", strict=True)
    assert report.ok
    assert [member.match for member in report.members] == ["tables", "tables"]
    assert report.members[0].source_size > report.members[0].size
    assert not ttcbuild.verify("a.ttc", against=PAIR, drop_tables="GSUB").ok
    assert not ttcbuild.verify("a.ttc", against=PAIR, drop_tables="GPOS,GSUB").ok


def test_verify_takes_the_flag_of_an_unhinted_subset():
    ttcbuild.subset(ROUND, "a.ttf", text="あ", hinting=False, drop_tables="fpgm")
    assert ttcbuild.verify("a.ttf", against=ROUND, subset=True, drop_tables="fpgm").ok


def test_a_table_goes_with_the_one_that_it_needs():
    report = ttcbuild.build(COLOUR, "a.ttf", drop_tables="CPAL")
    assert only(report, "table-dropped").table == "COLR"
    assert ttcbuild.verify("a.ttf", against=COLOUR, drop_tables="CPAL", strict=True).ok


@pytest.mark.parametrize(("tag", "cause"), [("glyf", "no font without"), ("fpgm", "instructions")])
def test_what_a_font_needs_stays(tag, cause):
    with pytest.raises(ttcbuild.UsageError, match=cause):
        ttcbuild.build(ROUND, "a.ttf", drop_tables=tag)


@pytest.mark.parametrize(
    "command",
    [
        ("build", ROUND, "-o", "a.ttf"),
        ("subset", ROUND, "--text", "あ", "-o", "a.ttf"),
        ("extract", ROUND),
        ("verify", ROUND, "--against", ROUND),
    ],
)
def test_a_tag_that_no_member_has_gets_the_nearest(cli, command):
    result = cli(*command, "--drop-tables", "gsub", "-v")
    assert result.code == 0
    assert "no member has the table 'gsub'; did you mean 'GSUB'?" in result.err


def test_a_tag_is_known_if_any_member_has_it():
    report = ttcbuild.build([ROUND, KERN], "a.ttc", drop_tables=["kern", "DSIG", "-zzzz"])
    assert "tag-unknown" not in codes(report)
    report = ttcbuild.build(ROUND, "a.ttc", drop_tables="zzzz")
    assert only(report, "tag-unknown").message.endswith("'zzzz'")


def test_verify_needs_sources_for_the_flag():
    with pytest.raises(ttcbuild.UsageError, match="drop_tables goes with against"):
        ttcbuild.verify(ROUND, drop_tables="GPOS")


def test_a_recipe_has_the_key_in_either_table():
    saved("a.ttf", read(ROUND))
    saved(
        "ttcbuild.toml",
        '[[collection]]\noutput = "b.ttf"\ninputs = "a.ttf"\ndrop-tables = "GPOS"\n'
        '[collection.subset]\nunicodes = "*"\n"drop-tables+" = "GSUB"\n',
    )
    ttcbuild.make()
    assert not {"GPOS", "GSUB"} & raw.tables(read("b.ttf")).keys()
