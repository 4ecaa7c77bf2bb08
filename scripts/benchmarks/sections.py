"""The measurements. Each section yields blocks of Markdown."""

import json
import shutil
import subprocess

from common import fonts_of

from benchmarks import inputs
from benchmarks.timing import (
    BIN,
    OUT,
    TIME_LIMIT,
    WORK,
    Job,
    peer,
    race,
    ratio,
    table,
    target,
    targets,
    ttcbuild,
)
from tests.support import raw

TIMES = "{:.1f} times"
MEGABYTES = "{:.0f} MB"


def _otf2otc(paths):
    return Job([BIN / "otf2otc", "-o", OUT / "otf2otc.ttc", *paths], OUT / "otf2otc.ttc")


def _total(paths):
    return sum(path.stat().st_size for path in paths)


def build():
    """Building"""
    sets = {
        "Noto Sans CJK": inputs.noto_fonts(),
        "fonts-lxgw-wenkai": fonts_of("fonts-lxgw-wenkai"),
        "fonts-jetbrains-mono": fonts_of("fonts-jetbrains-mono"),
    }
    results = [
        race(
            ttcbuild("build", *p, output="a.ttc"),
            _otf2otc(p),
            peer("fonttools", *p, output="b.ttc"),
            rounds=15,
        )
        for p in sets.values()
    ]
    yield table(
        [
            "Input",
            "Fonts",
            "Bytes in",
            "ttcbuild",
            "otf2otc",
            "fontTools",
            "Our bytes",
            "otf2otc's",
        ],
        [
            [name, len(p), _total(p), *r, r[0].size, r[1].size]
            for (name, p), r in zip(sets.items(), results, strict=True)
        ],
    )
    (noto, *peers), lxgw, jetbrains = results
    few, many = race(
        *(ttcbuild("build", *inputs.many_fonts(n), output="a.ttc") for n in (200, 2000)), rounds=3
    )
    yield f"With 200 members: {few}. With 2,000: {many}."
    yield targets(
        [
            target(
                "Noto: at least 4 times the faster peer's speed",
                min(ratio(p, noto) for p in peers),
                lambda x: x >= 4,
                TIMES,
            ),
            target(
                "Noto: peak memory at most 100 MB", noto.memory / 1e6, lambda x: x <= 100, MEGABYTES
            ),
            target(
                "Noto: no larger than the peers'",
                noto.size,
                lambda x: x <= min(p.size for p in peers),
            ),
            target(
                "LXGW: at least twice otf2otc's speed",
                ratio(lxgw[1], lxgw[0]),
                lambda x: x >= 2,
                TIMES,
            ),
            target(
                "JetBrains: at most twice otf2otc's time",
                ratio(jetbrains[0], jetbrains[1]),
                lambda x: x <= 2,
                "{:.2f} times",
            ),
            target(
                "Ten times the members: linear, at most 11 times the time",
                ratio(many, few),
                lambda x: x <= 11,
                TIMES,
            ),
        ]
    )


def subset():
    """Subsetting to ASCII and rows 1-5 and 16-47 of JIS X 0208"""
    text = inputs.jis_text()
    (regular,) = (path for path in inputs.noto_collections() if "Regular" in path.name)
    rows, results, copies = [], [], []
    for source in (regular, *fonts_of("fonts-arphic-ukai"), *fonts_of("fonts-wqy-microhei")):
        ours = ttcbuild("subset", source, "--text-file", text, output="a.ttc")
        results.append(
            race(
                ours,
                *(
                    peer(name, source, text, output=f"{name}.ttc")
                    for name in ("pyftsubset", "harfbuzz")
                ),
            )
        )
        rows.append([source.name, *(f"{timing}, {timing.size:,} bytes" for timing in results[-1])])
        copies.append(
            max(raw.copy_count(ours.output.read_bytes(), tag) for tag in ("CFF ", "glyf", "loca"))
        )
    yield table(["Input", "ttcbuild", "pyftsubset loop", "HarfBuzz loop"], rows)
    noto, loop, _ = results[0]
    (every,) = race(
        ttcbuild("subset", *inputs.noto_collections(), "--text-file", text, output="a.ttc"),
        rounds=3,
    )
    yield f"All 45 members of Noto Sans CJK: {every}, {every.size:,} bytes."
    yield targets(
        [
            target("One copy of the outline tables in each result", max(copies), lambda x: x == 1),
            target("Noto: at most 2,640,000 bytes", noto.size, lambda x: x <= 2_640_000),
            target(
                "Noto: at least 20 times the pyftsubset loop's speed",
                ratio(loop, noto),
                lambda x: x >= 20,
                TIMES,
            ),
            target(
                "Noto: peak memory at most 300 MB", noto.memory / 1e6, lambda x: x <= 300, MEGABYTES
            ),
            target(
                "4.5 times the members: at most 5 times the time",
                ratio(every, noto),
                lambda x: x <= 5,
                TIMES,
            ),
            target(
                "4.5 times the members: at most 5 times the memory",
                every.memory / noto.memory,
                lambda x: x <= 5,
                TIMES,
            ),
        ]
    )


def _bundler():
    path = WORK / "node_modules" / ".bin" / "otb-ttc-bundle"
    if not path.exists() and shutil.which("npm"):
        subprocess.run(
            ["npm", "install", "--silent", "--prefix", WORK, "otb-ttc-bundle"], check=True
        )
    return path


