"""A finding is data: a severity, a stable code, a place, and what was expected and found."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeVar

from ttcbuild.diagnostics.codes import CODES, Severity
from ttcbuild.errors import DamageError

K = TypeVar("K")
T = TypeVar("T")


class MemberPlace(Protocol):
    """As much of a member as says where a finding is."""

    @property
    def file(self) -> str: ...
    @property
    def index_in_file(self) -> int: ...
    @property
    def in_collection(self) -> bool: ...
    @property
    def postscript_name(self) -> str: ...


@dataclass(frozen=True)
class Finding:
    """One error, warning or note. `member` is an index in `file`, and `table` is a tag."""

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
    """Make a finding, with its code's severity and remedy. `place` is a member or a file name."""
    severity, remedy = CODES[code]
    make = partial(Finding, table=table, expected=expected, actual=actual, remedy=remedy or None)
    if place is None or isinstance(place, str):
        return make(severity, code, message, place)
    where = place.file, place.index_in_file, place.postscript_name or None
    return make(severity, code, message, *where, in_collection=place.in_collection)


def from_damage(damage: DamageError, place: MemberPlace | str) -> Finding:
    return finding(damage.code, damage.cause, place, damage.table)


def damage_kept(member: MemberPlace, glyph_ids: Collection[int]) -> list[Finding]:
    """A warning that these malformed glyphs stay in the member, if there are any."""
    if not glyph_ids:
        return []
    message = f"its malformed glyphs {listing(sorted(glyph_ids))} stay; no character maps to them"
    return [finding("glyph-kept-damaged", message, member, "glyf")]


def damage_emptied(member: MemberPlace, glyph_ids: Collection[int]) -> list[Finding]:
    """A warning that these malformed glyphs were emptied, if there are any."""
    if not glyph_ids:
        return []
    message = (
        f"its source's malformed glyphs {listing(sorted(glyph_ids))} are empty now, since "
        "sanitizers would refuse every member that shares them; no character maps to them"
    )
    return [finding("glyph-emptied", message, member, "glyf")]


def without(findings: Iterable[Finding], ignored: Collection[str]) -> list[Finding]:
    """The findings whose codes are not ignored, each only once."""
    return list(dict.fromkeys(found for found in findings if found.code not in ignored))


def failing(findings: Iterable[Finding], strict: bool) -> list[Finding]:
    """The findings that fail a run: errors, and if `strict`, warnings too."""
    severities = ("error", "warning") if strict else ("error",)
    return [found for found in findings if found.severity in severities]


def count_of(number: int, noun: str) -> str:
    """A number with its noun, as in "1 glyph" or "1,200 glyphs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def short_size(size: int) -> str:
    """A size to three digits, as in "1.23 MB". Units are powers of 1000, as for --max-size."""
    rounded = float(f"{size:.3g}")
    for unit, factor in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if rounded >= factor:
            return f"{rounded / factor:#.3g}".rstrip(".") + f" {unit}"
    return count_of(size, "byte")


def full_size(size: int, unit: str = "bytes") -> str:
    """An exact size, followed by the short form if it is large: "12,345 bytes (12.3 kB)"."""
    return f"{size:,} {unit}" + (f" ({short_size(size)})" if size >= 10_000 else "")


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and a count of the rest: "1, 2, 3 and 9 more"."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """The items by their keys, in the order in which they come."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def number_ranges(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last number of each run of consecutive numbers, in rising order.

    A tuple must be rising already, as those of the reports are.
    """
    ordered = numbers if isinstance(numbers, tuple) else sorted(set(numbers))
    ranges, start = [], 0
    while start < len(ordered):
        # Within a run, each number lies equally far from its index. So bisection finds the run's
        # end, and a million code points in a few runs take no time.
        gap = ordered[start] - start
        end = bisect_right(range(len(ordered)), gap, start, key=lambda at: ordered[at] - at)
        ranges.append((ordered[start], ordered[end - 1]))
        start = end
    return ranges


def code_point_ranges(code_points: Iterable[int]) -> list[str]:
    """Each run of consecutive code points, as in "U+0041-005A"."""
    return [
        f"U+{first:04X}" + (f"-{last:04X}" if last > first else "")
        for first, last in number_ranges(code_points)
    ]
