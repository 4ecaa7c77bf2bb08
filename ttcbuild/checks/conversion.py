"""Whether a conversion of outlines has changed only what it may. Every glyph is compared.

Glyph IDs stay, so each check takes the member before and after, and returns what differs. Tables
that a check does not name must keep their bytes.
"""

import hashlib
from collections.abc import Hashable, Iterable, Set
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ttcbuild.checks.fidelity.table_facts import Difference, TableComparer
from ttcbuild.engines.freetype import DRAWING_FIELDS, Face, LoadMode, RefusedError, is_filled_alike
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.fields import METRICS_HEADERS, Head, Hhea, Maxp, Post, Vhea
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import post
from ttcbuild.tables.bounds import LEFT, TOP, glyph_boxes, metric_arrays, stated_bounds
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.cff.cff2 import Cff2
from ttcbuild.tables.cff.charstrings import STACK_SIZE, glyph_operations, written_out
from ttcbuild.tables.cff.container import hints_of
from ttcbuild.tables.cff.glyphs import Outline, flat_glyphs, glyph_names, read_cff
from ttcbuild.tables.cff.meaning import meaning_of
from ttcbuild.tables.cff.reading import dictionaries_of
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.index import examine, glyph_records
from ttcbuild.tables.layout import contour_points, gdef
from ttcbuild.tables.layout.contour_points import named_points, point_finder, unscaled_face
from ttcbuild.tables.metrics import read_metrics

_HINTED = ((11, LoadMode.MONOCHROME), (17, LoadMode.SMOOTH))
# At this scale, the two units by which rounding may move a point are half a pixel.
_FILLED_SCALE = 1 / 4
_FOLLOWING = (
    *(Maxp.points, Maxp.contours, Maxp.composite_points, Maxp.composite_contours),
    *(Maxp.component_elements, Maxp.component_depth, Head.loca_format),
    *(Hhea.advance_max, Hhea.long_count, Vhea.advance_max, Vhea.long_count),
)
_CARETS_AND_POINTS = ("the carets", "the attachment points")


class Faults(NamedTuple):
    """The glyphs that differ, and the tags of the tables that differ in anything else."""

    glyphs: Set[int]
    tables: Set[str]


def downgrade_faults(source: Member, member: Member) -> Faults:
    """CFF2 becomes `CFF `, and may take the glyph names from `post`."""
    tables = _changed(source, member) - {"CFF2", "CFF "}
    glyphs, advances = flat_glyphs(member), read_metrics(source, "hmtx")[0]
    with parsing(source.label, "CFF2"):
        old, new = Cff2(source.tables["CFF2"].view()), read_cff(member)
        old_hints = [hints_of(subfont.private) for subfont in old.subfonts]
        new_hints = [hints_of(subfont.private) for subfont in new.subfonts]
        faulty, unhinted = set[int](), set[int]()
        for glyph, (_, width, body, _) in glyphs.items():
            before = written_out(old.operations(glyph))
            is_same = before == body or meaning_of(before) == meaning_of(body)
            hints = new_hints[new.subfont_numbers[glyph]]
            has_same_hints = hints == old_hints[old.subfont_numbers[glyph]]
            # Only a table whose dictionaries have run out may leave a glyph without these.
            if not has_same_hints and not hints and len(new_hints) < len(old_hints):
                unhinted.add(glyph)
            elif not has_same_hints:
                faulty.add(glyph)
            depth = max(len(operands) for operands, _ in glyph_operations(new, glyph))
            if not is_same or width != advances[glyph] or depth > STACK_SIZE:
                faulty.add(glyph)
    if post.has_names(source):
        has_names = new.is_cid_keyed or _are_kept(post.read_names(source), glyph_names(member))
        header = Post.italic_angle.offset, post.HEADER_SIZE - Post.italic_angle.offset
        if has_names and source.table("post").read(*header) == member.table("post").read(*header):
            tables.discard("post")
    return Faults(faulty | _drawn_otherwise(source, member, unhinted), tables)


