"""The values of `--share`: how each stores a list of members, and which of them is smallest.

1. `tables` stores equal tables once.
2. `glyphs` and `merged` first take the members out of any pool that they came in. Then they pool
   or merge each group of members that makes the file smaller by it.
3. `smallest` works out those three, and takes the best one for each group.

The pipeline checks the result. It withdraws a group that fails from its mode, and asks again.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ttcbuild.diagnostics.context import collecting
from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.options.building import Share
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import padded, plan_layout
from ttcbuild.stages.sharing.pooling.shedding import shed_absent, unpooled
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection
from ttcbuild.tables.glyph_map import GlyphMap

# Findings with these codes say why a mode was not used. `smallest` does not pass them on, since
# it asks for no mode in particular.
_SKIP_CODES = ("not-merged", "sharing-skipped")


class ModeResult(NamedTuple):
    """The members as one mode stores them, and what it has to report."""

    members: list[Member]
    findings: list[Finding]
    # The glyph maps of the merged members, by index.
    maps: Mapping[int, GlyphMap] = {}
    # Why groups were taken out of this mode again.
    withdrawn: Sequence[Finding] = ()

    @property
    def size(self) -> int:
        """The bytes of a collection of these members."""
        return plan_layout(self.members).size

    def without(
        self, indices: Collection[int], fallback: "ModeResult", reasons: Sequence[Finding]
    ) -> "ModeResult":
        """The members at `indices`, and all that share their outlines, stored as in `fallback`."""
        shared = {self.members[index].outline_table for index in indices} - {None}
        group = {i for i, member in enumerate(self.members) if member.outline_table in shared}
        group.update(indices)
        members = [(fallback if i in group else self).members[i] for i in range(len(self.members))]
        leaving = [members[index] for index in group]
        outdated = _findings_about(leaving, self.findings)
        findings = [found for found in self.findings if found not in outdated]
        return ModeResult(
            members,
            findings + _findings_about(leaving, fallback.findings),
            {index: glyph_map for index, glyph_map in self.maps.items() if index not in group},
            [*self.withdrawn, *reasons],
        )


# The results from which groups have been withdrawn. They stand in for those first worked out.
Revised = Mapping[Share, ModeResult]


class Shared(NamedTuple):
    """What the stage gives the pipeline: the members, the savings, and what is to be checked."""

    members: list[Member]
    # What storing equal tables once saves, and what the mode saves on top of that.
    saved_by_tables: int = 0
    saved_by_glyphs: int = 0
    findings: Sequence[Finding] = ()
    # For the self-check: each merged member's glyph map, by its index.
    maps: Mapping[int, GlyphMap] = {}
    # The members with a new outline table but the same glyph IDs: pooled, or sharing a `CFF `.
    pooled: Sequence[int] = ()
    # The words for "verified:", which the pipeline fills in once it has compared those.
    verified: tuple[str, ...] = ()


class Constraints(NamedTuple):
    """What the output's format and the other options allow."""

    allows_pools: bool = True
    allows_new_ids: bool = True
    # The size of a file of these members, where it is compressed.
    compressed_size: Callable[[list[Member]], int] | None = None
    # Whether a finding would fail the run. `smallest` avoids the modes that cause such findings.
    fails_the_run: Callable[[Finding], bool] = lambda found: False


