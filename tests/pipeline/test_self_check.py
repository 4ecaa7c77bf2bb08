"""With a fault planted in our own code, a run delivers a right font or says that it did not."""

from io import BytesIO

import pytest

import ttcbuild
from tests.support import fontmaker, raw, testfonts
from tests.support.paths import KERN, LAYOUT, PAIR, ROUND, read, real
from tests.support.running import built, codes, only
from tests.support.sweeping import differences
from ttcbuild.tables import kern
from ttcbuild.tables.glyf import outlines

KERNED = ["AV", "VA", "Va", "To"]


def rotated(glyphs):
    """Every glyph gets another ID, yet nearly all can be pooled."""
    first, *rest = glyphs
    return [*rest, first]


@pytest.fixture
def kerned():
    return [read(KERN), testfonts.legacy_kern("Other-Regular", rotated)]


def keep_stale_kerning(monkeypatch):
    monkeypatch.setattr(kern, "rewrite", lambda member, *_: {"kern": member.tables["kern"].read()})


def lose_a_pair_in_reading(monkeypatch):
    """The rewriter and the table witness share this reader. Each font loses the same pair."""
    sound = kern._read

    def faulty(member):
        is_apples, subtables = sound(member)
        rows = [row for each in subtables for row in each.pairs.values()]
        least = lost.setdefault(0, min(value for row in rows for _, value in row))

        def without(pairs):
            return {first: [p for p in row if p[1] != least] for first, row in pairs.items()}

        return is_apples, [each._replace(pairs=without(each.pairs)) for each in subtables]

    lost = {}
    monkeypatch.setattr(kern, "_read", faulty)


FAULTS = pytest.mark.parametrize("plant", [keep_stale_kerning, lose_a_pair_in_reading])


def assert_kerns_as(sources, path):
    for source, member in zip(sources, ttcbuild.open(path), strict=True):
        assert differences(source, member.to_bytes(), KERNED) == []


def test_the_fonts_merge_while_nothing_is_planted(kerned):
    report = ttcbuild.build(kerned, "a.ttc", share="merged", strict=True)
    assert report.verified == ["structure", "every table"]
    assert raw.copy_count(read("a.ttc"), "glyf") == 1


@FAULTS
def test_a_merge_that_differs_is_delivered_unmerged_with_a_warning(kerned, monkeypatch, plant):
    plant(monkeypatch)
    report = ttcbuild.build(kerned, "a.ttc", share="merged")
    assert codes(report, "warning") == {"not-merged"}
    assert report.verified == ["structure"] and read("a.ttc") == built(kerned)
    assert_kerns_as(kerned, "a.ttc")
    with pytest.raises(ttcbuild.VerificationError, match="not-merged"):
        ttcbuild.build(kerned, "b.ttc", share="merged", strict=True)


@FAULTS
def test_smallest_takes_the_next_best_mode_with_a_note(kerned, monkeypatch, plant):
    assert only(ttcbuild.build(kerned, "a.ttc", share="smallest"), "mode-chosen").actual == "merged"
    plant(monkeypatch)
    note = only(ttcbuild.build(kerned, "a.ttc", share="smallest", strict=True), "mode-chosen")
    assert note.actual == "glyphs" and "made it differ" in note.message
    assert read("a.ttc") == built(kerned, share="glyphs")
    assert_kerns_as(kerned, "a.ttc")


def test_only_the_group_that_differs_is_withdrawn(kerned, monkeypatch):
    keep_stale_kerning(monkeypatch)
    report = ttcbuild.build([*kerned, *PAIR], "a.ttc", share="merged")
    verified = ttcbuild.verify("a.ttc", against=[*kerned, *PAIR])
    assert [member.match for member in verified.members] == ["tables"] * 2 + ["behaviour"] * 2
    assert report.verified == ["structure", "every table"]


def test_verify_does_not_rely_on_the_reader_that_the_rewriter_uses(kerned, monkeypatch):
    lose_a_pair_in_reading(monkeypatch)
    with monkeypatch.context() as blind:
        blind.setattr("ttcbuild.pipeline.sharing._faults", lambda *_: {})
        ttcbuild.build(kerned, "a.ttc", share="merged")
    assert not ttcbuild.verify("a.ttc", against=kerned).ok


def test_kerning_that_gpos_hides_from_shapers_is_compared_too(monkeypatch):
    lose_a_pair_in_reading(monkeypatch)
    source = raw.with_tables(read(LAYOUT), {"kern": raw.tables(read(KERN))["kern"]})
    assert (
        only(ttcbuild.subset(source, "a.ttf", unicodes="20-7E"), "result-differs").table == "kern"
    )


