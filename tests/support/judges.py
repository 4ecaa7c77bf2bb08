"""Readers that we did not write: fontTools, FreeType, HarfBuzz and OTS."""

import os
import subprocess
from ctypes import sizeof, string_at
from io import BytesIO

import freetype
import ots
import uharfbuzz as hb
from fontTools.ttLib import TTFont


def passes_ots(path, index=0):
    command = [ots.OTS_SANITIZE, path, os.devnull, str(index)]
    return subprocess.run(command, capture_output=True).returncode == 0


class Subject:
    """One member of a file, as the judges see it."""

    def __init__(self, path, index=0):
        self.path, self.index = str(path), index
        self.face = hb.Face(hb.Blob.from_file_path(self.path), index)
        self.font = hb.Font(self.face)
        self.freetype = freetype.Face(self.path, index)
        self._outlines, self._size, self._characters = {}, None, None

    def ttfont(self):
        with open(self.path, "rb") as file:
            return TTFont(BytesIO(file.read()), fontNumber=self.index)

    def passes_ots(self):
        return passes_ots(self.path, self.index)

    def characters(self):
        if self._characters is None:
            self._characters = {code for code, glyph in self.freetype.get_chars() if glyph}
        return set(self._characters)

    def vary(self, location):
        self.font.set_variations(location)
        self._outlines, self._size = {}, None
        if location:
            axes = self.face.axis_infos
            self.freetype.set_var_design_coords(
                [location.get(a.tag, a.default_value) for a in axes]
            )

    def outline(self, glyph):
        """Unhinted, from FreeType; None for a glyph that it refuses."""
        if glyph not in self._outlines:
            try:
                self.freetype.load_glyph(glyph, freetype.FT_LOAD_NO_SCALE)
                shape = self.freetype.glyph.outline._FT_Outline
                points = _bytes_at(shape.points, shape.n_points)
                self._outlines[glyph] = points, _bytes_at(shape.contours, shape.n_contours)
            except freetype.FT_Exception:
                self._outlines[glyph] = None
        return self._outlines[glyph]

    def rendering(self, code, size=17, flags=freetype.FT_LOAD_NO_AUTOHINT):
        """The outline, and the advance and bitmap that the font's own hinting gives."""
        glyph = self.freetype.get_char_index(code)
        assert glyph, f"U+{code:04X} is not in {self.path}"
        outline = self.outline(glyph)
        # Setting a size runs the font's control value program anew.
        if size != self._size:
            self.freetype.set_pixel_sizes(0, size)
            self._size = size
        try:
            self.freetype.load_glyph(glyph, flags | freetype.FT_LOAD_RENDER)
        except freetype.FT_Exception as error:  # Some shipped glyphs have broken instructions.
            return outline, error.errcode, b""
        slot = self.freetype.glyph
        bitmap = slot.bitmap._FT_Bitmap
        pixels = _bytes_at(bitmap.buffer, bitmap.rows * bitmap.pitch)
        return outline, slot.advance.x, slot.bitmap_left, slot.bitmap_top, bitmap.rows, pixels

    def shape(self, text, direction=None, features=(), language=None):
        """Outlines and positions, which do not depend on glyph IDs."""
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        if direction:
            buffer.direction = direction
        if language:
            buffer.language = language
        hb.shape(self.font, buffer, dict.fromkeys(features, True))
        return [
            (self.outline(info.codepoint) if info.codepoint else ".notdef", position.position)
            for info, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True)
        ]

    def features(self):
        font = self.ttfont()
        lists = [font[tag].table.FeatureList for tag in ("GSUB", "GPOS") if tag in font]
        return sorted({str(r.FeatureTag) for found in lists if found for r in found.FeatureRecord})


def _bytes_at(pointer, count):
    return string_at(pointer, count * sizeof(pointer._type_)) if count else b""


def assert_alike(source, result, texts=(), characters=None, features=(), language=None):
    """`characters` render alike (by default, all of the source's), and `texts` shape alike."""
    if characters is None:
        characters = source.characters()
        assert result.characters() == characters
    for code in sorted(characters):
        assert result.rendering(code) == source.rendering(code), f"U+{code:04X}"
    for text in texts:
        for enabled in ((), *((feature,) for feature in features)):
            for direction in (None, "ttb"):
                expected = source.shape(text, direction, enabled, language)
                actual = result.shape(text, direction, enabled, language)
                # Not compared by pytest, which would take minutes to describe long lists.
                is_same = actual == expected
                assert is_same, (result.index, text[:20], direction, enabled)
    assert result.passes_ots() or not source.passes_ots()


def assert_varies_alike(source, result, step=1):
    """Outlines and advances, at the default, at the ends of each axis and between."""
    axes = source.face.axis_infos
    ends = [{axis.tag: end} for axis in axes for end in (axis.min_value, axis.max_value)]
    between = [
        {axis.tag: axis.min_value + part * (axis.max_value - axis.min_value) for axis in axes}
        for part in (0.2, 0.6, 0.83)
    ]
    characters = sorted(source.characters())
    assert sorted(result.characters()) == characters

    def seen(subject, code):
        glyph = subject.freetype.get_char_index(code)
        outline = subject.outline(glyph)
        subject.freetype.load_glyph(glyph, freetype.FT_LOAD_NO_SCALE)
        metrics = subject.freetype.glyph.metrics
        advances = subject.font.get_glyph_h_advance(glyph), subject.font.get_glyph_v_advance(glyph)
        return outline, metrics.horiAdvance, metrics.vertAdvance, advances

    for location in ({}, *ends, *between):
        source.vary(location)
        result.vary(location)
        for code in characters[::step]:
            assert seen(result, code) == seen(source, code), (f"U+{code:04X}", location)
    assert result.passes_ots() or not source.passes_ots()
