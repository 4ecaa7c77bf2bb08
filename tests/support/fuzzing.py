"""The targets of scripts/fuzz. Any exception but ttcbuild's own is a fault."""

import plistlib
import struct
import sys
from contextlib import suppress
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

if __name__ == "__main__":
    import atheris

    # Every later import of the package is instrumented, the lazy ones too.
    atheris.instrument_imports(include=["ttcbuild"]).__enter__()

import ttcbuild
from tests.support import raw, specimens
from tests.support.aat import aat, aat_seeds, words
from tests.support.hinted import hinted, hinted_seeds
from tests.support.running import built
from tests.support.strings import catalog, collected, zipped
from tests.support.variable import variable_font
from ttcbuild.errors import parsing
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.strings.escapes import escaped_characters, safe_end, unescaped
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG, Way
from ttcbuild.tables.cff.cids import with_glyph_ids_as_cids
from ttcbuild.tables.cff.container import Cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.glyph_map import GlyphMap

FONTS = Path(__file__).resolve().parents[2] / "testfonts"
SMALL, LAYOUT, KANA = (
    (FONTS / f"{n}.ttf").read_bytes() for n in ("NotdefOnly", "Layout", "KanaRound")
)
CFF = (FONTS / "CffOne.otf").read_bytes()
TEXT = "AaCDEHXfiあ"
LAYOUT_TAGS, DELTA_TAGS = ("GSUB", "GPOS", "GDEF", "MATH"), ("gvar", "HVAR")
# Parts that begin with the same letter are of one document.
DOCUMENT_PARTS = {
    "word/document.xml": "<w:document><w:p><w:r><w:t>é</w:t></w:r></w:p></w:document>",
    "xl/workbook.xml": '<workbook><sheet name="a" r:id="b"/></workbook>',
    "xl/_rels/workbook.xml.rels": '<a><Relationship Id="b" Target="worksheets/sheet1.xml"/></a>',
    "xl/sharedStrings.xml": "<sst><si><t>é_x0041_</t></si></sst>",
    "xl/worksheets/sheet1.xml": '<a><row r="1"><c r="B1" t="s"><v>0</v></c></row></a>',
    "content.xml": '<a><table:table table:name="a"><table:table-row table:number-rows-repeated="2">'
    "<table:table-cell><text:p>é</text:p></table:table-cell></table:table-row></table:table></a>",
    "book.opf": '<package><item id="a" href="b.xhtml"/><itemref idref="a"/></package>',
    "b.xhtml": "<html><body><p>&eacute;</p></body></html>",
}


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
def _other_cff():
    """It lacks a glyph, so that a merge with it has to renumber."""
    gids = f"2-{_member(CFF).glyph_count - 1}"
    ttcbuild.subset(FONTS / "CffOther.otf", file := BytesIO(), gids=gids)
    return file.getvalue()


def _with_rare_tables(font):
    count = _member(font).glyph_count
    size = (count + 5) & ~3
    axis, value = b"wght" + words(256, 0), words(1, 0, 0, 2, 400, 0)
    tables = {
        "hdmx": words(0, 1, 0, size) + bytes([12] * size),
        "LTSH": words(0, count) + bytes([1] * count),
        "VORG": words(1, 0, 880, 1, 2, 700),
        "STAT": words(1, 1, 8, 1, 0, 20, 1, 0, 28, 2) + axis + words(2) + value,
    }
    return raw.with_tables(font, tables)


@cache
def _hosts():
    """Each table that we parse, a font that has it, and a font to merge that with."""
    rich, variable = specimens.rich(), variable_font()
    pairs = [
        (rich, specimens.rich("Other-Regular", reversed)),
        (variable, variable_font("Other")),
        (variable_font(is_truetype=False), variable),
        ((FONTS / "Pictures.ttf").read_bytes(), KANA),
        (CFF, _other_cff()),
        (_with_rare_tables(variable), variable),
    ]
    hosts = {tag: pair for pair in reversed(pairs) for tag in raw.tables(pair[0]) if tag in BY_TAG}
    return [(tag, *pair) for tag, pair in sorted(hosts.items())]


@cache
def _variable_hosts():
    truetype, cff2 = _with_rare_tables(variable_font()), variable_font(is_truetype=False)
    hosts = [(tag, truetype, variable_font("Other")) for tag in sorted(raw.tables(truetype))]
    return [*hosts, ("CFF2", cff2, truetype)]


def _hosts_of(*tags):
    return [host for host in (*_hosts(), *_variable_hosts()) if host[0] in tags]


def _with_table(hosts, data):
    """The first byte picks the table, and the rest is its content."""
    tag, host, partner = hosts[data[0] % len(hosts) if data else 0]
    return tag, raw.with_tables(host, {tag: data[1:]}), partner


def _backwards(glyphs, count):
    return {old: old and count - old for old in glyphs}


def tables(data):
    tag, font, _ = _with_table(_hosts(), data)
    kind, member = BY_TAG[tag], _member(font)
    count = member.glyph_count
    halved = _backwards(range(0, count, 2), count)
    with suppress(ttcbuild.Error):
        handlers.closure(kind, member, halved.keys())
    with suppress(ttcbuild.Error):
        if handlers.can_describe(kind):
            handlers.describe(kind, member, Labels({old: old for old in halved}, count))
    for way, new_ids in (
        (kind.subsetting, halved),
        (kind.merging, _backwards(range(count), count)),
    ):
        with suppress(ttcbuild.Error):
            if way is Way.REWRITTEN:
                handlers.rewrite(kind, member, GlyphMap(new_ids, count, count))


