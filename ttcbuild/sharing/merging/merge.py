"""`--share merged`: one `glyf` and one `loca` for a group, whose members are renumbered."""

import struct
from collections.abc import Sequence

import numpy as np

from ttcbuild.diagnostics.findings import Finding, damage_kept, finding
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.engines.fonttools import glyph_name
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.layout import copies
from ttcbuild.sfnt.limits import MAX_GLYPHS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sharing.catalog import Catalog
from ttcbuild.sharing.grouping import form_groups
from ttcbuild.sharing.ledger import Ledger
from ttcbuild.sharing.merging import renumbering
from ttcbuild.sharing.merging.numbering import Identities, Numbering, number_glyphs
from ttcbuild.sharing.packing import pack
from ttcbuild.tables.catalog import is_free_of_glyphs
from ttcbuild.tables.glyf.index import Ints, glyph_index
from ttcbuild.tables.glyf.loca import by_outlines, outline_key, with_glyphs
from ttcbuild.tables.glyf.record import with_components
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.metrics import LONG_COUNT_OFFSET, METRICS_HEADERS, read_metrics

# `post` numbers its names from 258, in 16 bits.
MOST_GLYPHS = MAX_GLYPHS - 258
_MAXP = struct.Struct(">I14H")


class _Group:
    def __init__(self, identities: Sequence[Ints], founder: int) -> None:
        self._identities = identities
        self._glyphs = set(identities[founder].tolist())
        self.numbers = [founder]

    def admit(self, candidate: int) -> bool:
        new = set(self._identities[candidate].tolist()) - self._glyphs
        if len(self._glyphs) + len(new) > MOST_GLYPHS:
            return False
        self._glyphs |= new
        self.numbers.append(candidate)
        return True


class _UnmergeableError(Exception):
    def __init__(self, number: int, damage: DamageError) -> None:
        self.number, self.damage = number, damage


def merge_glyphs(
    ledger: Ledger, indices: Sequence[int], findings: list[Finding], progress: Progress | None
) -> None:
    """Merge those of the ledger's members, all with `glyf`, that can be and gain by it."""
    members, catalog, mergeable = ledger.members, Catalog(), []
    if len(by_outlines(members, indices)) < 2:
        # There is nothing to merge, but damage is an error all the same.
        for index in indices:
            glyph_index(members[index])
        return
    for index in tracked(indices, "reading glyphs", progress):
        catalog.sequence(members[index])
        findings += damage_kept(members[index], glyph_index(members[index]).faults)
        obstacles = _obstacles(members[index])
        findings += [_not_merged(members[index], obstacle) for obstacle in obstacles]
        if not obstacles:
            mergeable.append(index)
    identities = Identities(catalog)
    sequences = [identities.of(members[index], with_metrics=False) for index in mergeable]
    groups = form_groups(sequences, np.array(identities.sizes), lambda i: _Group(sequences, i))
    for group in tracked(list(groups), "merging", progress):
        _merge_group(ledger, [mergeable[number] for number in group.numbers], identities, findings)


