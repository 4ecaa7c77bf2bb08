"""Under `--share tables`, telling from a sample of glyphs that sharing these would pay.

1. Pick a few characters, spread over the `cmap` of the first member and of the last.
2. For each member, find the part of these characters' glyph data that an earlier member has too.
3. Take that part of its whole tables as the saving, and add a note if the sum is large enough.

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
from ttcbuild.tables.glyf.repacked import KnownRecords

_SAMPLE_SIZE, _MOST_MEMBERS = 24, 48
# So many operations, a charstring's hints and first strokes, are enough to tell it from others.
_FIRST_STEPS = 6
# A saving gets a note if it is at least a tenth of the file, and at least a disk block.
_WORTH_SAYING, _LEAST_BYTES = 0.1, 4096


def forecast(members: Sequence[Member], file: str, size: int) -> Iterator[Finding]:
    """A note, if `--share smallest` would probably make this file of `size` bytes much smaller."""
    unpooled = (member for member in members if member.pool_size == 1)
    distinct = {member.outline_table: member for member in unpooled}
    chosen = [member for member in distinct.values() if member.outline_tag in ("glyf", "CFF ")]
    if len(chosen) < 2:
        return
    try:
        with parsing(file, None):
            saving = _likely_saving(chosen[:_MOST_MEMBERS])
    except InputError:
        # The checks report damage.
        return
    if saving >= max(_WORTH_SAYING * size, _LEAST_BYTES):
        message = (
            "the members have glyphs in common: by a sample of them, --share smallest would save "
            f"about {5 * round(20 * min(saving / size, 0.95))}%"
        )
        yield finding("sharing-possible", message, file)


def _likely_saving(members: Sequence[Member]) -> float:
    """An estimate of the bytes of outlines and deltas that repeat an earlier member's."""
    by_cmap = {member.table("cmap"): member for member in members}
    maps = {cmap: read_code_maps(member).preferred() for cmap, member in by_cmap.items()}
    usable = [code_map.codes for code_map in maps.values() if code_map]
    first_and_last = {*usable[:1], *usable[-1:]}
    characters = sorted({code for codes in first_and_last for code in codes.spread(_SAMPLE_SIZE)})
    seen: set[Hashable] = set()
    known, saving = KnownRecords(), 0.0
    for member in members:
        code_map = maps[member.tables["cmap"]]
        glyphs = list(code_map.codes.select(characters).values()) if code_map else []
        if member.outline_tag == "glyf":
            outlines = _records(member, glyphs, known)
            samples = {"glyf": dict(outlines), "gvar": dict(_deltas(member, glyphs))}
        else:
            samples = {"CFF ": dict(_charstrings(member, glyphs))}
        for tag, sample in samples.items():
            # A `gvar` that two members share already can save no more.
            if sample and (table := member.tables[tag]) not in seen:
                common = sum(length for each, length in sample.items() if each in seen)
                saving += table.length * common / max(sum(sample.values()), 1)
                seen.update([table, *sample])
    return saving


def _records(
    member: Member, glyphs: Iterable[int], known: KnownRecords
) -> Iterator[tuple[Hashable, int]]:
    """A key and a size for each TrueType glyph that is not empty.

    Instructions count only by their length, since those of one length may differ only in where they
    read control values, which a merge can make equal.
    """
    loca, data = Reader(member.table("loca").view()), member.tables["glyf"].view()
    kind, size, unit = ("2I", 4, 1) if loca_format(member) else ("2H", 2, 2)
    spans = (loca.fields(kind, size * glyph) for glyph in glyphs)
    slots = [bytes(data[unit * start : unit * end]) for start, end in spans]
    for slot in known.as_first_seen(slots):
        if slot := slot.rstrip(b"\0"):
            outline = slot if is_composite(slot) else without_instructions(slot)
            yield (outline, len(slot)), len(slot)


def _deltas(member: Member, glyphs: Iterable[int]) -> Iterator[tuple[Hashable, int]]:
    """A key and a size for the `gvar` data of each glyph that has any."""
    if "gvar" not in member.tables:
        return
    from ttcbuild.tables.fvar import read_fvar
    from ttcbuild.tables.gvar import GvarReader

    axes = tuple(axis.tag for axis in read_fvar(member).axes)
    for deltas in filter(None, map(GvarReader(member.tables["gvar"].view()).glyph, glyphs)):
        yield (axes, deltas), deltas.size


def _charstrings(member: Member, glyphs: Iterable[int]) -> Iterator[tuple[Hashable, int]]:
    """A key and a size for each CFF glyph. The key has its hinting values and first operations."""
    from ttcbuild.tables.cff.charstrings import operations, split_width, widths_of
    from ttcbuild.tables.cff.container import Cff, hinting_values_of

    cff = Cff(member.tables["CFF "].view())
    hinting_values = cache(lambda number: hinting_values_of(cff, cff.subfonts[number]))
    for glyph in glyphs:
        stored, number = cff.charstrings[glyph], cff.subfont_numbers[glyph]
        _, private, subroutines = cff.subfonts[number]
        steps = islice(operations(stored, subroutines, cff.subroutines), _FIRST_STEPS)
        flat = b"".join(b"".join(operands) + operator for operands, operator in steps)
        yield (hinting_values(number), split_width(flat, widths_of(private))), len(stored)
