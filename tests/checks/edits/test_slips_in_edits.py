"""With a slip planted in an edit, a run delivers a right font or says that it did not."""

import os

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import CFF, COLOUR, LAYOUT, OTHER_CFF, PAIR, ROUND, read, saved
from tests.support.running import built, codes, only
from ttcbuild.sfnt.fields import Head, Os2
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages import dropping
from ttcbuild.stages.editing import cff_names, forcing, renaming
from ttcbuild.tables.cff import naming
from ttcbuild.tables.glyf import packing


def spoil(monkeypatch, module, name, change):
    """Make a function return `change` of its result."""
    sound = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: change(sound(*a, **k)))


def assert_refused(table, inputs, **options):
    with pytest.raises(ttcbuild.VerificationError) as caught:
        ttcbuild.build(inputs, "refused.ttc", **options)
    assert {f.table for f in caught.value.report.findings if f.code == "table-differs"} == {table}
    assert not os.path.exists("refused.ttc")


@pytest.mark.parametrize(
    ("inputs", "options", "word"),
    [
        (PAIR, {"rename": "TestKana=My Sans"}, "renaming"),
        (CFF, {"rename": "Test=My Own"}, "renaming"),
        (COLOUR, {"drop_tables": "CPAL"}, "kept tables"),
        (PAIR, {"force_table": {"OS/2": 1}}, "forced tables"),
    ],
)
def test_a_sound_edit_is_called_verified_only_if_it_is_compared(inputs, options, word):
    assert ttcbuild.build(inputs, "a.ttc", **options).verified == ["structure", word]
    assert ttcbuild.build(inputs, "b.ttc", check="structure", **options).verified == ["structure"]
    assert read("a.ttc") == read("b.ttc")


def with_records(change):
    def plant(monkeypatch):
        sound = renaming.with_records
        monkeypatch.setattr(
            renaming, "with_records", lambda m, n: sound(m, n._replace(records=change(n.records)))
        )

    return plant


def in_cff(old, new):
    def replaced(data):
        assert old in data
        return data.replace(old, new)

    return lambda monkeypatch: spoil(monkeypatch, naming, "_compile", replaced)


def lose_a_charstrings_byte(monkeypatch):
    charstring = TTFont(CFF)["CFF "].cff[0].CharStrings.charStringsIndex[1].bytecode
    in_cff(charstring, charstring[:2] + bytes([charstring[2] ^ 1]) + charstring[3:])(monkeypatch)


RENAMING_SLIPS = {
    "a name ID is missed": ("name", lambda m: m.setattr(renaming, "SPACED", renaming.SPACED - {4})),
    "a record is lost": ("name", with_records(lambda records: records[1:])),
    "the style changes too": (
        "name",
        with_records(lambda rs: [r.with_text("Bold") if r.name_id == 2 else r for r in rs]),
    ),
    "the spaces are lost": (
        "name",
        lambda m: spoil(m, renaming._Renamer, "_spaced_name", lambda text: text.replace(" ", "")),
    ),
    "another table changes": (
        "OS/2",
        lambda m: spoil(m, renaming, "with_records", lambda f: f.with_fields({Os2.embedding: 2})),
    ),
    "the CFF keeps its names": (
        "CFF ",
        lambda m: m.setattr(renaming, "with_cff_names", lambda font, _: font.tables["CFF "]),
    ),
    "a glyph changes": ("CFF ", lose_a_charstrings_byte),
    "an offset is not moved": (
        "CFF ",
        lambda m: spoil(m, naming, "_shifted", lambda entries: entries | {17: [b"\x8b"]}),
    ),
}


@pytest.mark.parametrize("slip", RENAMING_SLIPS)
def test_a_slip_in_renaming_fails_the_build_and_verify(monkeypatch, slip):
    table, plant = RENAMING_SLIPS[slip]
    plant(monkeypatch)
    assert_refused(table, CFF, rename="Test=My Own")
    if slip != "an offset is not moved":
        ttcbuild.build(CFF, "a.otf", rename="Test=My Own", check="structure")
        assert not ttcbuild.verify("a.otf", against=CFF, rename="Test=My Own").ok


def test_a_cff_that_was_damaged_before_is_renamed_with_a_note():
    def cut_off_private(font):
        font["CFF "].cff[0].Private.BlueValues = [-10, 0, 700, 710]

    data = fontmaker.edited(read(CFF), cut_off_private)
    source = raw.with_tables(data, {"CFF ": raw.tables(data)["CFF "][:-2]})
    report = ttcbuild.build(source, "a.otf", rename="Test=Mine", strict=True)
    assert only(report, "not-compared").table == "CFF " and report.verified == ["structure"]


@pytest.fixture
def misnamed():
    return saved(
        "in.otf", raw.with_tables(read(CFF), {"name": raw.tables(read(OTHER_CFF))["name"]})
    )


def name_it(command, source, output, **options):
    asked = {"unicodes": "*"} if command is ttcbuild.subset else {"own_cff_name": True}
    return command(source, output, **asked, **options)


