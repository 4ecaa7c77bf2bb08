"""With a slip planted in an instance's names, style or control values, build and verify say so."""

import pytest
from fontTools.otlLib.builder import buildStatTable

import ttcbuild
from tests.support import raw
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.variable import edited, variable_font
from ttcbuild.pipeline import instancing
from ttcbuild.sfnt.fields import Field, Head, Hhea, Maxp, Os2, Post
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing import styles
from ttcbuild.tables.name.records import read_records, with_records
from ttcbuild.tables.stat import read_stat, with_stat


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


def named(name_id, text, place=()):
    """Change a name in the places that begin with `place`. A `text` of None leaves it out."""

    def change(made, _):
        names = read_records(made)
        chosen = [r for r in names.records if r.name_id == name_id and r[: len(place)] == place]
        assert chosen
        others = [record for record in names.records if record not in chosen]
        changed = [record.with_text(text) for record in chosen if text]
        return with_records(made, names._replace(records=others + changed))

    return change


def defaults_control_values(made, font):
    return made.with_tables({"cvt ": font.tables["cvt "]})


JAPANESE, MACINTOSH = (3, 1, 0x411), (1,)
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
    ("name", named(1, None, JAPANESE)),
    ("name", named(2, "Regular", JAPANESE)),
    ("name", named(16, "別", JAPANESE)),
    ("name", named(17, "太字", JAPANESE)),
    ("name", named(6, "TestSans-Regular", MACINTOSH)),
    ("head", fields({Head.flags: 0x4000})),
    ("post", fields({Post.italic_angle: -12 << 16})),
    ("hhea", fields({Hhea.caret_run: 1})),
    ("maxp", fields({Maxp.stack_elements: 0})),
    ("GDEF", lambda made, _: made.with_tables({"GDEF": None})),
    ("avar", lambda made, font: made.with_tables({"avar": font.tables["avar"]})),
]


@pytest.mark.parametrize(("table", "change"), SLIPS)
def test_a_slip_is_noticed(source, monkeypatch, table, change):
    plant(monkeypatch, change)
    monkeypatch.setattr(instancing, "by_fonttools", instancing.by_harfbuzz)
    report = ttcbuild.build(source, "a.ttf", instances="Condensed Bold")
    assert table in {f.table for f in report.findings if f.code == "result-differs"}
    assert report.verified == ["structure"]


def stat_values(change):
    def changed(made, font):
        stat = read_stat(made)
        return with_stat(made, stat._replace(values=change(stat.values, read_stat(font).values)))

    return changed


@pytest.mark.parametrize("asked", [{"instances": "Bold"}, {"variations": "wght=300:700"}])
@pytest.mark.parametrize(
    "change",
    [
        lambda made, _: made.with_tables({"STAT": None}),
        stat_values(lambda ours, theirs: theirs),
        stat_values(lambda ours, theirs: []),
        stat_values(lambda ours, theirs: [value._replace(name_id=0) for value in ours]),
    ],
)
def test_a_slip_in_stat_is_noticed(monkeypatch, change, asked):
    weights = [{"value": 100, "name": "Thin"}, {"value": 700, "name": "Bold"}]
    axes = [{"tag": "wght", "name": "Weight", "values": weights}]
    source = edited(lambda font: buildStatTable(font, axes))
    assert ttcbuild.build(source, "a.ttf", strict=True, **asked).ok
    plant(monkeypatch, change)
    monkeypatch.setattr(instancing, "by_fonttools", instancing.by_harfbuzz)
    assert only(ttcbuild.build(source, "a.ttf", **asked), "result-differs").table == "STAT"


@pytest.mark.parametrize(
    "values", [{Post.italic_angle: 0}, {Hhea.caret_run: 0}, {Hhea.caret_run: -213}]
)
def test_an_italic_must_lean_by_its_slant(source, monkeypatch, values):
    plant(monkeypatch, fields(values))
    monkeypatch.setattr(instancing, "by_fonttools", instancing.by_harfbuzz)
    report = ttcbuild.build(source, "a.ttf", instances="Italic")
    (field,) = values
    assert field.tag in {f.table for f in report.findings if f.code == "result-differs"}
    report = ttcbuild.verify("a.ttf", against=source, instances="Italic")
    assert "table-differs" in codes(report, "error")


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


def test_a_font_that_still_varies_must_keep_its_named_instances(source, monkeypatch):
    plant(monkeypatch, fields({Field("fvar", "instanceCount", 12): 1}))
    report = ttcbuild.build(source, "a.ttf", variations="wght=300:700")
    assert "'Semi Bold' is lost" in only(report, "result-differs").message


def test_an_italic_without_post_raises_no_alarm(source):
    report = ttcbuild.build(
        raw.with_tables(read(source), {"post": None}), "a.ttf", instances="Italic"
    )
    assert "instances (sampled)" in report.verified


def test_a_damaged_cvar_is_not_called_compared(source):
    damaged = raw.with_tables(read(source), {"cvar": raw.tables(read(source))["cvar"][:12]})
    report = ttcbuild.build(damaged, "a.ttf", instances="Bold")
    assert "cvt " in {found.table for found in report.findings if found.code == "not-compared"}
    assert report.verified == ["structure"]


def test_without_the_comparison_the_bytes_are_the_same(source):
    ttcbuild.build(source, "a.ttc", instances="*Bold")
    report = ttcbuild.build(source, "b.ttc", instances="*Bold", check="structure")
    assert report.verified == ["structure"] and read("a.ttc") == read("b.ttc")
