"""Which glyphs of different members can be one glyph.

1. Number each glyph's shape: its outline and hints, without the IDs of its components.
2. Make a key for each glyph from its shape and its components' identities. Add its metrics, name
   or deltas where these are to keep glyphs apart.
3. Number the keys. That number is the glyph's identity, and a merge stores each identity once.
"""

from array import array
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.fields import METRICS_HEADERS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff.glyphs import Glyph, accented, flat_glyphs, glyph_names
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.glyf.index import Ints, glyph_index, glyph_records
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.glyf.record import with_components
from ttcbuild.tables.glyf.repacked import KnownRecords
from ttcbuild.tables.gvar import GlyphDeltas, read_gvar
from ttcbuild.tables.metrics import read_metrics


class Glyphs(NamedTuple):
    """A member's glyphs, whatever their IDs."""

    # For each glyph, the number of its shape, which is all of it but its components' IDs.
    shapes: list[int]
    # Of each composite or accented glyph. A glyph comes after the glyphs that it uses.
    components: dict[int, list[int]]


class Distinctions(NamedTuple):
    """What keeps equal shapes apart."""

    metrics: bool = False
    names: bool = False
    deltas: bool = False


class Identities:
    """Numbers glyphs so that two members' glyphs have one number if they can be one glyph."""

    def __init__(self) -> None:
        self._shape_numbers: dict[Any, int] = {}
        self._records = KnownRecords()
        # The .notdef of every member has identity 0, since a merged group has only one.
        self._numbers: dict[Any, int] = {None: 0}
        self._lengths: list[int] = []
        self._sizes = array("q", [0])
        self._glyphs: dict[Hashable, Glyphs] = {}
        self._known: dict[Hashable, Ints] = {}
        self._delta_numbers: dict[GlyphDeltas | None, int] = {None: 0}
        self._deltas_of: dict[Table, list[int]] = {}
        # For each set of axes and each glyph, the ways in which it varies, numbered from zero.
        self._variants: dict[Hashable, dict[Hashable, dict[int, int]]] = {}

    def glyphs(self, member: Member) -> Glyphs:
        """The member's shapes and components. Raises DamageError for unreadable glyphs."""
        if (key := outline_key(member)) not in self._glyphs:
            if member.outline_tag == "glyf":
                shapes, components = _truetype(member, self._records)
            else:
                shapes, components = _cff(member)
            known = self._shape_numbers
            numbers = [known.setdefault(shape, len(known)) for shape in shapes]
            self._glyphs[key] = Glyphs(numbers, components)
        return self._glyphs[key]

    def shapes(self) -> list[Any]:
        """The shapes so far, by number: `glyf` records with zeros for components, or CFF glyphs."""
        return list(self._shape_numbers)

    def deltas_of(self, member: Member) -> list[int]:
        """For each glyph, the number of its variations in `gvar`. Zero stands for none."""
        if (table := member.tables["gvar"]) not in self._deltas_of:
            known, glyphs = self._delta_numbers, read_gvar(member).glyphs
            self._deltas_of[table] = [known.setdefault(each, len(known)) for each in glyphs]
        return self._deltas_of[table]

    def deltas(self) -> list[GlyphDeltas | None]:
        """The distinct `gvar` data of single glyphs so far, by the numbers of `deltas_of`."""
        return list(self._delta_numbers)

    def sizes(self, identities: Ints | None = None) -> Ints:
        """The bytes of the shape of each of these identities, or by default of all."""
        self._lengths += map(_length, islice(self._shape_numbers, len(self._lengths), None))
        new = islice(self._numbers, len(self._sizes), None)
        self._sizes.extend(self._lengths[key[0]] for key, _ in new)
        sizes = np.array(self._sizes, np.int64)
        return sizes if identities is None else sizes[identities]

    def of(self, member: Member, apart: Distinctions) -> Ints:
        """The identity of each of the member's glyphs."""
        tags = [tag for tag in METRICS_HEADERS if apart.metrics and tag in member.tables]
        axes = gvar_axes(member) if apart.deltas else None
        key = (
            outline_key(member),
            apart._replace(deltas=bool(axes)),
            axes and (axes, member.tables["gvar"]),
            *(member.tables[t] for tag in tags for t in (tag, METRICS_HEADERS[tag].tag)),
        )
        if key not in self._known:
            columns: list[Sequence[Hashable]] = []
            for tag in tags:
                columns += read_metrics(member, tag)
            if apart.names:
                columns.append(glyph_names(member))
            self._known[key] = self._identify(member, columns, axes)
        return self._known[key]

    def _identify(self, member: Member, columns: list[Sequence[Hashable]], axes: Hashable) -> Ints:
        """Number the member's glyphs by their shapes and their values in `columns`.

        With `axes`, glyphs that vary differently on these stay apart. The first way in which a
        glyph varies adds nothing to its key. So it can still be one with the glyph of a static
        member, or of one with other axes, which reads no common `gvar`.
        """
        glyphs, variants = self.glyphs(member), self._variants.setdefault(axes, {})
        deltas = self.deltas_of(member) if axes else []
        keys: list[Any] = list(zip(glyphs.shapes, *columns, strict=True))
        identities, numbers, occurrences = [0] * len(keys), self._numbers, dict[Hashable, int]()
        simple = (glyph for glyph in range(1, len(keys)) if glyph not in glyphs.components)
        for glyph in (*simple, *filter(None, glyphs.components)):
            key = keys[glyph]
            if glyph in glyphs.components:
                key += (tuple(identities[part] for part in glyphs.components[glyph]),)
            if deltas:
                seen = variants.setdefault(key, {})
                if variant := seen.setdefault(deltas[glyph], len(seen)):
                    key += ("variant", variant)
            # Equal glyphs of one member stay apart: layout tables may treat them differently.
            occurrence = occurrences[key] = occurrences.get(key, 0) + 1
            identities[glyph] = numbers.setdefault((key, occurrence), len(numbers))
        return np.array(identities, np.int64)


def axis_tags(member: Member) -> tuple[str, ...]:
    """The tags of the member's axes. There are none if it is static, or its `fvar` is damaged."""
    try:
        return tuple(axis.tag for axis in read_fvar(member).axes)
    except DamageError:
        return ()


def gvar_axes(member: Member) -> Hashable:
    """A key that is equal for members that may share a `gvar`. None for a member without one."""
    if member.outline_tag != "glyf" or "gvar" not in member.tables:
        return None
    return axis_tags(member), read_gvar(member).axis_count


def _length(shape: bytes | Glyph) -> int:
    return len(shape if isinstance(shape, bytes) else shape.body)


def _truetype(
    member: Member, known: KnownRecords
) -> tuple[Iterable[Hashable], dict[int, list[int]]]:
    records, composites = list(glyph_records(member)), glyph_index(member).composites
    # In a common table, a malformed glyph would make sanitizers refuse every member.
    for glyph in glyph_index(member).faults:
        records[glyph] = b""
    for glyph, components in composites.items():
        records[glyph] = with_components(records[glyph], [0] * len(components))
    return known.as_first_seen(records), composites


def _cff(member: Member) -> tuple[Iterable[Hashable], dict[int, list[int]]]:
    glyphs = flat_glyphs(member)
    with parsing(member.label, "CFF "):
        return glyphs.values(), accented(member)
