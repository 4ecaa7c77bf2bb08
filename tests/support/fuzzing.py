"""The targets of scripts/fuzz. Any exception but ttcbuild's own is a fault."""

import struct
import sys
from contextlib import suppress
from functools import cache
from io import BytesIO
from pathlib import Path

if __name__ == "__main__":
    import atheris

    # Every later import of the package is instrumented, the lazy ones too.
    atheris.instrument_imports(include=["ttcbuild"]).__enter__()

import ttcbuild
from tests.support import raw, specimens
from tests.support.aat import aat, aat_seeds
from tests.support.hinted import hinted, hinted_seeds
from tests.support.running import built
from tests.support.variable import variable_font
from ttcbuild.errors import parsing
from ttcbuild.files.escapes import escaped_characters, safe_end, unescaped
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.glyph_map import GlyphMap

FONTS = Path(__file__).resolve().parents[2] / "testfonts"
SMALL, LAYOUT, KANA = (
    (FONTS / f"{n}.ttf").read_bytes() for n in ("NotdefOnly", "Layout", "KanaRound")
)
CFF = (FONTS / "CffOne.otf").read_bytes()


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
    with suppress(ttcbuild.Error), parsing("font", "cmap"):
        for code_map in read_code_maps(_member(font)).maps:
            code_map.codes.select(code_map.codes.spread(24))
            code_map.codes.everything()


def _member(font):
    return read_file(Storage("font", font)).members[0]


@cache
def _hosts():
    """Each table that we parse, with a font that has it."""
    fonts = [specimens.rich(), variable_font(), (FONTS / "Pictures.ttf").read_bytes(), CFF, KANA]
    hosts = {tag: font for font in reversed(fonts) for tag in raw.tables(font) if tag in BY_TAG}
    return sorted(hosts.items())


def _with_table(data):
    """The first byte picks the table, and the rest is its content."""
    tag, host = _hosts()[data[0] % len(_hosts()) if data else 0]
    return tag, host, raw.with_tables(host, {tag: data[1:]})


def tables(data):
    tag, host, font = _with_table(data)
    entry, count = BY_TAG[tag], _member(host).glyph_count
    new_ids = {old: old and count - old for old in range(0, count, 2)}
    with suppress(ttcbuild.Error):
        entry.closure(_member(font), new_ids.keys())
    with suppress(ttcbuild.Error):
        if entry.answers("describe"):
            entry.describe(_member(font), Labels(new_ids, count))
    with suppress(ttcbuild.Error):
        if entry.answers("rewrite"):
            entry.rewrite(_member(font), GlyphMap(new_ids, count, count))


def _commands(host, font):
    with suppress(ttcbuild.Error):
        ttcbuild.subset(font, subset := BytesIO(), text="AaCDEHXfiあ", rename="Test=New")
        ttcbuild.verify(subset.getvalue(), against=[font], subset=True)
    with suppress(ttcbuild.Error):
        ttcbuild.subset(font, BytesIO(), text="AaCDEHXfiあ")
    with suppress(ttcbuild.Error):
        ttcbuild.verify(built([host, font], share="merged"), against=[host, font])
    with suppress(ttcbuild.Error):
        built([font], instances="*")


def commands(data):
    _commands(*_with_table(data)[1:])


def cff(data):
    _commands(CFF, raw.with_tables(CFF, {"CFF ": data}))


def escapes(data):
    text = data.decode("utf-8", "replace")
    assert 0 <= safe_end(text) <= len(text)
    for file in ("a.json", "a.css", "a.xml", "a.properties"):
        (escaped_characters(text, file) + unescaped(text, file)).encode("utf-8", "surrogatepass")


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
    if name in ("tables", "commands"):
        return [bytes([n]) + raw.tables(host)[tag] for n, (tag, host) in enumerate(_hosts())]
    if name == "cff":
        return [raw.tables(CFF)["CFF "]]
    if name in ("aat", "hinted"):
        return aat_seeds() if name == "aat" else hinted_seeds()
    if name == "escapes":
        return [rb'\u65e5\ud83d\ude00 \u{1F600} \U0001F600 \xe3\x81\x82 &#x3042; content: "\f101"']
    if name == "cmap":
        return [tables["cmap"], raw.tables(KANA)["cmap"]]
    return [b"U+41-5A, 0x61..7a U+4?? *", b"1-9,12", b"+smcp,-kern"]


TARGETS = {
    target.__name__: target
    for target in (
        *(container, woff2, glyphs, coverage, cmap, selection),
        *(tables, commands, cff, aat, hinted, escapes),
    )
}

if __name__ == "__main__":
    target = sys.argv.pop(1)
    for number, seed in enumerate(seeds(target)):
        Path(sys.argv[1], f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, TARGETS[target])
    atheris.Fuzz()
