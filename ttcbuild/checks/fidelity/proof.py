"""Proving that a renumbered member is its source: every table, in full, under the glyph map."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ttcbuild.checks.fidelity.differences import (
    Difference,
    TableComparer,
    apart_from_notdef,
    common_entries,
)
from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import same_bytes
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.cmap.subtables import is_unicode
from ttcbuild.tables.glyf.index import examine
from ttcbuild.tables.glyf.outlines import MALFORMED
from ttcbuild.tables.metrics import METRICS_HEADERS, read_metrics

# In `maxp`, from maxZones to maxStackElements.
_INTERPRETER_LIMITS = range(14, 26, 2)
_ADVANCE_MAX_OFFSET = 10
# A character takes at most eight bytes of format 4.
_FEWEST_TO_OVERFLOW = 8000


class Proof(NamedTuple):
    differences: list[Difference]
    not_compared: list[str]
    # What a merge changes, and says so.
    has_other_notdef: bool
    has_lost_names: bool
    has_other_naming: bool
    # The source's malformed glyphs that are empty here.
    emptied: tuple[int, ...]


class _CffChanges(NamedTuple):
    has_lost_names: bool = False
    has_other_naming: bool = False
    has_lesser_box: bool = False


def prove(
    source: Member, member: Member, new_ids: Mapping[int, int], partial: bool = False
) -> Proof:
    comparer = TableComparer(source, member, new_ids, partial=partial)
    differences, not_compared = comparer.compare(common_entries(source, member))
    subtables = [d for d in differences if d.tag == "cmap" and d.subject.startswith("subtable")]
    if subtables and _has_given_way(source, member, new_ids):
        differences = [each for each in differences if each not in subtables]
    emptied: tuple[int, ...] = ()
    for each in [each for each in differences if each.subject == MALFORMED]:
        if examine(member).faults.keys().isdisjoint(map(new_ids.get, each.glyphs)):
            differences.remove(each)
            emptied = each.glyphs
    differences, has_other_notdef = apart_from_notdef(differences)
    differences += [*unmatched_tables(source, member), *_other_bounds(source, member)]
    differences += lesser_limits(source, member)
    cff = _cff_changes(source, member, new_ids)
    if cff.has_lesser_box:
        differences.append(Difference("CFF ", "the font's box"))
    if any(old != new for old, new in new_ids.items()):
        not_compared += sorted(source.tables.keys() & member.tables.keys() - BY_TAG.keys())
    return Proof(
        differences,
        not_compared,
        has_other_notdef,
        cff.has_lost_names,
        cff.has_other_naming,
        emptied,
    )


def unmatched_tables(source: Member, member: Member) -> Iterator[Difference]:
    """Those that only one of the two has, and unknown ones that differ."""
    for tag in sorted({*source.tables, *member.tables}):
        theirs, ours = source.tables.get(tag), member.tables.get(tag)
        if not theirs or not ours:
            yield Difference(tag, "lacking this table" if theirs else "having this table")
        elif tag not in BY_TAG and not same_bytes(theirs, ours):
            yield Difference(tag, "its content")


def lesser_limits(source: Member, member: Member) -> Iterator[Difference]:
    """`maxp` must still give the instructions the room that they had."""
    for offset in _INTERPRETER_LIMITS:
        if (member.field("maxp", offset) or 0) < (source.field("maxp", offset) or 0):
            yield Difference("maxp", f"the limit at byte {offset}")


def _has_given_way(source: Member, member: Member, new_ids: Mapping[int, int]) -> bool:
    """Whether the subtables differ only in that format 4 overflowed, and (3, 10) took over."""
    theirs, ours = (
        {m.encoding: m.codes.everything() for m in read_code_maps(each).maps}
        for each in (source, member)
    )
    moved = {key: {c: new_ids.get(g) for c, g in glyphs.items()} for key, glyphs in theirs.items()}
    gone = [key for key in theirs if key not in ours]
    if not gone or any(
        not is_unicode(*key) or len(theirs[key]) < _FEWEST_TO_OVERFLOW for key in gone
    ):
        return False
    whole = {code: new_ids.get(glyph) for code, glyph in Characters(source).everything().items()}
    return ours == {key: moved[key] for key in moved if key not in gone} | {(3, 10): whole}


def _other_bounds(source: Member, member: Member) -> Iterator[Difference]:
    """A bound must be the source's, or else the true one of the member's glyphs."""
    from ttcbuild.tables.bounds import stated_bounds, true_bounds

    theirs, ours = stated_bounds(source), stated_bounds(member)
    changed = [field for field, value in ours.items() if theirs.get(field, value) != value]
    true = true_bounds(member) if changed else {}
    for tag, offset in changed:
        if ours[tag, offset] != true.get((tag, offset)):
            yield Difference(tag, f"the bound at byte {offset}")
    for tag, header in METRICS_HEADERS.items():
        stated = member.field(header, _ADVANCE_MAX_OFFSET)
        has_changed = tag in member.tables and stated != source.field(header, _ADVANCE_MAX_OFFSET)
        if has_changed and stated != max(read_metrics(member, tag)[0]):
            yield Difference(header, "the greatest advance")


def _cff_changes(source: Member, member: Member, new_ids: Mapping[int, int]) -> _CffChanges:
    if "CFF " not in source.tables or "CFF " not in member.tables:
        return _CffChanges()
    from ttcbuild.tables.cff import glyphs

    with parsing(member.label, "CFF "):
        theirs, ours = glyphs.read_cff(source), glyphs.read_cff(member)
        return _CffChanges(
            glyphs.renamed_glyphs(theirs, ours, new_ids) is None,
            not glyphs.has_same_naming(theirs, ours),
            not glyphs.covers_box(theirs, ours),
        )
