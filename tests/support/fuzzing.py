"""The targets of scripts/fuzz. Any exception but ttcbuild's own is a fault."""

import struct
import sys
from contextlib import suppress
from pathlib import Path

if __name__ == "__main__":
    import atheris

    # Every later import of the package is instrumented, the lazy ones too.
    atheris.instrument_imports(include=["ttcbuild"]).__enter__()

import ttcbuild
from tests.support import raw
from tests.support.running import built
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables.cmap.code_maps import read_code_maps

FONTS = Path(__file__).resolve().parents[2] / "testfonts"
SMALL, LAYOUT, KANA = (
    (FONTS / f"{n}.ttf").read_bytes() for n in ("NotdefOnly", "Layout", "KanaRound")
)


def container(data):
    with suppress(ttcbuild.Error):
        ttcbuild.verify(data, deep=True)
    with suppress(ttcbuild.Error):
        for font in ttcbuild.open(data):
            font.to_bytes()
        ttcbuild.build(data, "unwritten.ttc", dry_run=True)


def woff2(data):
    with suppress(ttcbuild.Error):
        ttcbuild.verify(b"wOF2" + data)


def glyphs(data):
    """The first bytes are a glyph count and a short `loca`; the rest is `glyf`."""
    count = data[0] if data else 0
    changes = {"loca": data[1 : 3 + 2 * count], "glyf": data[3 + 2 * count :]}
    font = raw.with_field(raw.with_tables(LAYOUT, changes), "maxp", 4, "H", count)
    ttcbuild.verify(font, deep=True)
    with suppress(ttcbuild.Error):
        list(ttcbuild.open(font)[0].glyphs)
    with suppress(ttcbuild.Error):
        built([LAYOUT, font], share="glyphs")


def coverage(data):
    ttcbuild.verify(
        raw.with_tables(SMALL, dict.fromkeys(("GSUB", "GPOS", "GDEF"), data)), deep=True
    )


def cmap(data):
    font = raw.with_tables(SMALL, {"cmap": data})
    ttcbuild.verify(font, deep=True)
    with suppress(ttcbuild.Error):
        read_code_maps(read_file(Storage("font", font)).members[0])


def selection(data):
    from ttcbuild.options.subsetting import SubsetOptions
    from ttcbuild.subsetting.request import Request

    for option in ("unicodes", "gids", "glyphs", "layout_features", "name_ids"):
        with suppress(ttcbuild.Error):
            keywords = {"text": "a", option: data.decode("utf-8", "replace")}
            Request(SubsetOptions(inputs=[], output="a.ttc", **keywords))


def seeds(name):
    from ttcbuild.files.formats import plan_file
    from ttcbuild.webfonts.woff2_writer import woff2_bytes

    tables = raw.tables(LAYOUT)
    if name == "container":
        return [SMALL, built([SMALL, SMALL], dsig="empty"), built([LAYOUT, KANA], share="glyphs")]
    if name == "woff2":
        members = read_file(Storage("seed", built([SMALL, SMALL]))).members
        return [woff2_bytes(plan_file(members[:n], "woff2", None, None))[4:] for n in (1, 2)]
    if name == "glyphs":
        return [struct.pack("B", len(tables["loca"]) // 2 - 1) + tables["loca"] + tables["glyf"]]
    if name == "coverage":
        return [tables[tag] for tag in ("GSUB", "GPOS", "GDEF")]
    if name == "cmap":
        return [tables["cmap"], raw.tables(KANA)["cmap"]]
    return [b"U+41-5A, 0x61..7a U+4?? *", b"1-9,12", b"+smcp,-kern"]


TARGETS = {f.__name__: f for f in (container, woff2, glyphs, coverage, cmap, selection)}

if __name__ == "__main__":
    target = sys.argv.pop(1)
    for number, seed in enumerate(seeds(target)):
        Path(sys.argv[1], f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, TARGETS[target])
    atheris.Fuzz()
