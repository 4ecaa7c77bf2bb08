"""Loading a member's glyphs in FreeType, as a renderer would.

It uses freetype-py's raw functions, since its classes make a Python object for every point.
"""

import ctypes
import weakref
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from operator import sub
from typing import NamedTuple

import freetype as ft

from ttcbuild.sfnt.directory import DIRECTORY, RECORD, search_fields
from ttcbuild.sfnt.fields import Head, Hhea
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import plan_layout

# Coordinates are in 64ths of a pixel, and scales in 65536ths.
PIXEL, _UNIT_SCALE = 64, 0x10000
_POINT_SIZE = ctypes.sizeof(ft.FT_Vector)
_BITMAPS_ONLY = 1 << 14
# Of `head` and `hhea`, the fields that bear on how a glyph is loaded.
DRAWING_FIELDS = (Head.flags, Head.units_per_em, Head.loca_format, Hhea.long_count)
_OUT_OF_MEMORY = 0x40
# The other bits of a point's tag are the interpreter's working notes.
_POINT_KINDS = bytes(tag & 3 for tag in range(256))
# Out of 255 greys. It is so high because, where contours overlap, FreeType counts the coverage
# of an edge pixel twice.
_MOST_GREY_DIFFERENCE = 224
# Less than this between the two fill rules is an edge's rounding, and no overlap.
_LEAST_OVERLAP_GREY = 64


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
    """Some of a member's tables, opened as a font. Each face has a FreeType library of its own."""

    def __init__(
        self, member: Member, tags: Collection[str], data: bytearray | None = None
    ) -> None:
        """`data` is those tables as a font file, if the caller has that already."""
        data = data or _font_bytes(member, tags)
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
        self._varies = "fvar" in tags and "fvar" in member.tables
        self.units_per_em: int = self._record.units_per_EM
        # FreeType knows by name or checksum the fonts that are illegible without instructions.
        self.is_tricky = bool(self._record.face_flags & ft.FT_FACE_FLAG_TRICKY)

    def set_size(self, pixels_per_em: int) -> None:
        _require(ft.FT_Set_Pixel_Sizes(self._face, pixels_per_em, pixels_per_em))

    def set_size_and_position(self, size: int | None, values: Sequence[float]) -> None:
        """Set the pixels per em and the axis values. Without a size, a font unit is a pixel."""
        if values and self._varies:
            fixed = (ft.FT_Fixed * len(values))(*(round(value * _UNIT_SCALE) for value in values))
            _require(ft.FT_Set_Var_Design_Coordinates(self._face, len(values), fixed))
        self.set_size(size or self.units_per_em)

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

    def has_overlaps(self, glyph: int) -> bool:
        """Whether some area is covered twice, so that the two fill rules disagree."""
        drawn = []
        for rule in (0, ft.FT_OUTLINE_EVEN_ODD_FILL):
            if not self._load(glyph, LoadMode.NONE.value):
                return False
            self._outline.flags |= rule
            ft.FT_Render_Glyph(self._record.glyph, ft.FT_RENDER_MODE_NORMAL)
            drawn.append(self._bitmap().rows)
        return drawn[0] != drawn[1] and max(map(sub, *drawn)) > _LEAST_OVERLAP_GREY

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


@contextmanager
def lent_face(member: Member, tags: Collection[str]) -> Iterator[Face]:
    """A face that stays on the member's tables for later calls.

    A face serves one thread at a time, so there are as many as were ever in use at once. They all
    read one copy of the bytes.
    """
    key = frozenset(pair for pair in member.tables.items() if pair[0] in tags)
    data, idle = member.table("maxp").cached(_new_pool, member, tags, key=key, work=0)
    try:
        face = idle.pop()
    except IndexError:
        face = Face(member, tags, data)
    yield face
    idle.append(face)


def _new_pool(member: Member, tags: Collection[str]) -> tuple[bytearray, list[Face]]:
    return _font_bytes(member, tags), []


def is_filled_alike(theirs: Bitmap, ours: Bitmap) -> bool:
    """Whether no pixel differs by too much when one bitmap is laid over the other."""
    import numpy as np

    drawn = [(sign, each) for sign, each in ((1, theirs), (-1, ours)) if each.rows]
    if not drawn:
        return True
    left, top = min(b.left for _, b in drawn), max(b.top for _, b in drawn)
    width = max(b.left + b.width for _, b in drawn) - left
    height = top - min(b.top - b.height for _, b in drawn)
    difference = np.zeros((height, width), np.int16)
    for sign, each in drawn:
        greys = np.frombuffer(each.rows, np.uint8).reshape(each.height, -1)[:, : each.width]
        x, y = each.left - left, top - each.top
        difference[y : y + each.height, x : x + each.width] += sign * greys.astype(np.int16)
    return bool(abs(difference).max() <= _MOST_GREY_DIFFERENCE)


def _font_bytes(member: Member, tags: Collection[str]) -> bytearray:
    """These tables as a font file with zero checksums, which FreeType does not read.

    Working them out would cost a pass over every table.
    """
    member = member.with_tables(dict.fromkeys(member.tables.keys() - tags))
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
