"""Finding the charstrings that compute, with `div` and the like.

HarfBuzz does not know these operators, and drops them with their operands when it flattens a
charstring. They are rare, and following every glyph of a large font would take seconds, so:

1. Search the charstrings and subroutines for bytes that may be such an operator.
2. Add those that may call a subroutine that was found, until no more are added.
3. Follow only the glyphs that are left, to be sure.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5177.Type2.pdf
"""

import re
from collections.abc import Callable, Iterable, Set
from contextlib import suppress
from functools import cache

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff import charstrings as type2
from ttcbuild.tables.cff.container import Cff, Index

_SECOND_BYTES = re.escape(bytes(type2.ARITHMETIC))
# An arithmetic operator begins with the byte 12, but most such bytes are the end of a two-byte
# number. That is certain where no hint mask, and no longer number, begins close enough before it.
_IN_A_NUMBER = (
    rb"[^\x13\x14]{8}[^\x13\x14\xff]{2}[^\x13\x14\x1c\xff]"
    rb"[^\x13\x14\x1c\xf7-\xff][\xf7-\xfe]"
)
_OPERATOR = re.compile(rb"\x0c(?<!%s\x0c)[%s]" % (_IN_A_NUMBER, _SECOND_BYTES))
# A number, or an operator that is neither arithmetic nor a hint mask.
_ORDINARY = rb"%s|[^\x0c\x13\x14]|\x0c[^%s]" % (type2.NUMBER, _SECOND_BYTES)
# Every arithmetic operator but `random` takes operands.
_TAKES_OPERANDS = rb"\x0c(?!\x17)[%s]" % _SECOND_BYTES
# There are at most 96 stems, and a mask has a bit for each.
_MASK_SIZES = range(1, 13)


def glyphs_with_arithmetic(member: Member, glyph_ids: Iterable[int]) -> set[int]:
    """Those of the glyphs that use arithmetic. Empty for a font without a `CFF ` table."""
    if not (table := member.tables.get("CFF ")):
        return set()
    with parsing(member.label, "CFF "):
        calls = table.cached(_calls_that_may_compute, table)
        return _computing_among(Cff(table.view()), set(glyph_ids), calls)


def _computing_among(cff: Cff, wanted: Set[int], calls: re.Pattern[bytes] | None) -> set[int]:
    if not calls and len(wanted) > len(cff.charstrings) // 8:
        wanted = wanted & set(cff.charstrings.search(_OPERATOR))
    found = set()
    for glyph in wanted:
        code = cff.charstrings[glyph]
        if (_may_compute(code) or (calls and calls.search(code))) and _computes(cff, glyph):
            found.add(glyph)
    return found


def without_subroutines(cff: Cff, glyph: int) -> bytes:
    """The glyph's charstring with each call replaced by what it calls, and no other change."""
    return type2.written_out(type2.glyph_operations(cff, glyph))


def _computes(cff: Cff, glyph: int) -> bool:
    """Whether the glyph uses arithmetic, found by following its charstring and all its calls."""
    # Damage is reported by whoever needs the outline.
    with suppress(MalformedError):
        steps = type2.glyph_operations(cff, glyph)
        return any(type2.is_arithmetic(operator) for _, operator in steps)
    return False


def _may_compute(code: bytes) -> bool:
    """Whether a charstring or subroutine may itself contain an arithmetic operator.

    The size of a hint mask depends on the other parts of the glyph, so each size is tried.
    """
    if not _OPERATOR.search(code):
        return False
    return any(_up_to_arithmetic(size).match(code) for size in _MASK_SIZES)


@cache
def _up_to_arithmetic(mask_size: int) -> re.Pattern[bytes]:
    """Matches a charstring with hint masks of this size, up to its first arithmetic operator."""
    # A mask empties the stack, so the size is wrong if what follows it takes operands.
    mask = rb"[\x13\x14].{%d}(?!%s)" % (mask_size, _TAKES_OPERANDS)
    return re.compile(rb"(?:%s|%s)*+\x0c[%s]" % (_ORDINARY, mask, _SECOND_BYTES), re.DOTALL)


def _calls_that_may_compute(table: Table) -> re.Pattern[bytes] | None:
    """A pattern for the calls of subroutines that may compute, or None if there are none.

    A local call matches if the subroutine of that number may compute in any font dictionary.
    """
    cff, calls = Cff(table.view()), set[bytes]()
    new = _calls_of(cff, _OPERATOR, _may_compute)
    while new:
        calls |= new
        new = _calls_of(cff, _any_of(new)) - calls
    return _any_of(calls) if calls else None


def _calls_of(
    cff: Cff, pattern: re.Pattern[bytes], confirms: Callable[[bytes], bool] = bool
) -> set[bytes]:
    """The bytes that call each subroutine which has `pattern` and passes `confirms`.

    A call is the subroutine's number and an operator. Every encoding of the number is included.
    """
    indexes = [(type2.GLOBAL_CALL, cff.subroutines)]
    for subfont in cff.subfonts:
        if isinstance(subfont.subroutines, Index):
            indexes.append((type2.LOCAL_CALL, subfont.subroutines))
    calls: set[bytes] = set()
    for operator, subroutines in indexes:
        for index in subroutines.search(pattern):
            if confirms(subroutines[index]):
                value = index - type2.bias_of(subroutines)
                word = value.to_bytes(2, signed=True)
                operands = type2.short_integer(value), b"\x1c" + word, b"\xff" + word + bytes(2)
                calls.update(operand + bytes([operator]) for operand in operands)
    return calls


def _any_of(calls: Iterable[bytes]) -> re.Pattern[bytes]:
    return re.compile(b"|".join(map(re.escape, sorted(calls))))
