"""A slip between the stages and the written file is noticed, and nothing is written."""

import os

import pytest

import ttcbuild
from tests.support.paths import KERN, LAYOUT, PAIR
from ttcbuild.files import formats
from ttcbuild.pipeline import planning, run
from ttcbuild.sfnt.fields import Os2


def assert_refused(code, inputs, output):
    with pytest.raises(ttcbuild.VerificationError, match=code):
        ttcbuild.build(inputs, output)
    assert not os.listdir()


@pytest.mark.parametrize("output", ["a.woff", "a.woff2", "a.ttf", "a.ttc"])
@pytest.mark.parametrize(
    "spoil",
    [lambda m: m.with_fields({Os2.weight_class: 1}), lambda m: m.with_tables({"GPOS": None})],
    ids=["changed", "lost"],
)
def test_a_table_that_the_encoder_spoils(monkeypatch, output, spoil):
    def encode(name, layout, file_format, quality):
        other = formats.plan_file([spoil(layout.members[0])], file_format, 1, None)
        return sound(name, other, file_format, quality)

    sound = formats.encode
    monkeypatch.setattr(formats, "encode", encode)
    assert_refused("table-differs", LAYOUT, output)


def test_members_that_a_stage_puts_in_another_order(monkeypatch):
    sound = run.run_stages
    monkeypatch.setattr(run, "run_stages", lambda members, *rest: sound(members[::-1], *rest))
    assert_refused("member-order", PAIR, "a.ttc")


def test_members_that_sharing_puts_in_another_order(monkeypatch):
    sound = planning.shared_members
    monkeypatch.setattr(planning, "shared_members", lambda own, *rest: sound(own[::-1], *rest))
    assert_refused("member-order", [LAYOUT, KERN], "a.ttc")


def test_a_member_that_the_encoder_loses(monkeypatch):
    def encode(name, layout, *rest):
        return sound(name, formats.plan_file(layout.members[:1], "collection", 1, None), *rest)

    sound = formats.encode
    monkeypatch.setattr(formats, "encode", encode)
    assert_refused("member-missing", [LAYOUT, KERN], "a.ttc")
