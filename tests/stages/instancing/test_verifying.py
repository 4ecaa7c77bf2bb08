from io import BytesIO

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import read
from tests.support.running import codes
from ttcbuild.stages.instancing import stage
from ttcbuild.tables.fvar import Axis


@pytest.mark.parametrize("tag", ["glyf", "hmtx", "GPOS", "GSUB", "OS/2"])
def test_a_faulty_engine_is_caught_by_build_and_verify(source, monkeypatch, tag):
    def faulty(member, axes, *rest):
        wrong = instantiate(member, [Axis("wght", 100, 100, 100), *axes[1:]], *rest)
        tags = ["glyf", "loca"] if tag == "glyf" else [tag]
        return instantiate(member, axes, *rest).with_tables({t: wrong.tables.get(t) for t in tags})

    instantiate = stage.instantiate
    monkeypatch.setattr(stage, "instantiate", faulty)
    report = ttcbuild.build(source, "a.ttf", instances="Bold")
    assert "result-differs" in codes(report)
    assert "instances (sampled)" not in report.verified
    assert not ttcbuild.verify("a.ttf", against=source, instances="Bold").ok


@pytest.mark.parametrize("share", ["tables", "glyphs", "merged"])
def test_verify_follows_the_whole_pipeline(source, share):
    edits = {"instances": "*Bold", "rename": "Test Sans=Mine", "drop_tables": "GSUB"}
    ttcbuild.build(source, "a.ttc", share=share, **edits)
    report = ttcbuild.verify("a.ttc", against=source, **edits)
    assert report.ok
    assert {(m.match, m.evidence, m.source) for m in report.members} == {
        ("behaviour", "sampled", "source.ttf")
    }
    ttcbuild.subset(source, "b.ttc", text="AV", share=share, **edits)
    report = ttcbuild.verify("b.ttc", against=source, subset=True, **edits)
    assert [member.match for member in report.members] == ["subset"] * 3
    assert not ttcbuild.verify("b.ttc", against=source, **edits).ok


@pytest.mark.parametrize(("shift", "is_ok"), [(1, True), (6, False)])
def test_verify_allows_for_rounding_and_no_more(source, shift, is_ok):
    def move(font):
        x, y = font["glyf"]["T"].coordinates[2]
        font["glyf"]["T"].coordinates[2] = x, y + shift

    ttcbuild.build(source, "a.ttf", instances="Bold")
    moved = raw.with_tables(
        read("a.ttf"),
        {
            tag: data
            for tag, data in raw.tables(fontmaker.edited(read("a.ttf"), move)).items()
            if tag in ("glyf", "loca")
        },
    )
    report = ttcbuild.verify(BytesIO(moved), against=source, instances="Bold")
    assert codes(report, "error") == (set() if is_ok else {"outline-differs"})


def test_verify_tells_positions_apart(source):
    ttcbuild.build(source, "a.ttf", variations="wght=500,slnt=0")
    assert not ttcbuild.verify("a.ttf", against=source, variations="wght=600,slnt=0").ok
