"""The `CFF ` table of a merged group.

1. Start from the first member's table, with its subroutines, and append the others' new glyphs
   without any.
2. Put each new glyph under a Private dictionary with the hinting values that it had. One that
   cannot state its width anew also keeps the default and nominal widths.
3. Give the glyphs names if the table can be name-keyed, and otherwise CIDs.
4. Report the names and CIDs that have changed for each member.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from math import ceil, floor

from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import Finding, count_of, finding
from ttcbuild.errors import DamageError, TooLargeError, parsing
from ttcbuild.sfnt.fields import Maxp
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.sharing.merging.identities import Identities
from ttcbuild.stages.sharing.merging.numbering import Numbering, Owner
from ttcbuild.stages.sharing.merging.obstacles import UnmergeableError
from ttcbuild.tables.cff import cids
from ttcbuild.tables.cff.charstrings import (
    Widths,
    can_state_width,
    short_integer,
    widths_of,
    with_width,
)
from ttcbuild.tables.cff.container import (
    CID_COUNT,
    FONT_BOX,
    FONT_MATRIX,
    ROS,
    STANDARD_STRINGS,
    Cff,
    Dictionary,
    Subfont,
    hinting_values_of,
    numbers_of,
)
from ttcbuild.tables.cff.container import number as number_of
from ttcbuild.tables.cff.glyphs import Glyph, flat_glyphs, read_cff, renamed_glyphs, spelt_names
from ttcbuild.tables.cff.writing import Parts, compile_cff, integer, parts_of

_MOST_STRINGS = 65_000 - STANDARD_STRINGS
# The format allows 256, but HarfBuzz refuses the last.
_MOST_SUBFONTS = 255


def with_common_charstrings(
    group: Sequence[Member], numbering: Numbering, identities: Identities
) -> list[Member]:
    """The members, all with the merged `CFF ` and its `maxp`. Raises UnmergeableError."""
    tables, owners = [read_cff(member) for member in group], list(numbering.owners())
    try:
        with parsing(group[0].label, "CFF "):
            parts = _appended(group, tables, owners)
            parts = parts._replace(top=_top(tables))
            name_keyed = _with_names(parts, tables, owners)
            data = compile_cff(name_keyed or _with_cids(parts, tables, owners, numbering))
    except DamageError as damage:
        raise UnmergeableError(len(group) - 1, damage) from damage
    changes = {
        "CFF ": Table.of(data),
        "maxp": Maxp.glyph_count.set_in(group[0].tables["maxp"], len(owners)),
    }
    result = Cff(data)
    for place, member in enumerate(group):
        new_ids = dict(enumerate(numbering.new_ids[place].tolist()))
        renamed = renamed_glyphs(tables[place], result, new_ids)
        parts_used = {
            part for each in identities.glyphs(member).components.values() for part in each
        }
        if parts_used and (renamed is None or not parts_used.isdisjoint(renamed)):
            cause = "its accented glyphs find their parts by names that would change"
            raise UnmergeableError(place, DamageError(member.label, cause, table="CFF "))
        tell_all(_naming_findings(member, group[0], renamed))
        if _has_other_cids(tables[place], result, new_ids):
            message = cids.describe_change(tables[place])
            tell(finding("cids-changed", message, member, "CFF "))
    return [member.with_tables(changes) for member in group]


def _appended(group: Sequence[Member], tables: Sequence[Cff], owners: Sequence[Owner]) -> Parts:
    """The first table with the others' glyphs appended. Top DICT and charset are not yet set."""
    first = tables[0]
    subfonts = _Subfonts(first)
    charstrings, numbers = list(first.charstrings), list(first.subfont_numbers)
    flat = [flat_glyphs(member) for member in group]
    for place, glyph_id in owners[len(charstrings) :]:
        glyph, table = flat[place][glyph_id], tables[place]
        subfont_number, widths = subfonts.number_for(
            glyph, table.subfonts[table.subfont_numbers[glyph_id]]
        )
        numbers.append(subfont_number)
        charstrings.append(with_width(glyph.width, glyph.body, widths))
    return parts_of(first)._replace(
        subfonts=subfonts.all, charstrings=charstrings, subfont_numbers=numbers
    )


