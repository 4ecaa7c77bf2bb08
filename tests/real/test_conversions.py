"""Converting the outlines of real fonts."""

import os

import pytest
from fontTools.cffLib.CFFToCFF2 import convertCFFToCFF2

import ttcbuild
from tests.support import fontmaker
from tests.support.judges import Subject, assert_alike
from tests.support.paths import read, real, saved
from tests.support.running import codes

pytestmark = [pytest.mark.real, pytest.mark.release]


def test_a_hinted_cff2_with_subroutines_is_downgraded():
    (original,) = real("fonts-lmodern", "lmroman10-regular.otf")
    source = saved("cff2.otf", fontmaker.edited(read(original), convertCFFToCFF2))
    report = ttcbuild.build(source, "a.otf", downgrade_cff2=True)
    assert not codes(report, "warning") and "CFF " in Subject("a.otf").face.table_tags
    assert_alike(Subject(original), Subject("a.otf"), ["Affiliate AVATAR"])


def test_a_flattened_font_gets_its_subroutines_back():
    (source,) = real("fonts-inter", "Inter-Bold.otf")
    ttcbuild.subset(source, "flat.otf", unicodes="20-17F", desubroutinize=True)
    assert not codes(ttcbuild.build("flat.otf", "a.otf", subroutinize=True), "warning")
    assert os.path.getsize("flat.otf") - os.path.getsize("a.otf") > 10_000
    assert_alike(Subject("flat.otf"), Subject("a.otf"), ["Affiliate AVATAR"])
    assert ttcbuild.verify("a.otf", against=source, subset=True, deep=True).ok


def test_a_hinted_truetype_font_loses_its_overlaps():
    (source,) = real("fonts-liberation2", "LiberationSerif-Regular.ttf")
    report = ttcbuild.build(source, "a.ttf", remove_overlaps=True)
    assert codes(report, "warning") == {"hints-lost"} and Subject("a.ttf").passes_ots()
    assert ttcbuild.verify("a.ttf", against=source, remove_overlaps=True).ok
