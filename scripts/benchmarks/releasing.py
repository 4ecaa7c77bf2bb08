"""The measurements of recipes and WOFF2."""

import json

from common import ROOT, fonts_of, table

from benchmarks import inputs
from benchmarks.timing import OUT, TIMES, Job, peer, race, ratio, target, targets, ttcbuild


def _several_woff2_files():
    paths, folder = fonts_of("fonts-jetbrains-mono"), OUT / "extracted"
    extracting = ttcbuild("extract", *paths, "--flavor=woff2", "-d", folder)
    ours, google = race(
        Job(extracting.command, folder), peer("woff2_compress", *paths, output="compressed")
    )
    results = table(
        ["Input", "`extract --flavor woff2`", "woff2_compress on each", "Our bytes", "Its bytes"],
        [[f"fonts-jetbrains-mono, {len(paths)} fonts", ours, google, ours.size, google.size or ""]],
    )
    goal = target(
        "Several WOFF2 files: less than woff2_compress's time",
        ratio(ours, google),
        lambda x: x < 1,
        "{:.2f} times",
    )
    return results, goal


def _making(count):
    """A full run of a recipe in which every other entry reads the output of the one before."""
    font = json.dumps(str(ROOT / "testfonts" / "KanaRound.ttf"))
    folder = OUT / f"entries-{count}"
    folder.mkdir(exist_ok=True)
    entries = [
        f'[[collection]]\noutput = "dist/{number}.ttc"\n'
        + (f'inputs = "dist/{number - 1}.ttc"\n' if number % 2 else f"inputs = {font}\n")
        for number in range(count)
    ]
    (folder / "ttcbuild.toml").write_text("".join(entries))
    return ttcbuild("make", folder, "--force", "-j1")


def _long_recipes():
    counts = 100, 1000
    short, long = race(*map(_making, counts), rounds=3)
    line = f"`make` of {counts[0]} small entries: {short}. Of {counts[1]:,}: {long}."
    goal = "Ten times a recipe's entries: at most ten times as long"
    return line, target(goal, ratio(long, short), lambda x: x <= 10, TIMES)


def release():
    """Recipes and WOFF2"""
    OUT.mkdir(parents=True, exist_ok=True)
    recipe = OUT / "ttcbuild.toml"
    recipe.write_text(
        "".join(
            f'[[collection]]\noutput = "{package}.ttc"\nshare = "glyphs"\n'
            f"inputs = [{json.dumps(str(fonts_of(package)[0].parent))}]\n"
            for package in inputs.SHARING_SETS
        )
    )
    full, idle = race(ttcbuild("make", recipe, "--force"), ttcbuild("make", recipe), rounds=5)
    yield f"`make` of the four glyph-sharing sets: {full}. With nothing to do: {idle}."
    long_line, long_goal = _long_recipes()
    yield long_line
    several_table, several_goal = _several_woff2_files()
    yield several_table
    idle_goal = target(
        "`make` with nothing to do: under a quarter of a full run",
        ratio(idle, full),
        lambda x: x < 0.25,
        "{:.0%}",
    )
    yield targets([several_goal, idle_goal, long_goal])
