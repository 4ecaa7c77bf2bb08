"""Making glyphs equal that differ only in their indices into `cvt `.

Where members' programs have different indices in one place, all get an index at which each member
has its own value: one that there already is, or a new one past the end of its table.

1. Find the outlines that have more than one program among the members.
2. Match the programs of an outline that differ only in such indices. Stop if too little is saved.
3. Follow every program of each member, to learn which entries are written and how far its `cvt `
   may grow. Then match again, without the indices that this rules out.
4. Choose a common index for each place where matched programs differ.
5. Rewrite the programs of each match that got all its indices, and append the new entries.

https://learn.microsoft.com/typography/opentype/spec/cvt
"""

import struct
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from itertools import accumulate, repeat
from typing import NamedTuple

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.glyf import record as glyph
from ttcbuild.tables.glyf.index import examine, glyph_records
from ttcbuild.tables.glyf.loca import outline_key, with_glyphs_of, with_records
from ttcbuild.tables.instructions.following import WORD, values_at, with_values
from ttcbuild.tables.instructions.hinting import PROGRAM_TAGS, Hinting, Survey, hinted_glyphs
from ttcbuild.tables.instructions.opcodes import MOST_ENTRIES

# To bound the time, only the needs that save most are met, and only so many new indices are tried.
_MOST_NEEDS, _MOST_NEW_INDICES = 4096, 512
_BYTE_VALUES = 256
# A saving of less than this fraction of all glyphs' bytes is not worth a change to the fonts.
_LEAST_GAIN = 0.001


class _Font:
    """Members with the same glyphs and hinting tables, and the changes planned for them."""

    def __init__(self, member: Member) -> None:
        self.member, self.hinting = member, Hinting.of(member)
        # Until all glyphs are surveyed, no entry is taken to be written. This becomes None once
        # any program cannot be followed.
        self.survey: Survey | None = Survey(frozenset(), 0)
        # The value that each chosen index must have.
        self.reserved: dict[int, int] = {}
        self.entry_count = len(self.hinting.values)
        # The new programs, by glyph ID.
        self.programs: dict[int, bytes] = {}

    def movable_operands(self, program: bytes) -> tuple[int, ...] | None:
        """The operands that may get another index, or None if the font cannot be changed."""
        if self.survey is None or (usage := self.hinting.usage(program)) is None:
            self.survey = None
            return None
        count, written = len(self.hinting.values), self.survey.written
        indices = zip(usage.operands, values_at(program, usage.operands), strict=True)
        return tuple(at for at, index in indices if 0 <= index < count and index not in written)

    def can_hold(self, index: int, value: int) -> bool:
        """Whether the entry at `index` has this value for good, or can be added with it."""
        assert self.survey is not None
        if index < len(self.hinting.values):
            return self.hinting.values[index] == value and index not in self.survey.written
        return index < self.survey.max_entries and self.reserved.get(index, value) == value


# For one outline: each program that it has, and in which fonts under which IDs.
_Variants = dict[bytes, dict[_Font, list[int]]]


class _Need(NamedTuple):
    """A request for one index at which each of these fonts has its own value."""

    values: tuple[tuple[_Font, int], ...]
    # Whether the index is pushed as a word. Otherwise it must fit in a byte.
    is_word: bool


class _Match(NamedTuple):
    """Programs of one outline that differ only in the operands that are the keys of `needs`."""

    variants: _Variants
    needs: dict[int, _Need]
    saving: int


def unify_control_values(members: Sequence[Member]) -> list[Member]:
    """Give members' glyphs equal programs where that can be done without changing their hinting.

    A member that is not changed is returned itself.
    """
    fonts = {_key(member): _Font(member) for member in members if "glyf" in member.tables}
    if sum(bool(font.hinting.values) for font in fonts.values()) < 2:
        return list(members)
    by_outline = _outlines_with_variants(fonts.values())
    worthwhile = _LEAST_GAIN * sum(font.member.tables["glyf"].length for font in fonts.values())
    # Following every glyph is slow, so first see whether enough could come of it.
    if not any(total > worthwhile for total in accumulate(m.saving for m in _matches(by_outline))):
        return list(members)
    for font in fonts.values():
        if font.survey is not None:
            font.survey = font.hinting.survey(program for *_, program in hinted_glyphs(font.member))
    matches = list(_matches(by_outline))
    indices = _choose_indices(matches)
    for match in matches:
        if all(need in indices for need in match.needs.values()):
            _plan(match, indices)
    changed = {key: _changed(font) for key, font in fonts.items() if font.programs}
    return [_with_changes_of(m, changed[_key(m)]) if _key(m) in changed else m for m in members]


def _key(member: Member) -> Hashable:
    return outline_key(member), *map(member.tables.get, ("cvt ", *PROGRAM_TAGS))


