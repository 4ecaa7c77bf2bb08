"""The measurements of a plain build."""

from common import fonts_of, table

from benchmarks import inputs
from benchmarks.timing import (
    BIN,
    MEGABYTES,
    OUT,
    TIMES,
    Job,
    peer,
    race,
    ratio,
    target,
    targets,
    ttcbuild,
)


def _otf2otc(paths):
    return Job([BIN / "otf2otc", "-o", OUT / "otf2otc.ttc", *paths], OUT / "otf2otc.ttc")


def build():
    """Building"""
    sets = {
        "Noto Sans CJK": inputs.noto_fonts(),
        "fonts-lxgw-wenkai": fonts_of("fonts-lxgw-wenkai"),
        "fonts-jetbrains-mono": fonts_of("fonts-jetbrains-mono"),
        "fonts-sil-charis": [p for p in fonts_of("fonts-sil-charis") if p.suffix == ".ttf"],
    }
    results = [
        race(
            ttcbuild("build", *p, output="a.ttc"),
            _otf2otc(p),
            peer("fonttools", *p, output="b.ttc"),
            rounds=15,
        )
        for p in sets.values()
    ]
    yield table(
        [
            "Input",
            "Fonts",
            "Bytes in",
            "ttcbuild",
            "otf2otc",
            "fontTools",
            "Our bytes",
            "otf2otc's",
        ],
        [
            [name, len(p), inputs.total_size(p), *r, r[0].size, r[1].size]
            for (name, p), r in zip(sets.items(), results, strict=True)
        ],
    )
    (noto, *peers), lxgw, jetbrains, charis = results
    few, many = race(
        *(ttcbuild("build", *inputs.many_fonts(n), output="a.ttc") for n in (200, 2000)), rounds=3
    )
    yield f"With 200 members: {few}. With 2,000: {many}."
    yield targets(
        [
            target(
                "Noto: at least 4 times the faster peer's speed",
                min(filter(None, (ratio(p, noto) for p in peers)), default=None),
                lambda x: x >= 4,
                TIMES,
            ),
            target(
                "Noto: peak memory at most 100 MB", noto.memory / 1e6, lambda x: x <= 100, MEGABYTES
            ),
            target(
                "Noto: no larger than the peers'",
                noto.size if all(p.size for p in peers) else None,
                lambda x: x <= min(p.size for p in peers),
            ),
            target(
                "LXGW: at least twice otf2otc's speed",
                ratio(lxgw[1], lxgw[0]),
                lambda x: x >= 2,
                TIMES,
            ),
            target(
                "JetBrains: at most 2.2 times otf2otc's time, and a tenth for the advice",
                ratio(jetbrains[0], jetbrains[1]),
                lambda x: x <= 2.2 * 1.1,
                "{:.2f} times",
            ),
            target(
                "Charis: at most twice otf2otc's time",
                ratio(*charis[:2]),
                lambda x: x <= 2,
                "{:.2f} times",
            ),
            target(
                "2,000 members: at most 150 MB", many.memory / 1e6, lambda x: x <= 150, MEGABYTES
            ),
            target(
                "Ten times the members: linear, at most 11 times the time",
                ratio(many, few),
                lambda x: x <= 11,
                TIMES,
            ),
        ]
    )
