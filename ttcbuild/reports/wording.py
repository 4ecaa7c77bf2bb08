"""Phrases that the text and the HTML reports have in common."""

from collections.abc import Iterable, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, listing, number_ranges
from ttcbuild.reports.model import MemberReport

_SEVERITIES = ("error", "warning", "note")


def printable(text: str) -> str:
    """Names from fonts may hold escape sequences or bidi controls. They stay text."""
    return "".join(
        c if c.isprintable() or c in "\u3000\xa0" else c.encode("unicode_escape").decode()
        for c in text
    )


def index_ranges(indices: Iterable[int], most: int = 12) -> str:
    ranges = [f"{a}-{b}" if b > a else str(a) for a, b in number_ranges(indices)]
    return listing(ranges, most)


def member_name(member: MemberReport) -> str:
    return member.postscript_name or "(no name)"


def place_of(found: Finding) -> str:
    place = found.file or ""
    if found.member is not None:
        place += f"#{found.member}" + (f" ({found.member_name})" if found.member_name else "")
    return place + (f" '{found.table}'" if found.table else "")


def by_code(findings: Sequence[Finding]) -> list[list[Finding]]:
    """The gravest first."""
    groups: dict[str, list[Finding]] = {}
    for found in sorted(findings, key=lambda found: _SEVERITIES.index(found.severity)):
        groups.setdefault(found.code, []).append(found)
    return list(groups.values())


def tally(findings: Sequence[Finding]) -> str:
    severities: list[str] = [found.severity for found in findings]
    return ", ".join(count_of(severities.count(severity), severity) for severity in _SEVERITIES[:2])
