"""Putting a subset member together, so that no table of its source goes missing unreported.

1. Add what we write ourselves to what HarfBuzz has cut: `cmap`, `OS/2`, the layout lists and the
   palette.
2. Copy or rewrite each other table, as `tables/catalog.py` says. Drop it with a warning if that
   cannot be done.
3. Leave out, with a note, the tables that no longer apply to any kept glyph.
4. Keep only the name records that the options ask for.
"""

from collections.abc import Collection, Mapping, Sequence

from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.characters import NewCmap, narrowed_os2, new_cmap
from ttcbuild.stages.subsetting.outlines import Mended, mended_cff
from ttcbuild.stages.subsetting.plan import SubsetPlan
from ttcbuild.stages.subsetting.rules import features_kept_if_empty, lookup_counts
from ttcbuild.tables import handlers, palettes
from ttcbuild.tables.catalog import BY_TAG, NEEDS, PARTNERS, Holds, Role, TableKind, Way, kinds_of
from ttcbuild.tables.cmap.writing import FORMAT_4_OVERFLOW
from ttcbuild.tables.facts import Labels, is_about_glyphs
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.layout import gdef
from ttcbuild.tables.name.records import read_records, with_records
from ttcbuild.tables.name.references import referenced_names

_COLOUR = ("COLR", "CPAL")
# By tag, the new tables. None removes one.
_Changes = Mapping[str, Table | None]


def new_cmaps(plans: Sequence[SubsetPlan], glyph_map: GlyphMap) -> list[NewCmap]:
    """Each plan's `cmap`, with the new glyph IDs. One that plans share is compiled once."""
    distinct = dict.fromkeys(plan.cmap for plan in plans)
    compiled = {cmap: new_cmap(cmap, glyph_map.new_ids) for cmap in distinct}
    return [compiled[plan.cmap] for plan in plans]


