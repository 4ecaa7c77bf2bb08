"""The measurements of recipes and WOFF2."""

import json

from common import fonts_of, table

from benchmarks import inputs
from benchmarks.timing import OUT, TIMES, Job, peer, produce, race, ratio, target, targets, ttcbuild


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
    gothic = fonts_of("fonts-vlgothic")
    produce(ttcbuild("build", *gothic, output="google.ttc"))
    ours, google = race(
        ttcbuild("build", *gothic, output="a.woff2"),
        Job(["woff2_compress", OUT / "google.ttc"], OUT / "google.woff2"),
    )
    yield f"fonts-vlgothic as WOFF2: {ours}, {ours.size:,} bytes."
    yield f"The same by woff2_compress: {google}, {google.size:,} bytes."
    several_table, several_goal = _several_woff2_files()
    yield several_table
    yield targets(
        [
            several_goal,
            target(
                "`make` with nothing to do: under a quarter of a full run",
                ratio(idle, full),
                lambda x: x < 0.25,
                "{:.0%}",
            ),
            target(
                "WOFF2: at most twice woff2_compress's time",
                ratio(ours, google),
                lambda x: x <= 2,
                TIMES,
            ),
            target(
                "WOFF2: at most 102% of its size",
                ours.size / google.size if google.size else None,
                lambda x: x <= 1.02,
                "{:.2%}",
            ),
        ]
    )