def _are_kept(old: list[bytes], new: list[bytes]) -> bool:
    """The first glyph must be .notdef, and a name that repeats gets a suffix."""
    pairs = list(zip(old, new, strict=True))[1:]
    return all(after.startswith(before) or before == b".notdef" for before, after in pairs)


def subroutine_faults(source: Member, member: Member) -> Faults:
    """Only the subroutines of `CFF ` may change, and the operators that a glyph is drawn with."""
    tables = _changed(source, member)
    if dictionaries_of(source) == dictionaries_of(member):
        tables.discard("CFF ")
    old, new = flat_glyphs(source), flat_glyphs(member)
    faulty = {glyph for glyph in old if Outline(old[glyph]) != Outline(new[glyph])}
    return Faults(faulty | _drawn_otherwise(source, member), tables)


def overlap_faults(source: Member, member: Member) -> Faults:
    """A glyph may be redrawn without hints, if it fills the same area and its anchors stay.

    Bearings, bounds and the counts of points in `maxp` follow the outlines.
    """
    outlines, key = source.table(source.outline_tag or ""), (_drawing(source), _drawing(member))
    redrawn, faulty = outlines.cached(_redrawn_and_faulty, source, member, key=key, work=0)
    following = {field: member.field(field) or 0 for field in (*stated_bounds(source), *_FOLLOWING)}
    tables = _changed(source.with_fields(following), member) - {source.outline_tag, "loca"}
    for tag in tables & METRICS_HEADERS.keys():
        if _placing(source, tag) == _placing(member, tag):
            tables.remove(tag)
    if redrawn:
        for tag in source.tables.keys() & contour_points.LAYOUT_TAGS:
            faulty |= _moved_points(tag, source, member)
            if tag in tables and not _differences(tag, source, member, redrawn):
                tables.remove(tag)
    return Faults(_to_blame(member, faulty), tables)


def _drawing(member: Member) -> Hashable:
    """All that a member's glyphs are drawn by, so that shared ones are compared only once."""
    tags = sorted(member.tables.keys() & {*contour_points.DRAWING_TAGS} - {"head", "hhea"})
    digests = ((tag, hashlib.sha256(member.tables[tag].view()).digest()) for tag in tags)
    return *digests, *map(member.field, DRAWING_FIELDS)


def _redrawn_and_faulty(source: Member, member: Member) -> tuple[frozenset[int], frozenset[int]]:
    faces = _faces(source, member)
    redrawn = _differing(*faces, range(source.glyph_count), LoadMode.NONE)
    faulty = _drawn_otherwise(source, member, redrawn) | _with_wrong_hints(source, member, redrawn)
    for glyph in redrawn:
        old, new = (face.filled(glyph, _FILLED_SCALE) for face in faces)
        if not (old and new and is_filled_alike(old, new)):
            faulty.add(glyph)
    return frozenset(redrawn), frozenset(faulty)


def _to_blame(member: Member, faulty: Set[int]) -> set[int]:
    """A composite differs through its components: those that differ, or else any of them."""
    composites = examine(member).composites if member.outline_tag == "glyf" else {}
    blamed = {glyph for glyph in faulty if faulty.isdisjoint(composites.get(glyph, ()))}
    for glyph, parts in reversed(composites.items()):
        if glyph in blamed:
            blamed.update(parts)
    return blamed


def _changed(source: Member, member: Member) -> set[str]:
    """The tags of the tables that only one of the two has, or whose bytes differ."""
    theirs, ours = source.without_file_fields().tables, member.without_file_fields().tables
    same = {tag for tag in theirs.keys() & ours.keys() if same_bytes(theirs[tag], ours[tag])}
    return {*theirs, *ours} - same


def _faces(source: Member, member: Member) -> tuple[Face, Face]:
    """Raises RefusedError if FreeType refuses the source, and DamageError if only the member."""
    theirs = unscaled_face(source)
    try:
        return theirs, unscaled_face(member)
    except RefusedError as refusal:
        raise DamageError(member.label, f"it does not open ({refusal})") from None


