"""Loading a member's glyphs in FreeType, as a renderer would.

It uses freetype-py's raw functions, since its classes make a Python object for every point.
"""

import ctypes
import weakref
from collections.abc import Collection, Sequence
from enum import Enum
from typing import NamedTuple

import freetype as ft

from ttcbuild.sfnt.directory import DIRECTORY, RECORD, search_fields
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import plan_layout

# Coordinates are in 64ths of a pixel, and scales in 65536ths.
PIXEL, _UNIT_SCALE = 64, 0x10000
_POINT_SIZE = ctypes.sizeof(ft.FT_Vector)
_BITMAPS_ONLY = 1 << 14
_OUT_OF_MEMORY = 0x40
# The other bits of a point's tag are the interpreter's working notes.
_POINT_KINDS = bytes(tag & 3 for tag in range(256))


class LoadMode(Enum):
    """FreeType's flags for loading a glyph."""

    NONE = ft.FT_LOAD_NO_HINTING | ft.FT_LOAD_NO_AUTOHINT
    # The font's own hints. For smoothed text, FreeType ignores their horizontal moves.
    SMOOTH = ft.FT_LOAD_NO_AUTOHINT
    MONOCHROME = ft.FT_LOAD_NO_AUTOHINT | ft.FT_LOAD_TARGET_MONO
    # FreeType's own hints, if it finds that the font has none.
    AUTOMATIC = ft.FT_LOAD_DEFAULT


class Outline(NamedTuple):
    """A glyph's outline, as copies of FreeType's arrays, which are quick to compare."""

    points: bytes
    # Whether each point is on the curve.
    kinds: bytes
    contour_ends: bytes

    def coordinates(self) -> list[int]:
        """The x and y of each point in turn."""
        return memoryview(self.points).cast("l").tolist()


class Bitmap(NamedTuple):
    """A glyph's pixels. `left` and `top` place them relative to the glyph's origin."""

    left: int
    top: int
    width: int
    height: int
    rows: bytes


class RefusedError(Exception):
    """FreeType does not open the font, or rejects a size or a variation position for it."""


class Face:
    """Some of a member's tables, opened as a font. Faces share nothing, not even a library."""

    def __init__(self, member: Member, tags: Collection[str]) -> None:
        data = _font_bytes(member.with_tables(dict.fromkeys(member.tables.keys() - tags)))
        held = (ctypes.c_ubyte * len(data)).from_buffer(data)
        library, self._face = ft.FT_Library(), ft.FT_Face()
        _require(ft.FT_Init_FreeType(ctypes.byref(library)))
        # FreeType reads from `held` for as long as the face lives.
        weakref.finalize(self, _close, library, held)
        size, index = ctypes.c_long(len(data)), ctypes.c_long(0)
        _require(ft.FT_New_Memory_Face(library, held, size, index, ctypes.byref(self._face)))
        self._record = self._face.contents
        self._slot = self._record.glyph.contents
        self._outline = self._slot.outline
        self.units_per_em: int = self._record.units_per_EM

    def set_size(self, pixels_per_em: int) -> None:
        _require(ft.FT_Set_Pixel_Sizes(self._face, pixels_per_em, pixels_per_em))

    def set_position(self, values: Sequence[float]) -> None:
        """Set the design coordinates: one value for each axis, in the font's order."""
        fixed = (ft.FT_Fixed * len(values))(*(round(value * _UNIT_SCALE) for value in values))
        _require(ft.FT_Set_Var_Design_Coordinates(self._face, len(values), fixed))

    def outline(self, glyph: int, hinting: LoadMode) -> Outline | None:
        """The glyph's outline at the current size, or None if FreeType cannot load it."""
        if not self._load(glyph, hinting.value):
            return None
        outline = self._outline
        count = outline.n_points
        return Outline(
            ctypes.string_at(outline.points, _POINT_SIZE * count),
            ctypes.string_at(outline.tags, count).translate(_POINT_KINDS),
            ctypes.string_at(outline.contours, 2 * outline.n_contours),
        )

    def filled(self, glyph: int, scale: float) -> Bitmap | None:
        """The unhinted glyph in 256 greys, at `scale` times the size. None if it does not load."""
        factor = round(scale * _UNIT_SCALE)
        ft.FT_Set_Transform(self._face, ctypes.byref(ft.FT_Matrix(factor, 0, 0, factor)), None)
        is_loaded = self._load(glyph, LoadMode.NONE.value | ft.FT_LOAD_RENDER)
        ft.FT_Set_Transform(self._face, None, None)
        return self._bitmap() if is_loaded else None

    def embedded_bitmaps(self, glyph: int) -> list[tuple[int, Bitmap]]:
        """The glyph's bitmap in every strike that has one, each with the strike's size."""
        pictures = []
        for strike in range(self._record.num_fixed_sizes):
            is_selected = not ft.FT_Select_Size(self._face, strike)
            is_loaded = is_selected and self._load(glyph, _BITMAPS_ONLY | ft.FT_LOAD_COLOR)
            if is_loaded and (bitmap := self._bitmap()).rows:
                pictures.append((self._record.available_sizes[strike].y_ppem, bitmap))
        return pictures

    def _load(self, glyph: int, flags: int) -> bool:
        error = ft.FT_Load_Glyph(self._face, glyph, flags)
        if error == _OUT_OF_MEMORY:
            raise MemoryError
        return not error

    def _bitmap(self) -> Bitmap:
        slot, bitmap = self._slot, self._slot.bitmap
        rows = ctypes.string_at(bitmap.buffer, bitmap.rows * abs(bitmap.pitch))
        return Bitmap(slot.bitmap_left, slot.bitmap_top, bitmap.width, bitmap.rows, rows)


def _font_bytes(member: Member) -> bytearray:
    """The member as a font file with zero checksums, which FreeType does not read.

    Working them out would cost a pass over every table.
    """
    layout, count = plan_layout([member], header=None), len(member.tables)
    data = bytearray(layout.size)
    records = []
    for (tag, table, _), offset in layout.offsets.items():
        records.append(RECORD.pack(tag.encode("ascii"), 0, offset, table.length))
        for chunk in table.chunks():
            data[offset : offset + len(chunk)] = chunk
            offset += len(chunk)
    directory = DIRECTORY.pack(member.sfnt_version, count, *search_fields(count))
    directory += b"".join(sorted(records))
    data[: len(directory)] = directory
    return data


def _require(error: int) -> None:
    if error == _OUT_OF_MEMORY:
        raise MemoryError
    if error:
        raise RefusedError(f"FreeType's error {error:#x}")


def _close(library: object, held: object) -> None:
    """`held` is passed only to keep the font's bytes alive until now."""
    ft.FT_Done_FreeType(library)
