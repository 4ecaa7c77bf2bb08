"""The inputs that are made from Debian's fonts, or generated."""

import random
import shutil
import struct
import subprocess

from common import ROOT, fonts_of

from benchmarks.timing import BIN, WORK
from tests.support import raw

SHARING_SETS = (
    "fonts-vlgothic",
    "fonts-morisawa-bizud-gothic",
    "fonts-lxgw-wenkai",
    "fonts-horai-umefont",
)


def _made(name, make):
    folder = WORK / "inputs" / name
    if not folder.exists():
        scratch = folder.with_name("unfinished")
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        make(scratch)
        scratch.rename(folder)
    return sorted(folder.iterdir())


def noto_collections():
    paths = [*fonts_of("fonts-noto-cjk"), *fonts_of("fonts-noto-cjk-extra")]
    return [path for path in paths if path.name.startswith("NotoSansCJK")]


def noto_fonts():
    def split(folder):
        command = [BIN / "ttcbuild", "extract", "-q", *noto_collections(), "-d", folder]
        subprocess.run(command, check=True)

    return _made("noto", split)


def jis_text():
    def write(folder):
        rows = (*range(1, 6), *range(16, 48))
        cells = (bytes([0xA0 + row, cell]) for row in rows for cell in range(0xA1, 0xFF))
        text = "".join(map(chr, range(0x20, 0x7F))) + "".join(
            c.decode("euc_jp", "ignore") for c in cells
        )
        (folder / "jis.txt").write_text(text, encoding="utf-8")

    return _made("text", write)[0]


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

    return _made(f"many-{count}", write)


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

    return _made(f"variants-{count}", write)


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

    return _made(f"repetitive-{count}", write)


def sharing_floor(paths):
    """Distinct glyph bytes plus distinct other tables, counted with fontTools."""
    from fontTools.ttLib.tables._g_l_y_f import Glyph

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
