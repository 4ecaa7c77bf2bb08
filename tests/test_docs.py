"""The docs' examples run, and the docs cover the whole public surface."""

import dataclasses
import os
import re
import shlex
import subprocess
import sys

import pytest

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import FONTS, ROOT, ROUND, SQUARE, program, read, saved
from tests.support.testfonts import RECIPES
from ttcbuild.cli.arguments import COMMANDS
from ttcbuild.diagnostics.codes import CODES
from ttcbuild.options.option import options_of
from ttcbuild.reports.finding_lines import ROUTINE_NOTES
from ttcbuild.tables.catalog import BY_TAG

PAGES = {
    p.name: p.read_text(encoding="utf-8") for p in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}


OPTIONS = [o for name in COMMANDS for o in options_of(getattr(ttcbuild, name)).options()]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page], re.S | re.M)


@pytest.fixture
def _project():
    for style, source in (("Regular", ROUND), ("Bold", SQUARE), ("Thin", ROUND)):
        name = f"Family-{style}"
        font = fontmaker.edited(
            read(source), lambda f, n=name: f["name"].setName(n, 6, 3, 1, 0x409)
        )
        saved(f"fonts/{style}.ttf", font)
    saved("strings/ja.txt", "あ日本")
    saved("ttcbuild.toml", blocks("recipes.md")[0][1])
    ttcbuild.build("fonts", "Family.ttc")


@pytest.mark.parametrize(
    "page", sorted(p for p in PAGES if {"sh", "python"} & dict(blocks(p)).keys())
)
def test_examples(_project, cli, page):
    for language, text in blocks(page):
        if language == "python":
            exec(text, {})
        elif language in ("sh", "yaml"):
            for line in re.findall(r"(?:^|run: )ttcbuild (.*?)(?: +#.*)?$", text, re.M):
                result = cli(*shlex.split(line))
                assert result.code == 0, (line, result.err)


@pytest.mark.real
def test_the_makefile(_project):
    saved("Makefile", dict(blocks("recipes.md"))["make"])
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    subprocess.run([program("make"), "check"], check=True, env=os.environ | {"PATH": path})
    assert os.path.exists("dist/Family-JP.ttc")


def test_every_code_is_documented():
    """That each is tested too is seen to by support/seen_codes.py."""
    documented = re.findall(
        r"^\| `([a-z0-9-]+)` \| (\w+)(?:, routine)? \|", PAGES["findings.md"], re.M
    )
    assert sorted(documented) == sorted((code, severity) for code, (severity, _) in CODES.items())


def test_the_routine_notes_are_marked():
    marked = re.findall(r"^\| `([a-z0-9-]+)` \| note, routine \|", PAGES["findings.md"], re.M)
    assert set(marked) == ROUTINE_NOTES


def test_every_public_name_is_documented():
    classes = [getattr(ttcbuild, name) for name in ttcbuild.__all__]
    fields = [f.name for c in classes if dataclasses.is_dataclass(c) for f in dataclasses.fields(c)]
    assert all(getattr(ttcbuild, name) for name in ttcbuild.__all__)
    names = [*ttcbuild.__all__, *fields, *(o.keyword for o in OPTIONS if not o.is_positional)]
    names += [
        name
        for kind in (ttcbuild.Font, ttcbuild.Collection)
        for name in vars(kind)
        if name[0] != "_"
    ]
    assert [name for name in names if not re.search(rf"`{name}[`(]", PAGES["api.md"])] == []


def test_flags_keywords_and_docs_agree():
    flags = [o.name for o in OPTIONS if o.kind != "keyword" and (o.aliases or not o.is_positional)]
    assert [flag for flag in flags if f"`--{flag}" not in "".join(PAGES.values())] == []
    assert all(f"ttcbuild {command} " in PAGES["cli.md"] for command in COMMANDS)


def test_the_page_of_tables_agrees_with_the_catalog():
    rows = re.findall(r"^\| (`.*`) \| (.*) \| (.*) \|$", PAGES["tables.md"], re.M)
    documented = {tag: ways for tags, *ways in rows for tag in re.findall("`(....)`", tags)}
    assert documented == {tag: [e.subsetting.value, e.merging.value] for tag, e in BY_TAG.items()}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.stem
)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_modules_that_the_design_names_exist():
    named = re.findall(r"`([\w/]+\.py)`", PAGES["design.md"])
    named = [name for name in named if not (ROOT / name).exists()]
    assert named
    assert [name for name in named if not any(ROOT.glob(f"ttcbuild/**/{name}"))] == []


def test_the_test_fonts_are_what_their_recipes_make():
    assert {path.name for path in FONTS.iterdir()} == {*RECIPES, "README.md"}
    for name, make in RECIPES.items():
        assert make() == read(FONTS / name), f"{name}: run scripts/make_testfonts"
        assert name.encode() in read(FONTS / "README.md")
