"""The measurements of verifying."""

import time

from common import fonts_of, table

from benchmarks import inputs
from benchmarks.timing import (
    OUT,
    SECONDS,
    TIMES,
    peer,
    race,
    ratio,
    target,
    targets,
    ttcbuild,
)
from ttcbuild.engines.freetype import Face, LoadMode
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import open_storage


def _verifying_subset(job, source):
    return ttcbuild("verify", job.output, "--against", source, "--subset")


def _freetype_microseconds(path):
    """What the FreeType witness takes to load one glyph, in the slower of its ways."""
    member = read_file(open_storage(str(path))).members[0]
    face, times = Face(member, list(member.tables)), []
    for size, mode in ((face.units_per_em, LoadMode.NONE), (12, LoadMode.SMOOTH)):
        face.set_size(size)
        start = time.perf_counter()
        for glyph in range(member.glyph_count):
            face.outline(glyph, mode)
        times.append(time.perf_counter() - start)
    return 1e6 * max(times) / member.glyph_count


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
    regular, text = inputs.noto_regular(), inputs.jis_text()
    subsetting = ttcbuild("subset", regular, "--text-file", text, output="subset.ttc")
    _, sampling = race(subsetting, _verifying_subset(subsetting, regular), rounds=5)
    rows = [
        *zip(jobs, timings, strict=True),
        ("The Noto subset: `verify --against --subset`", sampling),
    ]
    by_axes = []
    for count in (11, 44):
        font = inputs.colour_font(count)
        cut = ttcbuild("subset", font, "--unicodes=*", output="axes.ttf")
        by_axes.append(race(cut, _verifying_subset(cut, font), rounds=3)[1])
        rows.append(
            (
                f"The same, COLRv1 of {font.stat().st_size / 1000:.0f} kB and {count} axes",
                by_axes[-1],
            )
        )
    yield table(["Run", "Time and memory"], rows)
    truetype = _freetype_microseconds(fonts_of("fonts-ipafont-gothic")[0])
    cff = _freetype_microseconds(inputs.noto_regular())
    yield (
        f"FreeType loads a glyph, hinted or not, in {truetype:.1f} µs from IPAGothic and in "
        f"{cff:.1f} µs from Noto Sans CJK."
    )
    yield targets(
        [
            target("FreeType: under 20 µs a glyph", max(truetype, cff), lambda x: x < 20, "{:.1f}"),
            target(
                "`verify`: at most the build's time",
                ratio(plain, building),
                lambda x: x <= 1,
                "{:.2f} times",
            ),
            target("The Noto subset: at most 4 s", sampling.seconds, lambda x: x <= 4, SECONDS),
            target(
                "Four times the axes: at most 4 times the time",
                ratio(by_axes[1], by_axes[0]),
                lambda x: x <= 4,
                TIMES,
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
