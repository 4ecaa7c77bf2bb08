"""One service's process, which subsets another line for each call: calls.py NAME FONT COUNT

It prints the median milliseconds of a call, and its resident bytes after a tenth of the calls and
after all of them.
"""

import os
import random
import statistics
import sys
import time
from io import BytesIO
from pathlib import Path

_LATIN = "abcdefghijklmnopqrstuvwxyz" * 3 + " " * 14 + "ABCDEFGHILMNPRSTVW0123456789.,-éüñç"
_KANA = [chr(code) for code in range(0x3041, 0x3094)]
_KANJI = [
    bytes([row, cell]).decode("euc_jp") for row in range(0xB0, 0xCF) for cell in range(0xA1, 0xFF)
]


def lines(is_japanese):
    chance = random.Random(1)
    while True:
        if is_japanese:
            yield "".join(chance.choice(chance.choice([_KANA, _KANJI])) for _ in range(30)) + "。"
        else:
            yield "".join(chance.choices(_LATIN, k=60))


def ours(path, checks):
    import ttcbuild

    font, chance = ttcbuild.open(path)[0], random.Random(2)
    return lambda text: ttcbuild.subset(
        font, BytesIO(), text=text, flavor="sfnt", check=chance.choice(checks)
    )


def fonttools(path):
    """Its subsetter changes the font that it is given, so each call opens one from memory."""
    from fontTools import subset
    from fontTools.ttLib import TTFont

    data = Path(path).read_bytes()

    def call(text):
        font = TTFont(BytesIO(data), fontNumber=0, lazy=True, recalcBBoxes=False)
        subsetter = subset.Subsetter()
        subsetter.populate(text=text)
        subsetter.subset(font)
        font.save(BytesIO())

    return call


def harfbuzz(path):
    import uharfbuzz as hb

    face = hb.subset_preprocess(hb.Face(hb.Blob.from_file_path(path)))

    def call(text):
        request = hb.SubsetInput()
        request.unicode_set.update(hb.Set(map(ord, text)))
        return hb.subset(face, request).blob.data

    return call


CONTENDERS = {
    "full": lambda path: ours(path, ["full"]),
    "structure": lambda path: ours(path, ["structure"]),
    "mixed": lambda path: ours(path, ["full", *["structure"] * 9]),
    "fonttools": fonttools,
    "harfbuzz": harfbuzz,
}


def main(name, path, count):
    call, times, memory = CONTENDERS[name](path), [], []
    for number, text in zip(range(1, count + 1), lines("CJK" in path), strict=False):
        start = time.perf_counter()
        call(text)
        times.append(time.perf_counter() - start)
        if number in (max(count // 10, 1), count):
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            memory.append(pages * os.sysconf("SC_PAGE_SIZE"))
    print(1000 * statistics.median(times), memory[0], memory[-1])


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
