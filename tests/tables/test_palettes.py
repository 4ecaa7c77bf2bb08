"""Style sheets and `SVG ` name palette entries by index, so a subset keeps the indexes."""

from io import BytesIO

import pytest
from fontTools.colorLib.unbuilder import unbuildColrV1
from fontTools.ttLib import TTFont, newTable
from fontTools.ttLib.tables.S_V_G_ import SVGDocument

from tests.support import fontmaker, raw
from tests.support.judges import Subject
from tests.support.paths import saved
from tests.support.running import only
from tests.support.specimens import assert_faithful, builder_of, named, subset_of


def filled(paint):
    return {"Format": 10, "Glyph": "layer", "Paint": paint}


def solid(index):
    return filled({"Format": 2, "PaletteIndex": index})


def gradient(*indexes, form=8):
    stops = [{"StopOffset": n, "PaletteIndex": index} for n, index in enumerate(indexes)]
    paint = {"Format": form, "ColorLine": {"ColorStop": stops}, "centerX": 1, "centerY": 2}
    return filled(paint | {"startAngle": 0, "endAngle": 90})


def coloured(glyph, entries=12, svg=False):
    builder = builder_of(named("ABS"), ["layer"])
    builder.setupCPAL(
        [[(n % 256 / 255, n // 256, tone, 1) for n in range(entries)] for tone in (0, 1)]
    )
    builder.setupCOLR({"A": [("layer", 0), ("layer", 1)], "B": glyph})
    if svg:
        text = (
            '<svg xmlns="http://www.w3.org/2000/svg"><path id="glyph3" fill="var(--color4)"/></svg>'
        )
        builder.font["SVG "] = newTable("SVG ")
        builder.font["SVG "].docList = [SVGDocument(text, 3, 3)]
    return fontmaker.to_bytes(builder)


def colours_of_b(data):
    colr = TTFont(BytesIO(data))["COLR"]
    if colr.version == 0:
        return [layer.colorID for layer in colr.ColorLayers["B"]]
    return unbuildColrV1(colr.table.LayerList, colr.table.BaseGlyphList)["B"]


@pytest.mark.parametrize(
    "glyph",
    [
        [("layer", 7), ("layer", 0xFFFF), ("layer", 3)],
        solid(9),
        filled({"Format": 3, "PaletteIndex": 5}),
        gradient(11, 0xFFFF),
        gradient(6, 2, form=9),
        {"Format": 1, "Layers": [solid(4), gradient(8, 4), solid(4)]},
        {"Format": 14, "dx": 1, "dy": 2, "Paint": solid(10)},
        {"Format": 32, "CompositeMode": 3, "SourcePaint": solid(5), "BackdropPaint": solid(3)},
    ],
)
def test_every_paint_keeps_its_indexes(glyph):
    source = coloured(glyph)
    result = assert_faithful(source, "B", text="B", glyph_names=True)
    assert colours_of_b(result) == colours_of_b(source)
    assert raw.tables(result)["CPAL"] == raw.tables(source)["CPAL"]


def test_only_a_large_palette_is_compacted():
    layers = [("layer", 200)]
    result, _ = subset_of(coloured(layers, 256), text="B", glyph_names=True)
    assert colours_of_b(result) == [200]
    result, report = subset_of(coloured(layers, 257), text="B", glyph_names=True, strict=True)
    assert colours_of_b(result) == [0]
    assert "1 of 257" in only(report, "palette-compacted").message


@pytest.mark.parametrize("text", ["BS", "S"])
def test_a_palette_that_svg_uses_stays_whole(text):
    source = coloured([("layer", 200)], 300, svg=True)
    result = assert_faithful(source, text, text=text, glyph_names=True)
    assert raw.tables(result)["CPAL"] == raw.tables(source)["CPAL"]
    assert b"var(--color4)" in raw.tables(result)["SVG "]
    assert "B" not in text or colours_of_b(result) == [200]
    assert Subject(saved("a.ttf", result)).passes_ots()
