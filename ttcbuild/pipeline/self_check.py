"""Turning the verdicts on a build's own work into findings, and into the words "verified: ..."."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ttcbuild.diagnostics.findings import Finding, failing, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.sharing.modes import Shared

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.comparison import Verdict

INSTANCES_VERIFIED = "instances (sampled)"
CONVERSION_VERIFIED = "converted outlines"

# By finding code, the words that may not follow "verified:", as a check failed or did not finish.
_UNDONE = {
    "result-differs": ("glyphs", "shaping", INSTANCES_VERIFIED, CONVERSION_VERIFIED),
    "shaping-unbounded": ("shaping",),
    "not-compared": ("glyphs", "every table", INSTANCES_VERIFIED, CONVERSION_VERIFIED),
}
# Any other error of a build is in the structure of what it wrote.
_ERRORS_OF_SOUND_FILES = ("over-budget", "coverage-required")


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
    """The warning for a result that has failed its check, and that nothing safer can replace."""
    message = f"{fault.message}; the likely cause is {cause}"
    return replace(finding("result-differs", message, place, fault.table), remedy=remedy)


def verified_words(
    files: Sequence[Shared], staged: Sequence[Member], found: Sequence[Finding]
) -> list[str]:
    """The words after "verified:". A check that any member failed is left out, even if ignored."""
    failed = {word for each in found for word in _UNDONE.get(each.code, ())}
    members = [*staged, *(member for shared in files for member in shared.members)]
    by_stages = (word for member in members if member.history for word in member.history.verified)
    by_sharing = (word for shared in files for word in shared.verified)
    if any(each.code not in _ERRORS_OF_SOUND_FILES for each in failing(found, strict=False)):
        failed.add("structure")
    words = dict.fromkeys(["structure", *by_stages, *by_sharing])
    return [word for word in words if word not in failed]
