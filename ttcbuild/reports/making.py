"""The report of `make`."""

from dataclasses import dataclass, field
from typing import Literal

from ttcbuild.reports.model import BuildReport, Report


@dataclass(frozen=True)
class OutputReport:
    """What became of one entry of a recipe."""

    output: str
    status: Literal["built", "unchanged", "failed", "skipped", "outdated", "verified"]
    report: BuildReport | None = None
    # What `make --verify` found.
    verification: Report | None = None


@dataclass(frozen=True)
class MakeReport(Report):
    """What `make` returns.

    `files`, `members` and `findings` are those of the outputs that this run worked on.
    """

    outputs: list[OutputReport]
    # The old outputs that `prune` has removed.
    removed: list[str] = field(default_factory=list)
