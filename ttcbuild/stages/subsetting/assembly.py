"""Putting a subset member together: for every table of the source, its fate, and a finding."""

from collections.abc import Mapping

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.cff import Mended, mended_cff
from ttcbuild.stages.subsetting.rules import RULE_TABLES, lookup_count
from ttcbuild.tables.catalog import BY_TAG, NEEDS, entries_of
from ttcbuild.tables.entry import Entry, Holds, Role, Way
from ttcbuild.tables.facts import Labels, is_about_glyphs
from ttcbuild.tables.glyph_map import GlyphMap


class Assembler:
    """For the members of one group, which all get the same new glyph IDs."""

    def __init__(self, glyph_map: GlyphMap, options: SubsetOptions) -> None:
        self._map, self._options = glyph_map, options
        self._may_pass_known = options.passthrough_tables and options.retain_gids
        self._known: dict[tuple[Table | None, ...], dict[str, Table] | DamageError] = {}
        self._mended: dict[Table, Mended] = {}

    def assemble(self, source: Member, made: dict[str, Table], findings: list[Finding]) -> Member:
        """`made` holds the tables that the stage and HarfBuzz have made."""
        if "CFF " in made:
            made = made | {"CFF ": self._mended_cff(source, made["CFF "], findings)}
        member = source._replace(tables=made, pool_size=1)
        emptied: list[str] = []
        for entry in entries_of(source.tables):
            own = [tag for tag in entry.tags if tag in source.tables]
            try:
                changes = self._tables(source, member, entry, findings)
            except DamageError as damage:
                findings += [_dropped(source, tag, damage.cause) for tag in own]
                changes = dict.fromkeys(own)
            else:
                emptied += [tag for tag in own if not changes.get(tag, member.tables.get(tag))]
            member = member.with_tables(changes)
        for tag in sorted(source.tables.keys() - BY_TAG.keys()):
            if self._options.passthrough_tables:
                member = member.with_tables(_passed_through(source, [tag], findings))
            else:
                findings.append(_dropped(source, tag, "it is unknown, and may hold glyph IDs"))
        member = _with_what_it_needs(source, member, emptied)
        if emptied := [tag for tag in sorted(set(emptied)) if tag not in member.tables]:
            names = listing([repr(tag) for tag in emptied], 20)
            message = f"tables left out, since nothing in them applies to the kept glyphs: {names}"
            findings.append(finding("table-removed", message, source))
        return member

    def _tables(
        self, source: Member, member: Member, entry: Entry, findings: list[Finding]
    ) -> Mapping[str, Table | None]:
        """The changes to `member`. Raises DamageError if the entry's tables are lost."""
        own = {tag: source.tables[tag] for tag in entry.tags if tag in source.tables}
        if entry.subsetting is Way.COPIED:
            return own
        if entry.subsetting is Way.NOBODY:
            return self._unchanged(source, member, entry, findings)
        if entry.subsetting is Way.REWRITTEN and entry.tags[0] not in member.tables:
            if self._map.drops_glyphs:
                return self._rewritten(source, entry, findings)
            return own
        if "COLR" in own and not self._map.drops_glyphs:
            # `SVG ` is copied then, and names the palette's entries by their old numbers.
            return {**own, "CPAL": source.tables.get("CPAL")}
        return self._judged(source, member, entry) if entry.subsetting is Way.HARFBUZZ else {}

    def _mended_cff(self, source: Member, made: Table, findings: list[Finding]) -> Table:
        if made not in self._mended:
            self._mended[made] = mended_cff(source, made, self._map, self._options)
        table, cid_change = self._mended[made]
        if cid_change:
            findings.append(finding("cids-changed", cid_change, source, "CFF "))
        return table

    def _rewritten(
        self, source: Member, entry: Entry, findings: list[Finding]
    ) -> Mapping[str, Table | None]:
        key = tuple(source.tables.get(tag) for tag in (*entry.tags, "COLR", "CPAL"))
        if key not in self._known:
            try:
                self._known[key] = entry.rewrite(source, self._map)
            except DamageError as damage:
                self._known[key] = damage
        if isinstance(result := self._known[key], DamageError):
            if self._may_pass_known:
                return _passed_through(
                    source, [t for t in entry.tags if t in source.tables], findings
                )
            raise result
        # With `SVG `, fontTools cuts the colour tables too, so that all agree on the palette.
        along = ("COLR", "CPAL") if "SVG " in result and "COLR" in source.tables else ()
        return dict.fromkeys(along) | result

    def _unchanged(
        self, source: Member, member: Member, entry: Entry, findings: list[Finding]
    ) -> Mapping[str, Table]:
        own = [tag for tag in entry.tags if tag in source.tables]
        if Holds.INDICES in entry.holds and any(
            lookup_count(source, tag) != lookup_count(member, tag) for tag in RULE_TABLES
        ):
            raise DamageError(source.label, "it names lookups by number, and these have changed")
        if not self._map.drops_glyphs:
            return {tag: source.tables[tag] for tag in own}
        if self._may_pass_known:
            return _passed_through(source, own, findings)
        raise DamageError(source.label, "it may hold glyph IDs that cannot be rewritten")

    def _judged(self, source: Member, member: Member, entry: Entry) -> Mapping[str, Table | None]:
        """HarfBuzz leaves out tables that are still needed, and keeps some that are not."""
        (tag, *_), kept = entry.tags, self._map.new_ids
        is_missing = tag not in member.tables
        if not is_missing and NEEDS.get(tag, tag) in (*member.tables, "fvar"):
            return {}
        # A table without glyphs, such as a palette, is put back if another needs it.
        if is_missing and (not entry.holds or (tag == "vhea" and "vmtx" not in source.tables)):
            return {}
        if Role.SPARSE in entry.role and entry.answers("describe"):
            labels = Labels({old: old for old in kept}, source.glyph_count, subset=True)
            if not is_about_glyphs(entry.describe(source, labels)):
                return {tag: None}
        if is_missing:
            raise DamageError(source.label, "HarfBuzz leaves it out")
        return {}


def _with_what_it_needs(source: Member, member: Member, emptied: list[str]) -> Member:
    """Add to `emptied` the tables that only served one that is gone."""
    tables = member.tables
    # Without COLR, a palette is for `SVG ` or for nothing.
    if "CPAL" in source.tables and not {"COLR", "CPAL"} <= tables.keys():
        is_used = "COLR" in tables or "SVG " in tables or "COLR" not in source.tables
        member = member.with_tables({"CPAL": source.tables["CPAL"] if is_used else None})
    orphans = [
        tag for tag in tables if NEEDS.get(tag) in source.tables.keys() - member.tables.keys()
    ]
    emptied += [*orphans, *{"CPAL"} & source.tables.keys()]
    return member.with_tables(dict.fromkeys(orphans))


def _passed_through(source: Member, tags: list[str], findings: list[Finding]) -> dict[str, Table]:
    message = "it is copied as it was, which is right only if it holds no changed glyph ID"
    findings += [finding("table-passed-through", message, source, tag) for tag in tags]
    return {tag: source.tables[tag] for tag in tags}


def _dropped(source: Member, tag: str, cause: str) -> Finding:
    return finding(
        "table-dropped", f"'{tag}' cannot be subset and is dropped: {cause}", source, tag
    )