class Assembler:
    """Puts together the members of one group, which all get the same new glyph IDs."""

    def __init__(self, glyph_map: GlyphMap, options: SubsetOptions) -> None:
        self._map, self._options = glyph_map, options
        self._may_pass_known = options.passthrough_tables and options.retain_gids
        self._rewrites: dict[tuple[Table | None, ...], dict[str, Table] | DamageError] = {}
        self._mended: dict[Table, Mended] = {}

    def assemble(self, plan: SubsetPlan, made: dict[str, Table], cmap: NewCmap) -> Member:
        """The member that the plan leads to. `made` holds the tables that HarfBuzz has cut."""
        source, made = plan.source, self._with_own_tables(plan, made, cmap)
        member = source._replace(tables=made, pool_size=1)
        emptied: list[str] = []
        for kind in kinds_of(source.tables):
            own = [tag for tag in kind.tags if tag in source.tables]
            try:
                changes = self._tables(source, member, kind)
            except DamageError as damage:
                tell_all([_dropped(source, tag, damage.cause) for tag in own])
                changes = dict.fromkeys(own)
            else:
                emptied += [tag for tag in own if not changes.get(tag, member.tables.get(tag))]
            member = member.with_tables(changes)
        for tag in sorted(source.tables.keys() - BY_TAG.keys()):
            if self._options.passthrough_tables:
                member = member.with_tables(_passed_through(source, [tag]))
            else:
                tell(_dropped(source, tag, "it is unknown, and may hold glyph IDs"))
        idle = _serving_nothing(source, member)
        member = member.with_tables(dict.fromkeys(idle))
        if emptied := sorted({*emptied, *idle} - member.tables.keys()):
            names = listing([repr(tag) for tag in emptied], 20)
            message = f"tables left out, since nothing in them applies to the kept glyphs: {names}"
            tell(finding("table-removed", message, source))
        return _with_chosen_names(member, self._options)

    def _with_own_tables(
        self, plan: SubsetPlan, made: dict[str, Table], cmap: NewCmap
    ) -> dict[str, Table]:
        """Add or complete the tables that HarfBuzz was not given, or not as they are."""
        source, made = plan.source, dict(made)
        kept_if_empty = features_kept_if_empty(source, plan.cmap.characters)
        for tag, layout in plan.layout.items():
            made[tag] = layout.restored(made.get(tag), kept_if_empty)
        # Without any glyph classes, a shaper would guess them from the characters.
        classes = made["GDEF"].read() if "GDEF" in made else None
        had_classes = "GDEF" in source.tables and gdef.has_classes(source.tables["GDEF"].read(0, 6))
        if had_classes and not gdef.has_classes(classes or b""):
            made["GDEF"] = Table.of(gdef.with_classes(classes))
        made["cmap"] = cmap.table
        if cmap.has_overflowed:
            tell(finding("cmap-changed", FORMAT_4_OVERFLOW, source, "cmap"))
        if "OS/2" in source.tables:
            made["OS/2"] = narrowed_os2(source.with_tables(made), plan.cmap)
        if "name" in source.tables:
            made["name"] = source.tables["name"]
        if cff := made.get("CFF "):
            if cff not in self._mended:
                self._mended[cff] = mended_cff(source, cff, self._map, self._options)
            made["CFF "], cid_change = self._mended[cff]
            if cid_change:
                tell(finding("cids-changed", cid_change, source, "CFF "))
        return made

    def _tables(self, source: Member, member: Member, kind: TableKind) -> _Changes:
        """The changes to `member` for one kind of table. Raises DamageError if it is lost."""
        own = {tag: source.tables[tag] for tag in kind.tags if tag in source.tables}
        if kind.subsetting is Way.COPIED:
            return own
        if kind.subsetting is Way.UNSUPPORTED:
            if Holds.INDICES in kind.holds and lookup_counts(source) != lookup_counts(member):
                cause = "it names lookups by number, and these have changed"
                raise DamageError(source.label, cause)
            if self._map.drops_glyphs and not self._may_pass_known:
                raise DamageError(source.label, "it may hold glyph IDs that cannot be rewritten")
            return _passed_through(source, own) if self._map.drops_glyphs else own
        if kind.subsetting is Way.REWRITTEN and kind.tags[0] not in member.tables:
            return self._rewritten(source, kind) if self._map.drops_glyphs else own
        if kind.tags[0] in _COLOUR:
            return self._colour_tables(source, member, kind)
        return self._corrected(source, member, kind) if kind.subsetting is Way.HARFBUZZ else {}

    def _colour_tables(self, source: Member, member: Member, kind: TableKind) -> _Changes:
        """COLR and CPAL, with each entry at the index by which style sheets and `SVG ` know it."""
        if kind.tags == ("CPAL",):
            # COLR comes first, and has settled the palette if it stays.
            return {} if "COLR" in member.tables else {"CPAL": source.tables["CPAL"]}
        if not self._map.drops_glyphs:
            return {tag: source.tables.get(tag) for tag in _COLOUR}
        return self._corrected(source, member, kind) or palettes.restored(source, member.tables)

    def _rewritten(self, source: Member, kind: TableKind) -> _Changes:
        """The tables of a kind that we subset ourselves. Equal tables are rewritten only once."""
        key = tuple(source.tables.get(tag) for tag in kind.tags)
        if key not in self._rewrites:
            try:
                self._rewrites[key] = handlers.rewrite(kind, source, self._map)
            except DamageError as damage:
                self._rewrites[key] = damage
        if isinstance(result := self._rewrites[key], DamageError):
            if self._may_pass_known:
                return _passed_through(source, [tag for tag in kind.tags if tag in source.tables])
            raise result
        return result

    def _corrected(self, source: Member, member: Member, kind: TableKind) -> _Changes:
        """Remove a needless table that HarfBuzz has kept, or raise DamageError for a lost one."""
        (tag, *_), kept = kind.tags, self._map.new_ids
        is_missing = tag not in member.tables
        if not is_missing and NEEDS.get(tag, tag) in (*member.tables, "fvar"):
            return {}
        # A header such as `vhea` is of no use without the table that it describes.
        users = {user for user, needed in NEEDS.items() if needed == tag}
        if is_missing and tag not in PARTNERS and users and users.isdisjoint(source.tables):
            return {}
        if Role.SPARSE in kind.role and handlers.can_describe(kind):
            labels = Labels({old: old for old in kept}, source.glyph_count, subset=True)
            if not is_about_glyphs(handlers.describe(kind, source, labels)):
                return {tag: None}
        if is_missing:
            raise DamageError(source.label, "HarfBuzz leaves it out")
        return {}


def _serving_nothing(source: Member, member: Member) -> list[str]:
    """The member's tables that are of no use without one that has gone."""
    gone = source.tables.keys() - member.tables.keys()
    idle = [tag for tag in member.tables if NEEDS.get(tag) in gone]
    return [*idle, "CPAL"] if palettes.is_left_unused(source, member) else idle


def _with_chosen_names(member: Member, options: SubsetOptions) -> Member:
    """A name that another table refers to stays, in one language at least."""
    ids, languages = options.name_ids, options.name_languages
    if "name" not in member.tables or not (ids or languages):
        return member
    names, needed = read_records(member), referenced_names(member)
    wanted = [r for r in names.records if r.name_id in needed or is_listed(ids, r.name_id, True)]
    kept = [r for r in wanted if is_listed(languages, r.language, True)]
    unnamed = needed - {record.name_id for record in kept}
    kept += [record for record in wanted if record.name_id in unnamed]
    if not (lost := len(names.records) - len(kept)):
        return member
    message = f"{count_of(lost, 'name record')} left out as asked"
    tell(finding("names-dropped", message, member, "name"))
    return with_records(member, names._replace(records=kept))


def _passed_through(source: Member, tags: Collection[str]) -> dict[str, Table]:
    message = "it is copied as it was, which is right only if it holds no changed glyph ID"
    tell_all([finding("table-passed-through", message, source, tag) for tag in tags])
    return {tag: source.tables[tag] for tag in tags}


def _dropped(source: Member, tag: str, cause: str) -> Finding:
    message = f"'{tag}' cannot be subset and is dropped: {cause}"
    return finding("table-dropped", message, source, tag)
