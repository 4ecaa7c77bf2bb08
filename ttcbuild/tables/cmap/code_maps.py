"""A `cmap` as maps from codes to glyphs, which read no more of it than is asked for.

https://learn.microsoft.com/typography/opentype/spec/cmap
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from functools import cached_property
from itertools import accumulate, islice, repeat
from operator import add, lt, sub
from typing import NamedTuple

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_CMAP_ENTRIES
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cmap import subtables as cmap
from ttcbuild.tables.facts import Facts, Labels, about_font

# The platforms and encodings that HarfBuzz and FreeType read as Unicode, the preferred first.
_PREFERRED = ((3, 10), (0, 6), (0, 4), (3, 1), (0, 3), (0, 2), (0, 1), (0, 0))
# Beyond this many codes, reading the whole subtable is faster than searching for each.
_MOST_LOOKED_UP = 30_000
_TOO_MANY = f"it has more entries than the limit of {MAX_CMAP_ENTRIES:,}"

# The glyph of each variation sequence, by character and selector. None means the default glyph.
Sequences = dict[tuple[int, int], int | None]


class Codes:
    """The glyphs of one subtable, by code.

    A code that leads to glyph 0, or past the font's end, is left out, as readers ignore it.
    """

    def __init__(self, data: bytes, subtable: cmap.CmapSubtable, glyph_count: int) -> None:
        self._data, self._subtable, self._glyph_count = data, subtable, glyph_count
        self._looked_up: dict[int, int] = {}
        self._all: dict[int, int] | None = None
        self._is_searchable = subtable.format in (4, 12, 13)
        self._ranges = cmap.read_ranges(data, subtable) if self._is_searchable else cmap.Ranges()
        span = sum(self._ranges.lasts) - sum(self._ranges.firsts)
        if subtable.format != 4 and span > MAX_CMAP_ENTRIES:
            # Reading it all raises now if the subtable has too many entries.
            self.everything()

    def everything(self) -> dict[int, int]:
        """The glyph of every code. Callers share the result, and must not change it."""
        if self._all is None:
            found: dict[int, int] = {}
            entries, count = 0, self._glyph_count
            for first, glyphs in cmap.runs(self._data, self._subtable):
                entries += len(glyphs) + 1
                if entries > MAX_CMAP_ENTRIES:
                    raise MalformedError(_TOO_MANY)
                for code, glyph in enumerate(glyphs, first):
                    if 0 < glyph < count and code <= LAST_CODE_POINT:
                        found[code] = glyph
            self._all = found
        return self._all

    def select(self, codes: Collection[int]) -> dict[int, int]:
        """The glyph of each of these codes that the subtable has."""
        # A search misses ranges that are out of order, whatever an earlier call has read.
        is_read = self._all is not None and self._is_in_order
        if is_read or not self._is_searchable or len(codes) > _MOST_LOOKED_UP:
            found = self.everything()
        else:
            found = self._looked_up
            self._search([code for code in codes if code not in found])
        return {code: glyph for code in codes if (glyph := found.get(code))}

    @cached_property
    def _is_in_order(self) -> bool:
        return all(map(lt, self._ranges.lasts, self._ranges.firsts[1:]))

    def get(self, code: int) -> int:
        """The code's glyph, or zero if the subtable lacks it."""
        return self._looked_up.get(code) or self.select([code]).get(code, 0)

    def _search(self, codes: list[int]) -> None:
        """Look the codes up by binary search, and remember the glyphs of those that it has."""
        firsts, lasts, values, range_offsets, _ = self._ranges
        count, form = self._glyph_count, self._subtable.format
        range_count = len(firsts)
        for code, at in zip(codes, map(bisect_left, repeat(lasts), codes), strict=True):
            if at == range_count or firsts[at] > code or (form == 4 and firsts[at] == 0xFFFF):
                glyph = 0
            elif form != 4:
                glyph = values[at] + code - firsts[at] if form == 12 else values[at]
            elif range_offsets[at]:
                place = self._ranges.array_at(at) + 2 * (code - firsts[at])
                glyph = int.from_bytes(self._data[place : place + 2])
                glyph = glyph and (glyph + values[at]) & 0xFFFF
            else:
                glyph = (code + values[at]) & 0xFFFF
            if 0 < glyph < count:
                self._looked_up[code] = glyph

    def spread(self, count: int) -> list[int]:
        """A sample of about `count` codes, at even steps. A few of them may have no glyph."""
        if not self._is_searchable:
            return sorted(self.everything())[:: len(self.everything()) // count + 1]
        firsts, lasts, *_ = self._ranges
        # How many codes come before each range, which has `last - first + 1` of them.
        differences = accumulate(map(max, map(sub, lasts, firsts), repeat(0)), initial=0)
        before = list(map(add, differences, range(len(lasts) + 1)))
        total = before[-1]
        ranks = range(total // count // 2, total, total // count + 1)
        places = ((rank, bisect_right(before, rank) - 1) for rank in ranks)
        return [firsts[at] + rank - before[at] for rank, at in places]


class CodeMap(NamedTuple):
    """One encoding record and its subtable. Several records may share their `codes`."""

    # The platform ID and the encoding ID.
    encoding: tuple[int, int]
    format: int
    language: int
    codes: Codes

    @property
    def is_unicode(self) -> bool:
        return cmap.is_unicode(*self.encoding)


class CodeMaps:
    """A whole `cmap`: the subtables that map codes, and the variation sequences."""

    def __init__(self, data: bytes, glyph_count: int) -> None:
        self._data, self._glyph_count = data, glyph_count
        self.maps: list[CodeMap] = []
        self._sequences_at: int | None = None
        parsed: dict[int, Codes] = {}
        for subtable in cmap.subtables(data):
            platform, encoding, form, offset = subtable
            if form == cmap.VARIATIONS_FORMAT:
                self._sequences_at = offset
                continue
            if offset not in parsed:
                parsed[offset] = Codes(data, subtable, glyph_count)
            (language,) = Reader(data).fields("H" if form < 8 else "4xI", offset + 4)
            self.maps.append(CodeMap((platform, encoding), form, language, parsed[offset]))

    def preferred(self) -> CodeMap | None:
        """The Unicode subtable that readers choose."""
        by_encoding = {code_map.encoding: code_map for code_map in reversed(self.maps)}
        return next((by_encoding[each] for each in _PREFERRED if each in by_encoding), None)

    @cached_property
    def sequences(self) -> Sequences:
        if self._sequences_at is None:
            return {}
        listed = cmap.variation_sequences(self._data, self._sequences_at)
        return {
            (code, selector): glyph
            for code, selector, glyph in islice(listed, MAX_CMAP_ENTRIES)
            if (glyph or 0) < self._glyph_count
        }

    @cached_property
    def sequences_by_character(self) -> dict[int, Sequences]:
        found: dict[int, Sequences] = {}
        for sequence, glyph in self.sequences.items():
            found.setdefault(sequence[0], {})[sequence] = glyph
        return found

    @cached_property
    def selectors(self) -> frozenset[int]:
        return frozenset(selector for _, selector in self.sequences)


def read_code_maps(member: Member) -> CodeMaps:
    """The member's `cmap`. Most of it is read only when asked for, so use it within `parsing`."""
    table, count = member.table("cmap"), member.glyph_count
    with parsing(member.label, "cmap"):
        return table.cached(_parse, table, count, key=count)


def _parse(table: Table, glyph_count: int) -> CodeMaps:
    return CodeMaps(table.read(), glyph_count)


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    """Not used for a subset, whose `cmap` is checked against the requested characters instead."""
    code_maps, facts = read_code_maps(member), Facts()
    described: dict[Codes, dict[int, int]] = {}
    for encoding, _, language, codes in code_maps.maps:
        if codes not in described:
            glyphs = codes.everything()
            described[codes] = dict(zip(glyphs, labels.of_all(glyphs.values()), strict=True))
        subject = f"subtable {encoding}"
        if language:
            subject += f", language {language}"
        facts.setdefault((subject, None), described[codes])
    sequences = {key: glyph and labels[glyph] for key, glyph in code_maps.sequences.items()}
    return facts | about_font(the_variation_sequences=sequences)
