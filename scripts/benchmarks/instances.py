"""The measurements of instancing, and of reading an app's strings."""

import json
import random
import sys

from common import ROOT, fonts_of, npm_font, table

from benchmarks.timing import OUT, WORK, Job, race, ratio, target, targets, ttcbuild

_FONTTOOLS = """
import sys
from fontTools.ttLib import TTCollection, TTFont
from fontTools.varLib.instancer import instantiateVariableFont
output, source = sys.argv[1:]
collection = TTCollection()
for instance in TTFont(source)["fvar"].instances:
    collection.fonts.append(instantiateVariableFont(TTFont(source), instance.coordinates, True))
collection.save(output)
"""
_FORMS = {
    "escaped.json": json.dumps,
    "utf-8.json": lambda strings: json.dumps(strings, ensure_ascii=False, indent=1),
    "references.xml": lambda strings: (
        "".join(f'<string name="{key}">{text}</string>\n' for key, text in strings.items())
        .encode("ascii", "xmlcharrefreplace")
        .decode()
    ),
}


def _strings(name, megabytes):
    """Random Japanese messages, repeated to that size."""
    path = WORK / "inputs" / f"strings-{megabytes}-{name}"
    if not path.exists():
        chance, letters = random.Random(0), [*map(chr, range(0x3041, 0x3097))]
        letters += map(chr, range(0x4E00, 0x5A00))
        strings = {
            f"message{number}": "".join(chance.choices(letters, k=chance.randint(4, 30)))
            for number in range(5000)
        }
        block = _FORMS[name](strings).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name("strings-unfinished")
        unfinished.write_bytes(block * -(-megabytes * 1_000_000 // len(block)))
        unfinished.rename(path)
    return path


def _reading(name, megabytes):
    font = ROOT / "testfonts" / "KanaRound.ttf"
    return ttcbuild("subset", font, "--text-file", _strings(name, megabytes), output="a.ttf")


def _subset_instances():
    """The one command, beside the two that give the same fonts."""
    source, text = npm_font("pretendard-gov"), "--text=Hello, 한글 漢字 12"
    subsetting = ttcbuild("subset", source, text, output="variable.ttf")
    together, *steps = race(
        ttcbuild("subset", source, text, "--instances=*", output="a.ttc"),
        subsetting,
        ttcbuild("build", subsetting.output, "--instances=*", output="b.ttc"),
    )
    results = table(
        ["Input", "`subset --instances`", "`subset`", "then `build --instances`"],
        [["Pretendard GOV's 9 instances, cut to 12 characters", together, *steps]],
    )
    goal = target(
        "`subset --instances`: at most 1.5 times the two steps' time",
        together.seconds / sum(step.seconds for step in steps),
        lambda x: x <= 1.5,
        "{:.2f} times",
    )
    return results, goal


def instances():
    """Instances and strings"""
    (inter,) = (path for path in fonts_of("fonts-inter-variable") if path.name == "Inter.var.ttf")
    ours, theirs = race(
        ttcbuild("build", inter, "--instances", "*", output="a.ttc"),
        Job([sys.executable, "-c", _FONTTOOLS, OUT / "b.ttc", inter], OUT / "b.ttc"),
        rounds=5,
    )
    yield table(
        ["Input", "ttcbuild", "fontTools' instancer", "Our bytes", "fontTools'"],
        [["Inter's 18 instances", ours, theirs, ours.size, theirs.size]],
    )
    subset_table, subset_goal = _subset_instances()
    yield subset_table
    readings = {name: race(_reading(name, 10), _reading(name, 100), rounds=3) for name in _FORMS}
    yield table(
        ["A small subset, for strings in", "10 MB", "100 MB"],
        [[name, *timings] for name, timings in readings.items()],
    )
    yield targets(
        [
            target(
                "Instances: at least 30 times fontTools' speed",
                ratio(theirs, ours),
                lambda x: x >= 30,
                "{:.1f} times",
            ),
            target("Instances: at most 200 MB", ours.memory / 1e6, lambda x: x <= 200, "{:.0f} MB"),
            subset_goal,
            target(
                "100 MB of strings: at most 5 s",
                max(large.seconds for _, large in readings.values()),
                lambda x: x <= 5,
                "{:.2f} s",
            ),
            target(
                "Ten times the strings: at most 5 MB more memory",
                max(large.memory - small.memory for small, large in readings.values()) / 1e6,
                lambda x: x <= 5,
                "{:.1f} MB",
            ),
        ]
    )
