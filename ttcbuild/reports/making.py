"""The report of `make`."""

from dataclasses import dataclass
from typing import Literal

from ttcbuild.reports.model import BuildReport, Report


@dataclass(frozen=True)
class OutputReport:
    """What became of one entry of a recipe."""

    output: str
    status: Literal["built", "unchanged", "failed", "skipped", "outdated"]
    report: BuildReport | None = None


@dataclass(frozen=True)
class MakeReport(Report):
    """`files`, `members` and `findings` are those of the outputs that this run worked on."""

    outputs: list[OutputReport]
