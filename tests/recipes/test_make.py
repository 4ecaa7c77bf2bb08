import cProfile
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from fontTools.ttLib import TTCollection

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import LAYOUT, PAIR, ROOT, ROUND, read, saved
from tests.support.running import built
from ttcbuild.recipes import state

RECIPE = """
[[collection]]
output = "dist/Small.ttc"
inputs = ["dist/Family.ttc"]
subset = { text-file = "strings/ja.txt", no-hinting = true }

[[collection]]
output = "dist/Family.ttc"
inputs = ["fonts/*.ttf"]
share = "glyphs"
max-size = "12MB"

[[collection]]
output = "dist/Each.ttc"
inputs = "fonts"
split = "members=1"
"""
ONE = '[[collection]]\noutput = "a.ttc"\ninputs = ["fonts"]\n'


@pytest.fixture(autouse=True)
def _project():
    for path in PAIR:
        saved(f"project/fonts/{path.name}", read(path))
    saved("project/strings/ja.txt", "あ日本")
    saved("project/ttcbuild.toml", RECIPE)


def statuses(**options):
    return [output.status for output in ttcbuild.make("project/ttcbuild.toml", **options).outputs]


def outputs():
    return {path.name: path.read_bytes() for path in Path("project/dist").iterdir()}


def test_outputs_are_built_in_the_order_of_their_needs():
    assert statuses() == ["built"] * 3
    assert sorted(outputs()) == ["Each-1.ttc", "Each-2.ttc", "Family.ttc", "Small.ttc"]
    assert outputs()["Family.ttc"] == built(PAIR, share="glyphs")
    small = Subject("project/dist/Small.ttc", 1)
    assert (small.characters(), "fpgm" in small.ttfont()) == (set(map(ord, "あ日本")), False)


def test_several_cores_give_the_same_bytes(process):
    statuses()
    expected = outputs()
    shutil.rmtree("project/dist")
    assert process("make", "-j", "3", cwd="project").code == 0
    assert outputs() == expected


def test_only_what_changed_by_content_is_built_again(monkeypatch):
    statuses()
    before = os.stat("project/dist/Family.ttc")
    os.utime("project/fonts/KanaRound.ttf", (0, 0))
    assert statuses() == ["unchanged"] * 3
    assert {output.status for output in ttcbuild.make(os.path.abspath("project")).outputs} == {
        "unchanged"
    }
    after = os.stat("project/dist/Family.ttc")
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    for change, expected in (
        (lambda: saved("project/strings/ja.txt", "あ"), "built unchanged unchanged"),
        (lambda: saved("project/dist/Family.ttc", "altered"), "unchanged built unchanged"),
        (lambda: os.remove("project/dist/Each-2.ttc"), "unchanged unchanged built"),
        (
            lambda: saved("project/ttcbuild.toml", RECIPE.replace("glyphs", "merged")),
            "built built unchanged",
        ),
        (lambda: saved("project/fonts/Layout.ttf", read(LAYOUT)), "built built built"),
        (lambda: saved("project/.ttcbuild-state.json", "[broken"), "built built built"),
        (
            lambda: monkeypatch.setattr("ttcbuild.recipes.state._tool_versions", lambda: ["9"]),
            "built built built",
        ),
    ):
        change()
        assert statuses() == expected.split()
    assert statuses(force=True) == ["built"] * 3


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_broken_budget_keeps_the_earlier_file_and_the_independent_work(process, jobs):
    saved("project/dist/Family.ttc", "earlier")
    saved("project/ttcbuild.toml", RECIPE.replace("12MB", "1kB"))
    code, out, err = process("make", "project", "-j", jobs)
    assert (code, outputs()["Family.ttc"]) == (1, b"earlier")
    assert "[over-budget]" in err and "Small.ttc: skipped" in out and "Each-2.ttc" in outputs()


@pytest.mark.parametrize("pattern", ["dist/*.ttc", "dist", "**/Part-?.ttc", "dist/Part-1.ttc#0"])
def test_patterns_see_outputs_that_do_not_exist_yet(pattern):
    saved(
        "project/ttcbuild.toml",
        f'[[collection]]\noutput = "dist/All.ttc"\ninputs = ["{pattern}"]\n'
        '[[collection]]\noutput = "dist/Part.ttc"\ninputs = ["fonts"]\nsplit = "members=1"',
    )
    assert (statuses(), statuses()) == (["built"] * 2, ["unchanged"] * 2)
    assert outputs()["All.ttc"] == built(ROUND if "#" in pattern else PAIR)


def test_a_pattern_for_the_files_in_folders_takes_no_output_beside_them():
    second = '[[collection]]\noutput = "fonts.ttc"\ninputs = "a.ttc"\n'
    saved("project/ttcbuild.toml", ONE.replace('"fonts"', '"fo*/**"') + second)
    assert statuses() == ["built"] * 2 and read("project/fonts.ttc") == built(PAIR)


