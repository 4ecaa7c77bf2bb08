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

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.options.building import Share
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import padded, plan_layout
from ttcbuild.stages.sharing.pooling.shedding import shed_absent, unpooled
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection
from ttcbuild.tables.glyph_map import GlyphMap

# These say why a mode was not used, which is no fault when it was not asked for.
EXCUSES = ("not-merged", "sharing-skipped")


class ModeResult(NamedTuple):
    members: list[Member]
    findings: list[Finding]
    # By index, for those that are merged.
    maps: Mapping[int, GlyphMap] = {}
    # Why groups were taken out of this mode again.
    withdrawn: Sequence[Finding] = ()

    @property
    def size(self) -> int:
        return plan_layout(self.members).size

    def without(
        self, indices: Collection[int], fallback: "ModeResult", reasons: Sequence[Finding]
    ) -> "ModeResult":
        """These members, and all that share their outlines, as `fallback` stores them."""
        shared = {outline_table(self.members[index]) for index in indices} - {None}
        group = {i for i, member in enumerate(self.members) if outline_table(member) in shared}
        group.update(indices)
        members = [(fallback if i in group else self).members[i] for i in range(len(self.members))]
        leaving = [members[index] for index in group]
        outdated = findings_about(leaving, self.findings)
        findings = [found for found in self.findings if found not in outdated]
        return ModeResult(
            members,
            findings + findings_about(leaving, fallback.findings),
            {index: glyph_map for index, glyph_map in self.maps.items() if index not in group},
            [*self.withdrawn, *reasons],
        )


class Shared(NamedTuple):
    members: list[Member]
    # What storing equal tables once saves, and what the mode saves on top of that.
    saved_by_tables: int
    saved_by_glyphs: int
    findings: list[Finding]
    # For the self-check, by index: the merged members' maps, and the members pooled anew.
    maps: Mapping[int, GlyphMap]
    pooled: list[int]

    @property
    def verified(self) -> tuple[str, ...]:
        """What the self-check compares, in words for the result line."""
        return ("glyphs",) * bool(self.pooled) + ("every table",) * bool(self.maps)


class Constraints(NamedTuple):
    """What the output's format and the other options allow."""

    allows_pools: bool = True
    allows_new_ids: bool = True
    # The size of a file of these members, where it is compressed.
    compressed_size: Callable[[list[Member]], int] | None = None
    # `smallest` passes over a mode for a group of which it would have such a finding.
    fails_the_run: Callable[[Finding], bool] = lambda found: False


class Modes:
    """Each mode is worked out when it is first asked for."""

    def __init__(
        self,
        members: Sequence[Member],
        store: TableStore,
        progress: Progress | None,
        constraints: Constraints | None = None,
    ) -> None:
        self._members, self._store, self._progress = members, store, progress
        self._constraints = constraints or Constraints()

    def shared(self, mode: Share) -> Shared:
        """The members as this value of `--share` stores them."""
        plain = self.unpooled if mode == "merged" else self.tables
        result = self.result_of(mode)
        pooled = _pooled_anew(plain.members, result)
        findings = [*result.findings, *result.withdrawn]
        if truetype := [index for index in pooled if "glyf" in result.members[index].tables]:
            from ttcbuild.stages.sharing.pooling.gaps import gap_findings

            findings += gap_findings(result.members, truetype)
        saved = 0 if result is plain else plain.size - result.size
        return Shared(
            result.members, _saved_by_tables(plain.members), saved, findings, result.maps, pooled
        )

    def result_of(self, mode: Share) -> ModeResult:
        match mode:
            case "tables":
                return self.tables
            case "glyphs":
                return self.glyphs
            case "merged":
                return self.merged
            case "smallest":
                return self.smallest

    def withdraw(self, shared: Shared, faults: Mapping[int, Finding]) -> None:
        """Take the groups of these members, which differ from their sources, out of their mode."""
        # It was chosen from among the modes that change here.
        vars(self).pop("smallest", None)
        if merged := [index for index in faults if index in shared.maps]:
            told = [unshared("not-merged", self._members[i], faults[i]) for i in merged]
            self.merged = self.merged.without(merged, self.unpooled, told)
        if pooled := [index for index in faults if index not in shared.maps]:
            told = [unshared("not-pooled", self._members[i], faults[i]) for i in pooled]
            self.glyphs = self.glyphs.without(pooled, self.tables, told)
            # A merge takes every member out of the pool that it came in, merged or not.
            if any(
                shared.members[index].tables == self.unpooled.members[index].tables
                for index in pooled
            ):
                self.merged = self.merged.without(pooled, self.tables, [])

    @cached_property
    def unpooled(self) -> ModeResult:
        """Equal tables once, and every member out of its pool."""
        findings: list[Finding] = []
        return ModeResult(self._store.intern_all(unpooled(self._members, findings)), findings)

    @cached_property
    def tables(self) -> ModeResult:
        if not self._constraints.allows_pools:
            return self.unpooled
        findings: list[Finding] = []
        return ModeResult(self._store.intern_all(shed_absent(self._members, findings)), findings)

    @cached_property
    def glyphs(self) -> ModeResult:
        from ttcbuild.stages.sharing.cff_naming import share_cff
        from ttcbuild.stages.sharing.pooling.pool import pool_glyphs

        collection, findings = (
            ShrinkingCollection(self.unpooled.members, self._store),
            list(self.tables.findings),
        )
        if self._constraints.allows_pools:
            truetype = [
                i for i, member in enumerate(collection.members) if member.outline_tag == "glyf"
            ]
            pool_glyphs(collection, truetype, findings, self._progress)
        share_cff(collection, findings)
        pooled = ModeResult(collection.members, findings)
        # Only an input that was pooled better already can be the smaller.
        return pooled if pooled.size <= self.tables.size else self.tables

    @cached_property
    def merged(self) -> ModeResult:
        from ttcbuild.stages.sharing.merging.merge import merge_glyphs

        collection, findings = (
            ShrinkingCollection(self.unpooled.members, self._store),
            list(self.unpooled.findings),
        )
        maps = merge_glyphs(collection, findings, self._progress)
        if not self._constraints.allows_new_ids and not all(m.keeps_ids for m in maps.values()):
            message = (
                "no member is merged, since that would change the IDs that --retain-gids keeps"
            )
            skipped = finding("sharing-skipped", message, self._members[0])
            return ModeResult(self.unpooled.members, [*self.unpooled.findings, skipped])
        return ModeResult(collection.members, findings, maps)

    @cached_property
    def smallest(self) -> ModeResult:
        results: dict[Share, ModeResult] = {
            "tables": self.tables,
            "glyphs": self._without_failures(self.glyphs),
            "merged": self._without_failures(self.merged),
        }
        mixed = smallest_of(results, list(results), self._store)
        if not (compressed_size := self._constraints.compressed_size):
            return mixed
        # Compression finds much of what merging does, and may do better without it.
        merged = smallest_of(results, ["merged"], self._store)
        unmerged = smallest_of(results, ["tables"], self._store)
        rivals = list({each.size: each for each in (merged, unmerged, mixed)}.values())
        if len(rivals) == 1:
            return mixed
        return min(rivals, key=lambda each: compressed_size(each.members))

    def _without_failures(self, result: ModeResult) -> ModeResult:
        """Without the groups whose warnings would fail a run under `--strict`."""
        failures = [
            found
            for found in result.findings
            if self._constraints.fails_the_run(found) and found.code not in EXCUSES
        ]
        reasons = {}
        for index, member in enumerate(result.members if failures else ()):
            is_changed = member.tables != self.tables.members[index].tables
            if is_changed and (own := findings_about([member], failures)):
                message = f"--strict would fail on the warning {own[0].code}"
                reasons[index] = finding("sharing-skipped", message, member)
        return result.without(reasons, self.tables, [*reasons.values()]) if reasons else result