@FAULTS
def test_a_subset_that_differs_says_why_and_what_to_do(monkeypatch, plant):
    plant(monkeypatch)
    report = ttcbuild.subset(KERN, "a.ttf", text=KERNED)
    found = [each for each in report.findings if each.code == "result-differs"]
    assert found and all("likely cause" in each.message and each.remedy for each in found)
    assert report.verified == ["structure"]


@pytest.mark.parametrize("slip", [NameError, KeyError, IndexError, TypeError, ValueError])
def test_a_slip_in_a_check_is_a_bug_and_nothing_is_written(monkeypatch, tmp_path, slip):
    def faulty(*_):
        raise slip("planted")

    monkeypatch.setattr(outlines, "describe", faulty)
    with pytest.raises(slip, match="planted"):
        ttcbuild.subset(ROUND, "a.ttf", text="あ", strict=True)
    with pytest.raises(slip, match="planted"):
        ttcbuild.build(PAIR, "a.ttc", share="merged")
    assert not list(tmp_path.glob("*.tt?"))


def test_a_check_that_could_not_run_is_not_listed_as_verified(monkeypatch):
    def unreadable(*_):
        raise ttcbuild.errors.MalformedError("planted")

    monkeypatch.setattr(outlines, "describe", unreadable)
    report = ttcbuild.subset(ROUND, "a.ttf", text="あ", ignore="not-compared")
    assert report.verified == ["structure", "shaping"]
    assert "'glyf'" in only(ttcbuild.subset(ROUND, "a.ttf", text="あ"), "not-compared").message


def test_a_check_that_agrees_with_anything_is_outvoted_by_freetype(monkeypatch):
    from ttcbuild.tables.glyf import record

    def shifted(data, glyph_ids):
        changed = bytearray(sound(data, glyph_ids))
        if record.is_composite(changed):
            changed[15] ^= 8
        return bytes(changed)

    fonts = [read(LAYOUT), testfonts.layout("Other-Regular", rotated)]
    sound = record.with_components
    monkeypatch.setattr("ttcbuild.stages.sharing.merging.truetype.with_components", shifted)
    monkeypatch.setattr(outlines, "describe", lambda *_: {})
    report = ttcbuild.build(fonts, "a.ttc", share="merged")
    assert any("FreeType draws" in f.message for f in report.findings if f.code == "not-merged")
    assert read("a.ttc") == built(fonts)


def test_a_glyph_that_woff2_encodes_wrongly_is_not_written(monkeypatch):
    from ttcbuild.files import formats

    def move(font):
        font["glyf"]["a"].coordinates[1] = (333, 333)

    def encode_another(name, layout, *rest):
        wrong = ttcbuild.files.inputs.load([fontmaker.edited(read(LAYOUT), move)]).members[0]
        tables = {tag: wrong.tables[tag] for tag in ("glyf", "loca")}
        members = [layout.members[0].with_tables(tables)]
        return encode(name, formats.plan_file(members, "woff2", 1, None), *rest)

    encode = formats.encode
    monkeypatch.setattr(formats, "encode", encode_another)
    with pytest.raises(ttcbuild.VerificationError, match="outline-differs"):
        ttcbuild.build(LAYOUT, "a.woff2", brotli_quality=1)


def test_under_strict_smallest_passes_over_a_mode_that_warns():
    seeds = list("abcdefghijklmnopqrst")
    fonts = [
        fontmaker.from_seeds("One-Regular", seeds),
        fontmaker.from_seeds("Two-Regular", seeds[::-1], notdef="other"),
    ]
    assert "notdef-replaced" in codes(ttcbuild.build(fonts, BytesIO(), share="smallest"))
    report = ttcbuild.build(fonts, BytesIO(), share="smallest", strict=True)
    note = report.findings[0]
    assert note.actual != "merged" and "notdef-replaced" in note.message
    allowed = ttcbuild.build(
        fonts, BytesIO(), share="smallest", strict=True, ignore="notdef-replaced"
    )
    assert only(allowed, "mode-chosen").actual == "merged"


@pytest.mark.real
def test_vl_gothic_is_built_as_small_as_strict_allows():
    report = ttcbuild.build(real("fonts-vlgothic"), "a.ttc", share="smallest", strict=True)
    assert only(report, "mode-chosen").actual == "glyphs"


def test_a_structure_whose_error_is_ignored_is_not_called_verified():
    sources = [raw.with_tables(read(ROUND), {"cmap": None}), KERN]
    assert ttcbuild.build(sources, "a.ttc", ignore="table-missing").verified == []
    assert ttcbuild.build(PAIR, "b.ttc", max_size=1, ignore="over-budget").verified == ["structure"]
