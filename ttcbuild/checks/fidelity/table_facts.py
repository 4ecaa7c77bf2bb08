"""Comparing what two members' tables say, under a map between their glyphs.

1. Label each glyph, in both fonts, with its ID in the source.
2. Pass a table at once if its bytes are equal and mean the same under the glyph map.
3. Otherwise have the table's reader describe it in both fonts, as facts that name glyphs by label.
4. Compare the facts, and list the glyphs that each difference is about.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ttcbuild.checks.fidelity.case import source_glyphs
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import Role, TableKind, kinds_of, tags_with
from ttcbuild.tables.facts import Facts, Labels, PerGlyph
from ttcbuild.tables.glyf.outlines import decoded
from ttcbuild.tables.glyf.record import instructions, without_instructions
from ttcbuild.tables.glyph_map import GlyphMap

if TYPE_CHECKING:
    from ttcbuild.tables.instructions.equivalence import ProgramComparer

# Another table says how to read these, so equal bytes are not enough.
_READ_BY_HEADERS = ("glyf", *METRICS_HEADERS)
# Labels for the glyphs outside the map. References to them agree only if both fonts use one label.
_UNMAPPED, _UNMAPPED_IN_MEMBER = -2, -3


class Difference(NamedTuple):
    """One thing in which a table differs from its source's, such as "the bearing"."""

    tag: str
    subject: str
    # The source's glyphs that it is about; none if it is about the whole table.
    glyphs: tuple[int, ...] = ()

    def __str__(self) -> str:
        if not self.glyphs:
            return self.subject
        return f"{self.subject} of {source_glyphs(self.glyphs)}"


class Side(NamedTuple):
    """One of the two fonts, with the labels of its glyphs."""

    member: Member
    labels: Labels

    def facts(self, kind: TableKind) -> Facts:
        return handlers.describe(kind, self.member, self.labels)


class TableComparer:
    """Compares the tables of a member with those of its source, one kind at a time."""

    def __init__(
        self,
        source: Member,
        member: Member,
        new_ids: Mapping[int, int],
        *,
        partial: bool = False,
        subset: bool = False,
        hinted: bool = True,
        named: bool = True,
    ) -> None:
        """If the map is `partial`, references to glyphs outside it are taken to agree.

        The other keywords are those of `Labels`.
        """
        scope = {"subset": subset, "hinted": hinted, "named": named}
        theirs = dict(zip(new_ids, new_ids, strict=True))
        ours = dict(zip(new_ids.values(), new_ids, strict=True))
        our_unmapped = _UNMAPPED if partial else _UNMAPPED_IN_MEMBER
        self.theirs = Side(source, Labels(theirs, source.glyph_count, _UNMAPPED, **scope))
        self.ours = Side(member, Labels(ours, member.glyph_count, our_unmapped, **scope))
        self._map = GlyphMap(new_ids, source.glyph_count, member.glyph_count)
        self._is_subset = subset

    def compare(self, kind: TableKind) -> list[Difference] | None:
        """The differences in one table, or None if we cannot tell what such a table says.

        Damage in the source's table raises DamageError. Damage in the member's is a difference.
        """
        source, member, tag = self.theirs.member, self.ours.member, kind.tags[0]
        # COLR is compared by the colours themselves, so its meaning also depends on CPAL.
        needed = (*kind.tags, "CPAL") if tag == "COLR" else kind.tags
        tags = [t for t in needed if t in source.tables]
        is_same = all(
            t in member.tables and same_bytes(source.tables[t], member.tables[t]) for t in tags
        )
        if is_same and kind.survives(self._map) and tag not in _READ_BY_HEADERS:
            return []
        if not handlers.can_describe(kind):
            if kind.holds or (self._is_subset and Role.PRUNED in kind.role):
                return None
            return [] if tag == "cvt " and self._programs else [Difference(tag, "its content")]
        theirs = self.theirs.facts(kind)
        try:
            ours = self.ours.facts(kind)
        except DamageError as damage:
            return [Difference(tag, f"its content ({damage.cause})")]
        is_alike = self._is_same_outline if tag == "glyf" else None
        return list(_differences(tag, theirs, ours, is_alike))

    @cached_property
    def _programs(self) -> "ProgramComparer | None":
        return program_comparer(self.theirs.member, self.ours.member)

    def _is_same_outline(self, theirs: Any, ours: Any) -> bool:
        """Whether two TrueType glyphs whose bytes differ have the same points and hinting."""
        is_stored = isinstance(theirs, bytes) and isinstance(ours, bytes)
        if (
            self._programs
            and is_stored
            and without_instructions(theirs) == without_instructions(ours)
        ):
            return self._programs.same_program(instructions(theirs), instructions(ours))
        theirs, ours = decoded(theirs, self._is_subset), decoded(ours, self._is_subset)
        if theirs == ours or not self._programs or bytes in (type(theirs), type(ours)):
            return bool(theirs == ours)
        return theirs[:-1] == ours[:-1] and self._programs.same_program(theirs[-1], ours[-1])