def _merge_group(
    ledger: Ledger, joined: list[int], identities: Identities, findings: list[Finding]
) -> None:
    """`joined` is in the order of joining, in which the most alike stand together."""
    chosen = sorted(joined)
    group = [ledger.members[index] for index in chosen]
    if len(set(map(outline_key, group))) < 2:
        return
    # A glyph whose metrics differ is either stored twice or costs a second `hmtx`.
    attempts = [number_glyphs(group, identities, with_metrics) for with_metrics in (True, False)]
    numbering = min((a for a in attempts if len(a.records) <= MOST_GLYPHS), key=Numbering.size)
    changes: list[Finding] = []
    try:
        merged = (
            _merged(group, numbering, identities, changes) if _may_pay(group, numbering) else []
        )
    except _UnmergeableError as error:
        findings.append(_not_merged(group[error.number], error.damage))
        _merge_group(ledger, [i for i in joined if i != chosen[error.number]], identities, findings)
        return
    if merged and ledger.offer(dict(zip(chosen, merged, strict=True))):
        findings += changes
    elif len(joined) > 2:
        for half in (joined[: (len(joined) + 1) // 2], joined[(len(joined) + 1) // 2 :]):
            _merge_group(ledger, half, identities, findings)
    else:
        message = f"merging it with {group[1].label} would make the file larger"
        findings.append(finding("sharing-skipped", message, group[0]))


def _may_pay(group: Sequence[Member], numbering: Numbering) -> bool:
    """Members with other numberings can share no layout table. Compiling these is slow."""
    before = {copy for m in group for copy in copies(m) if not is_free_of_glyphs(copy.tag)}
    rewritten = {
        (table, new_ids.tobytes())
        for member, new_ids in zip(group, numbering.new_ids, strict=True)
        for tag, table in member.tables.items()
        if tag in ("cmap", "post", "GSUB", "GPOS", "gvar")
    }
    estimate = numbering.size() + sum(table.length for table, _ in rewritten)
    return estimate <= sum(copy.table.length for copy in before)


def _not_merged(member: Member, damage: DamageError) -> Finding:
    message = f"the member stays unmerged, as '{damage.table}' cannot be renumbered: {damage.cause}"
    return finding("not-merged", message, member, damage.table)


def _obstacles(member: Member) -> list[DamageError]:
    obstacles = [
        DamageError(member.label, "it may hold glyph IDs that cannot be rewritten", table=tag)
        for tag in renumbering.obstacles(member)
    ]
    if member.table("maxp").length != _MAXP.size or not member.glyph_count:
        obstacles.append(DamageError(member.label, "it is not a TrueType one", table="maxp"))
    try:
        for tag in sorted(METRICS_HEADERS.keys() & member.tables.keys()):
            read_metrics(member, tag)
    except DamageError as damage:
        obstacles.append(damage)
    return obstacles


def _merged(
    group: list[Member], numbering: Numbering, identities: Identities, findings: list[Finding]
) -> list[Member]:
    count = len(numbering.records)
    glyf, (loca,) = pack(numbering.records, [np.arange(count)])
    common = {"maxp": _covering_maxp(group, count)}
    names, common_names = _glyph_names(group, numbering)
    merged = []
    for number, (member, new_ids) in enumerate(zip(group, numbering.new_ids, strict=True)):
        own_notdef = _has_same_notdef(member, new_ids, numbering, identities)
        try:
            if not own_notdef:
                _check_notdef_is_unused(member)
                message = f"its .notdef differs, and that of {group[0].label} now serves it"
                findings.append(finding("notdef-replaced", message, member, "glyf"))
            glyph_map = GlyphMap(dict(enumerate(new_ids.tolist())), len(new_ids), count, own_notdef)
            tables = renumbering.renumbered_tables(member, glyph_map, findings)
            if names[number] and new_ids.tolist() != list(range(count)):
                tables["post"] = renumbering.renumbered_post(member, names[number], common_names)
        except DamageError as damage:
            raise _UnmergeableError(number, damage) from damage
        for tag, (data, long_count) in numbering.metrics[number].items():
            header = METRICS_HEADERS[tag]
            tables[tag] = Table.of(data)
            tables[header] = member.table(header).patched(LONG_COUNT_OFFSET, long_count.to_bytes(2))
        merged.append(with_glyphs(member.with_tables({**tables, **common}), glyf, loca))
    return merged


def _has_same_notdef(
    member: Member, new_ids: Ints, numbering: Numbering, identities: Identities
) -> bool:
    notdef = identities.records_of(member)[0]
    if parts := glyph_index(member).composites.get(0):
        notdef = with_components(notdef, new_ids[parts].tolist())
    return notdef == numbering.records[0]


def _check_notdef_is_unused(member: Member) -> None:
    if any(0 in parts for parts in glyph_index(member).composites.values()):
        cause = "a composite uses a .notdef that differs from the group's"
        raise DamageError(member.label, cause, table="glyf")


def _covering_maxp(group: Sequence[Member], count: int) -> Table:
    fields = zip(*(_MAXP.unpack(member.tables["maxp"].read()) for member in group), strict=True)
    version, _, *limits = map(max, fields)
    return Table.of(_MAXP.pack(version, count, *limits))


def _glyph_names(
    group: Sequence[Member], numbering: Numbering
) -> tuple[list[dict[int, str]], list[str]]:
    """Each member's own names by new ID, and the first name that anyone has for each glyph."""
    own = []
    for number, (member, new_ids) in enumerate(zip(group, numbering.new_ids, strict=True)):
        try:
            names = renumbering.glyph_names(member)
        except DamageError as damage:
            raise _UnmergeableError(number, damage) from damage
        own.append(dict(zip(new_ids.tolist(), names, strict=True)) if names else {})
    first = {glyph_id: name for names in reversed(own) for glyph_id, name in names.items()}
    return own, [first.get(i) or glyph_name(i) for i in range(len(numbering.records))]
