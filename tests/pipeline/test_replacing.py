import os

import pytest

import ttcbuild
from tests.support.paths import PAIR, ROUND, SQUARE, read, saved
from tests.support.running import codes, only


@pytest.mark.parametrize("name", ["a.ttf", "a.ttc", "a.woff", "a.woff2"])
def test_only_another_font_is_noted(name):
    assert "output-replaced" not in codes(ttcbuild.build(ROUND, name))
    assert "output-replaced" not in codes(ttcbuild.build(ROUND, name))
    found = only(ttcbuild.build(SQUARE, name, strict=True), "output-replaced")
    assert (found.file, found.severity) == (name, "note")
    assert "TestKanaRound-Regular" in found.message


def test_one_name_in_common_makes_it_an_earlier_output():
    ttcbuild.build(PAIR, "a.ttc")
    assert codes(ttcbuild.build(SQUARE, "a.ttc")) == set()


@pytest.mark.parametrize("content", [b"", b"no font", read(ROUND)[:40], b"wOF2 cut short"])
def test_what_is_no_readable_font_is_replaced_without_a_word(content):
    assert codes(ttcbuild.build(SQUARE, saved("a.ttc", content))) == set()


def test_a_run_that_fails_has_replaced_nothing():
    with pytest.raises(ttcbuild.VerificationError) as failure:
        ttcbuild.build(SQUARE, saved("a.ttf", read(ROUND)), max_size=1)
    assert codes(failure.value.report) == {"over-budget"}


def test_an_output_over_an_input_is_synced_before_the_rename(monkeypatch):
    calls = []
    for name in ("fsync", "replace"):
        real = getattr(os, name)
        monkeypatch.setattr(os, name, lambda *a, n=name, f=real: (calls.append(n), f(*a)))
    ttcbuild.build(PAIR, "a.ttc")
    ttcbuild.build(PAIR, "a.ttc")
    assert calls == ["replace", "replace"]
    ttcbuild.build("./a.ttc#1", "a.ttc")
    assert calls[2:] == ["fsync", "replace"]
