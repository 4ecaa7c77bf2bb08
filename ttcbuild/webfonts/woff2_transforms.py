"""WOFF2's `glyf` and `hmtx` transforms, which fontTools implements.

Its codec copies a whole stream for every glyph, which is quadratic. The subclass here gives
it streams that grow in place, and windows on the streams that it reads.
"""

import struct
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from fontTools.ttLib import TTFont
from fontTools.ttLib.woff2 import WOFF2GlyfTable, WOFF2HmtxTable, WOFF2LocaTable

from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import padded
from ttcbuild.tables.glyf.loca import LONG, SHORT, SHORT_LIMIT, loca_format

_MOST_BYTES_PER_POINT = 4

# The `glyf` and `loca` tables that `prepare_reconstructions` has decoded ahead of time. The key
# is the whole transformed table, so an entry serves only if the very same bytes come back.
_prepared: dict[bytes, tuple[bytes, bytes]] = {}


class _Stream:
    """Like bytes, except that taking the rest, as `stream[n:]`, copies nothing."""

    def __init__(self, view: memoryview) -> None:
        self._view = view

    def __len__(self) -> int:
        return len(self._view)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice):
            return self._view[key]
        return _Stream(self._view[key]) if key.stop is None else bytes(self._view[key])


class _LinearGlyfTable(WOFF2GlyfTable):  # type: ignore[misc]
    """fontTools' codec for the transformed `glyf`, made to run in linear time."""

    glyphStream: Any

    def _encodeGlyph(self, glyph_id: int) -> None:
        if glyph_id == 0:
            for stream in self.subStreams:
                setattr(self, stream, bytearray())
        super()._encodeGlyph(glyph_id)
        # An expanded glyph takes many times the memory of its record.
        self.glyphs[self.glyphOrder[glyph_id]] = None

    def _decodeGlyph(self, glyph_id: int) -> Any:
        if glyph_id == 0:
            for stream in self.subStreams[1:]:
                setattr(self, stream, _Stream(memoryview(getattr(self, stream))))
        glyph = super()._decodeGlyph(glyph_id)
        glyph.compact(self, recalcBBoxes=False)
        return glyph

    def _decodeTriplets(self, glyph: Any) -> None:
        stream = self.glyphStream
        window = stream[: _MOST_BYTES_PER_POINT * (glyph.endPtsOfContours[-1] + 1)]
        self.glyphStream = window
        super()._decodeTriplets(glyph)
        self.glyphStream = stream[len(window) - len(self.glyphStream) :]


def transform_glyf(member: Member) -> tuple[bytes, int] | None:
    """The transformed table and the `loca` format to rebuild; None if it cannot be transformed."""
    font = load(member, ["head", "maxp", "loca"], numbered_glyphs(member.glyph_count))
    glyf = _LinearGlyfTable()
    glyf.decompile(member.tables["glyf"].read(), font)
    if loca_format(member) == SHORT:
        # Decoders write every glyph anew, padded to four bytes, which may outgrow a short loca.
        sizes = (len(glyf[name].compile(glyf, recalcBBoxes=False)) for name in glyf.glyphOrder)
        if sum(map(padded, sizes)) > SHORT_LIMIT:
            font["head"].indexToLocFormat = LONG
    data = glyf.transform(font)
    return None if data is None else (bytes(data), font["head"].indexToLocFormat)


def prepare_reconstructions(transformed: Iterable[bytes]) -> dict[bytes, int]:
    """Decode now what will be read back soon: a writer has time while brotli is at work.

    Returns the size of each `glyf` from Google's decoder, which pads every glyph to four bytes.
    """
    _prepared.clear()
    sizes = {}
    for data in transformed:
        _, loca = _prepared[data] = reconstruct_glyf(data)
        is_long = int.from_bytes(data[6:8]) == LONG
        entries = struct.iter_unpack(">I" if is_long else ">H", loca)
        offsets = [entry * (1 if is_long else 2) for (entry,) in entries]
        sizes[data] = sum(padded(end - start) for start, end in pairwise(offsets))
    return sizes


def reconstruct_glyf(data: bytes) -> tuple[bytes, bytes]:
    """Decode a transformed `glyf` into the bytes of `glyf` and `loca`."""
    if prepared := _prepared.pop(data, None):
        return prepared
    font = TTFont(recalcBBoxes=False, recalcTimestamp=False)
    font.setGlyphOrder(numbered_glyphs(int.from_bytes(data[4:6])))
    loca = font["loca"] = WOFF2LocaTable()
    glyf = font["glyf"] = _LinearGlyfTable()
    glyf.reconstruct(data, font)
    return glyf.compile(font), loca.compile(font)


def reconstruct_hmtx(data: bytes, member: Member) -> bytes:
    """Decode a transformed `hmtx`, taking the bearings that it omits from the member's glyphs."""
    tags = ["head", "maxp", "loca", "glyf", "hhea"]
    font = load(member, tags, numbered_glyphs(member.glyph_count))
    hmtx = WOFF2HmtxTable()
    hmtx.reconstruct(data, font)
    return _compile_metrics(hmtx.metrics, font["hhea"].numberOfHMetrics)


def _compile_metrics(metrics: Mapping[str, tuple[int, int]], long_count: int) -> bytes:
    # fontTools would choose its own numberOfHMetrics, but `hhea` already states one.
    return b"".join(
        (advance.to_bytes(2) if number < long_count else b"") + bearing.to_bytes(2, signed=True)
        for number, (advance, bearing) in enumerate(metrics.values())
    )
