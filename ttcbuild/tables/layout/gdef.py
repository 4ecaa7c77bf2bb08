"""GDEF: glyph classes, attachment points, carets and mark sets.

https://learn.microsoft.com/typography/opentype/spec/gdef
"""

import struct
from collections.abc import Callable, Hashable

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import packed
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.variation_store import VariationStore

_NO_CLASSES = packed("H", [2, 0])


def has_classes(data: bytes) -> bool:
    """Whether a GDEF has a glyph class definition, even an empty one."""
    return data[:2] == b"\0\1" and any(data[4:6])


def with_classes(data: bytes | None) -> bytes:
    """Give a GDEF an empty glyph class definition, or make a GDEF that has only that.

    Where there is no definition at all, shapers make up classes.
    """
    data = data or packed("H", [1, 0, 0, 0, 0, 0])
    fields = ">6H"
    if data[3] >= 2:  # Version 1.2 adds the offset of the mark glyph sets.
        fields += "H"
    if data[3] >= 3:  # Version 1.3 adds that of the variation store.
        fields += "I"
    layout = struct.Struct(fields)
    major, minor, _, *offsets = layout.unpack_from(data)
    moved = (offset and offset + len(_NO_CLASSES) for offset in offsets)
    return layout.pack(major, minor, layout.size, *moved) + _NO_CLASSES + data[layout.size :]


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    reader = LayoutReader.of(member, "GDEF", labels)
    major, minor, classes_at, points_at, carets_at, mark_classes_at = reader.words(0, 6)
    if major != 1:
        raise MalformedError(f"it has the unknown version {major}")
    reader.store = VariationStore(reader, reader.long(14) if minor >= 3 else 0)
    facts = about_font(
        the_class=PerGlyph(reader.classes(0, classes_at)),
        the_mark_class=PerGlyph(reader.classes(0, mark_classes_at)),
        the_attachment_points=_per_glyph(reader, points_at, reader.counted),
        the_carets=_per_glyph(reader, carets_at, lambda at: _carets(reader, at)),
    )
    if not labels.subset:
        # Lookups refer to mark sets and variation data by index, which a subset changes.
        start = reader.word(12) if minor >= 2 else 0
        offsets = reader.records("I", start + 4, reader.word(start + 2)) if start else []
        facts |= about_font(
            the_presence_of_classes=bool(classes_at),
            the_mark_sets=[reader.glyph_set(start, offset) for (offset,) in offsets],
            the_variation_data=reader.store.everything(),
        )
    return facts


def _per_glyph(reader: LayoutReader, start: int, read: Callable[[int], Hashable]) -> PerGlyph:
    """Read a Coverage and each glyph's subtable, leaving out those that are empty."""
    if not start:
        return PerGlyph()
    covered = reader.indexed(start, reader.word(start), reader.counted(start + 2))
    values = ((label, read(start + offset)) for label, offset in covered if offset)
    return PerGlyph((label, value) for label, value in values if value)


def _carets(reader: LayoutReader, start: int) -> Hashable:
    carets = []
    for at in (start + offset for offset in reader.counted(start)):
        form, value = reader.words(at, 2)
        is_contour_point = form == 2
        device = reader.device(at, reader.word(at + 4)) if form == 3 else None
        carets.append((is_contour_point, value, device))
    return tuple(carets)
