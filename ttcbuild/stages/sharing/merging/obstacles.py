"""What keeps a member out of a merge, and how the user can clear the way."""

import shlex
from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.tables import gvar, handlers, post
from ttcbuild.tables.catalog import BY_TAG, NEEDS, Holds, Role, TableKind, Way, kinds_of, tags_with
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.glyf.index import point_counts
from ttcbuild.tables.metrics import read_metrics

_MAXP_SIZES = {"glyf": 32, "CFF ": 6}


class UnmergeableError(Exception):
    """The member at this place in its group has to stay out."""

    def __init__(self, place: int, damage: DamageError) -> None:
        self.place, self.damage = place, damage


def obstacles(member: Member) -> list[DamageError]:
    """An error for each table that keeps the member out of a merge."""
    found = [
        DamageError(member.label, "it may hold glyph IDs that cannot be rewritten", table=tag)
        for tag in sorted(member.tables)
        if tag not in BY_TAG or BY_TAG[tag].merging is Way.UNSUPPORTED
    ]
    if member.table("maxp").length != _MAXP_SIZES[member.outline_tag or ""]:
        found.append(DamageError(member.label, "it is not for these outlines", table="maxp"))
    if len(outlines := sorted(member.tables.keys() & _MAXP_SIZES)) > 1:
        found.append(
            DamageError(member.label, "the font has two kinds of outlines", table=outlines[0])
        )
    for kind in kinds_of(member.tables):
        try:
            if kind.tags[0] in METRICS_HEADERS:
                read_metrics(member, kind.tags[0])
            elif kind.tags == ("post",) and post.has_names(member):
                post.read_names(member)
            elif kind.tags == ("gvar",) and member.outline_tag == "glyf":
                # In a common table, one member's damage would be every member's.
                gvar.refuse_damage(member, point_counts(member))
            elif kind.merging is Way.REWRITTEN and Holds.GLYPH_IDS in kind.holds:
                _refuse_stray_references(member, kind)
        except DamageError as damage:
            found.append(damage)
    return found


def _refuse_stray_references(member: Member, kind: TableKind) -> None:
    """Raise for a glyph ID past the font's end, which a merge would give to another's glyph."""
    count, tables = member.glyph_count, tuple(map(member.table, kind.tags))
    glyph = tables[0].cached(_stray_reference, member, kind, key=(count, tables))
    if glyph is not None:
        cause = f"it refers to glyph {glyph:,}, but the font has {count:,}"
        raise DamageError(member.label, cause, table=kind.tags[0])


def _stray_reference(member: Member, kind: TableKind) -> int | None:
    labels = Labels.of_own_ids(range(member.glyph_count), member.glyph_count)
    handlers.describe(kind, member, labels)
    return labels.stray


def not_merged(member: Member, damages: Sequence[DamageError]) -> Iterator[Finding]:
    """A finding for each obstacle, with the `--drop-tables` that would clear the way, if any."""
    tags = [damage.table or "" for damage in damages]
    can_drop = (tags_with(Role.REQUIRED) | tags_with(Role.OUTLINES)).isdisjoint(tags)
    dependents = [tag for tag in sorted(member.tables) if NEEDS.get(tag) in tags]
    flag = shlex.quote(",".join(tag.strip() for tag in dict.fromkeys([*tags, *dependents])))
    for damage, tag in zip(damages, tags, strict=True):
        message = f"the member stays unmerged, as '{tag}' cannot be renumbered: {damage.cause}"
        if tag in tags_with(Role.EDITOR):
            message += "; it is a font editor's table, which no renderer reads"
        if can_drop:
            message += f"; --drop-tables {flag} would clear the way"
        # A CFF member gets only a note: nothing is lost, and such builds must still pass --strict.
        code = "not-merged" if member.outline_tag == "glyf" else "sharing-skipped"
        yield finding(code, message, member, tag)
