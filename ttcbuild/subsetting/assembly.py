"""Putting a subset member together: for every table of the source, its fate, and a finding."""

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import BY_TAG, entries_of, tags_with
from ttcbuild.tables.entry import Entry, Role, Way
from ttcbuild.tables.glyph_map import GlyphMap


class Assembler:
    """For the members of one group, which all get the same new glyph IDs."""

    def __init__(self, glyph_map: GlyphMap, options: SubsetOptions) -> None:
        self._map, self._options = glyph_map, options
        self._known: dict[tuple[Table, ...], dict[str, Table] | DamageError] = {}

    def assemble(self, source: Member, made: dict[str, Table], findings: list[Finding]) -> Member:
        """`made` holds the tables that have been subset already."""
        tables = dict(made)
        failures: dict[str, str] = {}
        for entry in entries_of(source.tables):
            if entry.subsetting is not Way.REWRITTEN:
                continue
            tags, result = entry.tags, self._rewritten(source, entry)
            if isinstance(result, DamageError):
                failures |= {tag: result.cause for tag in tags if tag not in made}
            else:
                tables = {tag: t for tag, t in tables.items() if tag not in tags} | result
        emptied = []
        for tag, table in source.tables.items():
            if self._is_unaffected(source, tag):
                tables[tag] = table
            elif tag in tables:
                continue
            elif tag in tags_with(Role.SPARSE) and tag not in failures:
                emptied.append(tag)
            elif tag not in failures and self._may_pass(tag):
                tables[tag] = table
                message = (
                    "it is copied as it was, which is right only if it holds no changed glyph ID"
                )
                findings.append(finding("table-passed-through", message, source, tag))
            else:
                cause = failures.get(tag, "it may hold glyph IDs that cannot be rewritten")
                message = f"'{tag}' cannot be subset and is dropped: {cause}"
                findings.append(finding("table-dropped", message, source, tag))
        if emptied:
            names = listing([repr(tag) for tag in sorted(emptied)], 20)
            message = f"left out, since nothing in them applies to the kept glyphs: {names}"
            findings.append(finding("table-removed", message, source))
        return source._replace(tables=tables, pool_size=1)

    def _rewritten(self, source: Member, entry: Entry) -> dict[str, Table] | DamageError:
        own = {tag: source.tables[tag] for tag in entry.tags if tag in source.tables}
        if not self._map.drops_glyphs:
            return own
        key = tuple(own.values())
        if key not in self._known:
            try:
                self._known[key] = entry.rewrite(source, self._map)
            except DamageError as damage:
                self._known[key] = damage
        return self._known[key]

    def _is_unaffected(self, source: Member, tag: str) -> bool:
        if tag == "name":
            return not (self._options.name_ids or self._options.name_languages)
        if tag == "CPAL":
            return "COLR" not in source.tables
        way = BY_TAG[tag].subsetting if tag in BY_TAG else None
        return way is Way.COPIED or (way is Way.NOBODY and not self._map.drops_glyphs)

    def _may_pass(self, tag: str) -> bool:
        is_sound = tag not in BY_TAG or (
            BY_TAG[tag].subsetting is Way.NOBODY and self._options.retain_gids
        )
        return self._options.passthrough_tables and is_sound
