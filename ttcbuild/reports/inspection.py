"""The report of `inspect`."""

from dataclasses import dataclass

from ttcbuild.reports.model import Report


@dataclass(frozen=True)
class TableCopy:
    """One stored copy of a table, and the members that use it."""

    offset: int
    size: int
    # Indices into the report's members.
    members: list[int]


@dataclass(frozen=True)
class TableReport:
    """All the copies of a table, with their total size and what sharing them saves."""

    tag: str
    size: int
    saved: int
    copies: list[TableCopy]


@dataclass(frozen=True)
class Explanation:
    """Why a large table is not shared."""

    table: str
    reason: str
    message: str


@dataclass(frozen=True)
class SizeOption:
    """The size that a mode of sharing would reach, and the command that builds it."""

    mode: str
    size: int
    exact: bool
    command: str
    # What holds the mode back, or why it gains nothing.
    remark: str | None = None
    # The codes of the warnings that a build in this mode would give.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class InspectReport(Report):
    """What `inspect` returns."""

    # True where the figures are those of the collection that `build` would make of the inputs.
    planned: bool
    header: str | None
    saved: int
    tables: list[TableReport]
    explanations: list[Explanation]
    options: list[SizeOption]
    # With `explain`: of the members' glyph data, the part that another member has too.
    glyphs_in_common: float | None = None
