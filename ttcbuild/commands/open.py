"""`open`, and the fonts that it gives: a read-only view of them, and a prepared source.

All that a run works out about a source is cached on its tables (`Table.cached`). An opened font
keeps its tables from one run to the next, which is all that makes it prepared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from io import BytesIO
from typing import Any, Self, overload

from ttcbuild.errors import InputError
from ttcbuild.files.inputs import Input, Opened, load
from ttcbuild.pipeline.sharing import out_of_pool
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import standalone_bytes


class Font(Opened):
    """One font: an immutable map of tags to bytes."""

    def __init__(self, member: Member) -> None:
        self._member, self._members = member, [member]
        self._glyphs: _Glyphs | None = None

    def __repr__(self) -> str:
        return f"<Font {self._member.label!r}>"

    @property
    def index(self) -> int:
        return self._member.index_in_file

    @property
    def postscript_name(self) -> str:
        return self._member.postscript_name

    @property
    def full_name(self) -> str:
        return self._member.name(names.FULL_NAME)

    @property
    def outlines(self) -> str:
        """One of "TrueType", "CFF", "CFF2" and "none"."""
        return self._member.outlines

    @property
    def glyph_count(self) -> int:
        return self._member.glyph_count

    @property
    def tables(self) -> Mapping[str, memoryview]:
        return _Tables(self._member)

    @property
    def glyphs(self) -> Sequence[bytes]:
        """Each glyph's `glyf` record, without padding or pooled neighbours, or its charstring."""
        if self._glyphs is None:
            self._glyphs = _glyphs_of(self._member)
        return self._glyphs

    def to_bytes(self) -> bytes:
        """A valid standalone font, as `extract` writes it."""
        return standalone_bytes(out_of_pool(self._member.without_file_fields()))

    def to_ttfont(self) -> Any:
        """A fontTools `TTFont` that keeps its timestamps when saved."""
        from fontTools.ttLib import TTFont

        return TTFont(BytesIO(self.to_bytes()), recalcTimestamp=False)


class Collection(Opened):
    """Fonts by index or by PostScript name. A lone font is a collection of one."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members
        self._fonts = [Font(member) for member in members]
        self._storages = {table.storage for table in self._all_tables()}
        for storage in self._storages:
            storage.is_prepared = True
        if len(self._storages) == 1:
            next(iter(self._storages)).hold()

    def __len__(self) -> int:
        return len(self._fonts)

    def __iter__(self) -> Iterator[Font]:
        return iter(self._fonts)

    def __contains__(self, item: object) -> bool:
        return any(item is font or item == font.postscript_name for font in self._fonts)

    def __getitem__(self, key: int | str) -> Font:
        if not isinstance(key, str):
            return self._fonts[key]
        for font in self._fonts:
            if font.postscript_name == key:
                return font
        raise KeyError(key)

    def close(self) -> None:
        """Let go of the file, and of what was prepared. Views that are still held stay valid."""
        for table in self._all_tables():
            table.forget()
        for storage in self._storages:
            storage.is_prepared = False
            storage.release()
        for font in self._fonts:
            font._glyphs = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open(source: Input) -> Collection:
    """Open a font or collection, to read it or to use it as the source of many calls."""
    return Collection(load([source]).members)


class _Tables(Mapping[str, memoryview]):
    def __init__(self, member: Member) -> None:
        self._tables = member.tables

    def __getitem__(self, tag: str) -> memoryview:
        return self._tables[tag].view()

    def __contains__(self, tag: object) -> bool:
        return tag in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


class _Glyphs(Sequence[bytes]):
    """Glyph records, read on demand. `length` says how much of a slot the glyph itself takes."""

    def __init__(
        self, data: memoryview, offsets: Sequence[int], length: Callable[[int, memoryview], int]
    ) -> None:
        self._data, self._offsets, self._length = data, offsets, length

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, key: int) -> bytes: ...
    @overload
    def __getitem__(self, key: slice) -> list[bytes]: ...
    def __getitem__(self, key: int | slice) -> bytes | list[bytes]:
        chosen = range(len(self))[key]
        if isinstance(chosen, range):
            return [self[glyph_id] for glyph_id in chosen]
        slot = self._data[self._offsets[chosen] : self._offsets[chosen + 1]]
        return bytes(slot[: self._length(chosen, slot)])


def _glyphs_of(member: Member) -> _Glyphs:
    tag = member.outline_tag
    if tag is None:
        raise InputError(f"{member.label}: the font has no outlines")
    data = member.tables[tag].view()
    if tag == "glyf":
        from ttcbuild.tables.glyf.index import measure_glyph
        from ttcbuild.tables.glyf.loca import read_loca

        offsets = read_loca(member)
        return _Glyphs(data, offsets, lambda glyph, slot: measure_glyph(member, glyph, slot).length)
    from ttcbuild.tables.cff.reading import charstring_offsets

    return _Glyphs(data, charstring_offsets(member, tag), lambda _, slot: len(slot))