def test_members_with_their_own_subsets_and_list_edits():
    subset = """
[collection.subset]
text = "、"
"layout-features-" = ["vert"]
members.1 = { unicodes = ["65E5", 0x672C] }
"""
    saved("project/ttcbuild.toml", ONE + subset)
    statuses()
    first, second = Subject("project/a.ttc"), Subject("project/a.ttc", 1)
    assert (first.characters(), second.characters()) == ({0x3001}, {0x65E5, 0x672C})
    assert "vert" not in first.features()


def test_pyproject(cli, monkeypatch):
    os.remove("project/ttcbuild.toml")
    saved(
        "project/pyproject.toml", '[project]\nname = "x"\n' + ONE.replace("[[", "[[tool.ttcbuild.")
    )
    monkeypatch.chdir("project")
    assert cli("make").code == 0
    assert read("a.ttc") == built(PAIR)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bom_or_crlf_changes_nothing(encoding):
    statuses()
    saved("project/ttcbuild.toml", RECIPE.replace("\n", "\r\n").encode(encoding))
    assert statuses() == ["unchanged"] * 3


def test_paths_that_the_locale_cannot_spell(process):
    saved("é.ttf", read(ROUND))
    saved("list.txt", "é.ttf")
    saved("ttcbuild.toml", '[[collection]]\noutput = "日.ttc"\ninputs = ["é.ttf", "@list.txt"]')
    assert (
        process("make", env={"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}).code
        == 0
    )
    assert read("日.ttc") == built([ROUND, ROUND])


SECOND = '[[collection]]\noutput = "b.ttc"\n'
FONTS_TOO = SECOND + 'inputs = ["fonts"]\n'


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (
            FONTS_TOO + "max_size = 5",
            "collection 2: unknown key 'max_size'; did you mean 'max-size'?",
        ),
        (FONTS_TOO + "subset = { txet = 'a' }", "did you mean 'text'?"),
        (FONTS_TOO + "text = 'a'", "belongs in the 'subset' table"),
        (FONTS_TOO + "strict = 'yes'", "'strict' must be true or false"),
        (FONTS_TOO + "header = true", "'header' must be a whole number"),
        (FONTS_TOO + "share = 'all'", "must be tables, glyphs, merged or smallest"),
        (FONTS_TOO + "subset = 'a'", "must be a table"),
        (FONTS_TOO + "subset = {}", "no selection"),
        (FONTS_TOO + "subset = { unicodes = '9-1' }", "reversed"),
        (FONTS_TOO + "subset = { text-file = 'gone.txt' }", "gone.txt"),
        (SECOND, "'inputs' is missing"),
        ("[[collection]]\ninputs = 'fonts'", "'output' is missing, or 'directory'"),
        (FONTS_TOO + "directory = 'web'", "not both"),
        (FONTS_TOO + "flavor = 'woff2'", "'flavor' goes with 'directory'"),
        (
            FONTS_TOO.replace("output", "directory") + "flavor = 'ttf'",
            "must be sfnt, woff or woff2",
        ),
        (FONTS_TOO.replace("output", "directory") + "split = 'weight'", "goes with 'output'"),
        (FONTS_TOO + "subset = { text = 'a', flavor = 'woff' }", "belongs above the 'subset'"),
        (FONTS_TOO + "jobs = 2", "unknown key 'jobs'"),
        (SECOND + "inputs = ['none/*.ttf']", "no font matches"),
        (SECOND + "inputs = ['b.ttc']", "cycle"),
        (
            SECOND + "inputs = ['c.ttc']\n[[collection]]\noutput = 'c.ttc'\ninputs = ['b*.ttc']",
            "cycle",
        ),
        (ONE.replace("a.ttc", "./x/../a.ttc"), "an earlier collection writes"),
        (SECOND + 'inputs = ["fonts\\new.ttf"]', "write / for"),
        ("[[colection]]", "did you mean 'collection'?"),
        ("output = ", "not valid TOML"),
    ],
)
def test_the_whole_recipe_is_checked_before_any_work(cli, rest, cause):
    saved("project/ttcbuild.toml", ONE + rest)
    code, _, err = cli("make", "project/ttcbuild.toml")
    assert code == 2
    assert "ttcbuild.toml" in err and cause in err
    assert sorted(os.listdir("project")) == ["fonts", "strings", "ttcbuild.toml"]


def test_a_part_left_by_a_longer_split_is_no_input():
    saved(
        "project/ttcbuild.toml",
        RECIPE + '[[collection]]\noutput = "all.ttc"\ninputs = "dist/Each-*"',
    )
    statuses()
    os.remove("project/fonts/KanaSquare.ttf")
    statuses()
    assert read("project/all.ttc") == built(ROUND)


