"""The further characters that a shaper looks up when it sets the chosen ones.

It composes marks, splits vowels, mirrors brackets and takes vertical forms through `cmap`,
where no layout closure sees it. Rather than copy its rules, watch what it asks for.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import buffer_of, with_characters

_FIRST_IDEOGRAPH = 0x3400


def shaper_needs(
    face: Any, glyph_of: Mapping[int, int], characters: Iterable[int], texts: Iterable[str]
) -> set[int]:
    asked: set[int] = set()

    def look_up(code: int) -> int:
        asked.add(code)
        return glyph_of.get(code, 0)

    font = with_characters(hb.Font(face), look_up)
    clusters = {chr(code) for code in characters if not _is_plain(code, code in glyph_of)}
    clusters.update(cluster for text in texts for cluster in _clusters(text) if len(cluster) > 1)
    needs: set[int] = set()
    for cluster in clusters:
        for direction in (None, "ttb", *["rtl"] * unicodedata.mirrored(cluster[0])):
            asked.clear()
            buffer = buffer_of(cluster, direction)
            hb.shape(font, buffer)
            # An attempt that ends in .notdef all the same needs nothing.
            if len(cluster) > 1 or all(info.codepoint for info in buffer.glyph_infos):
                needs |= asked
    return needs & glyph_of.keys()


def _is_plain(code: int, is_in_font: bool) -> bool:
    """Most of a large selection is ideographs, which stand for themselves alone."""
    character = chr(code)
    category = unicodedata.category(character)
    if category in ("Cn", "Co", "Cs", "Cc"):
        return True
    is_letter = category == "Lo" and code >= _FIRST_IDEOGRAPH
    return is_letter and (is_in_font or unicodedata.is_normalized("NFD", character))


def _clusters(text: str) -> Iterator[str]:
    start = 0
    for position, character in enumerate(text):
        is_later_jamo = "\u1160" <= character <= "\u11ff" or "\ud7b0" <= character <= "\ud7ff"
        if not is_later_jamo and not unicodedata.category(character).startswith("M"):
            yield text[start:position]
            start = position
    yield text[start:]
