"""Telling a plain build that sharing glyphs would pay, from the glyphs of a few characters.

It must add little to a small build's time, and so does without numpy and HarfBuzz.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import InputError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.glyf.loca import loca_format
from ttcbuild.tables.glyf.record import is_composite, without_instructions

_SAMPLE_SIZE, _MOST_MEMBERS = 24, 48
# A charstring's hints and first strokes tell it from others.
_FIRST_STEPS = 6
# A tenth of the file, and a block of the disk at least.
_WORTH_SAYING, _LEAST_BYTES = 0.1, 4096


def forecast(members: Sequence[Member], file: str, size: int) -> Iterator[Finding]:
    distinct = {
        member.tables.get(member.outline_tag or ""): member
        for member in members
        if member.pool_size == 1
    }
    chosen = [member for member in distinct.values() if member.outline_tag in ("glyf", "CFF ")]
    if len(chosen) < 2:
        return
    try:
        with parsing(file, None):
            saving = _likely_saving(chosen[:_MOST_MEMBERS])
    except InputError:
        # Damage is for the checks to tell of.
        return
    if saving >= max(_WORTH_SAYING * size, _LEAST_BYTES):
        message = (
            "the members have glyphs in common: by a sample of them, --share smallest would save "
            f"about {5 * round(20 * min(saving / size, 0.95))}%"
        )
        yield finding("sharing-possible", message, file)


def _likely_saving(members: Sequence[Member]) -> float:
    """Of each member's outline table, the part of its sample that an earlier member has too."""
    maps = {
        m.tables["cmap"]: read_code_maps(m).preferred()
        for m in {m.table("cmap"): m for m in members}.values()
    }
    usable = [code_map.codes for code_map in maps.values() if code_map]
    characters = sorted(
        {code for codes in {*usable[:1], *usable[-1:]} for code in codes.spread(_SAMPLE_SIZE)}
    )
    seen: set[Hashable] = set()
    saving = 0.0
    for member in members:
        code_map, table = maps[member.tables["cmap"]], member.table(member.outline_tag or "")
        glyphs = code_map.codes.select(characters).values() if code_map else ()
        sample = dict((_records if member.outline_tag == "glyf" else _charstrings)(member, glyphs))
        common = sum(length for shape, length in sample.items() if shape in seen)
        saving += table.length * common / max(sum(sample.values()), 1)
        seen.update(sample)
    return saving


def _records(member: Member, glyphs: Iterable[int]) -> Iterator[tuple[Hashable, int]]:
    """Instructions of one length may differ only in where they read control values."""
    loca, data = Reader(member.table("loca").view()), member.tables["glyf"].view()
    kind, size, unit = ("2I", 4, 1) if loca_format(member) else ("2H", 2, 2)
    for glyph in glyphs:
        start, end = loca.fields(kind, size * glyph)
        if slot := bytes(data[unit * start : unit * end]).rstrip(b"\0"):
            yield (slot if is_composite(slot) else without_instructions(slot), len(slot)), len(slot)


def _charstrings(member: Member, glyphs: Iterable[int]) -> Iterator[tuple[Hashable, int]]:
    from ttcbuild.tables.cff.charstrings import operations, split_width, widths_of
    from ttcbuild.tables.cff.container import Cff, setting_of

    cff = Cff(member.tables["CFF "].view())
    setting = cache(lambda number: setting_of(cff, cff.subfonts[number]))
    for glyph in glyphs:
        stored, number = cff.charstrings[glyph], cff.subfont_numbers[glyph]
        _, private, subroutines = cff.subfonts[number]
        steps = islice(operations(stored, subroutines, cff.subroutines), _FIRST_STEPS)
        flat = b"".join(b"".join(operands) + operator for operands, operator in steps)
        yield (setting(number), split_width(flat, widths_of(private))), len(stored)