def sharing():
    """Sharing glyphs"""
    trial_sizes = (4_725_928, 9_808_200, 52_497_140, 22_363_832)
    times, sizes, goals = [], [], []
    for package, trial in zip(inputs.SHARING_SETS, trial_sizes, strict=True):
        paths, name = fonts_of(package), package.removeprefix("fonts-")
        plain, pooled, merged, sparse, unified, forge = race(
            *(
                ttcbuild("build", *paths, "--share", mode, output="a.ttc")
                for mode in ("tables", "glyphs", "merged")
            ),
            *(
                Job([_bundler(), flag, "-o", OUT / "b.ttc", *paths], OUT / "b.ttc")
                for flag in ("-x", "-u")
            ),
            peer("fontforge", *paths, output="b.ttc", python="/usr/bin/python3"),
            rounds=5,
        )
        contenders = (pooled, merged, sparse, unified, forge)
        times.append([name, *contenders])
        sizes.append(
            [name, plain.size, inputs.sharing_floor(paths), *(t.size or "" for t in contenders)]
        )
        room = (3 * _total(paths) + 60e6) / 1e6
        goals += [
            target(
                f"{name}, glyphs: at most {int(trial * 1.01):,} bytes",
                pooled.size,
                lambda x, t=trial: x <= t * 1.01,
            ),
            target(f"{name}, glyphs: at most 5 s", pooled.seconds, lambda x: x <= 5, "{:.2f} s"),
            target(
                f"{name}, glyphs: at most {room:.0f} MB",
                pooled.memory / 1e6,
                lambda x, r=room: x <= r,
                MEGABYTES,
            ),
            _against_bundler(f"{name}, glyphs: at least 20 times `-x`'s speed", pooled, sparse, 20),
        ]
        if package != "fonts-horai-umefont":
            goals += [
                target(
                    f"{name}, merged: at most 105% of pooled",
                    merged.size / pooled.size,
                    lambda x: x <= 1.05,
                    "{:.1%}",
                ),
                _against_bundler(f"{name}, merged: faster than `-u`", merged, unified, 1),
            ]
    headings = [
        "`--share glyphs`",
        "`--share merged`",
        "otb-ttc-bundle `-x`",
        "otb-ttc-bundle `-u`",
        "FontForge",
    ]
    yield table(["Package", *headings], times)
    yield table(["Bytes", "Tables only", "Floor", *headings], sizes)
    for what, make, counts in (
        ("members", inputs.variants, (10, 100)),
        ("glyphs, nine in ten identical", inputs.repetitive_pair, (6000, 60_000)),
    ):
        small, large = race(
            *(ttcbuild("build", *make(n), "--share=glyphs", output="a.ttc") for n in counts),
            rounds=3,
        )
        yield f"Pooling {counts[0]:,} {what}: {small}. Pooling {counts[1]:,}: {large}."
        goals.append(
            target(
                f"Ten times the {what}: at most 12 times the time",
                ratio(large, small),
                lambda x: x <= 12,
                TIMES,
            )
        )
    yield targets(goals)


def _against_bundler(text, ours, theirs, least):
    if theirs.remark.startswith("none in"):
        return target(text, TIME_LIMIT / ours.seconds, lambda x: x >= least, "over {:.0f} times")
    return target(text, ratio(theirs, ours), lambda x: x >= least, TIMES)


def verify():
    """Verifying"""
    noto, pooled = inputs.noto_fonts(), fonts_of("fonts-lxgw-wenkai")
    jobs = {
        "Noto, 45 members: `build`": ttcbuild("build", *noto, output="noto.ttc"),
        "`verify`": ttcbuild("verify", OUT / "noto.ttc"),
        "`verify --deep`": ttcbuild("verify", OUT / "noto.ttc", "--deep"),
        "OTS on each member": peer("sanitizer", OUT / "noto.ttc"),
        "`verify --against`": ttcbuild("verify", OUT / "noto.ttc", "--against", *noto),
        "LXGW: `build --share glyphs`": ttcbuild(
            "build", *pooled, "--share=glyphs", output="pool.ttc"
        ),
        "its `verify --against`": ttcbuild("verify", OUT / "pool.ttc", "--against", *pooled),
    }
    building, plain, deep, sanitizer, against, pooling, against_pool = timings = race(
        *jobs.values()
    )
    yield table(["Run", "Time and memory"], zip(jobs, timings, strict=True))
    yield targets(
        [
            target(
                "`verify`: at most the build's time",
                ratio(plain, building),
                lambda x: x <= 1,
                "{:.2f} times",
            ),
            target("`--deep`: faster than OTS", ratio(sanitizer, deep), lambda x: x > 1, TIMES),
            target(
                "`--against`, tables: at most twice the build's time",
                ratio(against, building),
                lambda x: x <= 2,
                TIMES,
            ),
            target(
                "`--against`, pooled: at most twice the build's time",
                ratio(against_pool, pooling),
                lambda x: x <= 2,
                TIMES,
            ),
        ]
    )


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
    race(ttcbuild("build", *gothic, output="google.ttc"), rounds=1)
    ours, google = race(
        ttcbuild("build", *gothic, output="a.woff2"),
        Job(["woff2_compress", OUT / "google.ttc"], OUT / "google.woff2"),
    )
    yield f"fonts-vlgothic as WOFF2: {ours}, {ours.size:,} bytes."
    yield f"The same by woff2_compress: {google}, {google.size:,} bytes."
    yield targets(
        [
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


SECTIONS = {section.__name__: section for section in (build, subset, sharing, verify, release)}