RELEASE = """
[[collection]]
output = "dist/Web.ttc"
inputs = "{}"

[[collection]]
directory = "dist/web"
flavor = "woff2"
inputs = "dist/Family-Regular.ttc"
subset = {{ text-file = "strings/ja.txt" }}

[[collection]]
directory = "dist/ttf"
inputs = "fonts"

[[collection]]
output = "dist/Family.ttc"
inputs = "dist/ttf"
split = "weight"
"""


def written():
    paths = (path for path in Path("project/dist").rglob("*") if path.is_file())
    return sorted(path.relative_to("project/dist").as_posix() for path in paths)


@pytest.mark.parametrize("pattern", ["dist/web", "dist/web/*.woff2", "**/TestKana*.woff?"])
def test_a_release_of_folders_and_weights(pattern):
    saved("project/ttcbuild.toml", RELEASE.format(pattern))
    assert (statuses(), statuses()) == (["built"] * 4, ["unchanged"] * 4)
    names = ["TestKanaRound-Regular", "TestKanaSquare-Regular"]
    assert written() == [
        *("Family-Regular.ttc", "Web.ttc"),
        *(f"ttf/{name}.ttf" for name in names),
        *(f"web/{name}.woff2" for name in names),
    ]
    assert read("project/dist/Family-Regular.ttc") == built(PAIR)
    assert Subject("project/dist/Web.ttc", 1).characters() == set(map(ord, "あ日本"))
    saved(f"project/dist/web/{names[0]}.woff2", "altered")
    assert statuses() == ["unchanged", "built", "unchanged", "unchanged"]
    # The file of a style that is dropped stays, but goes into nothing.
    os.remove("project/fonts/KanaSquare.ttf")
    assert statuses() == statuses(force=True) == ["built"] * 4
    assert len(TTCollection("project/dist/Web.ttc")) == 1


def folder_entry(inputs, directory="web", flavor="woff"):
    return f'[[collection]]\ninputs = "{inputs}"\ndirectory = "{directory}"\nflavor = "{flavor}"\n'


def test_entries_may_share_a_folder_but_not_a_file():
    first = folder_entry("fonts/KanaRound.ttf")
    saved("project/ttcbuild.toml", first + folder_entry("fonts/KanaSquare.ttf"))
    assert (statuses(), statuses()) == (["built"] * 2, ["unchanged"] * 2)
    saved("project/ttcbuild.toml", first + folder_entry("fonts"))
    for _ in range(2):
        with pytest.raises(ttcbuild.UsageError, match=r"2: collection 1 writes web/TestKanaRound"):
            statuses()


def test_web_fonts_beside_their_sources():
    saved("project/ttcbuild.toml", folder_entry("fonts", "fonts"))
    assert (statuses(), statuses()) == (["built"], ["unchanged"])
    assert len(os.listdir("project/fonts")) == 4


def test_a_dry_run_says_what_is_outdated_and_writes_nothing(cli):
    assert statuses(dry_run=True) == ["outdated"] * 3
    assert sorted(os.listdir("project")) == ["fonts", "strings", "ttcbuild.toml"]
    statuses()
    saved("project/ttcbuild.toml", RECIPE.replace("glyphs", "merged"))
    before = outputs(), read("project/.ttcbuild-state.json")
    assert statuses(dry_run=True) == ["outdated", "outdated", "unchanged"]
    assert statuses(dry_run=True, force=True) == ["outdated"] * 3
    code, out, _ = cli("make", "project", "--dry-run")
    assert code == 0 and "Family.ttc: outdated" in out
    assert (outputs(), read("project/.ttcbuild-state.json")) == before


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["dist/Family.ttc"], ["Family.ttc"]),
        (["./dist/Small.ttc"], ["Family.ttc", "Small.ttc"]),
        (["dist/Each-2.ttc", "-j1", "dist/Family.ttc"], ["Each-1.ttc", "Each-2.ttc", "Family.ttc"]),
        (["ttcbuild.toml", "dist/Each.ttc"], ["Each-1.ttc", "Each-2.ttc"]),
        (["dist/"], ["Each-1.ttc", "Each-2.ttc", "Family.ttc", "Small.ttc"]),
    ],
)
def test_some_outputs_only_with_what_they_are_made_from(cli, monkeypatch, arguments, expected):
    saved("project/ttcbuild.toml", RECIPE + SECOND + 'inputs = "not here"')
    monkeypatch.chdir("project")
    assert cli("make", *arguments, "-j1").code == cli("make", *arguments, "-j1").code == 0
    assert sorted(os.listdir("dist")) == expected