def _differing(theirs: Face, ours: Face, glyphs: Iterable[int], mode: LoadMode) -> set[int]:
    """A glyph that does not load from the source is passed over."""
    return {g for g in glyphs if (old := theirs.outline(g, mode)) and old != ours.outline(g, mode)}


def _drawn_otherwise(source: Member, member: Member, excused: Set[int] = frozenset()) -> set[int]:
    """The glyphs that FreeType draws or hints differently. It cannot read every CFF2."""
    found: set[int] = set()
    with suppress(RefusedError):
        faces, glyphs = _faces(source, member), set(range(source.glyph_count)) - excused
        found = _differing(*faces, glyphs, LoadMode.NONE)
        for size, mode in _HINTED:
            for face in faces:
                face.set_size(size)
            found |= _differing(*faces, glyphs, mode)
    return found


def _with_wrong_hints(source: Member, member: Member, redrawn: Set[int]) -> set[int]:
    """A redrawn glyph's instructions would move the wrong points. Any other keeps its own."""
    if source.outline_tag == "CFF ":
        old, new = flat_glyphs(source), flat_glyphs(member)
        return {glyph for glyph in old.keys() - redrawn if old[glyph] != new[glyph]}
    if source.outline_tag != "glyf":
        return set()
    before, after = (map(record.instructions, glyph_records(font)) for font in (source, member))
    programs = enumerate(zip(before, after, strict=True))
    return {glyph for glyph, (was, now) in programs if now != (b"" if glyph in redrawn else was)}


def _placing(member: Member, tag: str) -> object:
    """Each glyph's advance, and how far its bearing puts it from where its points are."""
    (advances, bearings), (glyphs, boxes) = metric_arrays(member, tag), glyph_boxes(member)
    bearings[glyphs] -= boxes[:, LEFT] if tag == "hmtx" else -boxes[:, TOP]
    return advances.tolist(), bearings.tolist()


def _moved_points(tag: str, source: Member, member: Member) -> set[int]:
    """The glyphs with a caret that has moved, or a named point where the source named none."""
    (old_points, old_carets), (points, carets) = _places(source, tag), _places(member, tag)
    return {glyph for glyph, *_ in (points - old_points) | (carets ^ old_carets)}


def _places(member: Member, tag: str) -> tuple[set[Any], set[Any]]:
    """The places of the points that a table names, and of its carets, each after its glyph."""
    points_of, points, carets = point_finder(member), set[Any](), set[Any]()
    for glyph, each, field in named_points(member, tag)[1]:
        numbers = np.ravel(getattr(each, field)).tolist()
        points.update((glyph, points_of(glyph).get(number)) for number in numbers)
    if tag == "GDEF":
        labels = Labels.of_own_ids(range(member.glyph_count), member.glyph_count)
        with parsing(member.label, tag):
            stated: Any = gdef.describe(member, (tag,), labels)["the carets", None]
        for glyph, own in stated.items():
            for index, (is_point, value, device) in enumerate(own):
                x = points_of(glyph).get(value, (None,))[0] if is_point else value
                carets.add((glyph, index, x, device))
    return points, carets


def _differences(tag: str, source: Member, member: Member, redrawn: Set[int]) -> list[Difference]:
    """How a layout table differs, other than in the points of redrawn glyphs."""
    same_ids = {glyph: glyph for glyph in range(source.glyph_count)}
    others = {glyph: glyph for glyph in same_ids.keys() - redrawn}
    unhinted = TableComparer(source, member, same_ids, hinted=False).compare(BY_TAG[tag]) or []
    found = [each for each in unhinted if each.subject not in _CARETS_AND_POINTS]
    if tag != "BASE":
        found += TableComparer(source, member, others, partial=True).compare(BY_TAG[tag]) or []
    return found