def unshared(code: str, member: Member, fault: Finding) -> Finding:
    """The warning for a member whose group has failed its check."""
    message = f"its group shares no glyphs, since that made it differ: {fault.message}"
    return finding(code, message, member, fault.table)


def _saved_by_tables(members: Sequence[Member]) -> int:
    alone = sum(padded(table.length) for member in members for table in member.tables.values())
    return alone - sum(padded(copy.table.length) for copy in plan_layout(members).offsets)


def _pooled_anew(before: Sequence[Member], result: ModeResult) -> list[int]:
    return [
        index
        for index, (old, new) in enumerate(zip(before, result.members, strict=True))
        if outline_table(old) is not outline_table(new) and index not in result.maps
    ]


def outline_table(member: Member) -> Table | None:
    return member.tables.get(member.outline_tag or "")


def findings_about(members: Iterable[Member], findings: Iterable[Finding]) -> list[Finding]:
    """The instances of one font have the same file and position, and differ only by name."""
    places = {(member.file, member.position, member.postscript_name or None) for member in members}
    return [found for found in findings if (found.file, found.member, found.member_name) in places]


def smallest_of(
    results: Mapping[Share, ModeResult], modes: Sequence[Share], store: TableStore
) -> ModeResult:
    """Store each group by the best of `modes`, and add a note that says which that was.

    `modes` begins with the one that changes least, and an earlier mode wins a tie.
    """
    # Starting from the best single mode, and taking no change that adds a byte, it is never larger.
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
        findings += [f for f in findings_about(members, best.findings) if f.code not in EXCUSES]
        blocked = [
            f
            for f in findings_about(members, results["merged"].findings)
            if f.table and f.code in EXCUSES
        ]
        blocked += findings_about(members, results["merged"].withdrawn)
        blocked += findings_about(members, results["glyphs"].withdrawn)
        if chosen == "tables" and not blocked:
            unchanged += members
        else:
            findings.append(_choice(chosen, members, blocked))
    if unchanged:
        findings.append(_choice("tables", unchanged, []))
    return ModeResult(collection.members, findings, maps)


def _groups(results: Iterable[ModeResult]) -> list[list[int]]:
    """Members belong together if they have one outline table in any attempt."""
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
    names = listing([member.postscript_name or member.origin for member in members], 4)
    message = f"--share {mode} is the smallest for {names}"
    if blocked:
        what = "pooling" if blocked[0].code == "not-pooled" else "merging"
        message += f" ({what} was held back in {blocked[0].member_name}: {blocked[0].message})"
    return finding("mode-chosen", message, actual=mode)
