"""WOFF2's transform of `hmtx`, which we only read, through fontTools.

https://www.w3.org/TR/WOFF2/#hmtx_table_format
"""

from collections.abc import Mapping

from fontTools.ttLib.woff2 import WOFF2HmtxTable

from ttcbuild.engines.fonttools import load, numbered_glyphs
from ttcbuild.sfnt.member import Member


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
