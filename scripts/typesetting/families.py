"""The real fonts, the text that is set in them, and the ways in which they are packed."""

import uharfbuzz as hb
from common import fonts_of
from fontTools.ttLib import TTFont

MODES = ("tables", "glyphs", "merged", "smallest")
WAYS = (*MODES, "subset", "subset-merged")
_SENTENCES = (
    "AVATAR To Wave, office fjord. Yes? (1234567890)",
    "The quick brown fox jumps over the lazy dog!",
    "いろはにほへと、ちりぬるを。「がぎぐげご」",
    "アイウエオ・パピプペポ ヴァイオリン",
    "骨直曜海今令化過誤述雪灰刃",
)
_LINE_LENGTH = 30


def _text_lines():
    """The sentences, and every tenth kanji of the first level of JIS X 0208."""
    cells = [bytes([row, cell]) for row in range(0xB0, 0xCF) for cell in range(0xA1, 0xFF)]
    kanji = b"".join(cells[::10]).decode("euc_jp")
    starts = range(0, len(kanji), _LINE_LENGTH)
    return [*_SENTENCES, *(kanji[start : start + _LINE_LENGTH] for start in starts)]


LINES = _text_lines()


def characters_missing_from(path):
    """A reader would take these from another font, which proves nothing about ours."""
    characters = hb.Face(hb.Blob.from_file_path(str(path))).unicodes
    return sorted({c for line in LINES for c in line if ord(c) not in characters})


def options_of(way):
    """The arguments of ttcbuild, but for its inputs and output."""
    if way in MODES:
        return ["build", f"--share={way}"]
    mode = "merged" if way == "subset-merged" else "tables"
    return ["subset", f"--text={''.join(LINES)}", f"--share={mode}"]


def _debian(package, *names):
    return lambda _folder: [fonts_of(package)[0].with_name(name) for name in names]


def _noto(folder):
    """The Japanese, Korean and Simplified Chinese members, taken out by fontTools."""
    collection = fonts_of("fonts-noto-cjk")[0].with_name("NotoSansCJK-Regular.ttc")
    paths = [folder / f"noto-{index}.otf" for index in range(3)]
    for index, path in enumerate(paths):
        with TTFont(collection, fontNumber=index, lazy=True, recalcTimestamp=False) as font:
            font.save(path)
    return paths


def _noto_cut_apart(folder):
    """The same, each subset alone by HarfBuzz. Their CIDs are not their glyph IDs."""
    paths = _noto(folder)
    for path in paths:
        request = hb.SubsetInput()
        request.unicode_set.update(hb.Set(map(ord, "".join(LINES))))
        path.write_bytes(hb.subset(hb.Face(path.read_bytes()), request).blob.data)
    return paths


# Each takes a scratch folder, and returns one standalone font for each member, in order.
FAMILIES = {
    "vlgothic": _debian("fonts-vlgothic", "VL-Gothic-Regular.ttf", "VL-PGothic-Regular.ttf"),
    "ipa": _debian("fonts-ipafont-gothic", "ipag.ttf", "ipagp.ttf"),
    "mplus": _debian("fonts-mplus", "Mplus1-Regular.otf", "Mplus2-Regular.otf"),
    "noto": _noto,
    "noto-cut": _noto_cut_apart,
}