def take_another_name(monkeypatch):
    sound = cff_names.with_cff_names
    monkeypatch.setattr(cff_names, "with_cff_names", lambda font, _: sound(font, lambda *_: "X"))


def lose_the_last_byte(monkeypatch):
    spoil(monkeypatch, naming, "_compile", lambda data: data[:-1])


@pytest.mark.parametrize("command", [ttcbuild.build, ttcbuild.subset])
@pytest.mark.parametrize("plant", [take_another_name, lose_the_last_byte])
def test_a_cff_that_is_named_wrongly_keeps_its_old_name(monkeypatch, misnamed, command, plant):
    assert "CFF names" in name_it(command, misnamed, "a.otf", strict=True).verified
    plant(monkeypatch)
    report = name_it(command, misnamed, "a.otf")
    assert only(report, "result-differs").table == "CFF "
    assert "CFF names" not in report.verified and "cff-name-changed" not in codes(report)
    assert TTFont("a.otf")["CFF "].cff.fontNames == TTFont(CFF)["CFF "].cff.fontNames


DROPPING_SLIPS = {
    "GSUB": lambda font: font.with_tables({"GSUB": None}),
    "GPOS": lambda font: font.with_tables({"GPOS": Table.of(raw.tables(read(LAYOUT))["GPOS"])}),
    "head": lambda font: font.with_fields({Head.units_per_em: 999}),
}


@pytest.mark.parametrize("table", DROPPING_SLIPS)
def test_a_slip_in_dropping_tables_fails_the_build(monkeypatch, table):
    spoil(monkeypatch, dropping, "without_tables", DROPPING_SLIPS[table])
    assert_refused(table, LAYOUT, drop_tables="GPOS")


def test_a_table_must_go_with_the_one_that_it_needs(monkeypatch):
    monkeypatch.setattr(dropping, "NEEDS", {})
    assert_refused("COLR", COLOUR, drop_tables="CPAL")


def test_a_table_whose_partner_was_missing_before_stays():
    lacking = raw.with_tables(read(COLOUR), {"CPAL": None})
    assert "kept tables" in ttcbuild.build([COLOUR, lacking], "a.ttc", drop_tables="CPAL").verified


def test_a_subset_that_loses_one_table_too_many_is_not_written(monkeypatch):
    # The stage has its own reference to `without_tables`, which looks this name up when it runs.
    monkeypatch.setattr(dropping, "is_listed", lambda _, tag, by_default: tag in ("GSUB", "GPOS"))
    with pytest.raises(ttcbuild.VerificationError, match="table-differs"):
        ttcbuild.subset(LAYOUT, "a.ttf", text="AV", drop_tables="GPOS")


def test_a_table_that_is_not_forced_fails_the_build(monkeypatch):
    monkeypatch.setattr(forcing, "force_tables", lambda _, members: members)
    assert_refused("name", PAIR, force_table={"name": 1})


@pytest.fixture
def pool():
    return saved("pool.ttc", built(PAIR, share="glyphs"))


def flip_a_bit_in_shedding(monkeypatch):
    def pack(records, places):
        return sound([*records[:-1], records[-1][:-1] + bytes([records[-1][-1] ^ 1])], places)

    sound = packing.pack
    monkeypatch.setattr(packing, "pack", pack)


@pytest.mark.parametrize("share", ["tables", "glyphs", "merged", "smallest"])
def test_a_slip_in_shedding_leaves_the_pool_whole(monkeypatch, pool, share):
    report = ttcbuild.build(f"{pool}#0", "a.ttc", share=share)
    assert "pool-shed" in codes(report) and report.verified == ["structure", "glyphs"]
    flip_a_bit_in_shedding(monkeypatch)
    report = ttcbuild.build(f"{pool}#0", "a.ttc", share=share)
    assert "result-differs" in codes(report) and "pool-shed" not in codes(report)
    assert report.verified == ["structure"]
    assert raw.tables(read("a.ttc"))["glyf"] == raw.tables(read(pool))["glyf"]


def test_a_slip_in_unpooling_does_not_reach_extracted_fonts(monkeypatch, pool):
    flip_a_bit_in_shedding(monkeypatch)
    report = ttcbuild.extract(pool, "out")
    assert "result-differs" in codes(report, "warning")
    assert ttcbuild.verify(report.files[0].path, against=ROUND).members[0].match == "glyphs"


def test_a_slip_in_unpooling_fails_a_woff2(monkeypatch, pool):
    flip_a_bit_in_shedding(monkeypatch)
    with pytest.raises(ttcbuild.VerificationError, match="must stay in its pool"):
        ttcbuild.build(pool, "a.woff2", brotli_quality=1)
    assert not os.path.exists("a.woff2")


@pytest.mark.parametrize("share", ["glyphs", "merged"])
def test_sharing_without_the_comparison_gives_the_same_bytes(share):
    report = ttcbuild.build(PAIR, "a.ttc", share=share, check="structure")
    assert report.verified == ["structure"] and read("a.ttc") == built(PAIR, share=share)
