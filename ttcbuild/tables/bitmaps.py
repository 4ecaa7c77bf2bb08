"""Strikes of bitmaps and their index: EBDT and EBLC, CBDT and CBLC, `bdat` and `bloc`.

https://learn.microsoft.com/typography/opentype/spec/eblc
https://learn.microsoft.com/typography/opentype/spec/ebdt
https://learn.microsoft.com/typography/opentype/spec/cblc
https://learn.microsoft.com/typography/opentype/spec/cbdt

`tags` names the table of images first, and its index second. To rewrite them:

1. Read the images of the kept glyphs from each strike.
2. Give each image its new glyph ID, and renumber the components of composite images.
3. Divide each strike into runs of glyphs whose images are stored in the same way.
4. Write an index subtable for each run, and append the run's images to the table of images.
"""

import struct
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence, Set
from itertools import accumulate, chain, groupby, pairwise
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, aligned, numbers, packed
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyf.loca import has_outlines
from ttcbuild.tables.glyph_map import GlyphMap

_STRIKE_FIELDS = "III28sHH4s"
_STRIKE = struct.Struct(f">{_STRIKE_FIELDS}")
# The formats of composite images, and the offset of the count of components in each.
_COMPONENTS_AT = {8: 6, 9: 8}
# The bytes that one more index subtable takes, with its entry in the array of subtables.
_SUBTABLE_COST = 20


class _Image(NamedTuple):
    format: int
    # The metrics that index formats 2 and 5 hold for all their images. Empty in other formats.
    metrics: bytes
    data: bytes
    # Whether it was indexed in format 4, a list of glyphs. Not every reader knows that format, so
    # it is kept for these images, and used for no others.
    is_listed: bool


class _IndexSubtable(NamedTuple):
    """The format of some glyphs' images, and their offsets in the table of images."""

    format: int
    metrics: bytes
    glyphs: Sequence[int]
    offsets: Sequence[int]
    is_listed: bool = False


class _Strike(NamedTuple):
    line_metrics: bytes
    # Pixels per em in x and y, bits per pixel, and flags.
    size: bytes
    images: dict[int, _Image]


def _read(member: Member, tags: tuple[str, ...], wanted: Container[int]) -> Iterator[_Strike]:
    data, index = (Reader(member.table(tag).read()) for tag in tags)
    for number in range(index.long(4)):
        fields = index.fields(_STRIKE_FIELDS, 8 + _STRIKE.size * number)
        array_at, _, count, line_metrics, _, _, size = fields
        images: dict[int, _Image] = {}
        for first, last, offset in index.records("HHI", array_at, count):
            found = _read_index_subtable(index, array_at + offset, range(first, last + 1))
            for glyph, (start, end) in zip(found.glyphs, pairwise(found.offsets), strict=False):
                if end > start and first <= glyph <= last and glyph in wanted:
                    image = _Image(
                        found.format, found.metrics, data.bytes(start, end - start), found.is_listed
                    )
                    images.setdefault(glyph, image)
        yield _Strike(line_metrics, size, images)


def _read_index_subtable(index: Reader, start: int, span: range) -> _IndexSubtable:
    form, image_format, base = index.fields("HHI", start)
    glyphs: Sequence[int] = span
    index.spend(len(span))
    if form in (2, 5):
        size, metrics = index.fields("I8s", start + 8)
        glyphs = span if form == 2 else index.words(start + 24, index.long(start + 20))
        offsets = range(base, base + size * len(glyphs) + 1, size) if size else ()
        return _IndexSubtable(image_format, metrics, glyphs, offsets)
    if form == 4:
        pairs = index.words(start + 12, 2 * index.long(start + 8) + 2)
        glyphs, starts = pairs[:-2:2], [base + at for at in pairs[1::2]]
        return _IndexSubtable(image_format, b"", glyphs, starts, is_listed=True)
    if form in (1, 3):
        entries = numbers("I" if form == 1 else "H", index.data, start + 8, len(span) + 1)
        return _IndexSubtable(image_format, b"", span, [base + at for at in entries])
    raise MalformedError(f"an index has the unknown format {form}")


def _components(image: _Image) -> list[int]:
    if (at := _COMPONENTS_AT.get(image.format)) is None:
        return []
    return list(Reader(image.data).counted(at, 2)[::2])


