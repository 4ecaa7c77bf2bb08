"""Random words, subset and shaped. HarfBuzz alone is the judge; scripts/sweep runs it at large."""

import random
import sys
import unicodedata
from collections import Counter
from io import BytesIO
from pathlib import Path

import uharfbuzz as hb
from fontTools.pens.recordingPen import RecordingPen
from fontTools.unicodedata import script

import ttcbuild

DIRECTIONS = ("ltr", "rtl", "ttb", "btt")


class Setter:
    def __init__(self, data):
        self.face = hb.Face(data)
        self.font, self._outlines = hb.Font(self.face), {}

    def languages(self):
        return sorted(
            {
                language
                for table in ("GSUB", "GPOS")
                for number in range(len(self.face.get_table_script_tags(table)))
                for language in self.face.get_script_language_tags(table, number)
            }
        )

    def outline(self, glyph):
        if glyph not in self._outlines:
            self.font.draw_glyph_with_pen(glyph, pen := RecordingPen())
            self._outlines[glyph] = pen.value, self.font.get_glyph_color_png(glyph).data
        return self._outlines[glyph]

    def shape(self, text, direction=None, language=None, features=(), script=None):
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.flags, buffer.language = hb.BufferFlags.BOT | hb.BufferFlags.EOT, "und"
        buffer.guess_segment_properties()
        buffer.direction = direction or buffer.direction
        if script:
            buffer.script = script
        if language:
            buffer.set_language_from_ot_tag(language)
        hb.shape(self.font, buffer, dict.fromkeys(features, True))
        placed = zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True)
        return [(self.outline(i.codepoint), i.cluster, p.position) for i, p in placed]


def differences(source, result, words):
    """The words, directions and languages in which two fonts set text differently."""
    theirs, ours = Setter(source), Setter(result)
    return [
        (word, direction, language)
        for language in (None, *theirs.languages())
        for direction in DIRECTIONS
        for word in words
        if theirs.shape(word, direction, language) != ours.shape(word, direction, language)
    ]


def random_words(data, chance, count=8):
    """Of one of the font's scripts, with marks and punctuation among the letters."""
    scripts = {}
    for character in map(chr, hb.Face(data).unicodes):
        if unicodedata.category(character) not in ("Cc", "Cs"):
            scripts.setdefault(script(character), []).append(character)
    marks, common = scripts.pop("Zinh", []), scripts.pop("Zyyy", [])
    others = sorted(scripts.keys() - {"Zzzz"}) or sorted(scripts)
    weights = [min(len(scripts[name]), 100) for name in others]
    letters = scripts[chance.choices(others, weights)[0]] if others else common or marks
    # The first letters of a script are its usual ones, and have most of its rules.
    pools = [letters[:90]] * 8 + [letters] * 2 + [marks or letters, common or letters]
    return [
        "".join(chance.choice(chance.choice(pools)) for _ in range(chance.randint(1, 6)))
        for _ in range(count if letters else 0)
    ]


def try_words(path, seed):
    """What went wrong, in words; nothing if all is well."""
    source, result = path.read_bytes(), BytesIO()
    if not (words := random_words(source, random.Random(f"{path.name} {seed}"))):
        return {}
    # Every other selection is of code points, which say nothing of their order.
    selection = {"unicodes": list(map(ord, "".join(words)))} if seed % 2 else {"text": words}
    try:
        report = ttcbuild.subset(source, result, **selection)
    except ttcbuild.Error as error:
        return {"refused": str(error)}
    verified = ttcbuild.verify(result.getvalue(), against=source, subset=True)
    faults = {
        "shaped differently": differences(source, result.getvalue(), words)[:1],
        "failed the self-check": [f.message for f in report.findings if f.code == "result-differs"],
        "failed verify": [f.message for f in verified.findings if f.severity == "error"],
    }
    return {kind: detail for kind, detail in faults.items() if detail}


def main(count, *folders):
    totals = Counter(packages=len(folders))
    for path in (path for folder in folders for path in sorted(Path(folder).glob("*.?tf"))):
        totals["fonts"] += 1
        for seed in range(int(count)):
            faults = try_words(path, seed)
            totals.update(["subsets", *faults])
            for kind, detail in faults.items():
                print(
                    f"{path.parent.name}/{path.name}, seed {seed}: {kind}: {detail!a}", flush=True
                )
    print(", ".join(f"{number:,} {kind}" for kind, number in totals.items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