@pytest.mark.parametrize("name", ["project/dist/Family.ttc", Path("dist/Family.ttc")])
def test_an_output_is_named_from_here_or_from_the_recipe(name):
    assert statuses(outputs=name) == ["built"] and list(outputs()) == ["Family.ttc"]


def test_an_unknown_output_is_an_error_that_lists_the_known(cli, monkeypatch):
    monkeypatch.chdir("project")
    code, _, err = cli("make", "dist/Famly.ttc")
    assert code == 2 and "no output 'dist/Famly.ttc'" in err and "dist/Small.ttc" in err
    assert "gone.toml: No such file" in cli("make", "gone.toml").err


def test_other_code_under_the_same_version_builds_anew():
    shutil.copytree(ROOT / "ttcbuild", "installed/ttcbuild")
    saved("project/ttcbuild.toml", ONE)
    statuses()

    def status_by_the_copy():
        command = [sys.executable, "-m", "ttcbuild", "make", "../project", "--dry-run"]
        return subprocess.check_output(command, cwd="installed", text=True).split()[-1]

    assert status_by_the_copy() == "unchanged"
    with open("installed/ttcbuild/tables/cff/cids.py", "a") as module:
        module.write("# mended\n")
    assert status_by_the_copy() == "outdated"


def test_every_library_counts_but_the_progress_bar(monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["overlaps"], *extras["subroutinize"]]
    assert set(state.LIBRARIES) == {re.match(r"[\w-]+", r)[0] for r in required} - {"tqdm"}
    saved("project/ttcbuild.toml", ONE)
    statuses()
    saved("site/skia_pathops-99.dist-info/METADATA", "Name: skia-pathops\nVersion: 99\n")
    monkeypatch.setattr(state, "_tool_versions", state._tool_versions.__wrapped__)
    assert statuses() == ["unchanged"]
    monkeypatch.syspath_prepend("site")
    assert statuses() == ["built"]


@pytest.mark.parametrize(
    "entry",
    [
        'output = "dist/{n}.ttc"\ninputs = "fonts/*Round.ttf"',
        'output = "dist/{n}.ttc"\ninputs = "fonts/**"\nsplit = "family"',
        'directory = "dist"\ninputs = "fonts/KanaRound.ttf"\nfile-name = "{n}-{{style}}"',
    ],
)
def test_the_work_grows_in_proportion_to_the_entries(entry):
    def calls_for(count):
        text = "".join(f"[[collection]]\n{entry.format(n=n)}\n" for n in range(count))
        saved("project/ttcbuild.toml", text)
        profile = cProfile.Profile()
        profile.runcall(statuses, dry_run=True)
        return sum(function.callcount for function in profile.getstats())

    assert calls_for(100) < 11 * calls_for(10)


def test_entries_that_read_one_folder_do_not_look_at_all_of_its_files():
    def lookups_for(count):
        writer = '[[collection]]\ndirectory = "{0}"\ninputs = "{2}"\nrename = "Test=T{1}"\n'
        reader = '[[collection]]\noutput = "{0}-{1}.ttc"\ninputs = "{0}/T{1}K*.ttf"\n'
        entries = ((writer + reader).format(count, n, ROUND.as_posix()) for n in range(count))
        saved("project/ttcbuild.toml", "".join(entries))
        statuses(jobs=1)
        profile = cProfile.Profile()
        assert set(profile.runcall(statuses)) == {"unchanged"}
        return sum(f.callcount for f in profile.getstats() if f.code is os.path.realpath.__code__)

    assert 0 < lookups_for(15) < 6 * lookups_for(3)


def test_a_long_recipe_is_recorded_in_full():
    entries = (f'[[collection]]\noutput = "{n}.ttc"\ninputs = "fonts"\n' for n in range(33))
    saved("project/ttcbuild.toml", "".join(entries))
    assert (statuses(), statuses()) == (["built"] * 33, ["unchanged"] * 33)


def test_a_template_names_what_another_entry_reads():
    first = folder_entry("fonts") + 'file-name = "{family}[{axes}].v2"\n'
    for inputs in ("web", "web/*.v2.woff", "web/TestKanaRound.v2.woff"):
        shutil.rmtree("project/web", ignore_errors=True)
        saved("project/ttcbuild.toml", f'{SECOND}inputs = "{inputs}"\n{first}')
        assert statuses(force=True) == ["built"] * 2
    assert sorted(os.listdir("project/web")) == ["TestKanaRound.v2.woff", "TestKanaSquare.v2.woff"]


def test_a_note_that_two_entries_give_names_its_subject(cli, monkeypatch):
    subset = 'subset.text = ["あ", "fonts"]\n'
    saved("project/ttcbuild.toml", ONE + subset + FONTS_TOO + subset)
    monkeypatch.chdir("project")
    assert "note: a.ttc and 1 more file: --text keeps the characters" in cli("make", "-j1").err
