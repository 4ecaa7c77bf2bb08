"""What the comparison is given, and what each of its witnesses gives back."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple, Self

from ttcbuild.diagnostics.findings import Finding, failing, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.fvar import Axis

# How far rounding may move a point, in font units. It is rounded once, and again with each
# component's offset.
_TOLERANCE = 2
# A font that still varies has its deltas rounded too, and each axis that is off its default
# applies some of them.
_TOLERANCE_PER_AXIS = 2
_MOST_AXIS_GROUPS = 8


class SubsetPromise(NamedTuple):
    """What a subset was asked to keep. Only the build that made it, or its recipe, knows this."""

    # The characters that the subsetter set out to keep, with those that shaping needs.
    characters: Set[int]
    excluded: Set[int]
    texts: Sequence[str]
    hinting: bool
    layout_closure: bool
    # The characters that were asked for, taken from the selection and not from the subsetter's
    # plan. None stands for all. Each must be kept, unless it is excluded or the source lacks it.
    requested: Set[int] | None = frozenset()
    # The layout features that the options keep, of those in the source's kept scripts and
    # languages. None stands for whichever the subset has.
    features: Set[str] | None = None
    # Whether it keeps only the glyphs that setting `texts` brings up.
    exact_text: bool = False
    # The source's glyphs that were asked for by ID or name. Only a recipe's check needs them.
    glyphs: Set[int] = frozenset()

    @property
    def is_closed(self) -> bool:
        """Whether any text of its characters must be set as in the source.

        If not, other text may fall back on plainer forms, though never on .notdef.
        """
        return self.layout_closure and not self.exact_text


class Case(NamedTuple):
    """A member, its source, and the terms on which they are compared.

    Make one with the constructor for its kind. docs/design.md says what each witness sees of it.
    """

    source: Member
    member: Member
    # The glyph map, from the source's IDs to the member's, if it is known.
    new_ids: Mapping[int, int] | None = None
    # Whether to compare every glyph and more text, in place of a bounded sample.
    thorough: bool = True
    # Whether a changed .notdef is an error. If not, it is only a warning, since merged members
    # have one .notdef between them, and a subset may empty it.
    keeps_notdef: bool = False
    is_subset: bool = False
    promise: SubsetPromise | None = None
    # If the member is an instance, the range that it is to cover on each axis of the source.
    axes: Sequence[Axis] = ()
    # Whether its outlines were written anew. Their contours may then differ from the source's,
    # as long as they fill the same area.
    is_redrawn: bool = False
    # For an instance or a redrawn member, the same font made afresh from the source. It is
    # compared in what the source cannot show, such as the instance's names.
    remade: Member | None = None
    # Whether other members of its file use its outlines, so that not all glyphs are its own.
    shares_outlines: bool = False

    @classmethod
    def of_subset(
        cls,
        source: Member,
        member: Member,
        new_ids: Mapping[int, int],
        promise: SubsetPromise,
        keeps_notdef: bool,
    ) -> Self:
        """A subset that a build has just cut. `source` lacks what was to be left out."""
        return cls(source, member, new_ids, False, keeps_notdef, is_subset=True, promise=promise)

    @classmethod
    def of_shared(cls, source: Member, member: Member, new_ids: Mapping[int, int] | None) -> Self:
        """A member that a build has merged, or without `new_ids`, pooled."""
        return cls(source, member, new_ids, thorough=False)

    @classmethod
    def of_repacked(cls, source: Member, member: Member) -> Self:
        """A member whose glyphs a build has only stored anew, as in WOFF2 or out of a pool."""
        return cls(source, member, thorough=False, keeps_notdef=True)

    @classmethod
    def of_instance(cls, source: Member, member: Member, axes: Sequence[Axis]) -> Self:
        """An instance that a build has just made, to cover `axes`."""
        same_ids = {glyph: glyph for glyph in range(source.glyph_count)}
        return cls(source, member, same_ids, False, keeps_notdef=True, axes=axes)

    @classmethod
    def of_file(
        cls,
        source: Member,
        member: Member,
        is_subset: bool,
        promise: SubsetPromise | None = None,
        shares_outlines: bool = False,
    ) -> Self:
        """A member that `verify` has read from a file. Nobody says which glyph is which."""
        return cls(
            source, member, is_subset=is_subset, promise=promise, shares_outlines=shares_outlines
        )

    def remade_from(self, origin: Member, axes: Sequence[Axis], is_redrawn: bool) -> Self:
        """The case of a file whose source is itself an instance or a conversion of `origin`."""
        return self._replace(source=origin, remade=self.source, axes=axes, is_redrawn=is_redrawn)

    @property
    def expected(self) -> Member:
        """The font whose tables the member's should equal: the remade one, or else the source."""
        return self.remade or self.source

    @property
    def is_freshly_cut(self) -> bool:
        """Whether it is a subset inside a build, whose source may serve further calls."""
        return bool(self.promise) and not self.thorough

    @property
    def glyph_map(self) -> Mapping[int, int]:
        assert self.new_ids is not None
        return self.new_ids

    @property
    def is_rounded(self) -> bool:
        """Whether its values may differ from the source's by rounding."""
        return bool(self.axes) or self.is_redrawn


