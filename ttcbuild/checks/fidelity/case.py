"""What the comparison is given, and what each of its witnesses gives back."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, failing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.fvar import Axis

# In font units. A point is rounded once, and again with each component's offset. A font that
# still varies has its deltas rounded too, and each axis that is off its default applies some.
_SLACK, _SLACK_PER_AXIS = 2, 2
_MOST_AXIS_GROUPS = 8


class SubsetPromise(NamedTuple):
    """What a subset was asked to keep. Only the build that made it knows this."""

    characters: Set[int]
    excluded: Set[int]
    texts: Sequence[str]
    hinting: bool
    layout_closure: bool


class Case(NamedTuple):
    """A member, its source, and the terms on which they are compared."""

    source: Member
    member: Member
    # Source glyph IDs to the member's, where a stage has told us.
    new_ids: Mapping[int, int] | None = None
    # Every glyph and more text, in place of a bounded sample.
    thorough: bool = True
    # Another .notdef is otherwise a warning: a merge has only one, and a subset may empty it.
    keeps_notdef: bool = False
    is_subset: bool = False
    promise: SubsetPromise | None = None
    # Of an instance: the range that it is to cover on each axis of the source.
    axes: Sequence[Axis] = ()
    # Its outlines were written anew. They may have other contours, if these fill the same area.
    is_redrawn: bool = False
    # For either of those: the same made afresh, for what the source cannot show, such as names.
    remade: Member | None = None

    @property
    def original(self) -> Member:
        """The font whose tables the member's are held against."""
        return self.remade or self.source

    @property
    def is_rounded(self) -> bool:
        """Whether its values may differ from the source's by rounding."""
        return bool(self.axes) or self.is_redrawn


class Position(NamedTuple):
    """A place in the design space. A static font has one, without values."""

    # A value for each axis, in each font's own order. An instance lacks the axes that are pinned.
    in_source: tuple[float, ...]
    in_member: tuple[float, ...]
    # By how many font units rounding may have moved a value.
    slack: int
    # For the end of a message, as in " at wght=700".
    words: str


def positions_of(case: Case) -> list[Position]:
    """The default, two far corners, a point between, and if thorough each end of each axis.

    Many axes go to their ends in groups, since each position costs time for every axis.
    """
    axes = case.axes or _axes_of(case.source)
    found = [
        tuple(axis.default for axis in axes),
        tuple(axis.minimum for axis in axes),
        tuple(axis.maximum for axis in axes),
        tuple(axis.minimum + 0.69 * (axis.maximum - axis.minimum) for axis in axes),
    ]
    default, lowest, highest, _ = found
    for first in range(_MOST_AXIS_GROUPS if case.thorough else 0):
        for ends in (lowest, highest):
            values = list(default)
            values[first::_MOST_AXIS_GROUPS] = ends[first::_MOST_AXIS_GROUPS]
            found.append(tuple(values))
    return [_position(case, axes, values) for values in dict.fromkeys(found)]


def _position(case: Case, axes: Sequence[Axis], values: tuple[float, ...]) -> Position:
    settings = list(zip(axes, values, strict=True))
    in_member = tuple(value for axis, value in settings if not (case.axes and axis.is_pinned))
    off_default = sum(value != axis.default for axis, value in settings)
    slack = _SLACK + _SLACK_PER_AXIS * off_default if case.is_rounded else 0
    words = ",".join(f"{axis.tag.strip()}={value:g}" for axis, value in settings)
    return Position(values, in_member, slack, f" at {words}" if words else "")


def _axes_of(member: Member) -> list[Axis]:
    """As HarfBuzz reads them, for which a font with a damaged `fvar` is static."""
    if "fvar" not in member.tables:
        return []
    from ttcbuild.engines import harfbuzz

    faces = harfbuzz.Faces()
    found = harfbuzz.axes(faces.of(member, ["fvar"]))
    return [Axis(axis.tag, axis.min_value, axis.default_value, axis.max_value) for axis in found]


class Testimony(NamedTuple):
    findings: Sequence[Finding] = ()
    # Tables that the witness has no means to compare in full.
    beyond_it: Sequence[str] = ()
    # Tables that it should have compared, but could not read in the source.
    unread: Sequence[str] = ()
    # Those of the findings that only list glyph IDs, for which HarfBuzz can name characters.
    about_glyphs: Sequence[Finding] = ()

    def without_glyphs(self) -> "Testimony":
        return self._replace(findings=[f for f in self.findings if f not in self.about_glyphs])

    @property
    def has_errors(self) -> bool:
        return bool(failing(self.findings, strict=False))