def _with_components(image: _Image, glyphs: Sequence[int]) -> _Image:
    data = bytearray(image.data)
    for number, glyph in enumerate(glyphs):
        struct.pack_into(">H", data, _COMPONENTS_AT[image.format] + 2 + 4 * number, glyph)
    return image._replace(data=bytes(data))


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The components of these glyphs' composite images."""
    images = (image for strike in _read(member, tags, glyphs) for image in strike.images.values())
    return {
        part for image in images if image.format in _COMPONENTS_AT for part in _components(image)
    }


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    def described(image: _Image) -> Hashable:
        """A composite image, with its components given by label and not by glyph ID."""
        parts = _components(image)
        return _with_components(image, [0] * len(parts))[:3], labels.of_all(parts)

    strikes = list(_read(member, tags, labels.by_glyph))
    versions = [member.tables[tag].read(0, 4) for tag in tags]
    # Other subsetters leave out the strikes that are empty.
    strikes = [strike for strike in strikes if strike.images or not labels.subset]
    facts = about_font(
        the_strikes=(versions, [strike[:2] for strike in strikes]) if strikes else None
    )
    for number, strike in enumerate(strikes):
        facts[f"the bitmap in strike {number}, of {strike.size[1]} pixels", None] = PerGlyph(
            (
                labels.by_glyph[glyph],
                described(image) if image.format in _COMPONENTS_AT else image[:3],
            )
            for glyph, image in strike.images.items()
        )
    return facts


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """A strike that is left empty stays, so that readers choose the same strike for a size.

    Both tables are left out if no image remains and the font has outlines.
    """
    strikes = list(_read(member, tags, glyph_map.new_ids))
    if has_outlines(member) and not any(s.images for s in strikes):
        return {}
    data = bytearray(member.tables[tags[0]].read(0, 4))
    records, arrays = [], bytearray()
    for strike in strikes:
        images = dict(sorted(_renumbered(strike.images, glyph_map.new_ids)))
        runs = list(_runs(images))
        array = _index_array(runs, images, data)
        start = 8 + _STRIKE.size * len(strikes) + len(arrays)
        ends = min(images, default=0), max(images, default=0)
        records.append(
            _STRIKE.pack(start, len(array), len(runs), strike.line_metrics, *ends, strike.size)
        )
        arrays += array
    header = member.tables[tags[1]].read(0, 4) + len(strikes).to_bytes(4)
    return {tags[0]: bytes(data), tags[1]: b"".join([header, *records, arrays])}


def _renumbered(
    images: Mapping[int, _Image], new_ids: Mapping[int, int]
) -> Iterator[tuple[int, _Image]]:
    for glyph, image in images.items():
        if image.format in _COMPONENTS_AT:
            if any(part not in new_ids for part in _components(image)):
                raise MalformedError(
                    f"the bitmap of glyph {glyph} is made of a glyph that is missing"
                )
            image = _with_components(image, [new_ids[part] for part in _components(image)])
        yield new_ids[glyph], image


def _runs(images: Mapping[int, _Image]) -> Iterator[list[int]]:
    """The glyphs of each index subtable. Runs never overlap, as readers try only the first."""

    def kind(glyph: int) -> Hashable:
        image = images[glyph]
        return image.format, image.is_listed, image.metrics, image.metrics and len(image.data)

    for _, alike in groupby(images, kind):
        first, *rest = alike
        run = [first]
        # Formats 4 and 5 list their glyphs, so a gap between IDs takes no room there.
        is_listed = images[first].is_listed or bool(images[first].metrics)
        for glyph in rest:
            if not is_listed and 4 * (glyph - run[-1] - 1) > _SUBTABLE_COST:
                yield run
                run = []
            run.append(glyph)
        yield run


def _index_array(runs: list[list[int]], images: Mapping[int, _Image], data: bytearray) -> bytes:
    """One strike's array of index subtables, and the subtables. Appends its images to `data`."""
    entries, subtables = bytearray(), bytearray()
    for run in runs:
        entries += struct.pack(">HHI", run[0], run[-1], 8 * len(runs) + len(subtables))
        form, body = _index_body(run, images)
        subtables += struct.pack(">HHI", form, images[run[0]].format, len(data))
        subtables += aligned(body)
        data += b"".join(images[glyph].data for glyph in run)
    return bytes(entries + subtables)


def _index_body(run: list[int], images: Mapping[int, _Image]) -> tuple[int, bytes]:
    """The format of a run's index subtable, and the bytes that follow its header."""
    first, span = images[run[0]], range(run[0], run[-1] + 1)
    if first.metrics:
        common = len(first.data).to_bytes(4) + first.metrics
        if len(run) == len(span):
            return 2, common
        return 5, common + len(run).to_bytes(4) + packed("H", run)
    if first.is_listed:
        ends = list(accumulate((len(images[glyph].data) for glyph in run), initial=0))
        if ends[-1] <= 0xFFFF:
            return 4, len(run).to_bytes(4) + packed("H", chain(*zip([*run, 0], ends, strict=True)))
    offsets = list(accumulate((len(images[g].data) if g in images else 0 for g in span), initial=0))
    return (3, packed("H", offsets)) if offsets[-1] <= 0xFFFF else (1, packed("I", offsets))
