"""The values of `--share`, as one stage."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.sfnt.layout import padded, plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.sharing.attempt import Attempt, findings_about, outline_table
from ttcbuild.stages.sharing.ledger import Ledger
from ttcbuild.stages.sharing.pooling.shedding import shed_absent, unpooled
from ttcbuild.tables.glyph_map import GlyphMap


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

    def shared(self, mode: str) -> Shared:
        """The members as this value of `--share` stores them."""
        plain = self.apart if mode == "merged" else self.tables
        match mode:
            case "glyphs":
                result = self.glyphs
            case "merged":
                result = self.merged
            case "smallest":
                result = self.smallest
            case _:
                result = self.tables
        pooled = _pooled_anew(plain.members, result)
        findings = [*result.findings, *result.withdrawn]
        if truetype := [index for index in pooled if "glyf" in result.members[index].tables]:
            from ttcbuild.stages.sharing.pooling.swelling import gap_findings

            findings += gap_findings(result.members, truetype)
        saved = 0 if result is plain else plain.size - result.size
        return Shared(
            result.members, _saved_by_tables(plain.members), saved, findings, result.maps, pooled
        )

    def withdraw(self, shared: Shared, faults: Mapping[int, Finding]) -> None:
        """Take the groups of these members, which differ from their sources, out of their mode."""
        # It was chosen from among the modes that change here.
        vars(self).pop("smallest", None)
        if merged := [index for index in faults if index in shared.maps]:
            told = [unshared("not-merged", self._members[i], faults[i]) for i in merged]
            self.merged = self.merged.without(merged, self.apart, told)
        if pooled := [index for index in faults if index not in shared.maps]:
            told = [unshared("not-pooled", self._members[i], faults[i]) for i in pooled]
            self.glyphs = self.glyphs.without(pooled, self.tables, told)
            # A merge takes every member out of the pool that it came in, merged or not.
            if any(
                shared.members[index].tables == self.apart.members[index].tables for index in pooled
            ):
                self.merged = self.merged.without(pooled, self.tables, [])

    @cached_property
    def apart(self) -> Attempt:
        """Equal tables once, and every member out of its pool."""
        findings: list[Finding] = []
        return Attempt(self._store.intern_all(unpooled(self._members, findings)), findings)

    @cached_property
    def tables(self) -> Attempt:
        if not self._constraints.allows_pools:
            return self.apart
        findings: list[Finding] = []
        return Attempt(self._store.intern_all(shed_absent(self._members, findings)), findings)

    @cached_property
    def glyphs(self) -> Attempt:
        from ttcbuild.stages.sharing.cff_naming import share_cff
        from ttcbuild.stages.sharing.pooling.pool import pool_glyphs

        ledger, findings = Ledger(self.apart.members, self._store), list(self.tables.findings)
        if self._constraints.allows_pools:
            truetype = [
                i for i, member in enumerate(ledger.members) if member.outline_tag == "glyf"
            ]
            pool_glyphs(ledger, truetype, findings, self._progress)
        share_cff(ledger, findings)
        pooled = Attempt(ledger.members, findings)
        # Only an input that was pooled better already can be the smaller.
        return pooled if pooled.size <= self.tables.size else self.tables

    @cached_property
    def merged(self) -> Attempt:
        from ttcbuild.stages.sharing.merging.merge import merge_glyphs

        ledger, findings = Ledger(self.apart.members, self._store), list(self.apart.findings)
        maps = merge_glyphs(ledger, findings, self._progress)
        if not self._constraints.allows_new_ids and not all(m.keeps_ids for m in maps.values()):
            message = (
                "no member is merged, since that would change the IDs that --retain-gids keeps"
            )
            skipped = finding("sharing-skipped", message, self._members[0])
            return Attempt(self.apart.members, [*self.apart.findings, skipped])
        return Attempt(ledger.members, findings, maps)

    @cached_property
    def smallest(self) -> Attempt:
        from ttcbuild.stages.sharing.smallest import smallest_of

        attempts = {
            "tables": self.tables,
            "glyphs": self._without_failures(self.glyphs),
            "merged": self._without_failures(self.merged),
        }
        mixed = smallest_of(attempts, list(attempts), self._store)
        if not (compressed_size := self._constraints.compressed_size):
            return mixed
        # Compression finds much of what merging does, and may do better without it.
        single = (smallest_of(attempts, [mode], self._store) for mode in ("merged", "tables"))
        rivals = list({each.size: each for each in (*single, mixed)}.values())
        return min(rivals, key=lambda each: compressed_size(each.members)) if rivals[1:] else mixed

    def _without_failures(self, attempt: Attempt) -> Attempt:
        """Without the groups whose warnings would fail a run under `--strict`."""
        from ttcbuild.stages.sharing.smallest import EXCUSES

        failures = [
            found
            for found in attempt.findings
            if self._constraints.fails_the_run(found) and found.code not in EXCUSES
        ]
        reasons = {}
        for index, member in enumerate(attempt.members if failures else ()):
            is_changed = member.tables != self.tables.members[index].tables
            if is_changed and (own := findings_about([member], failures)):
                message = f"--strict would fail on the warning {own[0].code}"
                reasons[index] = finding("sharing-skipped", message, member)
        return attempt.without(reasons, self.tables, [*reasons.values()]) if reasons else attempt


def unshared(code: str, member: Member, fault: Finding) -> Finding:
    """The warning for a member whose group has failed its check."""
    message = f"its group shares no glyphs, since that made it differ: {fault.message}"
    return finding(code, message, member, fault.table)


def _saved_by_tables(members: Sequence[Member]) -> int:
    alone = sum(padded(table.length) for member in members for table in member.tables.values())
    return alone - sum(padded(copy.table.length) for copy in plan_layout(members).offsets)


def _pooled_anew(before: Sequence[Member], result: Attempt) -> list[int]:
    return [
        index
        for index, (old, new) in enumerate(zip(before, result.members, strict=True))
        if outline_table(old) is not outline_table(new) and index not in result.maps
    ]
