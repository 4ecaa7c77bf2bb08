"""With a slip planted in an instance's names, style or control values, build and verify say so."""

import pytest

import ttcbuild
from tests.support import raw
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.variable import variable_font
from ttcbuild.pipeline import instancing
from ttcbuild.sfnt.fields import Head, Os2, Post
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing import styles
from ttcbuild.tables.name.records import read_records, with_records


@pytest.fixture
def source():
    return saved("source.ttf", variable_font())


def plant(monkeypatch, change, times=2):
    """Apply `change` to what the first so many instancers make."""

    def faulty(plan, font, instancer, faces):
        made = sound(plan, font, instancer, faces)
        is_spared = times == 1 and instancer is instancing.by_fonttools
        return made if is_spared else change(made, font)

    sound = instancing.make_instance
    monkeypatch.setattr(instancing, "make_instance", faulty)


def fields(values):
    return lambda made, _: made.with_fields(values)


def named(name_id, text):
    def change(made, _):
        names = read_records(made)
        records = [r.with_text(text) if r.name_id == name_id else r for r in names.records]
        return with_records(made, names._replace(records=records))

    return change


def defaults_control_values(made, font):
    return made.with_tables({"cvt ": font.tables["cvt "]})


SLIPS = [
    ("cvt ", defaults_control_values),
    ("cvt ", lambda made, _: made.with_tables({"cvt ": Table.of(made.tables["cvt "].read(0, 4))})),
    ("prep", lambda made, _: made.with_tables({"prep": Table.of(b"\x18")})),
    ("OS/2", fields({Os2.weight_class: 400})),
    ("OS/2", fields({Os2.width_class: 5})),
    ("OS/2", fields({Os2.selection: 0xC0})),
    ("OS/2", fields({Os2.selection: 0x20})),
    ("OS/2", fields({Os2.embedding: 2})),
    ("head", fields({Head.mac_style: 0})),
    ("post", fields({Post.memory_usage: 1})),
    ("name", named(0, "Nobody")),
    ("name", named(1, "Test Sans")),
    ("name", named(3, "1;TestSans-Regular")),
    ("name", named(4, "Test Sans Regular")),
    ("name", named(6, "TestSans-Regular")),
    ("name", named(16, "Other")),
    ("name", named(17, "Bold")),
]


@pytest.mark.parametrize(("table", "change"), SLIPS)
def test_a_slip_is_noticed(source, monkeypatch, table, change):
    plant(monkeypatch, change)
    monkeypatch.setattr(instancing, "by_fonttools", instancing.by_harfbuzz)
    report = ttcbuild.build(source, "a.ttf", instances="Condensed Bold")
    assert table in {f.table for f in report.findings if f.code == "result-differs"}
    assert report.verified == ["structure"]


@pytest.mark.parametrize("change", [defaults_control_values, fields({Os2.width_class: 5})])
def test_verify_does_not_repeat_the_slip(source, monkeypatch, change):
    plant(monkeypatch, change)
    ttcbuild.build(source, "a.ttf", instances="Condensed Bold", check="structure")
    report = ttcbuild.verify("a.ttf", against=source, instances="Condensed Bold")
    assert "table-differs" in codes(report, "error")


def test_a_wrong_linked_style_is_noticed_though_the_bits_agree(source, monkeypatch):
    monkeypatch.setattr(styles, "_BOLD", styles.re.compile("(Bold)"))
    report = ttcbuild.build(source, "a.ttf", instances="Semi Bold")
    assert "name ID 2, 'Bold'" in only(report, "result-differs").message


def test_a_family_that_keeps_the_defaults_weight_is_noticed(monkeypatch):
    source = raw.with_field(variable_font("Test Light"), "fvar", 24, "i", 300 << 16)
    monkeypatch.setattr(styles, "without_default_style", lambda _, family, *rest: family)
    report = ttcbuild.build(source, "a.ttf", instances="Bold")
    assert "name ID 16, 'Test Light'" in only(report, "result-differs").message


def test_control_values_that_no_longer_vary_are_made_by_fonttools(source, monkeypatch):
    plant(monkeypatch, lambda made, _: made.with_tables({"cvar": None}), times=1)
    report = ttcbuild.build(source, "a.ttf", variations="wght=300:700", strict=True)
    assert "control values 1 " in only(report, "instancer-fallback").message
    assert "cvar" in raw.tables(read("a.ttf"))


def test_a_font_that_still_varies_must_keep_its_names(source, monkeypatch):
    plant(monkeypatch, named(1, "Other"))
    report = ttcbuild.build(source, "a.ttf", variations="wght=300:700")
    assert only(report, "result-differs").table == "name"


def test_a_damaged_cvar_is_not_called_compared(source):
    damaged = raw.with_tables(read(source), {"cvar": raw.tables(read(source))["cvar"][:12]})
    report = ttcbuild.build(damaged, "a.ttf", instances="Bold")
    assert "cvt " in {found.table for found in report.findings if found.code == "not-compared"}
    assert report.verified == ["structure"]


def test_without_the_comparison_the_bytes_are_the_same(source):
    ttcbuild.build(source, "a.ttc", instances="*Bold")
    report = ttcbuild.build(source, "b.ttc", instances="*Bold", check="structure")
    assert report.verified == ["structure"] and read("a.ttc") == read("b.ttc")