def _outlines_with_variants(fonts: Collection[_Font]) -> dict[bytes, _Variants]:
    """The outlines that have more than one program."""
    first: dict[bytes, bytes] = {}
    differing = set()
    for font in fonts:
        for _, outline, program in hinted_glyphs(font.member):
            if first.setdefault(outline, program) != program:
                differing.add(outline)
    if not differing:
        return {}
    by_outline: dict[bytes, _Variants] = {}
    for font in fonts:
        faults = examine(font.member).faults
        for glyph_id, outline, program in hinted_glyphs(font.member):
            if outline in differing and glyph_id not in faults:
                variants = by_outline.setdefault(outline, {})
                variants.setdefault(program, {}).setdefault(font, []).append(glyph_id)
    return by_outline


def _matches(by_outline: dict[bytes, _Variants]) -> Iterator[_Match]:
    for outline, variants in by_outline.items():
        for operands, alike in _alike(variants):
            size = len(outline) + len(next(iter(alike)))
            yield _Match(alike, dict(_needs(operands, alike)), size * (len(alike) - 1))


def _alike(variants: _Variants) -> Iterator[tuple[tuple[int, ...], _Variants]]:
    """Yield operands, and programs that are equal but for them. No font has two of one set."""
    sets: dict[tuple[tuple[int, ...], bytes, int], _Variants] = {}
    ranks: Counter[tuple[_Font, bytes]] = Counter()
    for program, fonts in variants.items():
        operands, *others = {font.movable_operands(program) for font in fonts}
        # Fonts that already share a program must go on sharing it.
        if others or not operands:
            continue
        blank = with_values(program, zip(operands, repeat(0)))
        # If a font has several programs of this shape, its first goes in one set, its second in
        # the next, and so on.
        rank = max(ranks[font, blank] for font in fonts)
        for font in fonts:
            ranks[font, blank] = rank + 1
        sets.setdefault((operands, blank, rank), {})[program] = fonts
    return ((operands, alike) for (operands, *_), alike in sets.items() if len(alike) > 1)


def _needs(operands: tuple[int, ...], alike: _Variants) -> Iterator[tuple[int, _Need]]:
    """Yield each operand at which the programs differ, with what a common index must hold."""
    fonts = [font for holders in alike.values() for font in holders]
    programs = [program for program, holders in alike.items() for _ in holders]
    columns = zip(*(values_at(program, operands) for program in programs), strict=True)
    known: dict[tuple[tuple[int, ...], bool], _Need] = {}
    for operand, indices in zip(operands, columns, strict=True):
        if min(indices) != max(indices):
            key = indices, operand >= WORD
            if key not in known:
                values = (f.hinting.values[i] for f, i in zip(fonts, indices, strict=True))
                known[key] = _Need(tuple(zip(fonts, values, strict=True)), operand >= WORD)
            yield operand, known[key]


def _choose_indices(matches: list[_Match]) -> dict[_Need, int]:
    """Find an index for as many needs as possible. Bytes go first, as their indices are scarce."""
    savings: Counter[_Need] = Counter()
    for match in matches:
        for need in dict.fromkeys(match.needs.values()):
            savings[need] += match.saving
    useful = [need for need, _ in savings.most_common(_MOST_NEEDS)]
    indices = {}
    for need in sorted(useful, key=lambda need: need.is_word):
        end = max(len(font.hinting.values) for font, _ in need.values)
        beyond = range(end, min(end + _MOST_NEW_INDICES, MOST_ENTRIES)) if need.is_word else ()
        for index in (*range(_BYTE_VALUES), *beyond):
            if all(font.can_hold(index, value) for font, value in need.values):
                indices[need] = index
                for font, value in need.values:
                    font.reserved[index] = value
                break
    return indices


def _plan(match: _Match, indices: dict[_Need, int]) -> None:
    """Note the common program of a match in each font that does not have it yet."""
    values = [(operand, indices[need]) for operand, need in match.needs.items()]
    common = with_values(next(iter(match.variants)), values)
    entry_count = max(index for _, index in values) + 1
    for program, fonts in match.variants.items():
        if program == common:
            continue
        for font, glyph_ids in fonts.items():
            font.programs.update(dict.fromkeys(glyph_ids, common))
            font.entry_count = max(font.entry_count, entry_count)


def _changed(font: _Font) -> Member:
    """Make the font's member with the planned programs and entries."""
    member, records = font.member, list(glyph_records(font.member))
    for glyph_id, program in font.programs.items():
        start, end = glyph.instruction_span(record := records[glyph_id])
        records[glyph_id] = record[:start] + program + record[end:]
    member = with_records(member, records)
    added = [font.reserved.get(i, 0) for i in range(len(font.hinting.values), font.entry_count)]
    if not added:
        return member
    cvt = member.tables["cvt "].read() + struct.pack(f">{len(added)}h", *added)
    return member.with_tables({"cvt ": Table.of(cvt, member.file)})


def _with_changes_of(member: Member, changed: Member) -> Member:
    return with_glyphs_of(member, changed).with_tables({"cvt ": changed.tables["cvt "]})
