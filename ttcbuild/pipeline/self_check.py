"""Turning the verdicts on a build's own work into findings, and into the words "verified: ..."."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ttcbuild.diagnostics.findings import Finding, failing, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.sharing.modes import Shared

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.comparison import Verdict

INSTANCES_VERIFIED = "instances (sampled)"
CONVERSION_VERIFIED = "converted outlines"

# The words that a finding takes away, since a check failed or did not run to its end.
_UNDONE = {
    "result-differs": ("glyphs", "shaping", INSTANCES_VERIFIED, CONVERSION_VERIFIED),
    "shaping-unbounded": ("shaping",),
    "not-compared": ("glyphs", "every table", INSTANCES_VERIFIED, CONVERSION_VERIFIED),
}


def faults_of(verdict: "Verdict") -> list[Finding]:
    """The differences that nobody asked for. Each stage tells of its intended changes itself."""
    return failing(verdict.findings, strict=False)


def unfinished_checks(verdict: "Verdict", place: Member) -> list[Finding]:
    """Notes on the checks that could not run, or not to their end."""
    notes = [
        finding(found.code, found.message, place)
        for found in verdict.findings
        if found.code == "shaping-unbounded"
    ]
    if verdict.unread:
        tags = listing([*map(repr, verdict.unread)])
        message = f"the self-check cannot read its {tags}, and so did not compare the result"
        notes.append(finding("not-compared", message, place, verdict.unread[0]))
    return notes


def result_differs(fault: Finding, place: Member, cause: str, remedy: str) -> Finding:
    """For a result that has failed its check, and that nothing safer can replace."""
    message = f"{fault.message}; the likely cause is {cause}"
    return replace(finding("result-differs", message, place, fault.table), remedy=remedy)


def verified_words(
    files: Iterable[Shared], staged: Sequence[Member], found: Iterable[Finding]
) -> list[str]:
    """What holds for one member is not said if another has failed it, even under `--ignore`."""
    failed = {word for each in found for word in _UNDONE.get(each.code, ())}
    by_stages = (word for member in staged if member.history for word in member.history.verified)
    by_sharing = (word for shared in files for word in shared.verified)
    words = dict.fromkeys(["structure", *by_stages, *by_sharing])
    return [word for word in words if word not in failed]
