"""The inputs that are made from Debian's and npm's fonts, or generated."""

import compileall
import random
import shutil
import struct
import subprocess
from string import ascii_letters

import uharfbuzz as hb
from common import ROOT, fonts_of, npm_font
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._g_l_y_f import Glyph
from fontTools.varLib.builder import buildVarData, buildVarRegionList, buildVarStore

from benchmarks import peers
from benchmarks.timing import BIN, WORK
from tests.support import fontmaker, raw, testfonts

SHARING_SETS = (
    "fonts-vlgothic",
    "fonts-morisawa-bizud-gothic",
    "fonts-lxgw-wenkai",
    "fonts-horai-umefont",
)


def made(name, make):
    folder = WORK / "inputs" / name
    if not folder.exists():
        scratch = folder.with_name("unfinished")
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        make(scratch)
        scratch.rename(folder)
    return sorted(folder.iterdir())


def package_at(commit):
    """A folder that holds ttcbuild as it was at a commit, or None if git does not have that."""
    archive = subprocess.run(["git", "archive", commit, "ttcbuild"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None

    def unpack(folder):
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        # As pip does for the package that is measured beside it.
        compileall.compile_dir(folder, quiet=1)

    return made(commit, unpack)[0].parent


def total_size(paths):
    return sum(path.stat().st_size for path in paths)


def noto_collections():
    paths = [*fonts_of("fonts-noto-cjk"), *fonts_of("fonts-noto-cjk-extra")]
    return [path for path in paths if path.name.startswith("NotoSansCJK")]


def noto_regular():
    return next(path for path in noto_collections() if "Regular" in path.name)


def noto_fonts():
    def split(folder):
        command = [BIN / "ttcbuild", "extract", "-q", *noto_collections(), "-d", folder]
        subprocess.run(command, check=True)

    return made("noto", split)


def jis_text():
    def write(folder):
        rows = (*range(1, 6), *range(16, 48))
        cells = (bytes([0xA0 + row, cell]) for row in rows for cell in range(0xA1, 0xFF))
        text = "".join(map(chr, range(0x20, 0x7F))) + "".join(
            c.decode("euc_jp", "ignore") for c in cells
        )
        (folder / "jis.txt").write_text(text, encoding="utf-8")

    return made("text", write)[0]


def noto_cut_apart():
    """Five members of Noto Sans CJK Regular, each subset alone by HarfBuzz."""

    def cut(folder):
        peers.harfbuzz_alone(folder / "member.otf", noto_regular(), jis_text(), count=5)

    return made("noto-cut", cut)


def iosevka_and_subsets():
    """Iosevka Regular, and subsets of the first and the last two thirds of its characters."""

    def cut(folder):
        whole = folder / "0-whole.ttf"
        font = TTFont(npm_font("@fontsource/iosevka"), recalcBBoxes=False, recalcTimestamp=False)
        font.flavor = None
        font.save(whole)
        face = hb.Face(whole.read_bytes())
        characters = sorted(face.unicodes)
        third = len(characters) // 3
        for number, kept in enumerate((characters[:-third], characters[third:]), start=1):
            request = hb.SubsetInput()
            request.unicode_set.update(hb.Set(kept))
            request.layout_feature_tag_set.clear()
            request.layout_feature_tag_set.invert()
            subset = hb.subset(face, request).blob.data
            (folder / f"{number}-subset.ttf").write_bytes(_renamed(subset, number))

    return made("iosevka", cut)


def colour_font(axis_count):
    """Every letter is a COLRv1 glyph of many layers, which each axis moves."""

    def write(folder):
        builder, tags = testfonts.latin("Axes-Regular"), [f"AX{n:02}" for n in range(axis_count)]
        builder.setupFvar([(tag, -100, 0, 100, tag) for tag in tags], [])
        builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
        regions = buildVarRegionList([{tag: (0, 1, 1)} for tag in tags], tags)
        deltas = [[(row * 7 + axis) % 90 for axis in range(axis_count)] for row in range(100)]
        store = buildVarStore(regions, [buildVarData(range(axis_count), deltas, optimize=False)])

        def layer(n):
            solid = {"Format": 2, "PaletteIndex": n % 2, "Alpha": 1.0}
            shape = {"Format": 10, "Glyph": ascii_letters[n % 52], "Paint": solid}
            return {"Format": 15, "dx": n, "dy": 0, "VarIndexBase": n % 99, "Paint": shape}

        paints = {
            letter: {"Format": 1, "Layers": [layer(40 * number + n) for n in range(40)]}
            for number, letter in enumerate(ascii_letters)
        }
        builder.setupCOLR(paints, varStore=store)
        (folder / "axes.ttf").write_bytes(fontmaker.to_bytes(builder))

    return made(f"axes-{axis_count}", write)[0]


def _renamed(data, number):
    name = f"Member{number}".encode("utf-16-be")
    records = b"".join(struct.pack(">6H", 3, 1, 0x409, n, len(name), 0) for n in (1, 2, 3, 4, 6))
    return raw.with_tables(data, {"name": struct.pack(">3H", 0, 5, 66) + records + name})


def many_fonts(count):
    """JetBrains Mono over and over, each with its own name and its own `glyf`."""

    def write(folder):
        sources = [path.read_bytes() for path in fonts_of("fonts-jetbrains-mono")]
        for number in range(count):
            font = raw.with_field(sources[number % len(sources)], "glyf", 2, "h", -number)
            (folder / f"{number:04}.ttf").write_bytes(_renamed(font, number))

    return made(f"many-{count}", write)


def variants(count):
    """VL Gothic, each with another 2% of its simple glyphs changed."""

    def write(folder):
        source = fonts_of("fonts-vlgothic")[0].read_bytes()
        offsets, glyf = raw.offsets(source), raw.tables(source)["glyf"]
        starts = sorted(
            {start for start in offsets[1:-1] if start < offsets[-1] and glyf[start] == 0}
        )
        for number in range(count):
            changed = bytearray(glyf)
            for start in random.Random(number).sample(starts, len(starts) // 50):
                changed[start + 2 : start + 4] = struct.pack(">h", -1000 - number)
            font = raw.with_tables(source, {"glyf": bytes(changed)})
            (folder / f"{number:04}.ttf").write_bytes(_renamed(font, number))

    return made(f"variants-{count}", write)


def repetitive_pair(count):
    """Two fonts of `count` glyphs, nine in ten of them identical."""

    def write(folder):
        template = (ROOT / "testfonts" / "NotdefOnly.ttf").read_bytes()
        for number in range(2):
            chance = random.Random(number)
            glyphs = [raw.record(0 if chance.random() < 0.9 else n, 100) for n in range(count)]
            (folder / f"{number}.ttf").write_bytes(
                raw.font_of_records(template, f"F{number}", glyphs)
            )

    return made(f"repetitive-{count}", write)


def sharing_floor(paths):
    """Distinct glyph bytes plus distinct other tables, counted with fontTools."""
    slots, tables = set(), set()
    for path in paths:
        data = path.read_bytes()
        slots.update(raw.slots(data))
        tables.update(item for item in raw.content(data).items() if item[0] != "glyf")
    records = set()
    for slot in slots - {b""}:
        glyph = Glyph(slot)
        try:
            glyph.trim()
        except (AssertionError, IndexError, struct.error):
            records.add(slot)
        else:
            records.add(bytes(glyph.data))
    return sum(map(len, records)) + sum(len(table) for _, table in tables)
