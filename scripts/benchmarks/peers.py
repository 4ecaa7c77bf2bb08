"""What people run today, each as one process: peers.py NAME OUTPUT ARGUMENT..."""

import os
import sys

BIN = os.path.dirname(sys.executable)


def _member_count(path):
    with open(path, "rb") as file:
        header = file.read(12)
    return int.from_bytes(header[8:], "big") if header.startswith(b"ttcf") else 1


def _run(*command):
    # Imported here, so that the bare loop does not pay for it.
    import subprocess

    subprocess.run(command, check=True)


def _pack(output, parts):
    _run(os.path.join(BIN, "otf2otc"), "-o", output, *parts)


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
        _run(os.path.join(BIN, "pyftsubset"), source, *options)
    _pack(output, parts)


def harfbuzz(output, source, text_file):
    _pack(output, harfbuzz_alone(output, source, text_file))


def harfbuzz_alone(output, source, text_file, count=None):
    import uharfbuzz as hb

    with open(text_file, encoding="utf-8") as file:
        characters = hb.Set(map(ord, file.read()))
    blob = hb.Blob.from_file_path(source)
    parts = [f"{output}.{index}" for index in range(count or _member_count(source))]
    for index, part in enumerate(parts):
        request = hb.SubsetInput()
        request.unicode_set.update(characters)
        with open(part, "wb") as file:
            file.write(hb.subset(hb.Face(blob, index), request).blob.data)
    return parts


def fontforge(output, *inputs):
    import fontforge

    first, *others = (fontforge.open(path) for path in inputs)
    first.generateTtc(output, others, ttcflags=("merge",), layer=first.activeLayer)


def woff2_compress(output, *inputs):
    """It writes beside its input, so each font is linked into the output folder meanwhile."""
    os.mkdir(output)
    for path in inputs:
        link = os.path.join(output, os.path.basename(path))
        os.symlink(path, link)
        _run("woff2_compress", link)
        os.remove(link)


def sanitizer(output, source):
    import ots

    for index in range(_member_count(source)):
        _run(ots.OTS_SANITIZE, source, os.devnull, str(index))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
