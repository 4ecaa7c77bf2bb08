"""The measurements of merging more than plain TrueType, and of what a pool costs in PDFs."""

from common import fonts_of

from benchmarks import inputs
from benchmarks.timing import MEGABYTES, OUT, SECONDS, race, table, target, targets, ttcbuild
from tests.support import pdf


def _families():
    """Each with its files, the tables to drop, and the most bytes that it may take."""
    mplus = [path for path in fonts_of("fonts-mplus") if path.match("Mplus[12]-*")]
    five = [f"{inputs.noto_regular()}#{n}" for n in range(5)]
    (subset,) = race(
        ttcbuild("subset", *five, "--text-file", inputs.jis_text(), output="a.ttc"), rounds=1
    )
    return {
        "mplus: Mplus1 and Mplus2": (mplus, "", 16_900_000),
        "Noto Sans CJK: five subsets": (inputs.noto_cut_apart(), "", int(1.15 * subset.size)),
        "ipafont-gothic": (fonts_of("fonts-ipafont-gothic"), "", 6_800_000),
        "ricty-diminished": (fonts_of("fonts-ricty-diminished"), "", 7_050_000),
        "konatu": (fonts_of("fonts-konatu"), "", 7_850_000),
        "migmix": (fonts_of("fonts-migmix"), "PfEd", 19_000_000),
        "horai-umefont": (fonts_of("fonts-horai-umefont"), "mort", 21_400_000),
    }


def _pdf_sizes(package):
    """Of the member whose PDF the pool swells most."""
    paths, modes = fonts_of(package), ("tables", "glyphs", "merged")
    race(*(ttcbuild("build", *paths, "--share", m, output=f"{m}.ttc") for m in modes), rounds=1)
    text = inputs.jis_text().read_text(encoding="utf-8")[::7]
    sizes = [
        [pdf.write_pdf(OUT / "a.pdf", OUT / f"{mode}.ttc", index, text) for mode in modes]
        for index in range(len(paths))
    ]
    return [package.removeprefix("fonts-"), *max(sizes, key=lambda own: own[1] / own[0])]


def merging():
    """Merging"""
    rows, goals = [], []
    for name, (paths, dropped, limit) in _families().items():
        dropping = ["--drop-tables", dropped] if dropped else []
        plain, merged = race(
            ttcbuild("build", *paths, output="a.ttc"),
            ttcbuild("build", *paths, "--share=merged", *dropping, output="a.ttc"),
            rounds=3,
        )
        label = f"{name}, without `{dropped}`" if dropped else name
        rows.append([label, len(paths), plain.size, merged.size, merged])
        goals += [
            target(f"{name}: at most {limit:,} bytes", merged.size, lambda x, n=limit: x <= n),
            target(f"{name}: at most 10 s", merged.seconds, lambda x: x <= 10, SECONDS),
            target(f"{name}: at most 400 MB", merged.memory / 1e6, lambda x: x <= 400, MEGABYTES),
        ]
    yield table(["Family", "Fonts", "Bytes, tables only", "Bytes, merged", "Merging"], rows)
    yield table(
        ["Bytes of a PDF", "Tables only", "`--share glyphs`", "`--share merged`"],
        map(_pdf_sizes, inputs.SHARING_SETS),
    )
    yield targets(goals)
