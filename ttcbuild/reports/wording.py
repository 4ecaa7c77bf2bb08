"""Phrases that the text and the HTML reports have in common."""

from collections.abc import Iterable, Sequence

from ttcbuild.diagnostics.findings import Finding, count_of, listing, number_ranges, short_size
from ttcbuild.reports.model import InspectReport, MemberReport, SizeOption

_SEVERITIES = ("error", "warning", "note")
_WIDTH_CLASSES = (
    *("ultra-condensed", "extra-condensed", "condensed", "semi-condensed", "normal"),
    *("semi-expanded", "expanded", "extra-expanded", "ultra-expanded"),
)


def index_ranges(indices: Iterable[int], most: int = 12) -> str:
    """Indices as text such as "0-3, 7", with at most `most` ranges."""
    ranges = [f"{a}-{b}" if b > a else str(a) for a, b in number_ranges(indices)]
    return listing(ranges, most)


def member_name(member: MemberReport) -> str:
    return member.postscript_name or "(no name)"


def width_name(member: MemberReport) -> str:
    """The name of its usWidthClass, such as "condensed"."""
    if member.width is None:
        return ""
    return dict(enumerate(_WIDTH_CLASSES, 1)).get(member.width, str(member.width))


def axis_ranges(member: MemberReport) -> str:
    """The member's axes, as `--variations` spells them."""
    return " ".join(
        f"{axis.tag.strip()}={axis.minimum:g}:{axis.default:g}:{axis.maximum:g}"
        for axis in member.axes
    )


def place_of(found: Finding, others: str = "") -> str:
    """The file, member and table of a finding. `others` is text such as " and 2 more files"."""
    place = found.file or ""
    if found.member is not None and (found.member or found.in_collection):
        place += f"#{found.member}"
    if found.member_name and (found.in_collection or found.member_name not in place):
        place += f" ({found.member_name})"
    return place + others + (f", table '{found.table}'" if found.table else "")


def percent(part: float) -> str:
    """A percentage, with enough decimals that it is not rounded to 0% or 100%."""
    for decimals in range(1, 6):
        text = f"{part:.{decimals}%}"
        if float(text[:-1]) not in (0, 100):
            return text
    return f"{part:.0%}"


def change(before: int, after: int) -> str:
    """A change of size in words, such as "12.5% smaller"."""
    if before == after:
        return "the same size"
    part = abs(before - after) / max(before, 1)
    amount = "less than 0.1%" if part < 0.001 else percent(part)
    return f"{amount} {'smaller' if after < before else 'larger'}"


def sharing_so_far(report: InspectReport) -> str:
    """A sentence on what the members save by the tables that they share already."""
    if not report.saved:
        return "The members share no table."
    unshared, saved = short_size(report.size + report.saved), short_size(report.saved)
    return f"Unshared it would be {unshared}; what the members share now saves {saved}."


def best_option(options: Sequence[SizeOption]) -> SizeOption | None:
    """The smallest mode that loses nothing, and the first of equals.

    Only lossy modes have estimated sizes, so `exact` tells them apart.
    """
    return min((o for o in options if o.exact), key=lambda option: option.size, default=None)


def mode_warnings(option: SizeOption) -> str:
    return "warns: " + " ".join(f"[{code}]" for code in option.warnings)


def by_code(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Group the findings by their code, the gravest first."""
    groups: dict[str, list[Finding]] = {}
    for found in sorted(findings, key=lambda found: _SEVERITIES.index(found.severity)):
        groups.setdefault(found.code, []).append(found)
    return list(groups.values())


def tally(findings: Sequence[Finding]) -> str:
    """The numbers of errors and warnings, in words."""
    severities: list[str] = [found.severity for found in findings]
    return ", ".join(count_of(severities.count(severity), severity) for severity in _SEVERITIES[:2])
