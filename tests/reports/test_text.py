from dataclasses import replace

import pytest
from fontTools.feaLib.builder import addOpenTypeFeaturesFromString

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import CFF, LAYOUT, OTHER_CFF, PAIR, ROUND, VARIABLE, read, saved
from ttcbuild.cli.arguments import COMMANDS, parse
from ttcbuild.diagnostics.codes import CODES
from ttcbuild.diagnostics.findings import short_size
from ttcbuild.reports import finding_lines, text
from ttcbuild.reports.html_parts import verdict
from ttcbuild.reports.inspection import inspect_lines
from ttcbuild.reports.wording import change, columns, width_of


def test_sizes():
    sizes = (1, 999, 1000, 99_960, 999_499, 999_500, 4_697_400, 4 << 30)
    assert list(map(short_size, sizes)) == [
        *("1 byte", "999 bytes", "1.00 kB", "100 kB", "999 kB", "1.00 MB", "4.70 MB", "4.29 GB")
    ]


def test_a_change_never_reads_as_all_or_nothing():
    assert change(19_484_784, 2000) == "99.99% smaller"
    assert change(8_238_016, 8_238_020) == "less than 0.1% larger"
    assert (change(100, 57), change(5, 5)) == ("43.0% smaller", "the same size")


def test_only_notes_are_routine():
    assert {CODES[code][0] for code in finding_lines.ROUTINE_NOTES} == {"note"}


def test_routine_notes_fold_into_one(cli):
    arguments = ("subset", CFF, OTHER_CFF, LAYOUT, "--text=A", "-o", "a.ttc")
    routine = cli(*arguments).err.partition("note: routine, ")[2]
    assert "[windows-cff-collection]" in routine and "[glyph-names-dropped]" in routine
    assert "needs Windows 10" in cli(*arguments, "-v").err


def test_dropped_features_are_named_once_for_all_members(cli):
    def font(name, *tags):
        features = "".join(f"feature {tag} {{ sub g0 by g1; }} {tag};" for tag in tags)
        plain = fontmaker.from_seeds(name, [name, 2])
        return saved(
            name, fontmaker.edited(plain, lambda f: addOpenTypeFeaturesFromString(f, features))
        )

    def notes(*fonts):
        return " ".join(cli("subset", *fonts, "--text=一", "-o", "a.ttc").err.split())

    fonts = (
        font("A", "ss01", "ss02", "ss03"),
        font("B", "ss05"),
        font("C", "zero"),
        font("D", "tnum"),
    )
    assert "features left out: ss01-ss03, ss05, tnum, zero; keep some" in notes(*fonts)
    assert "[features-dropped]" in notes(font("E", "aalt")).partition("routine")[2]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_80_columns(command, capsys):
    with pytest.raises(SystemExit):
        parse([*command.split(), "--help"])
    assert 60 < max(map(len, capsys.readouterr().out.splitlines())) <= 80


@pytest.mark.parametrize(
    "arguments",
    [("inspect", "--explain"), ("inspect", "-v"), ("subset", "--text=一A☃", "-v", "-o", "b.ttc")],
)
def test_tables_fit_80_columns_and_cut_no_name(cli, arguments):
    names = [f"{'VeryLongFamilyName' * 2}-ExtraBoldItalic{n}" for n in range(30)]
    fonts = [fontmaker.from_seeds(name, [n // 3]) for n, name in enumerate(names)]
    ttcbuild.build([*fonts, VARIABLE], "a.ttc")
    out = cli(*arguments, "a.ttc").out
    assert [line for line in out.splitlines() if width_of(line) > 80] == []
    assert all(name in out for name in names)


def test_wide_characters_take_two_columns():
    assert list(columns("<>", [("日本", 1), ("abc\u0301", 1000)])) == [
        "  日本      1",
        "  abc\u0301   1,000",
    ]


def test_missing_characters_are_shown_as_characters(cli):
    arguments = ("subset", *PAIR, "--text=あ☃\u0301\u202e", "--unicodes=3B1-3B5", "-o", "a.ttc")
    assert (
        "note: missing from all 2 members: 8 requested characters: ◌\u0301 (U+0301), "
        "\u03b1 (U+03B1) to ε (U+03B5), U+202E, ☃ (U+2603) [characters-missing]"
    ) in cli(*arguments, "-v").err


def test_a_lone_font_has_no_index_and_others_are_counted_by_name(cli):
    for name in ("a.ttf", "b.ttf"):
        saved(name, raw.with_tables(read(ROUND), {"post": None}))
    place = "warning: a.ttf (TestKanaRound-Regular)"
    assert cli("verify", "a.ttf").err.startswith(f"{place}, table 'post': ")
    assert cli("verify", "a.ttf", "b.ttf").err.startswith(f"{place} and 1 more file, table")
    err = cli("build", "a.ttf", "b.ttf", "-o", "a.ttc").err
    assert "a.ttc#0 (TestKanaRound-Regular) and 1 more member, table 'post'" in err


def test_savings_have_a_baseline():
    report = ttcbuild.build(PAIR, "a.ttc", share="glyphs")
    unshared = short_size(ttcbuild.build(PAIR, "b.ttc").size + report.saved_by_tables)
    first, _, savings, *_ = text.build_lines(report, verbose=False)
    assert first.endswith(f"verified: {', '.join(report.verified)}") and "glyphs" in first
    assert savings.startswith(f"  unshared it would be {unshared}: ")
    _, _, savings, *_ = text.build_lines(ttcbuild.build(PAIR, "a.woff2"), verbose=False)
    assert savings.startswith("  before compression: ")


@pytest.mark.parametrize("evidence", ["proved", "sampled"])
def test_verify_says_how_it_knows_and_what_it_left_out(evidence):
    report = ttcbuild.verify(ROUND, against=ROUND)
    member = replace(report.members[0], evidence=evidence, not_compared=("SVG ", "Silf"))
    lines = list(text.verify_lines(replace(report, members=[member]), verbose=False))
    assert lines[1].endswith(f"the same tables ({evidence}); not compared: SVG, Silf")


def test_the_best_mode_is_never_the_lossy_one():
    report = ttcbuild.inspect(PAIR, explain=True)
    lossy = replace(report.options[0], mode="lossy", size=1, exact=False)
    lines = inspect_lines(replace(report, options=[*report.options, lossy]), verbose=False)
    (best,) = (line for line in lines if "<- best" in line)
    assert f"{min(o.size for o in report.options if o.exact):,} bytes" in best


def test_a_modes_remark_stands_under_it():
    report = ttcbuild.inspect(PAIR, explain=True)
    report = replace(report, options=[replace(report.options[0], remark="a <reason>")])
    lines = list(inspect_lines(report, verbose=False))
    assert lines[lines.index("    a <reason>") - 1].startswith("  tables ")
    assert "a &lt;reason&gt;" in verdict(report)
