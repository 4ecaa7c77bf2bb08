"""The fields that sum up a font's glyphs or characters: bounds, limits and ranges.

Tools may work these out anew, so they need not be the source's, but they must not be wrong.
"""

from collections.abc import Iterator

from ttcbuild.checks.fidelity.table_facts import Difference
from ttcbuild.errors import parsing
from ttcbuild.sfnt.fields import METRICS_HEADERS, Field, Head, Hhea, Maxp, Os2, Vhea
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.headers import extremes
from ttcbuild.tables.metrics import read_metrics

# The box of a curve may be rounded either way, and a width has two edges.
_ROUNDING = 2
# fontTools claims this code page, Latin 1, for a font that is left with none.
_LAST_RESORT_PAGE = 1 << 32


def lowered_limits(source: Member, member: Member) -> Iterator[Difference]:
    """`maxp` must still give the instructions the room that they had."""
    for limit in Maxp.INTERPRETER_LIMITS:
        if (member.field(limit) or 0) < (source.field(limit) or 0):
            yield Difference("maxp", limit.name)


def _changed_bounds(source: Member, member: Member) -> Iterator[tuple[Field, int, int, int]]:
    """Each bound that is not the source's: the source's, the member's, and the true one."""
    fields = [*Head.BOX, *extremes(Hhea), *extremes(Vhea)]
    stated = [(field, source.field(field), member.field(field)) for field in fields]
    changed = [
        (f, old, new) for f, old, new in stated if old is not None and new not in (None, old)
    ]
    if not changed:
        return
    from ttcbuild.tables.bounds import true_bounds

    true = true_bounds(member)
    for tag in METRICS_HEADERS.keys() & member.tables.keys():
        true[METRICS_HEADERS[tag].advance_max] = max(read_metrics(member, tag)[0])
    yield from ((field, old, new or 0, true.get(field, 0)) for field, old, new in changed)


def inexact_bounds(source: Member, member: Member) -> Iterator[Difference]:
    """With all of the source's glyphs, a bound must be the source's or the true one."""
    for field, _, new, true in _changed_bounds(source, member):
        if new != true:
            yield Difference(field.tag, field.name)


def wrong_bounds(source: Member, member: Member, is_rounded: bool) -> Iterator[Difference]:
    """The box in `head` must hold the glyphs as far as the source's did, since programs clip to it.

    In a subset, the other bounds must lie between the source's and the true ones.
    """
    for field, old, new, true in _changed_bounds(source, member):
        if field in Head.BOX:
            outwards = -1 if field in Head.BOX[:2] else 1
            if outwards * new < min(outwards * old, outwards * true - 1):
                yield Difference("head", f"{field.name}, which cuts its glyphs off")
        elif not is_rounded and not _is_between(new, old, true, _ROUNDING):
            yield Difference(field.tag, field.name)


def wrong_ranges(source: Member, subset: Member) -> Iterator[Difference]:
    """What `OS/2` says of a subset's characters must lie between its source's and the truth."""
    with parsing(subset.label, "cmap"):
        codes = Characters(subset).everything().keys()
    if not codes or None in (source.field(Os2.last_character), subset.field(Os2.last_character)):
        return

    def values(field: Field) -> tuple[int, int]:
        return source.field(field) or 0, subset.field(field) or 0

    for field, true in ((Os2.first_character, min(codes)), (Os2.last_character, max(codes))):
        old, new = values(field)
        if not _is_between(new, old, field.nearest(true)):
            yield Difference("OS/2", field.name)
    old, new = values(Os2.unicode_ranges)
    if old != new:
        from fontTools.ttLib.tables.O_S_2f_2 import intersectUnicodeRanges

        # The field is four big-endian numbers, and the first has the lowest bits.
        true = sum(1 << 96 - bit // 32 * 32 + bit % 32 for bit in intersectUnicodeRanges(codes))
        if (old ^ new) & (true ^ new):
            yield Difference("OS/2", Os2.unicode_ranges.name)
    old, new = values(Os2.code_page_ranges)
    if new & ~old and new != _LAST_RESORT_PAGE:
        yield Difference("OS/2", Os2.code_page_ranges.name)


def _is_between(value: int, one: int, other: int, tolerance: int = 0) -> bool:
    return min(one, other) - tolerance <= value <= max(one, other) + tolerance
