"""All the glyph records of a member at once, validated and cut to their true lengths.

Measuring a large font record by record is slow, so:

1. Walk the flags of all simple glyphs together, with numpy. In a pool, a record that was walked for
   one member is not walked again for the next.
2. Measure the rest one by one (`record.py`): the composites, the malformed records, and the few
   simple glyphs that were still unfinished when the walk stopped.
3. Check how the composites use each other, and put them in order (`composites.py`).

https://learn.microsoft.com/typography/opentype/spec/glyf
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Buffer, Table
from ttcbuild.tables.cmap.subtables import mapped_glyphs
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.composites import components_first
from ttcbuild.tables.glyf.loca import outline_key, read_loca

Ints = NDArray[np.int64]

_COORDINATE_SIZES = np.frombuffer(record.COORDINATE_SIZES, np.uint8)
# With fewer glyphs than this left to walk, measuring them one by one is faster than numpy.
_FEWEST_IN_STEP = 24
# The work that a malformed record is charged, besides its bytes.
_COST_OF_A_FAULT = 128


class GlyphIndex(NamedTuple):
    """Where each glyph's record lies in `glyf`, and what is wrong with any, by glyph ID."""

    starts: Ints
    # A malformed glyph has the length of its slot.
    lengths: Ints
    # Each composite's components. A composite comes after the composites that it uses.
    composites: dict[int, list[int]]
    faults: dict[int, DamageError]


def examine(member: Member) -> GlyphIndex:
    """The member's index, with faulty glyphs listed in `faults`. Only a damaged `loca` raises."""
    return member.table("loca").cached(_index, member, key=outline_key(member))


def glyph_index(member: Member) -> GlyphIndex:
    """As `examine`, but raises for each faulty glyph that `refuse_damage` does not tolerate."""
    index = examine(member)
    refuse_damage(member, index.faults)
    return index


def refuse_damage(member: Member, glyph_ids: Collection[int]) -> None:
    """Raise the first fault of these glyphs, but tolerate malformed records that are not in use.

    A glyph is in use if it is glyph 0, a component, or mapped by `cmap`. Fonts ship with malformed
    records that are not (two of the Ume family do), and these can be copied as they are.
    """
    if not glyph_ids:
        return
    index = examine(member)
    used = {0, *(part for parts in index.composites.values() for part in parts)}
    if cmap := member.tables.get("cmap"):
        used |= mapped_glyphs(cmap)
    for glyph_id in sorted(glyph_ids):
        if glyph_id in used or glyph_id in index.composites:
            raise index.faults[glyph_id].with_traceback(None)


def glyph_records(member: Member) -> Iterator[bytes]:
    """Each glyph's record, without the rest of its slot."""
    starts, lengths, *_ = glyph_index(member)
    data = member.tables["glyf"].read()
    for start, end in zip(starts.tolist(), (starts + lengths).tolist(), strict=True):
        yield data[start:end]


def simple_counts(member: Member) -> tuple[Ints, Ints, Ints]:
    """Each simple glyph's counts of contours, points and bytes of instructions. Zero for others."""
    starts, lengths, *_ = examine(member)
    data = np.frombuffer(member.tables["glyf"].view() or b"\0", np.uint8)
    contours = uint16_at(data, starts)
    is_simple = (lengths > 0) & (contours > 0) & (contours < 0x8000)
    count_field = starts + record.HEADER_SIZE + 2 * contours
    points, sizes = uint16_at(data, count_field - 2) + 1, uint16_at(data, count_field)
    return contours * is_simple, points * is_simple, sizes * is_simple


def point_counts(member: Member) -> list[int]:
    """How many points each glyph has in `gvar`, phantom points aside.

    A composite has one for each component. A faulty glyph has none.
    """
    *_, composites, faults = examine(member)
    _, counts, _ = simple_counts(member)
    counts[list(composites)] = [len(parts) for parts in composites.values()]
    counts[list(faults)] = 0
    return list(counts.tolist())


def measure_glyph(member: Member, glyph_id: int, slot: Buffer) -> record.RecordLayout:
    """As `record.measure`, but raises a DamageError that names the member and the glyph."""
    try:
        return record.measure(slot)
    except record.BadGlyphError as fault:
        cause = f"glyph {glyph_id} {fault}"
        raise DamageError(member.label, cause, "glyph-malformed", "glyf") from None


def _index(member: Member) -> GlyphIndex:
    offsets = np.array(read_loca(member), np.int64)
    starts, slots = offsets[:-1], np.diff(offsets)
    glyf = member.tables["glyf"]
    view = glyf.view()
    lengths = _simple_lengths(glyf, np.frombuffer(view, np.uint8), starts, slots)
    composites = {}
    faults: dict[int, DamageError] = {}
    for glyph_id in np.flatnonzero(lengths < 0).tolist():
        slot = view[offsets[glyph_id] : offsets[glyph_id + 1]]
        try:
            layout = measure_glyph(member, glyph_id, slot)
        except DamageError as fault:
            glyf.storage.spend(len(slot) + _COST_OF_A_FAULT)
            # The error is copied, since its traceback would keep the file mapped.
            lengths[glyph_id], faults[glyph_id] = len(slot), DamageError(*fault.args)
            continue
        lengths[glyph_id] = layout.length
        glyf.storage.spend(layout.length)
        if layout.component_fields:
            composites[glyph_id] = [slot[at] << 8 | slot[at + 1] for at in layout.component_fields]
    return GlyphIndex(starts, lengths, components_first(member, composites, faults), faults)