def program_comparer(source: Member, member: Member) -> "ProgramComparer | None":
    """A comparer of TrueType instructions, for a member whose `cvt ` has grown in a merge.

    Returns None if it has not grown, or if the two fonts' hinting tables disagree.
    """
    theirs, ours = source.tables.get("cvt "), member.tables.get("cvt ")
    if not (theirs and ours and theirs.length < ours.length):
        return None
    # It loads numpy.
    from ttcbuild.tables.instructions.equivalence import ProgramComparer

    comparer = ProgramComparer(source, member)
    return comparer if comparer.cvt_is_compatible() else None


def _differences(
    tag: str, theirs: Facts, ours: Facts, is_alike: Callable[[Any, Any], bool] | None
) -> Iterator[Difference]:
    glyphs: dict[str, list[int]] = {}
    for key in {**theirs, **ours}:
        old, new = theirs.get(key), ours.get(key)
        if old == new:
            continue
        subject, label = key
        if isinstance(old, PerGlyph) or isinstance(new, PerGlyph):
            if found := _differing_glyphs(old, new, is_alike):
                glyphs.setdefault(subject, []).extend(found)
        elif label is None:
            glyphs.setdefault(subject, [])
        else:
            glyphs.setdefault(subject, []).append(label)
    return (Difference(tag, subject, tuple(sorted(own))) for subject, own in glyphs.items())


def _differing_glyphs(
    old: object, new: object, is_alike: Callable[[Any, Any], bool] | None
) -> list[int]:
    """The labels at which two per-glyph facts differ. One font may lack the fact altogether."""
    theirs = old if isinstance(old, PerGlyph) else PerGlyph()
    ours = new if isinstance(new, PerGlyph) else PerGlyph()
    unequal = [label for label in {**theirs, **ours} if theirs.get(label) != ours.get(label)]
    if is_alike is None:
        return unequal
    return [
        label
        for label in unequal
        if not (label in theirs and label in ours and is_alike(theirs[label], ours[label]))
    ]


def apart_from_notdef(differences: Sequence[Difference]) -> tuple[list[Difference], bool]:
    """Take a replaced .notdef out of the differences, along with its bearings and deltas.

    Returns the remaining differences, and whether .notdef has another outline.
    """
    outlines = tags_with(Role.OUTLINES)
    if not any(each.tag in outlines and 0 in each.glyphs for each in differences):
        return list(differences), False
    others = []
    for each in differences:
        goes_with_outline = each.tag in (*outlines, "gvar") or each.subject == "the bearing"
        if each.glyphs[:1] != (0,) or not goes_with_outline:
            others.append(each)
        elif each.glyphs[1:]:
            others.append(each._replace(glyphs=each.glyphs[1:]))
    return others, True


def common_kinds(source: Member, member: Member) -> list[TableKind]:
    """The kinds of table that both fonts have."""
    return kinds_of(source.tables.keys() & member.tables.keys())
