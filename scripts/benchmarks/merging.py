"""The measurements of merging more than plain TrueType, and of what a pool costs in PDFs."""

from common import fonts_of, npm_font, table

from benchmarks import inputs
from benchmarks.bundler import bundle, speed_target
from benchmarks.timing import MEGABYTES, OUT, SECONDS, produce, race, target, targets, ttcbuild
from tests.support import pdf


def _families():
    """Each with its files, the tables to drop, and the most bytes that it may take."""
    mplus = [path for path in fonts_of("fonts-mplus") if path.match("Mplus[12]-*")]
    five = [f"{inputs.noto_regular()}#{n}" for n in range(5)]
    subset_size = produce(
        ttcbuild("subset", *five, "--text-file", inputs.jis_text(), output="a.ttc")
    )
    pretendard = [npm_font("pretendard"), npm_font("pretendard-gov")]
    return {
        "mplus: Mplus1 and Mplus2": (mplus, "", 16_900_000),
        "Noto Sans CJK: five subsets": (inputs.noto_cut_apart(), "", int(1.15 * subset_size)),
        "ipafont-gothic": (fonts_of("fonts-ipafont-gothic"), "", 6_800_000),
        "ricty-diminished": (fonts_of("fonts-ricty-diminished"), "", 7_050_000),
        "konatu": (fonts_of("fonts-konatu"), "", 7_850_000),
        "migmix": (fonts_of("fonts-migmix"), "PfEd", 19_000_000),
        "horai-umefont": (fonts_of("fonts-horai-umefont"), "mort", 21_400_000),
        "Pretendard and Pretendard GOV, variable": (pretendard, "", 14_700_000),
    }


def _pdf_sizes(package):
    """Of the member whose PDF the pool swells most."""
    paths, modes = fonts_of(package), ("tables", "glyphs", "merged")
    for mode in modes:
        produce(ttcbuild("build", *paths, "--share", mode, output=f"{mode}.ttc"))
    text = inputs.jis_text().read_text(encoding="utf-8")[::7]
    sizes = [
        [pdf.write_pdf(OUT / "a.pdf", OUT / f"{mode}.ttc", index, text) for mode in modes]
        for index in range(len(paths))
    ]
    return [package.removeprefix("fonts-"), *max(sizes, key=lambda own: own[1] / own[0])]


def _large_layout_tables():
    paths = inputs.iosevka_and_subsets()
    ours, theirs = race(
        ttcbuild("build", *paths, "--share=merged", output="a.ttc"),
        bundle("-u", paths, time_limit=60),
        rounds=3,
    )
    results = table(
        ["Input", "`--share merged`", "otb-ttc-bundle `-u`", "Our bytes", "otb-ttc-bundle's"],
        [["Iosevka and two subsets", ours, theirs, ours.size, theirs.size or ""]],
    )
    return results, speed_target("Iosevka: at least 5 times `-u`'s speed", ours, theirs, 5)


def merging():
    """Merging"""
    rows, goals = [], []
    for name, (paths, dropped, limit) in _families().items():
        dropping = ["--drop-tables", dropped] if dropped else []
        plain_size = produce(ttcbuild("build", *paths, output="a.ttc"))
        (merged,) = race(
            ttcbuild("build", *paths, "--share=merged", *dropping, output="a.ttc"), rounds=3
        )
        label = f"{name}, without `{dropped}`" if dropped else name
        rows.append([label, len(paths), plain_size, merged.size, merged])
        goals += [
            target(f"{name}: at most {limit:,} bytes", merged.size, lambda x, n=limit: x <= n),
            target(f"{name}: at most 10 s", merged.seconds, lambda x: x <= 10, SECONDS),
            target(f"{name}: at most 400 MB", merged.memory / 1e6, lambda x: x <= 400, MEGABYTES),
        ]
    yield table(["Family", "Fonts", "Bytes, tables only", "Bytes, merged", "Merging"], rows)
    iosevka_table, iosevka_goal = _large_layout_tables()
    yield iosevka_table
    yield table(
        ["Bytes of a PDF", "Tables only", "`--share glyphs`", "`--share merged`"],
        map(_pdf_sizes, inputs.SHARING_SETS),
    )
    yield targets([*goals, iosevka_goal])
