"""The measurements of subsetting."""

import sys

from common import fonts_of, table

from benchmarks import inputs
from benchmarks.timing import (
    MEGABYTES,
    TIMES,
    Job,
    peer,
    race,
    ratio,
    target,
    targets,
    ttcbuild,
)
from tests.support import raw

# The release that did not yet compare a subset's GSUB and GPOS in full. That may cost 15%.
BEFORE_THE_PROOF = "885fed3"


def _cost_of_the_proof(source, text):
    """The target for a subset's time, beside that of the earlier release in the same minute."""
    goal = f"{source.name}: at most 115% of the time at commit {BEFORE_THE_PROOF}"
    checkout = inputs.package_at(BEFORE_THE_PROOF)
    if not checkout:
        return [goal, "this clone lacks that commit", "not judged"]
    job = ttcbuild("subset", source, "--text-file", text, output="a.ttc")
    earlier = ["env", f"PYTHONPATH={checkout}", sys.executable, "-m", "ttcbuild", *job.command[1:]]
    now, before = race(job, Job(earlier, job.output), seconds_each=10)
    return target(f"{goal} ({before})", ratio(now, before), lambda x: x <= 1.15, "{:.0%}")


def subset():
    """Subsetting to ASCII and rows 1-5 and 16-47 of JIS X 0208"""
    text = inputs.jis_text()
    sources = {
        inputs.noto_regular(): 1.2,
        fonts_of("fonts-arphic-ukai")[0]: 3,
        fonts_of("fonts-vlgothic")[0]: 3,
    }
    rows, results, copies, goals = [], [], [], []
    for source, factor in sources.items():
        job = ttcbuild("subset", source, "--text-file", text, output="a.ttc")
        ours, python, packed, bare = race(
            job,
            peer("pyftsubset", source, text, output="pyftsubset.ttc"),
            peer("harfbuzz", source, text, output="harfbuzz.ttc"),
            Job(peer("harfbuzz_alone", source, text).command),
            rounds=11,
        )
        results.append((ours, python))
        rows.append(
            [source.name, *(f"{t}, {t.size:,} bytes" for t in (ours, python, packed)), bare]
        )
        data = job.output.read_bytes()
        copies += [raw.copy_count(data, tag) for tag in ("CFF ", "glyf", "loca")]
        goal = f"{source.name}: at most {factor} times the bare loop's time"
        goals.append(target(goal, ratio(ours, bare), lambda x, f=factor: x <= f, TIMES))
    yield table(["Input", "ttcbuild", "pyftsubset loop", "HarfBuzz loop", "Bare loop"], rows)
    noto, loop = results[0]
    (every,) = race(
        ttcbuild("subset", *inputs.noto_collections(), "--text-file", text, output="a.ttc"),
        rounds=3,
    )
    yield f"All 45 members of Noto Sans CJK: {every}, {every.size:,} bytes."
    yield targets(
        [
            *goals,
            *(_cost_of_the_proof(source, text) for source in sources),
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
