"""A bounded sample of glyphs, in which the unusual ones are sure to be.

A fault in rewriting tends to strike one kind of glyph: composites with a transform, the glyphs of
one font dictionary, very long ones, charstrings that compute. So a few of every kind are taken, and
then glyphs at even steps.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from ttcbuild.checks.fidelity.case import Case
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff.arithmetic import glyphs_with_arithmetic
from ttcbuild.tables.glyf.loca import read_loca
from ttcbuild.tables.glyf.record import HEADER_SIZE, is_composite

T = TypeVar("T")
# A glyph's ID in the source, and in the member.
Pair = tuple[int, int]

# How many glyphs are taken at even steps, how many of each kind, and how many by kind in all.
AT_EVEN_STEPS, _OF_EACH_KIND, _MOST_UNUSUAL = 96, 2, 256


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most so many of the items, taken at even steps."""
    count = len(items)
    return items if count <= most else [items[n * count // most] for n in range(most)]


def intact_pairs(case: Case) -> Iterable[Pair]:
    """The pairs of the glyph map, without the source's malformed glyphs, which a merge empties."""
    if case.source.outline_tag != "glyf" or case.is_subset or case.is_rounded:
        return case.glyph_map.items()
    from ttcbuild.tables.glyf.index import examine

    malformed = examine(case.source).faults
    return [pair for pair in case.glyph_map.items() if pair[0] not in malformed]


def sample_of(source: Member, member: Member, new_ids: Mapping[int, int]) -> list[Pair]:
    """The pairs of the glyph map that make up the sample, sorted."""
    glyphs = sorted(new_ids)
    chosen = {*spread(glyphs, AT_EVEN_STEPS), *glyphs[-1:]}
    if len(chosen) < len(glyphs):
        by_kind: dict[Hashable, list[int]] = {}
        is_truetype = member.outline_tag == "glyf"
        kinds = (
            _truetype_kinds(member, new_ids) if is_truetype else _cff_kinds(source, member, new_ids)
        )
        # Damage is for the other witnesses to report.
        with suppress(DamageError):
            for glyph, kind in kinds:
                by_kind.setdefault(kind, []).append(glyph)
        rarest_first = sorted(by_kind.values(), key=len)
        unusual = [glyph for own in rarest_first for glyph in spread(own, _OF_EACH_KIND)]
        chosen.update(unusual[:_MOST_UNUSUAL])
    return [(glyph, new_ids[glyph]) for glyph in sorted(chosen)]


def _truetype_kinds(member: Member, new_ids: Mapping[int, int]) -> Iterator[tuple[int, Hashable]]:
    """Take the kinds from the member's records, since a subset reads few of its source's."""
    offsets, glyf = read_loca(member), member.tables["glyf"].view()
    for old, new in new_ids.items():
        start, end = offsets[new], offsets[new + 1]
        header = glyf[start : min(end, start + HEADER_SIZE + 2)]
        # The first component's flags tell its transform and its way of placing.
        flags = bytes(header[HEADER_SIZE:]) if is_composite(header) else None
        yield old, (flags, (end - start).bit_length())


def _cff_kinds(
    source: Member, member: Member, new_ids: Mapping[int, int]
) -> Iterator[tuple[int, Hashable]]:
    if source.outline_tag != "CFF ":
        return
    from ttcbuild.tables.cff.glyphs import read_cff

    cff = read_cff(source)
    with parsing(source.label, "CFF "):
        subfonts, charstrings = cff.subfont_numbers, cff.charstrings
        for glyph in new_ids:
            yield glyph, (subfonts[glyph], len(charstrings[glyph]).bit_length())
    if len(new_ids) == source.glyph_count:
        computing = glyphs_with_arithmetic(source, new_ids)
    else:
        # A subset's own table is searched much faster than its source's.
        found = glyphs_with_arithmetic(member, range(member.glyph_count))
        computing = {old for old, new in new_ids.items() if new in found}
    # Each glyph with arithmetic operators is a kind of its own, since only FreeType runs them.
    for glyph in sorted(computing):
        yield glyph, glyph
