"""Comparing the members of a draft with those that went into the sharing."""

from collections.abc import Sequence

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.sfnt.member import Member
from ttcbuild.sharing.modes import Shared


def check_sharing(
    before: Sequence[Member], shared: Shared, written: Sequence[Member], progress: Progress | None
) -> list[Finding]:
    findings = []
    for source, member in zip(before, written, strict=True):
        if shared.verified and member.pool_size > 1:
            from ttcbuild.checks.fidelity.levels import has_same_glyphs

            if not has_same_glyphs(source, member):
                findings.append(finding("outline-differs", "pooling changed a glyph", member))
    return findings
