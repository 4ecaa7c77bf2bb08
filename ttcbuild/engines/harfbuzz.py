"""Handing members to HarfBuzz, without copying a table once per member or once per call.

`kept_face` is for a source, which later calls may use again. `Faces` is for one piece of work.
A face owns its bytes and a font its face, but a subset plan and its result own neither. So keep the
face for as long as those are used.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

import uharfbuzz as hb

from ttcbuild.sfnt.limits import LAST_CODE_POINT
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import SMALL_FILE, Table

# Real rules add a few glyphs to a character at most.
_MOST_GROWTH, _FREE_GLYPHS = 16, 256
_BY_NUMBER = hb.BufferSerializeFlags.NO_GLYPH_NAMES


class RunawayError(Exception):
    """A font's rules multiply glyphs over and over."""


class Faces:
    """Makes faces, and keeps them alive."""

    def __init__(self) -> None:
        self._kept_alive: list[object] = []

    def of(self, member: Member, tags: Collection[str] | None = None) -> Any:
        """A new face of all the member's tables, or of those with `tags`."""
        self._kept_alive.append(_face(_chosen(member, tags)))
        return self._kept_alive[-1]


def kept_face(member: Member, tags: Collection[str] | None = None) -> Any:
    """As `Faces.of`, but the face stays on its largest table, with all that HarfBuzz has parsed.

    Use it only for tables that do not depend on a call's selection. Threads may share the face.
    A large file is not copied into memory for good unless it was opened to be used again.
    """
    tables = _chosen(member, tags)
    largest = max(tables.values(), key=lambda table: table.length, default=None)
    if not largest or (largest.length > SMALL_FILE and not is_prepared(member)):
        return _face(tables)
    return largest.cached(_face, tables, key=frozenset(tables.items()), work=0)


def is_prepared(member: Member) -> bool:
    """Whether the member has tables of a font that `ttcbuild.open` gave."""
    return any(table.storage.is_prepared for table in member.tables.values())


def _chosen(member: Member, tags: Collection[str] | None) -> dict[str, Table]:
    return {tag: table for tag, table in member.tables.items() if tags is None or tag in tags}


class _Copy:
    """A table's bytes. All its faces share one copy, which goes with the last of them."""

    def __init__(self, table: Table) -> None:
        self.data = table.read()


def _copy_of(table: Table) -> _Copy:
    in_use: WeakValueDictionary[str, _Copy] = table.cached(WeakValueDictionary, work=0)
    return in_use.get("copy") or in_use.setdefault("copy", _Copy(table))


def _face(tables: Mapping[str, Table]) -> Any:
    # Read here, since an error raised in a callback would be printed and lost.
    copies = {tag: _copy_of(table) for tag, table in tables.items()}

    def table_data(face: Any, tag: str, user_data: None) -> bytes:
        return copies[tag].data if tag in copies else b""

    face = hb.Face.create_for_tables(table_data, None)
    face.set_get_table_tags_func(lambda _face, _data: sorted(copies), None)
    return face


def drawn_boxes(member: Member, glyphs: Iterable[int], coordinate: int = 0) -> dict[int, Any]:
    """Left, top, width and height of each of these CFF or CFF2 glyphs, or None if it is damaged.

    `coordinate` is the normalized coordinate that every axis is set to.
    """
    tag, glyphs = member.outline_tag or "", list(glyphs)
    measured = member.tables[tag].cached(dict[int, Any], key=("boxes", coordinate), work=0)
    if wanted := [glyph for glyph in glyphs if glyph not in measured]:
        face = kept_face(member, [tag, "maxp", "head", "fvar"])
        font = hb.Font(face)
        font.set_var_coords_normalized([coordinate] * len(axes(face)))
        measured.update(zip(wanted, map(font.get_glyph_extents, wanted), strict=True))
    return {glyph: measured[glyph] for glyph in glyphs}


def _list_or_empty(ask: Callable[..., list[str]], *arguments: object) -> list[str]:
    """uharfbuzz gives up on a whole list if any tag in it is not valid text."""
    try:
        return ask(*arguments)
    except UnicodeDecodeError:
        return []


def scripts(face: Any, table: str) -> list[tuple[str, list[str]]]:
    """Each script tag of GSUB or GPOS, with its language tags."""
    tags = enumerate(_list_or_empty(face.get_table_script_tags, table))
    return [
        (tag, _list_or_empty(face.get_script_language_tags, table, number)) for number, tag in tags
    ]


def axes(face: Any) -> list[Any]:
    """The face's variation axes. A static font has none."""
    return _list_or_empty(lambda: face.axis_infos)


def font_at(face: Any, values: Sequence[float]) -> Any:
    """A font at these design coordinates.

    They are given in the font's order of axes and not by tag, since a tag may occur twice.
    """
    font = hb.Font(face)
    if values:
        font.set_var_coords_design(list(values))
    return font


def characters(face: Any) -> set[int]:
    """The code points that the face maps, leaving out any past the end of Unicode."""
    codes = face.unicodes
    codes.del_range(LAST_CODE_POINT + 1, hb.Set.INVALID_VALUE - 1)
    return set(codes)


def buffer_of(text: str, direction: str | None = None) -> Any:
    """A buffer of the text, ready to shape. The script is guessed, as is a missing direction."""
    buffer = hb.Buffer()
    buffer.add_codepoints(list(map(ord, text)))
    # This is a whole text, so a mark at its start gets a dotted circle.
    buffer.flags = hb.BufferFlags.BOT | hb.BufferFlags.EOT
    # Otherwise the language is the locale's, and results would depend on the machine.
    buffer.language = "und"
    buffer.guess_segment_properties()
    if direction:
        buffer.direction = direction
    return buffer


def shape(font: Any, buffer: Any, features: Mapping[str, bool]) -> None:
    """Shape the buffer. Raises RunawayError if it grows out of all proportion."""
    most = _MOST_GROWTH * len(buffer) + _FREE_GLYPHS
    try:
        hb.shape(font, buffer, features)
    except MemoryError:
        raise RunawayError from None
    if len(buffer) > most:
        raise RunawayError


def glyphs_and_places(font: Any, buffer: Any) -> tuple[list[str], list[str]]:
    """Each shaped glyph's ID, and its cluster@offset+advance. Objects would be far slower."""
    written = buffer.serialize(font, flags=_BY_NUMBER)
    fields = written[1:-1].replace("=", "|").split("|") if len(buffer) else []
    return fields[::2], fields[1::2]


def subset_request(glyphs: Iterable[int], flags: int = 0) -> Any:
    """A request to the subsetter for these glyphs, under every layout feature."""
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    request.layout_feature_tag_set.clear()
    request.layout_feature_tag_set.invert()
    request.flags = hb.SubsetFlags(flags)
    return request


@lru_cache(maxsize=1 << 16)
def script_of(character: str) -> str | None:
    """The character's script, by HarfBuzz's Unicode data, or None if several scripts use it."""
    script: str | None = buffer_of(character).script
    return script


def with_characters(font: Any, glyph_of: Callable[[int], int]) -> Any:
    """The font with another `cmap`. `glyph_of` gives 0 for a character that is missing."""
    functions = hb.FontFuncs()
    functions.set_nominal_glyph_func(lambda _font, code, _data: glyph_of(code))
    changed = hb.Font(font)
    changed.funcs = functions
    return changed
