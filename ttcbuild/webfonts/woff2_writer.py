"""Writing WOFF2 fonts and collections.

1. Transform each `glyf` with its `loca`, where that is possible. Of the other tables only `head`
   changes: it gets the flag for a transformed font, and the format that `loca` will come back in.
2. Hand each table to brotli as soon as it is ready. brotli works in another thread.
3. Meanwhile, decode the transformed tables again. That gives the sizes that the directory must
   state. Should any glyph not come back as it was, start again without the transform.
4. Put together the header, the table directory, a collection's directory and the compressed data.

https://www.w3.org/TR/WOFF2/
"""

import struct
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import NamedTuple, Self

import brotli
from fontTools.misc.textTools import Tag
from fontTools.ttLib.woff2 import WOFF2DirectoryEntry, getKnownTagIndex, pack255UShort

from ttcbuild.diagnostics.context import advance, tracked
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.writer import Copy, FileLayout, copies, copy_of, padded
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.webfonts.woff2 import HEADER

_COMPRESSING = "compressing"
_PIECE_SIZE = 256 << 10
_REPORT_EVERY = 0.2


class _EncodedTable(NamedTuple):
    """A table as it goes into the compressed stream."""

    copy: Copy
    data: bytes
    # Set if `data` is transformed.
    original_length: int | None = None
    # For a transformed `glyf`, a member that has it.
    owner: Member | None = None


def woff2_bytes(layout: FileLayout, quality: int = 11, transforms: bool = True) -> bytes:
    """The planned file as WOFF2. `quality` is brotli's, from 0 to 11."""
    with _Compression(quality) as compression:
        encoded = []
        for table in _streams(layout, transforms):
            encoded.append(table)
            compression.add(table.data)
        compression.close()
        advance(_COMPRESSING, 0, 1)
        sizes = {data: _decoded_size(owner, data) for _, data, _, owner in encoded if owner}
        if None in sizes.values():
            return woff2_bytes(layout, quality, transforms=False)
        packed = compression.result(partial(advance, _COMPRESSING))
    # OTS, and so browsers, refuse a font that unpacks to more than the header says.
    unpacked_size, body = layout.size, b""
    for copy, data, original_length, owner in encoded:
        if original_length is not None:
            original_length = (sizes[data] or 0) if owner else original_length
            unpacked_size += padded(original_length) - padded(copy.table.length)
        body += _entry(copy.tag, len(data), original_length)
    if layout.header:
        body += _collection_directory(layout, {table.copy: i for i, table in enumerate(encoded)})
    body += packed
    size = padded(HEADER.size + len(body))
    first = layout.members[0]
    flavor = b"ttcf" if layout.header else first.sfnt_version
    revision = divmod(first.field(Head.revision) or 0, 0x10000)
    fields = (b"wOF2", flavor, size, len(encoded), 0, unpacked_size, len(packed), *revision)
    return (HEADER.pack(*fields, 0, 0, 0, 0, 0) + body).ljust(size, b"\0")


def _streams(layout: FileLayout, transforms: bool) -> Iterator[_EncodedTable]:
    """Each distinct table, encoded, in the order of the WOFF2 directory."""
    users = {copy: member for member in layout.members for copy in copies(member)}
    loca_formats: dict[Table, int] = {}
    # `loca` must directly follow its `glyf`, and `head` depends on how that is transformed.
    for copy in tracked([c for c in users if c.tag == "glyf"], "encoding glyphs"):
        member = users[copy]
        transformed = _transformed(member) if transforms else None
        loca = copy_of(member, "loca")
        if transformed is None:
            yield _EncodedTable(copy, copy.table.read())
            yield _EncodedTable(loca, loca.table.read())
        else:
            data, loca_formats[copy.table] = transformed
            yield _EncodedTable(copy, data, copy.table.length, member)
            offset_size = 2 << loca_formats[copy.table]
            yield _EncodedTable(loca, b"", (member.glyph_count + 1) * offset_size)
    for copy in layout.offsets:
        if copy.tag == "head":
            yield _EncodedTable(copy, _head(users[copy], loca_formats))
        elif copy.tag not in ("glyf", "loca"):
            yield _EncodedTable(copy, copy.table.read())