def _renumbered(hosts, data):
    """What can be renumbered must still say the same."""
    tag, font, _ = _with_table(hosts, data)
    kind, member = BY_TAG[tag], _member(font)
    count = member.glyph_count
    new_ids, labels = _backwards(range(count), count), Labels({g: g for g in range(count)}, count)
    try:
        before = handlers.describe(kind, member, labels)
        result = member.with_tables(handlers.rewrite(kind, member, GlyphMap(new_ids, count, count)))
    except ttcbuild.Error:
        return
    after = handlers.describe(
        kind, result, Labels({new: old for old, new in new_ids.items()}, count)
    )
    assert after == before or labels.stray is not None


def layout(data):
    _renumbered(_hosts_of(*LAYOUT_TAGS), data)


def deltas(data):
    _renumbered(_hosts_of(*DELTA_TAGS), data)


def _commands(font, partner):
    with suppress(ttcbuild.Error):
        ttcbuild.subset(font, subset := BytesIO(), text=TEXT, rename="Test=New")
        ttcbuild.verify(subset.getvalue(), against=[font], subset=True)
    with suppress(ttcbuild.Error):
        ttcbuild.subset(font, BytesIO(), text=TEXT, glyphs=".notdef", hinting=False)
    with suppress(ttcbuild.Error):
        ttcbuild.verify(built([partner, font], share="merged"), against=[partner, font], deep=True)
    with suppress(ttcbuild.Error):
        ttcbuild.inspect([font, partner], explain=True)


def commands(data):
    _commands(*_with_table(_hosts(), data)[1:])


def cff(data):
    _commands(raw.with_tables(CFF, {"CFF ": data}), _other_cff())


def instances(data):
    _, font, _ = _with_table(_variable_hosts(), data)
    for options in (
        {"instances": "Bold", "downgrade_cff2": True},
        {"variations": "wght=500:700"},
        {"variations": "wght=250 wdth=90 slnt=0", "remove_overlaps": True},
    ):
        with suppress(ttcbuild.Error):
            ttcbuild.verify(built([font], **options), against=[font])


def documents(data):
    """The first byte picks the part of a ZIP file that the rest is, or else it is the file."""
    names = list(DOCUMENT_PARTS)
    if data and data[0] < len(names):
        parts = {
            name: text for name, text in DOCUMENT_PARTS.items() if name[0] == names[data[0]][0]
        }
        data = b"\xff" + zipped(parts | {names[data[0]]: data[1:]})
    with TemporaryDirectory() as folder, suppress(ttcbuild.Error):
        (path := Path(folder, "strings")).write_bytes(data[1:])
        collected(path).first_places({"it": {0xE9}})


def escapes(data):
    text = data.decode("utf-8", "replace")
    assert 0 <= safe_end(text) <= len(text)
    for file in ("a.json", "a.css", "a.xml", "a.properties"):
        (escaped_characters(text, file) + unescaped(text, file)).encode("utf-8", "surrogatepass")


def selection(data):
    from ttcbuild.options.subsetting import SubsetOptions
    from ttcbuild.stages.subsetting.selection import Selections

    for option in ("unicodes", "gids", "glyphs", "layout_features", "name_ids"):
        with suppress(ttcbuild.Error):
            keywords = {"text": "a", option: data.decode("utf-8", "replace")}
            Selections(SubsetOptions(inputs=[], output="a.ttc", **keywords))


def mutated(seed, chance):
    """Cut short, or with a few bytes changed, mostly near the start. The first byte stays."""
    data = bytearray(seed)
    if chance.random() < 0.12:
        return seed[: chance.randrange(1, len(seed) + 1)]
    for _ in range(chance.choice((1, 1, 2, 4))):
        at = chance.randrange(1, min(len(data), chance.choice((40, 200, len(data), len(data)))))
        near = data[at] + chance.choice((-2, -1, 1, 2)) & 0xFF
        data[at] = chance.choice((0, 0, 0xFF, 0x80, near, near, chance.randrange(256)))
    return bytes(data)


def _table_seeds(hosts):
    return [bytes([n]) + raw.tables(host)[tag] for n, (tag, host, _) in enumerate(hosts)]


def _cff_seeds():
    """As it is, CID-keyed, and with an accent that computes in a subroutine."""
    parts = parts_of(Cff(table := raw.tables(CFF)["CFF "]))
    call = bytes([len(parts.subroutines) + 32, 29])
    computing = parts._replace(
        subroutines=[*parts.subroutines, b"\x95\x8e\x0c\x0c\x0b"],
        charstrings=[*parts.charstrings[:-1], call + b"\x8b\xcc\xcd\x0e"],
    )
    return [table, compile_cff(with_glyph_ids_as_cids(parts)), compile_cff(computing)]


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
        return _table_seeds(_hosts())
    if name in ("layout", "deltas"):
        return _table_seeds(_hosts_of(*LAYOUT_TAGS if name == "layout" else DELTA_TAGS))
    if name == "instances":
        return _table_seeds(_variable_hosts())
    if name == "cff":
        return _cff_seeds()
    if name == "documents":
        files = [zipped(DOCUMENT_PARTS), catalog(b"a", "é".encode())]
        files.append(plistlib.dumps({"a": ["é", 1]}, fmt=plistlib.FMT_BINARY))
        parts = (bytes([n]) + text.encode() for n, text in enumerate(DOCUMENT_PARTS.values()))
        return [*parts, *(b"\xff" + file for file in files)]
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
        *(tables, layout, deltas, commands, instances, cff, aat, hinted, escapes, documents),
    )
}

if __name__ == "__main__":
    target = sys.argv.pop(1)
    for number, seed in enumerate(seeds(target)):
        Path(sys.argv[1], f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, TARGETS[target])
    atheris.Fuzz()
