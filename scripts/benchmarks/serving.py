"""The measurements of subsetting for a service, of wide ranges, and of WOFF2."""

import subprocess
import sys
from pathlib import Path

from common import fonts_of, table

from benchmarks import inputs, timing
from benchmarks.timing import BIN, OUT, TIMES, Job, peer, race, ratio, target, targets, ttcbuild

_MANY_CALLS = 10_000
_ROUNDS = 5


def _calls(name, font, count):
    """The milliseconds of a call, and the megabytes after a tenth of the calls and after all."""
    count = min(count, 10) if timing.is_trial else count
    command = [sys.executable, Path(__file__).with_name("calls.py"), name, font, str(count)]
    done = subprocess.run(command, capture_output=True, check=True)
    milliseconds, early, late = map(float, done.stdout.split())
    return milliseconds, early / 1e6, late / 1e6


def _in_turn(font, counts):
    """Each contender's median over a few rounds, so that a slow minute falls on them all."""
    rounds = [[_calls(name, font, count) for name, count in counts.items()] for _ in range(_ROUNDS)]
    return {name: sorted(own)[_ROUNDS // 2] for name, *own in zip(counts, *rounds, strict=True)}


def _liberation():
    return next(p for p in fonts_of("fonts-liberation2") if p.stem == "LiberationSans-Regular")


def service():
    """A call from a service"""
    fonts = {
        "Liberation Sans": (_liberation(), 15, {"full": 3, "structure": 12}),
        "Noto Sans CJK JP": (inputs.noto_regular(), 5, {"full": 20, "structure": 40}),
    }
    rows, goals = [], []
    for name, (font, slow_calls, factors) in fonts.items():
        results = _in_turn(
            font, {"fonttools": slow_calls, "full": 60, "structure": 120, "harfbuzz": 120}
        )
        theirs, row = results["fonttools"][0], [name]
        for check, factor in factors.items():
            ours, _, memory = results[check]
            row.append(f"{ours:.1f} ms, {memory:.0f} MB")
            goal = f"{name}, {check}: at least {factor} times fontTools' speed"
            goals.append(target(goal, theirs / ours, lambda x, least=factor: x >= least, TIMES))
        rows.append([*row, f"{theirs:.0f} ms", f"{results['harfbuzz'][0]:.2f} ms"])
    yield table(["Source", "ttcbuild", '`check="structure"`', "fontTools", "Bare uharfbuzz"], rows)
    _, early, late = _calls("mixed", _liberation(), _MANY_CALLS)
    yield (
        f"Liberation Sans, with every tenth call checked in full: {early:.0f} MB after "
        f"{_MANY_CALLS // 10:,} calls, and {late:.0f} MB after {_MANY_CALLS:,}."
    )
    goals.append(target("Memory: flat, within 5%", late / early, lambda x: x <= 1.05, "{:.0%}"))
    yield targets(goals)


def ranges():
    """Subsetting to a wide range"""
    font, rows, results = _liberation(), [], []
    for span in ("0-FFFF", "0-10FFFF"):
        output = OUT / "pyftsubset.ttf"
        command = [BIN / "pyftsubset", font, f"--unicodes={span}", f"--output-file={output}"]
        timings = race(
            ttcbuild("subset", font, f"--unicodes={span}", output="a.ttf"), Job(command, output)
        )
        rows.append([f"`--unicodes {span}`", *timings])
        results.append(timings)
    yield table(["Liberation Sans", "ttcbuild", "pyftsubset"], rows)
    (plane, theirs), (every, _) = results
    yield targets(
        [
            target(
                "0-FFFF: under pyftsubset's time", ratio(plane, theirs), lambda x: x < 1, "{:.0%}"
            ),
            target(
                "0-10FFFF: as 0-FFFF, within 15%",
                ratio(every, plane),
                lambda x: x <= 1.15,
                "{:.0%}",
            ),
        ]
    )


def woff2():
    """One large font as WOFF2"""
    font = fonts_of("fonts-vlgothic")[0]
    ours, theirs = race(
        ttcbuild("build", font, output="a.woff2"), peer("woff2_compress", font, output="google")
    )
    yield table(
        ["Input", "ttcbuild", "woff2_compress", "Our bytes", "Its bytes"],
        [[font.name, ours, theirs, ours.size, theirs.size]],
    )
    goal = "At most 1.15 times woff2_compress's time"
    yield targets([target(goal, ratio(ours, theirs), lambda x: x <= 1.15, "{:.2f} times")])
