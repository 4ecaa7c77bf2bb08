"""The work of scripts/sweep_instances. Its arguments are variable fonts."""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from fontTools.ttLib import TTFont

import ttcbuild
from tests.support.instances import distances, fills_alike, style_by_stat, wrong_bounds
from tests.support.judges import Subject
from tests.support.random_variable import random_limits

# These are about the collection, or about what the flags are known to cost.
_EXPECTED = ["windows-joined-names", "hints-lost", "glyph-names-lost"]
_MOST_NAMED_INSTANCES, _LETTERS = 3, 40


def _jobs(source, axes, dice):
    """Each one's kind, the options, and the limits of every axis."""
    font = source.ttfont()
    named = font["fvar"].instances
    for instance in dice.sample(named, min(len(named), _MOST_NAMED_INSTANCES)):
        limits = {tag: (value,) * 3 for tag, value in instance.coordinates.items()}
        yield "named", {"variations": limits}, limits
    pinned = {
        tag: (round(dice.uniform(least, most), 1),) * 3 for tag, (least, _, most) in axes.items()
    }
    yield "pinned", {"variations": pinned}, pinned
    for updates_names in (False, True):
        some = {tag: axes[tag] for tag in dice.sample(list(axes), min(len(axes), 2))}
        limits = random_limits(dice, some)
        yield "limited", {"variations": limits, "update_name_table": updates_names}, axes | limits
    tag = "opsz" if "opsz" in axes else "wght"
    moved = {tag: (axes[tag][0], round(dice.uniform(*axes[tag][::2])), axes[tag][2])}
    yield "default moved", {"variations": moved}, axes | moved
    if "CFF2" in font:
        yield "downgraded", {"variations": pinned, "downgrade_cff2": True}, pinned
    yield "overlaps removed", {"variations": pinned, "remove_overlaps": True}, pinned


def _faults(source, options, limits, dice, folder, counts):
    path = folder / "result.ttf"
    path.unlink(missing_ok=True)
    report = ttcbuild.build(source.path, path, ignore=_EXPECTED, **options)
    counts["fell back on fontTools"] += any(f.code == "instancer-fallback" for f in report.findings)
    yield from (f.message for f in report.findings if f.severity != "note")
    verified = ttcbuild.verify(path, against=source.path, **options)
    yield from (f"verify: {f.message}" for f in verified.findings if f.severity == "error")
    result = Subject(path)
    if not result.passes_ots():
        yield "OTS refuses it"
    if wrong := wrong_bounds(result):
        yield f"wrong bounds: {wrong[:5]}"
    font = result.ttfont()
    if "fvar" not in font and "STAT" in font:
        by_stat = style_by_stat(font).replace(" ", "").casefold()
        words = set(font["name"].getDebugName(17).casefold().split()) - {"regular"}
        yield from (f"STAT lacks the word {word}" for word in words if word not in by_stat)
    counts["glyphs compared"] += source.face.glyph_count
    if options.get("remove_overlaps"):
        ttcbuild.build(source.path, plain := folder / "plain.ttf", variations=limits)
        overlapping = Subject(plain)
        glyphs = range(source.face.glyph_count)
        if wrong := [glyph for glyph in glyphs if not fills_alike(overlapping, result, glyph)]:
            yield f"glyphs {wrong[:5]} fill otherwise"
        return
    letters = [letter for letter in map(chr, sorted(source.characters())) if letter.isalpha()]
    letters = dice.sample(letters, _LETTERS)
    texts = [letter + letter.join(letters) for letter in letters]
    default = {tag: values[1] for tag, values in limits.items()}
    varying = [tag for tag, (least, _, most) in limits.items() if least < most][:3]
    elsewhere = default | {tag: dice.uniform(*limits[tag][::2]) for tag in varying}
    for position, slack in [(default, 2), (elsewhere, 2 + 2 * len(varying))][: 1 + bool(varying)]:
        for kind, distance in distances(source, result, position, texts).items():
            if distance > slack:
                yield f"{kind} differ by {distance:g} at {position}"


def main(paths):
    counts = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in map(Path, paths):
            font = TTFont(path, recalcBBoxes=False, recalcTimestamp=False)
            font.flavor = None
            font.save(unpacked := folder / f"{path.stem}.ttf")
            source, dice = Subject(unpacked), Random(path.name)
            axes = {a.axisTag: (a.minValue, a.defaultValue, a.maxValue) for a in font["fvar"].axes}
            counts["CFF2 families" if "CFF2" in font else "TrueType families"] += 1
            for kind, options, limits in _jobs(source, axes, dice):
                faults = list(_faults(source, options, limits, dice, folder, counts))
                counts.update(
                    {f"results: {kind}": 1, "results": 1, "results at fault": bool(faults)}
                )
                if faults:
                    print(path.name, options, *faults, sep="\n    ", flush=True)
    for what, count in sorted(counts.items()):
        print(f"{count:8,} {what}")
    return bool(counts["results at fault"])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
