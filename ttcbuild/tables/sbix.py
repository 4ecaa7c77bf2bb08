"""`sbix`: Apple's strikes of pictures.

https://learn.microsoft.com/typography/opentype/spec/sbix
"""

from collections.abc import Set
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader, numbers, packed
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyf.loca import has_outlines
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

# A record of one of these graphic types holds the ID of another glyph, and shows its picture.
_REFERENCES = (b"dupe", b"flip")


class _Strike(NamedTuple):
    # Pixels per em and pixels per inch, as stored.
    size: bytes
    # Where each glyph's record starts in the table, and where the last one ends.
    offsets: list[int]


def _read(member: Member) -> tuple[bytes, list[_Strike]]:
    reader = Reader(member.tables["sbix"].read())
    strikes = []
    for (start,) in reader.records("I", 8, reader.long(4)):
        reader.spend(member.glyph_count)
        offsets = [
            start + at for at in numbers("I", reader.data, start + 4, member.glyph_count + 1)
        ]
        if offsets != sorted(offsets) or offsets[-1] > len(reader.data):
            raise MalformedError("a strike's offsets fall or leave the table")
        reader.spend(offsets[-1] - offsets[0])
        strikes.append(_Strike(reader.bytes(start, 4), offsets))
    return reader.data, strikes


def _record(data: bytes, strike: _Strike, glyph: int) -> tuple[bytes, int | None]:
    """A glyph's record, and None. For a reference: the record's header, and the glyph it shows."""
    record = data[strike.offsets[glyph] : strike.offsets[glyph + 1]]
    if record[4:8] in _REFERENCES and len(record) >= 10:
        return record[:8], int.from_bytes(record[8:10])
    return record, None


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The glyphs whose pictures these glyphs show."""
    data, strikes = _read(member)
    targets = (_record(data, strike, glyph)[1] for strike in strikes for glyph in glyphs)
    return {target for target in targets if target is not None}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    def renumbered(strike: _Strike, old: int) -> bytes:
        record, target = (b"", None) if old == ABSENT else _record(data, strike, old)
        if target is not None and target not in glyph_map.new_ids:
            raise MalformedError(
                f"glyph {old} shows the picture of glyph {target}, which is missing"
            )
        return record if target is None else record + glyph_map.new_ids[target].to_bytes(2)

    data, strikes = _read(member)
    records = [[renumbered(strike, old) for old in glyph_map.old_ids] for strike in strikes]
    if has_outlines(member) and not any(map(any, records)):
        return {}
    bodies = []
    for strike, own in zip(strikes, records, strict=True):
        offsets = accumulate(map(len, own), initial=8 + 4 * len(own))
        bodies.append(b"".join([strike.size, packed("I", offsets), *own]))
    starts = list(accumulate(map(len, bodies), initial=8 + 4 * len(bodies)))[:-1]
    return {"sbix": b"".join([data[:4], packed("I", [len(bodies), *starts]), *bodies])}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    data, strikes = _read(member)
    facts = about_font(the_strikes=(data[:4], [strike.size for strike in strikes]))
    for number, strike in enumerate(strikes):
        records = labels.each(partial(_record, data, strike)).items()
        facts[f"the picture in strike {number}", None] = PerGlyph(
            (label, (record, None if target is None else labels[target]))
            for label, (record, target) in records
            if record
        )
    return facts
