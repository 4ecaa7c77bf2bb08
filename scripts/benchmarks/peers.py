"""What people run today, each as one process: peers.py NAME OUTPUT ARGUMENT..."""

import os
import subprocess
import sys

BIN = os.path.dirname(sys.executable)


def _member_count(path):
    with open(path, "rb") as file:
        return int.from_bytes(file.read(12)[8:], "big")


def _pack(output, parts):
    subprocess.run([os.path.join(BIN, "otf2otc"), "-o", output, *parts], check=True)


def fonttools(output, *inputs):
    from fontTools.ttLib import TTCollection, TTFont

    collection = TTCollection()
    options = {"lazy": True, "recalcBBoxes": False, "recalcTimestamp": False}
    collection.fonts = [TTFont(path, **options) for path in inputs]
    collection.save(output)


def pyftsubset(output, source, text_file):
    parts = [f"{output}.{index}" for index in range(_member_count(source))]
    for index, part in enumerate(parts):
        options = [f"--font-number={index}", f"--text-file={text_file}", f"--output-file={part}"]
        subprocess.run([os.path.join(BIN, "pyftsubset"), source, *options], check=True)
    _pack(output, parts)


def harfbuzz(output, source, text_file):
    import uharfbuzz as hb

    with open(text_file, encoding="utf-8") as file:
        characters = hb.Set(map(ord, file.read()))
    blob = hb.Blob.from_file_path(source)
    parts = [f"{output}.{index}" for index in range(_member_count(source))]
    for index, part in enumerate(parts):
        request = hb.SubsetInput()
        request.unicode_set.update(characters)
        with open(part, "wb") as file:
            file.write(hb.subset(hb.Face(blob, index), request).blob.data)
    _pack(output, parts)


def fontforge(output, *inputs):
    import fontforge

    first, *others = (fontforge.open(path) for path in inputs)
    first.generateTtc(output, others, ttcflags=("merge",), layer=first.activeLayer)


def sanitizer(output, source):
    import ots

    for index in range(_member_count(source)):
        subprocess.run([ots.OTS_SANITIZE, source, os.devnull, str(index)], check=True)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
