"""A finding is data: a severity, a stable code, a place, and what was expected and found."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from ttcbuild.diagnostics.codes import CODES, Severity
from ttcbuild.errors import DamageError


class MemberPlace(Protocol):
    """As much of a member as says where a finding is."""

    @property
    def file(self) -> str: ...
    @property
    def position(self) -> int: ...
    @property
    def in_collection(self) -> bool: ...
    @property
    def postscript_name(self) -> str: ...


@dataclass(frozen=True)
class Finding:
    severity: Severity
    code: str
    message: str
    file: str | None = None
    member: int | None = None
    member_name: str | None = None
    table: str | None = None
    expected: int | str | None = None
    actual: int | str | None = None
    remedy: str | None = None
    # False for a lone font, whose `member` is 0 too.
    in_collection: bool = field(default=False, compare=False)


def finding(
    code: str,
    message: str,
    place: MemberPlace | str | None = None,
    table: str | None = None,
    expected: int | str | None = None,
    actual: int | str | None = None,
) -> Finding:
    """`place` is a member, or the name of a file."""
    severity, remedy = CODES[code]
    found = Finding(
        severity, code, message, None, None, None, table, expected, actual, remedy or None
    )
    if place is None or isinstance(place, str):
        return replace(found, file=place)
    return replace(
        found,
        file=place.file,
        member=place.position,
        member_name=place.postscript_name or None,
        in_collection=place.in_collection,
    )


def from_damage(damage: DamageError, place: MemberPlace | str) -> Finding:
    return finding(damage.code, damage.cause, place, damage.table)


def damage_kept(member: MemberPlace, glyph_ids: Collection[int]) -> list[Finding]:
    if not glyph_ids:
        return []
    message = f"its malformed glyphs {listing(sorted(glyph_ids))} stay; no character maps to them"
    return [finding("glyph-kept-damaged", message, member, "glyf")]


def damage_emptied(member: MemberPlace, glyph_ids: Collection[int]) -> list[Finding]:
    message = (
        f"its source's malformed glyphs {listing(sorted(glyph_ids))} are empty now, since "
        "sanitizers would refuse every member that shares them; no character maps to them"
    )
    return [finding("glyph-emptied", message, member, "glyf")] if glyph_ids else []


def without(findings: Iterable[Finding], ignored: Collection[str]) -> list[Finding]:
    return list(dict.fromkeys(found for found in findings if found.code not in ignored))


def failing(findings: Iterable[Finding], strict: bool) -> list[Finding]:
    severities = ("error", "warning") if strict else ("error",)
    return [found for found in findings if found.severity in severities]


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def short_size(size: int) -> str:
    """Three digits, in powers of 1000 as --max-size takes them."""
    rounded = float(f"{size:.3g}")
    for unit, factor in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if rounded >= factor:
            return f"{rounded / factor:#.3g}".rstrip(".") + f" {unit}"
    return count_of(size, "byte")


def full_size(size: int, unit: str = "bytes") -> str:
    return f"{size:,} {unit}" + (f" ({short_size(size)})" if size >= 10_000 else "")


def listing(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def number_ranges(numbers: Iterable[int]) -> list[tuple[int, int]]:
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        first = ranges.pop()[0] if ranges and ranges[-1][1] == number - 1 else number
        ranges.append((first, number))
    return ranges


def code_point_ranges(code_points: Iterable[int]) -> list[str]:
    return [
        f"U+{first:04X}" + (f"-{last:04X}" if last > first else "")
        for first, last in number_ranges(code_points)
    ]