def _simple_lengths(glyf: Table, data: NDArray[np.uint8], starts: Ints, slots: Ints) -> Ints:
    """Lengths of the sound simple glyphs, and -1 for those left to `record.measure`."""
    lengths = np.where(slots == 0, 0, -1)
    wanted = np.flatnonzero(slots > record.HEADER_SIZE + 4)
    records = glyf.cached(_RecordLengths, work=0)
    lengths[wanted] = records.at(glyf, data, starts[wanted], starts[wanted] + slots[wanted])
    return np.where(lengths > slots, -1, lengths)


class _RecordLengths:
    """The lengths of the records in one `glyf`, so that a pool's records are walked only once."""

    def __init__(self) -> None:
        # The starts, rising, and the lengths of the sound records that have been walked so far.
        # They are replaced as one, since threads may share this object.
        self._known: tuple[Ints, Ints] = np.empty(0, np.int64), np.empty(0, np.int64)

    def at(self, glyf: Table, data: NDArray[np.uint8], starts: Ints, ends: Ints) -> Ints:
        """The lengths of the records at `starts`, as `_walk` gives them."""
        lengths, new = np.full(len(starts), -1), np.arange(len(starts))
        known_starts, known_lengths = self._known
        if len(known_starts):
            place = np.searchsorted(known_starts, starts).clip(max=len(known_starts) - 1)
            is_known = known_starts[place] == starts
            lengths[is_known] = known_lengths[place[is_known]]
            new = new[~is_known]
        if len(new):
            lengths[new] = _walk(glyf, data, starts[new], ends[new])
            sound = new[lengths[new] > 0]
            place = np.searchsorted(known_starts, starts[sound])
            known_starts = np.insert(known_starts, place, starts[sound])
            self._known = known_starts, np.insert(known_lengths, place, lengths[sound])
        return lengths


def uint16_at(data: NDArray[np.uint8], positions: Ints) -> Ints:
    """The big-endian word at each position. A position outside `data` reads its nearest byte."""
    high = data.take(positions, mode="clip").astype(np.int64)
    return high << 8 | data.take(positions + 1, mode="clip")


def _walk(glyf: Table, data: NDArray[np.uint8], starts: Ints, ends: Ints) -> Ints:
    """The length of each simple glyph, or -1 if it is composite, malformed or left unfinished.

    It steps through the flags of all the glyphs together, one flag of each per step.
    """
    lengths = np.full(len(starts), -1)
    contours = uint16_at(data, starts)
    count_field = starts + record.HEADER_SIZE + 2 * contours
    active = np.flatnonzero((contours > 0) & (contours < 0x8000) & (count_field + 2 < ends))
    glyf.storage.spend(int(contours[active].sum()))
    active = active[_contour_ends_rise(data, starts[active], contours[active])]
    count_field = count_field[active]
    position = count_field + 2 + uint16_at(data, count_field)
    remaining = uint16_at(data, count_field - 2) + 1
    # Two bytes of flags stand for at most 256 points. Skip glyphs with too many for their slots.
    fits = position + remaining // 128 <= ends[active]
    active, position, remaining = active[fits], position[fits], remaining[fits]
    coordinates = np.zeros(len(active), np.int64)
    while len(active) >= _FEWEST_IN_STEP:
        glyf.storage.spend(len(active))
        flags = data.take(position, mode="clip")
        sizes = _COORDINATE_SIZES.take(flags)
        position += 1
        remaining -= 1
        coordinates += sizes
        repeating = (flags & record.REPEAT != 0).nonzero()[0]
        repeats = data.take(position[repeating], mode="clip").astype(np.int64)
        position[repeating] += 1
        remaining[repeating] -= repeats
        coordinates[repeating] += repeats * sizes[repeating]
        going = remaining > 0
        if not going.all():
            done = (remaining == 0).nonzero()[0]
            lengths[active[done]] = position[done] + coordinates[done] - starts[active[done]]
            active, position = active[going], position[going]
            remaining, coordinates = remaining[going], coordinates[going]
    return lengths


def _contour_ends_rise(data: NDArray[np.uint8], starts: Ints, contours: Ints) -> NDArray[np.bool_]:
    """For each glyph, whether the end points of its contours never fall."""
    owner = np.repeat(np.arange(len(starts)), contours)
    rank = np.arange(len(owner)) - np.repeat(np.cumsum(contours) - contours, contours)
    ends = uint16_at(data, starts[owner] + record.HEADER_SIZE + 2 * rank)
    rising = np.ones(len(starts), np.bool_)
    rising[owner[1:][(ends[1:] < ends[:-1]) & (rank[1:] > 0)]] = False
    return rising
