"""The `glyf`, `loca` and `maxp` of a merged group."""

from collections.abc import Sequence

import numpy as np

from ttcbuild.sfnt.fields import Maxp, fields_of
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.sharing.merging.identities import Identities
from ttcbuild.stages.sharing.merging.numbering import Numbering
from ttcbuild.tables.glyf.loca import with_glyphs, with_glyphs_of
from ttcbuild.tables.glyf.packing import pack
from ttcbuild.tables.glyf.record import with_components


def with_common_glyphs(
    group: Sequence[Member], numbering: Numbering, identities: Identities
) -> list[Member]:
    """The members, all with one `glyf` and `loca`, in which composites use the new glyph IDs."""
    shapes, records = identities.shapes(), []
    own = [identities.glyphs(member) for member in group]
    for place, glyph in numbering.owners():
        record = shapes[own[place].shapes[glyph]]
        if components := own[place].components.get(glyph):
            record = with_components(record, numbering.new_ids[place][components].tolist())
        records.append(record)
    glyf, (loca,) = pack(records, [np.arange(len(records))])
    first = with_glyphs(group[0], glyf, loca)
    return [
        with_glyphs_of(member, first).with_tables({"maxp": maxp})
        for member, maxp in zip(group, _maxp_tables(group, len(records)), strict=True)
    ]


def _maxp_tables(group: Sequence[Member], glyph_count: int) -> list[Table]:
    """A `maxp` for each member, with limits that cover the whole group.

    A member without instructions goes on saying so, since FreeType 2.13 hints a font by itself only
    if maxSizeOfInstructions is zero.
    """
    greatest = {field: max(m.field(field) or 0 for m in group) for field in fields_of(Maxp)}
    common = group[0].with_fields(greatest | {Maxp.glyph_count: glyph_count}).tables["maxp"]
    unhinted = Maxp.instruction_size.set_in(common, 0)
    return [common if member.field(Maxp.instruction_size) else unhinted for member in group]
