"""GDEF: glyph classes, attachment points, carets and mark sets."""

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
    return data[:2] == b"\0\1" and any(data[4:6])


def with_classes(data: bytes | None) -> bytes:
    """With an empty class definition added. Where there is none at all, shapers make up classes."""
    data = data or packed("H", [1, 0, 0, 0, 0, 0])
    layout = struct.Struct(">6H" + "H" * (data[3] >= 2) + "I" * (data[3] >= 3))
    major, minor, _, *offsets = layout.unpack_from(data)
    moved = (offset and offset + len(_NO_CLASSES) for offset in offsets)
    return layout.pack(major, minor, layout.size, *moved) + _NO_CLASSES + data[layout.size :]


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    reader = LayoutReader(member.tables["GDEF"].read(), labels)
    major, minor, classes_at, points_at, carets_at, mark_classes_at = reader.words(0, 6)
    if major != 1:
        raise MalformedError(f"it has the unknown version {major}")
    reader.store = VariationStore(reader, reader.long(14) if minor >= 3 else 0)
    facts = about_font(
        the_class=PerGlyph(reader.classes(0, classes_at)),
        the_mark_class=PerGlyph(reader.classes(0, mark_classes_at)),
        the_attachment_points=_listed(reader, points_at, reader.counted),
        the_carets=_listed(reader, carets_at, lambda at: _carets(reader, at)),
    )
    if not labels.subset:
        # Lookups name these by number, and a subset numbers them anew.
        start = reader.word(12) if minor >= 2 else 0
        offsets = reader.records("I", start + 4, reader.word(start + 2)) if start else []
        facts |= about_font(
            the_presence_of_classes=bool(classes_at),
            the_mark_sets=[reader.glyph_set(start, offset) for (offset,) in offsets],
            the_variation_data=reader.store.everything(),
        )
    return facts


def _listed(reader: LayoutReader, start: int, read: Callable[[int], Hashable]) -> PerGlyph:
    covered = reader.indexed(start, reader.word(start), reader.counted(start + 2)) if start else ()
    values = ((label, read(start + offset)) for label, offset in covered if offset)
    return PerGlyph((label, value) for label, value in values if value)


def _carets(reader: LayoutReader, start: int) -> Hashable:
    carets = []
    for at in (start + offset for offset in reader.counted(start)):
        form, value = reader.words(at, 2)
        carets.append(
            (form == 2, value, reader.device(at, reader.word(at + 4)) if form == 3 else None)
        )
    return tuple(carets)