class Modes:
    """The ways to store one list of members. Each is worked out when it is first asked for."""

    def __init__(
        self, members: Sequence[Member], store: TableStore, constraints: Constraints | None = None
    ) -> None:
        self._members, self._store = members, store
        self._constraints = constraints or Constraints()

    def shared(self, mode: Share, revised: Revised) -> Shared:
        plain = self.unpooled if mode == "merged" else self.tables
        result = self.result_of(mode, revised)
        pooled = [
            index
            for index, (old, new) in enumerate(zip(plain.members, result.members, strict=True))
            if old.outline_table is not new.outline_table and index not in result.maps
        ]
        findings = [*result.findings, *result.withdrawn]
        if truetype := [index for index in pooled if "glyf" in result.members[index].tables]:
            from ttcbuild.stages.sharing.pooling.gaps import gap_findings

            findings += gap_findings(result.members, truetype)
        saved = 0 if result is plain else plain.size - result.size
        by_tables = _saved_by_tables(plain.members)
        return Shared(result.members, by_tables, saved, findings, result.maps, pooled)

    def taken_from_pools(self, mode: Share) -> list[tuple[Member, Member]]:
        """Each member that this mode first takes out of a pool or sheds, before and after that."""
        results = [] if mode == "merged" else [self.tables]
        if mode != "tables" and self.unpooled not in results:
            results.append(self.unpooled)
        before = self._store.intern_all(self._members)
        pairs = (pair for result in results for pair in zip(before, result.members, strict=True))
        return [(old, new) for old, new in pairs if old.tables != new.tables]

    def with_whole_pools(self, findings: list[Finding]) -> Shared:
        """The members as they came, with equal tables stored once."""
        members = self._store.intern_all(self._members)
        return Shared(members, _saved_by_tables(members), findings=findings)

    def result_of(self, mode: Share, revised: Revised) -> ModeResult:
        if mode == "smallest":
            return self._smallest(revised)
        if mode == "tables":
            return self.tables
        return revised.get(mode) or (self.glyphs if mode == "glyphs" else self.merged)

    def withdraw(self, shared: Shared, faults: Mapping[int, Finding], revised: Revised) -> Revised:
        """The results without the groups of these members, which differ from their sources."""
        results = dict(revised)
        if merged := [index for index in faults if index in shared.maps]:
            why = [withdrawal_warning("not-merged", self._members[i], faults[i]) for i in merged]
            before = self.result_of("merged", revised)
            results["merged"] = before.without(merged, self.unpooled, why)
        if pooled := [index for index in faults if index not in shared.maps]:
            why = [withdrawal_warning("not-pooled", self._members[i], faults[i]) for i in pooled]
            results["glyphs"] = self.result_of("glyphs", revised).without(pooled, self.tables, why)
        return results

    @cached_property
    def unpooled(self) -> ModeResult:
        """Equal tables once, and every member out of its pool."""
        with collecting() as findings:
            return ModeResult(self._store.intern_all(unpooled(self._members)), findings)

    @cached_property
    def tables(self) -> ModeResult:
        """Equal tables once. A pool stays, without the glyphs of members that are absent."""
        if not self._constraints.allows_pools:
            return self.unpooled
        with collecting() as findings:
            return ModeResult(self._store.intern_all(shed_absent(self._members)), findings)

    @cached_property
    def glyphs(self) -> ModeResult:
        """TrueType glyphs pooled, and `CFF ` tables shared where only their naming differs."""
        from ttcbuild.stages.sharing.cff_naming import share_cff
        from ttcbuild.stages.sharing.pooling.pool import pool_glyphs

        collection = ShrinkingCollection(self.unpooled.members, self._store)
        with collecting() as findings:
            if self._constraints.allows_pools:
                members = enumerate(collection.members)
                pool_glyphs(collection, [i for i, each in members if each.outline_tag == "glyf"])
            share_cff(collection)
        pooled = ModeResult(collection.members, [*self.tables.findings, *findings])
        # `tables` is smaller only if the input came with a better pool than this one.
        return pooled if pooled.size <= self.tables.size else self.tables

    @cached_property
    def merged(self) -> ModeResult:
        """Each group with one glyph set, and its members renumbered to match."""
        from ttcbuild.stages.sharing.merging.merge import merge_glyphs

        collection = ShrinkingCollection(self.unpooled.members, self._store)
        with collecting() as findings:
            maps = merge_glyphs(collection)
        if not self._constraints.allows_new_ids and not all(m.keeps_ids for m in maps.values()):
            message = (
                "no member is merged, since that would change the IDs that --retain-gids keeps"
            )
            skipped = finding("sharing-skipped", message, self._members[0])
            return ModeResult(self.unpooled.members, [*self.unpooled.findings, skipped])
        return ModeResult(collection.members, [*self.unpooled.findings, *findings], maps)

    def _smallest(self, revised: Revised) -> ModeResult:
        """Each group stored by whichever of the other modes suits it best."""
        results: dict[Share, ModeResult] = {
            "tables": self.tables,
            "glyphs": self._without_failures(self.result_of("glyphs", revised)),
            "merged": self._without_failures(self.result_of("merged", revised)),
        }
        mixed = _smallest_of(results, list(results), self._store)
        if not (compressed_size := self._constraints.compressed_size):
            return mixed
        # Compression finds much of what merging does, and may do better without it.
        merged = _smallest_of(results, ["merged"], self._store)
        unmerged = _smallest_of(results, ["tables"], self._store)
        rivals = list({each.size: each for each in (merged, unmerged, mixed)}.values())
        if len(rivals) == 1:
            return mixed
        return min(rivals, key=lambda each: compressed_size(each.members))

    def _without_failures(self, result: ModeResult) -> ModeResult:
        """The result without the groups whose warnings would fail a run under `--strict`."""
        warnings = (found for found in result.findings if found.code not in _SKIP_CODES)
        if not (failures := list(filter(self._constraints.fails_the_run, warnings))):
            return result
        reasons = {}
        for index, member in enumerate(result.members):
            is_changed = member.tables != self.tables.members[index].tables
            if is_changed and (own := _findings_about([member], failures)):
                message = f"--strict would fail on the warning {own[0].code}"
                reasons[index] = finding("sharing-skipped", message, member)
        return result.without(reasons, self.tables, [*reasons.values()]) if reasons else result


