"""The `glyf`, `loca` and `maxp` of a merged group."""

import struct
from collections.abc import Sequence

import numpy as np

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sharing.merging.identities import Identities
from ttcbuild.sharing.merging.numbering import Numbering
from ttcbuild.sharing.packing import pack
from ttcbuild.tables.glyf.loca import with_glyphs, with_glyphs_of
from ttcbuild.tables.glyf.record import with_components

_MAXP = struct.Struct(">I14H")


def with_common_glyphs(
    group: Sequence[Member], numbering: Numbering, identities: Identities
) -> list[Member]:
    shapes, records = identities.shapes(), []
    own = [identities.glyphs(member) for member in group]
    for number, glyph in numbering.owners():
        record = shapes[own[number].shapes[glyph]]
        if parts := own[number].parts.get(glyph):
            record = with_components(record, numbering.new_ids[number][parts].tolist())
        records.append(record)
    glyf, (loca,) = pack(records, [np.arange(len(records))])
    fields = zip(*(_MAXP.unpack(member.tables["maxp"].read()) for member in group), strict=True)
    version, _, *limits = map(max, fields)
    maxp = Table.of(_MAXP.pack(version, len(records), *limits))
    first = with_glyphs(group[0], glyf, loca)
    return [with_glyphs_of(member, first).with_tables({"maxp": maxp}) for member in group]