def _transformed(member: Member) -> tuple[bytes, int] | None:
    # Bitmap fonts have an empty `glyf`, and a `loca` that may be too short to rebuild.
    if not member.tables["glyf"].length:
        return None
    from ttcbuild.webfonts.woff2_glyf import transform_glyf

    return transform_glyf(member)


def _decoded_size(member: Member, transformed: bytes) -> int | None:
    """The size of `glyf` once it is decoded, or None if its glyphs are then not the member's."""
    from ttcbuild.webfonts.woff2_glyf import are_glyphs_of, decoded_records, padded_size

    records = decoded_records(transformed)
    return padded_size(records) if are_glyphs_of(member, records) else None


def _head(member: Member, loca_formats: dict[Table, int]) -> bytes:
    flags = (member.field(Head.flags) or 0) | Head.WOFF2_FLAG
    head = Head.flags.set_in(member.tables["head"], flags)
    if (glyf := member.tables.get("glyf")) and glyf in loca_formats:
        head = Head.loca_format.set_in(head, loca_formats[glyf])
    return head.read()


def shareable_in_woff2(members: Sequence[Member]) -> list[Member]:
    """Share `glyf` only along with `loca`, and `head` only along with both.

    The transform joins the first two, and may change indexToLocFormat in the third.
    """
    own: dict[Hashable, Table] = {}
    separated = []
    for member in members:
        outlines = outline_key(member) if "glyf" in member.tables else None
        changes = {
            tag: own.setdefault((table, outlines), Table(table.storage, table.offset, table.length))
            for tag, table in member.tables.items()
            if tag in ("head", "glyf")
        }
        separated.append(member.with_tables(changes))
    return separated


def _entry(tag: str, length: int, original_length: int | None) -> bytes:
    entry = WOFF2DirectoryEntry()
    entry.tag, entry.flags = Tag(tag), getKnownTagIndex(tag)
    entry.transformed = original_length is not None
    entry.length = length
    entry.origLength = length if original_length is None else original_length
    return bytes(entry.toString())


def _collection_directory(layout: FileLayout, indices: dict[Copy, int]) -> bytes:
    parts = [struct.pack(">HH", layout.header, 0), pack255UShort(len(layout.members))]
    for member in layout.members:
        parts += [pack255UShort(len(member.tables)), member.sfnt_version]
        parts += [pack255UShort(indices[copy]) for copy in copies(member)]
    return b"".join(parts)


class _Compression:
    """One brotli stream: `add` the data, `close` it, and wait for the `result`.

    brotli releases the GIL, and may take half a minute. So it gets a thread, for which neither
    Ctrl-C nor the interpreter's exit waits. The end of the `with` block abandons what is left.
    """

    def __init__(self, quality: int) -> None:
        self._compressor = brotli.Compressor(mode=brotli.MODE_FONT, quality=quality)
        self._waiting: SimpleQueue[memoryview | None] = SimpleQueue()
        self._packed: list[bytes] = []
        self._done = self._total = 0
        self._is_abandoned = False
        self._error: Exception | None = None
        self._thread = Thread(target=self._work, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_abandoned = True
        self.close()

    def add(self, data: bytes) -> None:
        self._total += len(data)
        for start in range(0, len(data), _PIECE_SIZE):
            self._waiting.put(memoryview(data)[start : start + _PIECE_SIZE])

    def close(self) -> None:
        self._waiting.put(None)

    def result(self, report: Callable[[int, int], None]) -> bytes:
        """Wait for the compressed bytes. Meanwhile, call `report(bytes done, bytes in all)`."""
        while self._thread.is_alive():
            report(self._done, self._total)
            self._thread.join(_REPORT_EVERY)
        if self._error:
            raise self._error
        report(self._total, self._total)
        return b"".join(self._packed)

    def _work(self) -> None:
        try:
            while (piece := self._waiting.get()) is not None and not self._is_abandoned:
                self._packed.append(self._compressor.process(piece))
                self._done += len(piece)
            if not self._is_abandoned:
                self._packed.append(self._compressor.finish())
        except Exception as error:
            self._error = error
