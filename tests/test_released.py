"""What users stored with, or wrote against, a released version still works."""

import json
import shutil

import pytest

import ttcbuild
from tests.support.judges import Subject, assert_alike
from tests.support.paths import PAIR, ROOT, read

RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize("name", ["tables.ttc", "pooled.ttc", "merged.ttc", "merged.woff2"])
def test_collections_open_whole(name):
    assert ttcbuild.verify(RELEASED / name, deep=True, against=PAIR, strict=True).ok
    for source, file in zip(PAIR, ttcbuild.extract(RELEASED / name).files, strict=True):
        assert_alike(Subject(source), Subject(file.path), ["あ日本、"])


def test_a_subset_still_verifies():
    assert ttcbuild.verify(RELEASED / "subset.ttc", against=PAIR, subset=True, strict=True).ok


def test_the_recipe_builds_the_same():
    for path in (*PAIR, RELEASED / "ttcbuild.toml"):
        shutil.copy(path, ".")
    assert {output.status for output in ttcbuild.make().outputs} == {"built"}
    for name in ("tables.ttc", "pooled.ttc"):
        assert read(name) == read(RELEASED / name)
    for index in range(2):
        assert_alike(Subject(RELEASED / "subset.ttc", index), Subject("subset.ttc", index))


def test_the_json_keeps_its_keys_and_types(cli):
    def assert_covers(now, then):
        assert None in (then, now) or type(now) is type(then)
        if isinstance(then, dict):
            for key in then:
                assert_covers(now[key], then[key])
        elif isinstance(then, list) and then:
            assert_covers(now[0], then[0])

    result = cli("subset", *PAIR, "--text", "あZ", "-o", "a.ttc", "--json")
    assert_covers(json.loads(result.out), json.loads(read(RELEASED / "report.json")))


VARIABLE = ["Variable.ttf", "Variable.otf"]
INSTANCES = {"instances": ["Thin", "Semi Bold Italic"]}
# By release: each file, its sources, and what else `verify` is told.
LATER_FILES = {
    "ea180b5": [
        ("merged-cff.otc", ["One.otf", "Two.otf"], {}),
        ("subset-cids.otc", ["CidOne.otf"], {"subset": True}),
        ("instances.ttc", VARIABLE, INSTANCES),
        ("narrowed.ttc", VARIABLE, {"variations": "wght=400:700,slnt=drop"}),
        (
            "instances-subset.ttc",
            VARIABLE,
            {"instances": "Condensed Bold", "rename": "Test=Best", "subset": True},
        ),
    ],
    "885fed3": [
        ("merged-variable.ttc", ["VariableOne.ttf", "VariableTwo.ttf"], {}),
        ("subset-palette.ttc", ["Palette.ttf"], {"subset": True}),
        ("without-overlaps.ttc", ["KanaRound.ttf"], {"remove_overlaps": True}),
        (
            "converted-instances.ttc",
            VARIABLE,
            INSTANCES | {"downgrade_cff2": True, "remove_overlaps": True},
        ),
    ],
}


@pytest.mark.parametrize(
    ("release", "name", "sources", "keywords"),
    [(release, *file) for release, files in LATER_FILES.items() for file in files],
)
def test_the_files_of_later_releases_still_verify(release, name, sources, keywords):
    folder = RELEASED / release
    against = [folder / source for source in sources]
    report = ttcbuild.verify(folder / name, deep=True, against=against, strict=True, **keywords)
    assert report.ok, report.findings


@pytest.mark.parametrize("release", LATER_FILES)
def test_the_recipes_of_later_releases_build_the_same_members(release):
    folder = RELEASED / release
    for path in (*folder.glob("*.?tf"), folder / "ttcbuild.toml"):
        shutil.copy(path, ".")
    assert {output.status for output in ttcbuild.make().outputs} == {"built"}
    for name, _, _ in LATER_FILES[release]:
        then, now = (
            [(m.postscript_name, m.full_name, m.glyph_count) for m in ttcbuild.verify(path).members]
            for path in (folder / name, name)
        )
        assert now == then
