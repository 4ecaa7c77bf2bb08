import os

import pytest

import ttcbuild
from tests.support.paths import PAIR, read, saved
from tests.support.running import codes, only


@pytest.fixture(autouse=True)
def _sources():
    for path in PAIR:
        saved(f"fonts/{path.name}", read(path))


@pytest.mark.parametrize("against", ["fonts", "fonts/*", "./fonts/../fonts/**"])
def test_the_sources_folder_passes_over_the_file_being_verified(against):
    ttcbuild.build("fonts", "fonts/Family.ttc")
    report = ttcbuild.verify("fonts/Family.ttc", against=against, strict=True)
    assert report.ok and [os.path.basename(m.source) for m in report.members] == [
        path.name for path in PAIR
    ]
    assert os.path.samefile(only(report, "output-not-input").file, "fonts/Family.ttc")


def test_it_passes_over_every_part_and_still_misses_a_member():
    ttcbuild.build("fonts", "fonts/Part.ttc", split="members=1")
    assert ttcbuild.verify("fonts/Part-*.ttc", against="fonts").ok
    os.remove("fonts/Part-2.ttc")
    assert codes(ttcbuild.verify("fonts/Part-1.ttc", against="fonts"), "error") == {
        "member-missing"
    }


@pytest.mark.parametrize("against", ["dist", "dist/*.ttc"])
def test_a_file_is_not_its_own_source_unless_it_is_named(against):
    ttcbuild.build("fonts", "dist/Family.ttc")
    with pytest.raises(ttcbuild.InputError, match="apart from what this run writes or verifies"):
        ttcbuild.verify("dist/Family.ttc", against=against)
    assert ttcbuild.verify("dist/Family.ttc", against="dist/Family.ttc").ok


@pytest.mark.parametrize("folder", ["web", "fonts"])
def test_a_woff_and_a_woff2_of_each_source(folder):
    for flavor in ("woff", "woff2"):
        ttcbuild.extract(PAIR, folder, flavor=flavor)
    report = ttcbuild.verify(f"{folder}/*.woff*", against="fonts", strict=True)
    assert report.ok and len(report.members) == 4
    os.remove(f"{folder}/TestKanaSquare-Regular.woff")
    assert "member-missing" in codes(ttcbuild.verify(f"{folder}/*.woff*", against="fonts"))


def test_a_folder_of_subsets_is_verified_and_a_wrong_one_found():
    for flavor in ("woff", "woff2"):
        ttcbuild.subset("fonts", directory="web", flavor=flavor, text="あ日")
    assert ttcbuild.verify("web", against="fonts", subset=True, strict=True).ok
    wrong = {"rename": "KanaSquare=KanaRound", "text": "あ日"}
    ttcbuild.subset(PAIR[1], "web/TestKanaRound-Regular.woff2", **wrong)
    assert not ttcbuild.verify("web", against="fonts", subset=True).ok
