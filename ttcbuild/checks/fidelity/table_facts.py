"""Comparing what two members' tables say, under a map between their glyphs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ttcbuild.diagnostics.findings import listing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import Role, TableKind, kinds_of, tags_with
from ttcbuild.tables.facts import Facts, Labels, PerGlyph
from ttcbuild.tables.glyf.outlines import decoded
from ttcbuild.tables.glyf.record import instructions, without_instructions
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.metrics import METRICS_HEADERS

if TYPE_CHECKING:
    from ttcbuild.tables.instructions.equivalence import ProgramComparer

# Another table says how to read these, so equal bytes are not enough.
_READ_BY_HEADERS = ("glyf", *METRICS_HEADERS)


class Difference(NamedTuple):
    tag: str
    subject: str
    # The source's glyphs that it is about; none if it is about the whole table.
    glyphs: tuple[int, ...] = ()

    def __str__(self) -> str:
        glyphs = f" of the source's glyph{'s' * (len(self.glyphs) > 1)} {listing(self.glyphs)}"
        return self.subject + glyphs * bool(self.glyphs)


class Side(NamedTuple):
    member: Member
    labels: Labels

    def facts(self, kind: TableKind) -> Facts:
        return handlers.describe(kind, self.member, self.labels)


class TableComparer:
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
        ours = dict(zip(new_ids.values(), new_ids, strict=True))
        self.theirs = Side(
            source,
            Labels(dict(zip(new_ids, new_ids, strict=True)), source.glyph_count, -2, **scope),
        )
        self.ours = Side(member, Labels(ours, member.glyph_count, -2 if partial else -3, **scope))
        self._map = GlyphMap(new_ids, source.glyph_count, member.glyph_count)
        self._is_subset = subset

    def compare(self, kind: TableKind) -> list[Difference] | None:
        """None if we cannot tell what such a table says. Raises DamageError for the source's."""
        source, member, tag = self.theirs.member, self.ours.member, kind.tags[0]
        # Colours are told by value, so equal bytes may say other things.
        tags = [t for t in (*kind.tags, *["CPAL"] * (tag == "COLR")) if t in source.tables]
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
        return programs_of(self.theirs.member, self.ours.member)

    def _is_same_outline(self, theirs: Any, ours: Any) -> bool:
        """For two glyphs that are not stored alike."""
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


def programs_of(source: Member, member: Member) -> "ProgramComparer | None":
    """A comparer, if the member has further control values, as a merge may give it."""
    theirs, ours = source.tables.get("cvt "), member.tables.get("cvt ")
    if not (theirs and ours and theirs.length < ours.length):
        return None
    from ttcbuild.tables.instructions.equivalence import ProgramComparer

    comparer = ProgramComparer(source, member)
    return comparer if comparer.tables_agree() else None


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
            a, b = (each if isinstance(each, PerGlyph) else PerGlyph() for each in (old, new))
            labels = (each for each in {**a, **b} if a.get(each) != b.get(each))
            if found := [
                each
                for each in labels
                if not (is_alike and each in a and each in b and is_alike(a[each], b[each]))
            ]:
                glyphs.setdefault(subject, []).extend(found)
        else:
            glyphs.setdefault(subject, []).extend([] if label is None else [label])
    return (Difference(tag, subject, tuple(sorted(own))) for subject, own in glyphs.items())


def apart_from_notdef(differences: Sequence[Difference]) -> tuple[list[Difference], bool]:
    """The others, and whether glyph 0 has another outline. Its bearings and deltas go with that."""
    outlines = tags_with(Role.OUTLINES)
    if not any(each.tag in outlines and 0 in each.glyphs for each in differences):
        return list(differences), False
    others = []
    for each in differences:
        if each.glyphs[:1] == (0,) and (
            each.tag in (*outlines, "gvar") or each.subject == "the bearing"
        ):
            others += [each._replace(glyphs=each.glyphs[1:])] if each.glyphs[1:] else []
        else:
            others.append(each)
    return others, True


def common_kinds(source: Member, member: Member) -> list[TableKind]:
    return kinds_of(source.tables.keys() & member.tables.keys())