class _Subfonts:
    """The font dictionaries of the merged table: the first member's, and those that are added."""

    def __init__(self, first: Cff) -> None:
        self.all = list(first.subfonts)
        self._numbers: dict[str, dict[Widths, int]] = {}
        for subfont_number, subfont in enumerate(self.all):
            alike = self._numbers.setdefault(hinting_values_of(first, subfont), {})
            alike.setdefault(widths_of(subfont.private), subfont_number)

    def number_for(self, glyph: Glyph, own: Subfont) -> tuple[int, Widths]:
        """Find or add a font dictionary for the glyph, and return its index and its widths.

        It has the glyph's hinting values, and lets the glyph state its width.
        """
        alike = self._numbers.setdefault(glyph.hinting_values, {})
        for widths, subfont_number in alike.items():
            may_move = glyph.fixed_widths in (None, widths)
            if may_move and can_state_width(glyph.width, glyph.body, widths):
                return subfont_number, widths
        widths = widths_of(own.private)
        if widths not in alike:
            if len(self.all) >= _MOST_SUBFONTS:
                cause = f"the group would need more than {_MOST_SUBFONTS} font dictionaries"
                raise TooLargeError(cause)
            alike[widths] = len(self.all)
            matrix = {key: value for key, value in own.dictionary.items() if key == FONT_MATRIX}
            self.all.append(Subfont(matrix, own.private, ()))
        return alike[widths], widths


def _with_names(parts: Parts, tables: Sequence[Cff], owners: Sequence[Owner]) -> Parts | None:
    """The parts with a name for each glyph, or None if the table cannot be name-keyed.

    A name that is taken gets a suffix, as in `a.1`.
    """
    if len(parts.subfonts) > 1 or any(table.is_cid_keyed for table in tables):
        return None
    names, first = [spelt_names(table) for table in tables], tables[0]
    strings, charset, taken = list(first.strings), list(first.charset), set(names[0])
    wanted = set(chain(*names))
    for place, glyph in owners[len(charset) :]:
        name, string = names[place][glyph], tables[place].charset[glyph]
        if name in taken:
            variants = (b"%s.%d" % (name, suffix) for suffix in count(1))
            name = next(each for each in variants if each not in taken and each not in wanted)
        if string >= STANDARD_STRINGS or name != names[place][glyph]:
            string = STANDARD_STRINGS + len(strings)
            strings.append(name)
        taken.add(name)
        charset.append(string)
    if len(strings) > _MOST_STRINGS:
        return None
    return parts._replace(strings=strings, charset=charset)


def _with_cids(
    parts: Parts, tables: Sequence[Cff], owners: Sequence[Owner], numbering: Numbering
) -> Parts:
    """The parts with a CID for each glyph: the members' own if they can stay, else its ID."""
    first = tables[0]
    if not first.is_cid_keyed or len(set(map(cids.ordering_of, tables))) > 1:
        return cids.with_glyph_ids_as_cids(parts)
    charset = [tables[place].charset[glyph] for place, glyph in owners]
    members_agree = len(set(charset)) == len(charset) and all(
        [charset[new] for new in new_ids.tolist()] == table.charset
        for table, new_ids in zip(tables, numbering.new_ids, strict=True)
    )
    are_glyph_ids = charset == list(range(len(charset)))
    if not members_agree or (not are_glyph_ids and any(map(cids.cids_follow_glyph_ids, tables))):
        return cids.with_glyph_ids_as_cids(parts)
    supplement = max((table.top[ROS][2] for table in tables), key=number_of)
    top = parts.top | {
        ROS: [*first.top[ROS][:2], supplement],
        CID_COUNT: [integer(max(charset) + 1)],
    }
    return parts._replace(top=top, charset=charset)


def _top(tables: Sequence[Cff]) -> Dictionary:
    """The first table's Top DICT, without unique IDs and with a box that covers all the tables."""
    sides = list(zip(*(numbers_of(table.top, FONT_BOX, (0,) * 4) for table in tables), strict=True))
    box = [*(floor(min(side)) for side in sides[:2]), *(ceil(max(side)) for side in sides[2:])]
    # FreeType misreads a negative value of five bytes when it opens a bare table, as from a PDF.
    operands = [short_integer(value) if abs(value) < 0x8000 else integer(value) for value in box]
    return cids.without_unique_ids(tables[0].top) | {FONT_BOX: operands}


def _has_other_cids(source: Cff, result: Cff, new_ids: Mapping[int, int]) -> bool:
    if not source.is_cid_keyed:
        return False
    return cids.ordering_of(source) != cids.ordering_of(result) or any(
        source.charset[old] != result.charset[new] for old, new in new_ids.items()
    )


def _naming_findings(member: Member, first: Member, renamed: list[int] | None) -> Iterator[Finding]:
    if member.tables["CFF "] is not first.tables["CFF "]:
        message = f"the merged table has the font name, notices and style values of {first.label}"
        yield finding("cff-naming-shared", message, member, "CFF ")
    if renamed is None:
        message = "its glyphs' names or CIDs give way to those of the merged table"
        yield finding("glyph-names-lost", message, member, "CFF ")
    elif renamed:
        message = f"{count_of(len(renamed), 'glyph')} renamed as in 'a.1', the name being taken"
        yield finding("glyph-names-changed", message, member, "CFF ")
