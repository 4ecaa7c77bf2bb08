"""Handing tables to fontTools, and keeping its log away from the caller."""

import logging
from collections.abc import Iterable, Sequence
from functools import cache
from io import BytesIO
from typing import Any

from fontTools.ttLib import TTFont

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.writer import standalone_bytes

# Without a handler, logging prints fontTools' warnings to stderr, and the library never prints.
logging.getLogger("fontTools").addHandler(logging.NullHandler())


@cache
def glyph_name(glyph_id: int) -> str:
    """The name that fontTools itself makes up for a glyph ID, and reads back."""
    return f"glyph{glyph_id:05d}"


def numbered_glyphs(count: int) -> list[str]:
    """A glyph order of made-up names."""
    return list(map(glyph_name, range(count)))


def load(member: Member, tags: Iterable[str], glyph_order: Sequence[str] | None = None) -> Any:
    """A TTFont of just these tables. Giving the glyphs' names spares reading the real ones."""
    tables = {tag: member.tables[tag] for tag in tags if tag in member.tables}
    data = standalone_bytes(member._replace(tables=tables))
    font = TTFont(BytesIO(data), recalcBBoxes=False, recalcTimestamp=False)
    if glyph_order is not None:
        font.setGlyphOrder(list(glyph_order))
    return font