def withdrawal_warning(code: str, member: Member, fault: Finding) -> Finding:
    """The warning for a member whose group has failed its check."""
    message = f"its group shares no glyphs, since that made it differ: {fault.message}"
    return finding(code, message, member, fault.table)


def _saved_by_tables(members: Sequence[Member]) -> int:
    alone = sum(padded(table.length) for member in members for table in member.tables.values())
    return alone - sum(padded(copy.table.length) for copy in plan_layout(members).offsets)


def _smallest_of(
    results: Mapping[Share, ModeResult], modes: Sequence[Share], store: TableStore
) -> ModeResult:
    """Store each group by the best of `modes`, and add a note that says which that was.

    `modes` begins with the one that changes least, and an earlier mode wins a tie.
    """
    # It starts from the best single mode and accepts no growth, so no single mode is smaller.
    start = min(modes, key=lambda mode: results[mode].size)
    collection = ShrinkingCollection(results[start].members, store)
    findings: list[Finding] = []
    maps: dict[int, GlyphMap] = {}
    unchanged = []
    for group in _groups(results.values()):
        chosen = start
        for mode in reversed(modes):
            if collection.replace_if_no_larger({i: results[mode].members[i] for i in group}):
                chosen = mode
        best, members = results[chosen], [results["tables"].members[i] for i in group]
        maps |= {index: best.maps[index] for index in group if index in best.maps}
        own = _findings_about(members, best.findings)
        findings += [found for found in own if found.code not in _SKIP_CODES]
        of_merging = _findings_about(members, results["merged"].findings)
        blocked = [found for found in of_merging if found.table and found.code in _SKIP_CODES]
        blocked += _findings_about(members, results["merged"].withdrawn)
        blocked += _findings_about(members, results["glyphs"].withdrawn)
        if chosen == "tables" and not blocked:
            unchanged += members
        else:
            findings.append(_choice(chosen, members, blocked))
    if unchanged:
        findings.append(_choice("tables", unchanged, []))
    return ModeResult(collection.members, findings, maps)


def _groups(results: Iterable[ModeResult]) -> list[list[int]]:
    """The indices of the members, grouped so that no result shares outlines between groups."""
    group_of: dict[int, list[int]] = {}
    for result in results:
        firsts: dict[object, int] = {}
        for index, member in enumerate(result.members):
            first = firsts.setdefault(member.tables.get(member.outline_tag or "", index), index)
            ours, theirs = group_of.setdefault(index, [index]), group_of[first]
            if ours is not theirs:
                theirs += ours
                group_of |= dict.fromkeys(ours, theirs)
    return sorted({min(group): sorted(group) for group in group_of.values()}.values())


def _choice(mode: Share, members: Sequence[Member], blocked: Sequence[Finding]) -> Finding:
    """The note on the mode that was chosen for these members, and on what held another back."""
    names = listing([member.postscript_name or member.origin for member in members], 4)
    message = f"--share {mode} is the smallest for {names}"
    if blocked:
        what = "pooling" if blocked[0].code == "not-pooled" else "merging"
        message += f" ({what} was held back in {blocked[0].member_name}: {blocked[0].message})"
    return finding("mode-chosen", message, actual=mode)


def _findings_about(members: Iterable[Member], findings: Iterable[Finding]) -> list[Finding]:
    # Names are compared too, since the instances of one font have the same file and position.
    places = {(each.file, each.index_in_file, each.postscript_name or None) for each in members}
    return [found for found in findings if (found.file, found.member, found.member_name) in places]
