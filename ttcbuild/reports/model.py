"""The reports that the commands return. Their fields are the keys of the JSON output too.

Those of `inspect` and `make` are in `inspection.py` and `making.py`, since each data class that is
defined adds a millisecond to every command's start.
"""

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import Any

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.writer import standalone_size


@dataclass(frozen=True)
class AxisReport:
    """An axis of a variable font, in the values that `variations` takes."""

    tag: str
    minimum: float
    default: float
    maximum: float


@dataclass(frozen=True)
class InstanceReport:
    """A named instance of a variable font, with its value on each axis."""

    name: str
    position: dict[str, float] = field(hash=False)


@dataclass(frozen=True)
class MemberReport:
    """A member in `file`. The fields after `size` are set only where they apply."""

    file: str
    index: int
    postscript_name: str
    family_name: str
    style_name: str
    full_name: str
    outlines: str
    glyph_count: int
    size: int
    source: str | None = None
    source_glyph_count: int | None = None
    source_size: int | None = None
    missing: tuple[int, ...] = ()
    match: str | None = None
    # Whether `match` was "proved" or "sampled", and the tables that it does not cover.
    evidence: str | None = None
    not_compared: tuple[str, ...] = ()
    # Set by `inspect`: OS/2's classes of weight and width, and "upright", "italic" or "oblique".
    weight: int | None = None
    width: int | None = None
    slope: str | None = None
    axes: tuple[AxisReport, ...] = ()
    instances: tuple[InstanceReport, ...] = ()
    # Set by `subset`: the code points that it has kept.
    characters: tuple[int, ...] = field(default=(), repr=False)
    # The glyph map of each step that renumbered it, in their order. This is no field, so that
    # `asdict` and the JSON do not grow by an entry for each glyph.
    _renumberings: InitVar[Sequence[Mapping[int, int]] | None] = None

    def __post_init__(self, _renumberings: Sequence[Mapping[int, int]] | None) -> None:
        vars(self)["_renumberings"] = _renumberings

    @cached_property
    def glyph_map(self) -> dict[int, int] | None:
        """Each kept glyph's ID, by its ID in the source. None unless this run made the member."""
        steps = vars(self)["_renumberings"]
        if steps is None:
            return None
        new_ids = dict(steps[0]) if steps else {glyph: glyph for glyph in range(self.glyph_count)}
        for step in steps[1:]:
            new_ids = {old: step[new] for old, new in new_ids.items() if new in step}
        return new_ids


def describe(member: Member, source: Member | None = None, **more: Any) -> MemberReport:
    """The report on a member, with the `source` that it was made from. `more` are other fields."""
    if source:
        size = standalone_size(source.without_file_fields())
        more.update(source=source.origin, source_glyph_count=source.glyph_count, source_size=size)
    return MemberReport(
        member.file,
        member.index_in_file,
        member.postscript_name,
        member.name(names.FAMILY),
        member.name(names.STYLE),
        member.name(names.FULL_NAME),
        member.outlines,
        member.glyph_count,
        standalone_size(member),
        **more,
    )


@dataclass(frozen=True)
class FileReport:
    """A file that was read or written."""

    path: str
    format: str
    size: int
    member_count: int


def file_report(file: FontFile) -> FileReport:
    return FileReport(file.storage.name, file.format, file.storage.size, len(file.members))


@dataclass(frozen=True)
class Report:
    """What every command returns."""

    ok: bool
    size: int
    files: list[FileReport]
    members: list[MemberReport]
    findings: list[Finding]


@dataclass(frozen=True)
class UncoveredScript:
    """The requested characters of one script that no member of a subset has."""

    # Unicode's name for it. Symbols, digits and emoji are "Common".
    script: str
    characters: tuple[int, ...]
    # Where the first was asked for, such as "th.json:3" or "--unicodes".
    first_place: str


@dataclass(frozen=True)
class BuildReport(Report):
    """What `build` and `subset` return."""

    share: str
    input_size: int
    saved: int
    saved_by_tables: int
    saved_by_glyphs: int
    shared_tables: list[str]
    dry_run: bool
    # What was checked before the files got their names, in words for display.
    verified: list[str]
    uncovered: list[UncoveredScript] = field(default_factory=list)
