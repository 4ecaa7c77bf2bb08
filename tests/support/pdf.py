"""Setting a font's glyphs in a PDF with cairo, and rendering that with poppler."""

import ctypes
import subprocess
from ctypes import byref, c_double, c_long, c_ulong, c_void_p
from pathlib import Path

import uharfbuzz as hb

_COLUMNS, _CELL = 30, 18.0


class _Glyph(ctypes.Structure):
    _fields_ = (("index", c_ulong), ("x", c_double), ("y", c_double))


def write_pdf(pdf, path, index, text):
    """Returns the PDF's size. A name that ends in .ps gives PostScript instead."""
    cairo, freetype = ctypes.CDLL("libcairo.so.2"), ctypes.CDLL("libfreetype.so.6")

    def new(function, *arguments):
        function.restype = c_void_p
        return c_void_p(function(*arguments))

    library, face = c_void_p(), c_void_p()
    assert freetype.FT_Init_FreeType(byref(library)) == 0
    assert freetype.FT_New_Face(library, str(path).encode(), c_long(index), byref(face)) == 0
    font = hb.Font(hb.Face(hb.Blob.from_file_path(str(path)), index))
    glyphs = [
        _Glyph(
            font.get_nominal_glyph(ord(c)) or 0, _CELL * (n % _COLUMNS), _CELL * (n // _COLUMNS + 1)
        )
        for n, c in enumerate(text)
    ]
    size = c_double(_CELL * _COLUMNS), c_double(_CELL * (len(text) // _COLUMNS + 2))
    is_postscript = Path(pdf).suffix == ".ps"
    create = cairo.cairo_ps_surface_create if is_postscript else cairo.cairo_pdf_surface_create
    surface = new(create, str(pdf).encode(), *size)
    context = new(cairo.cairo_create, surface)
    cairo.cairo_set_font_face(context, new(cairo.cairo_ft_font_face_create_for_ft_face, face, 0))
    cairo.cairo_set_font_size(context, c_double(16))
    cairo.cairo_show_glyphs(context, (_Glyph * len(glyphs))(*glyphs), len(glyphs))
    cairo.cairo_surface_finish(surface)
    assert cairo.cairo_surface_status(surface) == 0
    return Path(pdf).stat().st_size


def rendered(pdf):
    """Its pixels, and the kinds of the fonts that it embeds."""
    pixels, fonts = (
        subprocess.run(command, capture_output=True, check=True).stdout
        for command in (["pdftoppm", "-gray", "-r", "100", pdf], ["pdffonts", pdf])
    )
    return pixels, sorted({line[37:54].strip() for line in fonts.decode().splitlines()[2:]})
