import os

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import raw
from tests.support.paths import PAIR, ROUND, SQUARE, VARIABLE, read, saved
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


MASTER = "TestKanaRound-Regular"


@pytest.mark.parametrize("flavor", [None, "woff", "woff2"])
def test_extract_notes_a_file_that_would_lose_characters(flavor):
    (master,) = ttcbuild.extract(ROUND, flavor=flavor).files
    assert "output-replaced" not in codes(ttcbuild.extract(ROUND, flavor=flavor))
    ttcbuild.subset(PAIR, "Small.ttc", text="あ")
    found = only(ttcbuild.extract("Small.ttc", flavor=flavor), "output-replaced")
    lost = len(TTFont(ROUND).getBestCmap()) - 1
    assert (found.file, found.severity) == (master.path, "note")
    assert f"lacks {lost} characters" in found.message
    assert "output-replaced" not in codes(ttcbuild.extract(ROUND, flavor=flavor))


def test_an_input_is_guarded_unless_the_user_names_it_as_the_output():
    master = saved(f"{MASTER}.ttf", read(ROUND))
    assert "output-replaced" not in codes(ttcbuild.subset(master, master, text="あ日"))
    assert (
        "1 character"
        in only(ttcbuild.subset(master, directory=".", text="あ"), "output-replaced").message
    )


def test_a_part_named_for_its_weight_is_guarded():
    ttcbuild.build(PAIR, "f.ttc", split="weight")
    report = ttcbuild.subset(PAIR, "f.ttc", split="weight", text="あ")
    assert only(report, "output-replaced").file == "f-Regular.ttc"


def test_an_instance_that_would_replace_its_variable_font():
    (instance,) = ttcbuild.extract(VARIABLE, variations="wght=400").files
    saved(instance.path, read(VARIABLE))
    report = ttcbuild.extract(instance.path, variations="wght=400")
    assert only(report, "output-replaced").message.endswith("lacks its variation axes")


def test_a_master_with_a_damaged_cmap_is_replaced():
    saved(f"{MASTER}.ttf", raw.with_tables(read(ROUND), {"cmap": b"\0\0\0\1\0"}))
    assert codes(ttcbuild.extract(ROUND)) == set()