class Position(NamedTuple):
    """A place in the design space. A static font has a single position, with no values."""

    # A value for each axis, in each font's own order. An instance lacks the axes that are pinned.
    in_source: tuple[float, ...]
    in_member: tuple[float, ...]
    # By how many font units rounding may have moved a value.
    tolerance: int
    # For the end of a message, as in " at wght=700".
    suffix: str


def positions_of(case: Case) -> list[Position]:
    """The positions at which to compare the two fonts. The first is the default.

    Then come all axes at their minimum, all at their maximum, and a point in between. A thorough
    comparison adds each end of each axis. If there are many axes, they go to their ends in groups,
    since each position costs time for every axis.
    """
    axes = case.axes or _axes_of(case.source)
    found = [
        tuple(axis.default for axis in axes),
        tuple(axis.minimum for axis in axes),
        tuple(axis.maximum for axis in axes),
        tuple(axis.minimum + 0.69 * (axis.maximum - axis.minimum) for axis in axes),
    ]
    default, lowest, highest, _ = found
    if case.thorough:
        for first in range(_MOST_AXIS_GROUPS):
            for ends in (lowest, highest):
                values = list(default)
                values[first::_MOST_AXIS_GROUPS] = ends[first::_MOST_AXIS_GROUPS]
                found.append(tuple(values))
    return [_position(case, axes, values) for values in dict.fromkeys(found)]


def _position(case: Case, axes: Sequence[Axis], values: tuple[float, ...]) -> Position:
    coordinates = list(zip(axes, values, strict=True))
    in_member = tuple(value for axis, value in coordinates if not (case.axes and axis.is_pinned))
    off_default = sum(value != axis.default for axis, value in coordinates)
    tolerance = _TOLERANCE + _TOLERANCE_PER_AXIS * off_default if case.is_rounded else 0
    text = ",".join(f"{axis.tag.strip()}={value:g}" for axis, value in coordinates)
    return Position(values, in_member, tolerance, f" at {text}" if text else "")


def _axes_of(member: Member) -> list[Axis]:
    """The member's axes as HarfBuzz reads them. A damaged `fvar` gives none."""
    if "fvar" not in member.tables:
        return []
    from ttcbuild.engines import harfbuzz

    found = harfbuzz.axes(harfbuzz.kept_face(member, ["fvar"]))
    return [Axis(axis.tag, axis.min_value, axis.default_value, axis.max_value) for axis in found]


class Testimony(NamedTuple):
    """What one witness found, and which tables it could not vouch for."""

    findings: Sequence[Finding] = ()
    # Tables that the witness has no means to compare in full.
    unsupported: Sequence[str] = ()
    # Tables that it should have compared, but could not read in the source.
    unread: Sequence[str] = ()
    # Those of the findings that only list glyph IDs or `cmap` codes. They are dropped if HarfBuzz
    # finds errors too, since it can name the characters concerned.
    about_glyphs: Sequence[Finding] = ()

    @property
    def has_errors(self) -> bool:
        return bool(failing(self.findings, strict=False))


def replaced_notdef(member: Member) -> Finding:
    return finding("notdef-replaced", "its .notdef is not its source's", member)


def source_glyphs(glyphs: Sequence[int]) -> str:
    """Name glyphs for a message, as in "the source's glyphs 3, 4"."""
    noun = "glyphs" if len(glyphs) > 1 else "glyph"
    return f"the source's {noun} {listing(glyphs)}"
