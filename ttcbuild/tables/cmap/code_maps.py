"""A `cmap` as maps from codes to glyphs, which read no more of it than is asked for."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from functools import cached_property
from itertools import accumulate, islice, repeat
from operator import add, sub
from typing import NamedTuple

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_CMAP_ENTRIES
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cmap import subtables as cmap
from ttcbuild.tables.facts import Facts, Labels, about_font

# Of the subtables that HarfBuzz and FreeType read as Unicode, the preferred first.
_PREFERRED = ((3, 10), (0, 6), (0, 4), (3, 1), (0, 3), (0, 2), (0, 1), (0, 0))
# Beyond this many codes, reading the whole subtable is faster than searching for each.
_MOST_LOOKED_UP = 30_000

# By character and selector. None means the character's usual glyph.
Sequences = dict[tuple[int, int], int | None]


class Codes:
    """One subtable. Codes that lead to no glyph are left out, as readers ignore them."""

    def __init__(self, data: bytes, subtable: cmap.CmapSubtable, glyph_count: int) -> None:
        self._data, self._subtable, self._count = data, subtable, glyph_count
        self._searched: dict[int, int] = {}
        self._all: dict[int, int] | None = None
        self._is_searched = subtable.format in (4, 12, 13)
        self._ranges = cmap.read_ranges(data, subtable) if self._is_searched else cmap.Ranges()
        span = sum(self._ranges.lasts) - sum(self._ranges.firsts)
        if subtable.format != 4 and span > MAX_CMAP_ENTRIES:
            self.everything()

    def everything(self) -> dict[int, int]:
        if self._all is None:
            found: dict[int, int] = {}
            entries, count = 0, self._count
            for first, glyphs in cmap.runs(self._data, self._subtable):
                entries += len(glyphs) + 1
                if entries > MAX_CMAP_ENTRIES:
                    raise MalformedError(
                        f"it has more entries than the limit of {MAX_CMAP_ENTRIES:,}"
                    )
                for code, glyph in enumerate(glyphs, first):
                    if 0 < glyph < count and code <= LAST_CODE_POINT:
                        found[code] = glyph
            self._all = found
        return self._all

    def select(self, codes: Collection[int]) -> dict[int, int]:
        """The glyphs of those that it has."""
        if self._all is not None or not self._is_searched or len(codes) > _MOST_LOOKED_UP:
            found = self.everything()
        else:
            found = self._searched
            self._search([code for code in codes if code not in found])
        return {code: glyph for code in codes if (glyph := found.get(code))}

    def get(self, code: int) -> int:
        """Zero for a code that it lacks."""
        return self._searched.get(code) or self.select([code]).get(code, 0)

    def _search(self, codes: list[int]) -> None:
        firsts, lasts, values, jumps, _ = self._ranges
        count, form = self._count, self._subtable.format
        range_count = len(firsts)
        for code, at in zip(codes, map(bisect_left, repeat(lasts), codes), strict=True):
            if at == range_count or firsts[at] > code:
                glyph = 0
            elif form != 4:
                glyph = values[at] + code - firsts[at] if form == 12 else values[at]
            elif jumps[at]:
                place = self._ranges.array_at(at) + 2 * (code - firsts[at])
                glyph = int.from_bytes(self._data[place : place + 2])
                glyph = glyph and glyph + values[at] & 0xFFFF
            else:
                glyph = code + values[at] & 0xFFFF
            self._searched[code] = glyph if glyph < count else 0

    def spread(self, count: int) -> list[int]:
        """About so many of its codes, at even steps. It may lack a few of them."""
        if not self._is_searched:
            return sorted(self.everything())[:: len(self.everything()) // count + 1]
        firsts, lasts, *_ = self._ranges
        # A range has one code more than its last less its first.
        short = accumulate(map(max, map(sub, lasts, firsts), repeat(0)), initial=0)
        ends = list(map(add, short, range(len(lasts) + 1)))
        steps = range(ends[-1] // count // 2, ends[-1], ends[-1] // count + 1)
        places = ((step, bisect_right(ends, step) - 1) for step in steps)
        return [firsts[at] + step - ends[at] for step, at in places]


class CodeMap(NamedTuple):
    encoding: tuple[int, int]
    format: int
    language: int
    codes: Codes

    @property
    def is_unicode(self) -> bool:
        return cmap.is_unicode(*self.encoding)


class CodeMaps:
    def __init__(self, data: bytes, glyph_count: int) -> None:
        self._data, self._count = data, glyph_count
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
            if (glyph or 0) < self._count
        }


def read_code_maps(member: Member) -> CodeMaps:
    """Use the result within `parsing`: most of the table is read only when asked for."""
    table, count = member.table("cmap"), member.glyph_count
    with parsing(member.label, "cmap"):
        return table.cached(_parse, table, count, key=count)


def _parse(table: Table, glyph_count: int) -> CodeMaps:
    return CodeMaps(table.read(), glyph_count)


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    """A subset's is checked against the characters that were asked for instead."""
    code_maps, facts = read_code_maps(member), Facts()
    told: dict[Codes, dict[int, int]] = {}
    for encoding, _, language, codes in code_maps.maps:
        if codes not in told:
            glyphs = codes.everything()
            told[codes] = dict(zip(glyphs, labels.of_all(glyphs.values()), strict=True))
        facts.setdefault(
            (f"subtable {encoding}" + f", language {language}" * bool(language), None), told[codes]
        )
    sequences = {key: glyph and labels[glyph] for key, glyph in code_maps.sequences.items()}
    return facts | about_font(the_variation_sequences=sequences)
