"""Putting a subset member together: for every table of the source, its fate, and a finding."""

from collections.abc import Mapping

import numpy as np

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.options.subsetting import Options
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.subsetting.legacy import cut_legacy, legacy_groups
from ttcbuild.tables.catalog import HINTING, WITH_OPAQUE_GLYPH_IDS, WITHOUT_GLYPH_IDS
from ttcbuild.tables.metrics import rearranged_ltsh

# HarfBuzz or fontTools leaves these out when nothing in them applies to the kept glyphs.
_MAY_BE_EMPTIED = frozenset(
    {
        *("GDEF", "GSUB", "GPOS", "BASE", "MATH", "COLR", "CPAL", "CBDT", "CBLC", "sbix"),
        *("kern", "SVG ", "EBDT", "EBLC", "VORG"),
    }
)


class Assembler:
    """For the members of one group, which all get the same new glyph IDs."""

    def __init__(self, new_ids: Mapping[int, int], options: Options) -> None:
        self._new_ids, self._options = new_ids, options
        self._legacy: dict[tuple[Table, ...], dict[str, Table] | DamageError] = {}

    def assemble(self, source: Member, made: dict[str, Table], findings: list[Finding]) -> Member:
        """`made` holds the tables that have been subset already."""
        tables = dict(made)
        failures: dict[str, str] = {}
        for tags in legacy_groups(source):
            result = self._cut_legacy(source, tags)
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
            elif tag == "LTSH":
                tables[tag] = self._ltsh(table)
            elif tag in _MAY_BE_EMPTIED and tag not in failures:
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

    def _cut_legacy(self, source: Member, tags: tuple[str, ...]) -> dict[str, Table] | DamageError:
        key = tuple(source.tables[tag] for tag in tags)
        if self._keeps_every_glyph(source):
            return dict(zip(tags, key, strict=True))
        if key not in self._legacy:
            try:
                self._legacy[key] = cut_legacy(
                    source, tags, self._new_ids, self._options.retain_gids
                )
            except DamageError as damage:
                self._legacy[key] = damage
        return self._legacy[key]

    def _keeps_every_glyph(self, source: Member) -> bool:
        return len(self._new_ids) == source.glyph_count

    def _is_unaffected(self, source: Member, tag: str) -> bool:
        if tag == "name":
            return not (self._options.name_ids or self._options.name_languages)
        if tag == "CPAL":
            return "COLR" not in source.tables
        if tag in WITH_OPAQUE_GLYPH_IDS:
            return self._keeps_every_glyph(source)
        return tag in WITHOUT_GLYPH_IDS and tag not in ("head", "OS/2")

    def _may_pass(self, tag: str) -> bool:
        is_stale = tag in WITH_OPAQUE_GLYPH_IDS and not self._options.retain_gids
        return self._options.passthrough_tables and not is_stale and tag not in HINTING

    def _ltsh(self, table: Table) -> Table:
        old_ids = np.full(max(self._new_ids.values()) + 1, -1)
        old_ids[list(self._new_ids.values())] = list(self._new_ids)
        old_ids[old_ids >= table.length - 4] = -1
        return Table.of(rearranged_ltsh(table.read(), old_ids))
