"""The report of `make`."""

from typing import Literal

from ttcbuild.diagnostics.frozen import Frozen
from ttcbuild.reports.model import BuildReport, Report


class OutputReport(Frozen):
    output: str
    status: Literal["built", "unchanged", "failed", "skipped"]
    report: BuildReport | None = None


class MakeReport(Report):
    """`files`, `members` and `findings` are those of the outputs that this run worked on."""

    outputs: list[OutputReport]
