"""The measurements of sharing glyphs, beside the other tools that do."""

from common import fonts_of, table

from benchmarks import inputs
from benchmarks.bundler import bundle, speed_target
from benchmarks.timing import (
    MEGABYTES,
    TIMES,
    peer,
    race,
    ratio,
    target,
    targets,
    ttcbuild,
)


def sharing():
    """Sharing glyphs"""
    trial_sizes = (4_725_928, 9_808_200, 52_497_140, 22_363_832)
    times, sizes, goals = [], [], []
    for package, trial in zip(inputs.SHARING_SETS, trial_sizes, strict=True):
        paths, name = fonts_of(package), package.removeprefix("fonts-")
        # The bundler does not finish the large sets, so it gets only the time that a target needs.
        is_large = inputs.total_size(paths) > 50e6
        plain, pooled, merged, sparse, unified, forge = race(
            *(
                ttcbuild("build", *paths, "--share", mode, output="a.ttc")
                for mode in ("tables", "glyphs", "merged")
            ),
            bundle("-x", paths, time_limit=50),
            bundle("-u", paths, time_limit=10 if is_large else 40),
            peer("fontforge", *paths, output="b.ttc", python="/usr/bin/python3"),
            rounds=5,
        )
        contenders = (pooled, merged, sparse, unified, forge)
        times.append([name, *contenders])
        sizes.append(
            [name, plain.size, inputs.sharing_floor(paths), *(t.size or "" for t in contenders)]
        )
        room = (3 * inputs.total_size(paths) + 60e6) / 1e6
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
            speed_target(f"{name}, glyphs: at least 20 times `-x`'s speed", pooled, sparse, 20),
        ]
        if package != "fonts-horai-umefont":
            goals += [
                target(
                    f"{name}, merged: at most 105% of pooled",
                    merged.size / pooled.size,
                    lambda x: x <= 1.05,
                    "{:.1%}",
                ),
                speed_target(f"{name}, merged: faster than `-u`", merged, unified, 1),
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
