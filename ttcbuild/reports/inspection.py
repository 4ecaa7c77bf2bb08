"""The report of `inspect`."""

from ttcbuild.diagnostics.frozen import Frozen
from ttcbuild.reports.model import Report


class TableCopy(Frozen):
    offset: int
    size: int
    # Indices into the report's members.
    members: list[int]


class TableReport(Frozen):
    tag: str
    size: int
    saved: int
    copies: list[TableCopy]


class Explanation(Frozen):
    table: str
    reason: str
    message: str


class SizeOption(Frozen):
    mode: str
    size: int
    exact: bool
    command: str


class InspectReport(Report):
    # True where the figures are those of the collection that `build` would make of the inputs.
    planned: bool
    header: str | None
    saved: int
    tables: list[TableReport]
    explanations: list[Explanation]
    options: list[SizeOption]
