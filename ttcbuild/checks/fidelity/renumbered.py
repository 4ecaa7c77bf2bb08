"""Judging a member whose glyph IDs may not be its source's.

Where its glyphs can be paired with the source's, every table is compared under that map, which
is a proof. Otherwise, and for a subset, a sample of its behaviour is compared in HarfBuzz.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ttcbuild.checks.fidelity.behaviour import Sampler
from ttcbuild.checks.fidelity.correspondence import find_glyph_map
from ttcbuild.checks.fidelity.differences import (
    Difference,
    TableComparer,
    as_findings,
    common_entries,
)
from ttcbuild.checks.fidelity.proof import Proof, lesser_limits, prove, unmatched_tables
from ttcbuild.diagnostics.findings import Finding, damage_emptied, failing, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import same_bytes
from ttcbuild.tables import post
from ttcbuild.tables.catalog import BY_TAG, tags_with
from ttcbuild.tables.entry import Entry, Role, Way


class Result(NamedTuple):
    findings: list[Finding]
    is_proved: bool
    not_compared: tuple[str, ...]


class Examiner:
    def __init__(self, subset: bool) -> None:
        self._subset, self._sampler = subset, Sampler(subset)

    def compare(self, source: Member, member: Member, same_ids: bool) -> Result:
        found = None if self._subset else find_glyph_map(source, member)
        if found is None:
            return self._sampled(source, member)
        proof = prove(source, member, found.new_ids)
        if proof.differences and found.guessed:
            # The guesses may be at fault, so look at what is certain.
            doubtful = [difference.tag for difference in proof.differences]
            certain = {old: new for old, new in found.new_ids.items() if old not in found.guessed}
            proof = prove(source, member, certain, partial=True)
            if not proof.differences:
                findings = self._sampler.compare(source, member).findings
                return _result(member, findings, False, [*proof.not_compared, *doubtful])
        differences = proof.differences + (_needless_changes(source, member) if same_ids else [])
        if differences:
            return Result(self._explained(source, member, differences), False, ())
        findings = list(_changes_of_a_merge(proof, member))
        if proof.not_compared:
            findings += self._sampler.compare(source, member).findings
        return _result(member, findings, not proof.not_compared, proof.not_compared)

    def _explained(
        self, source: Member, member: Member, differences: list[Difference]
    ) -> list[Finding]:
        """Where a sample shows a difference too, it can name the characters."""
        findings = self._sampler.compare(source, member).findings
        if failing(findings, strict=False):
            differences = [each for each in differences if not _is_told(each)]
        return findings + list(as_findings("table-differs", differences, member))

    def _sampled(self, source: Member, member: Member) -> Result:
        findings, new_ids = self._sampler.compare(source, member)
        if any(found.code == "notdef-replaced" for found in findings):
            new_ids.pop(0, None)
        entries = common_entries(source, member)
        unseen = [entry for entry in entries if not _is_drawn_or_shaped(entry)]
        is_unhinted = self._subset and tags_with(Role.HINTING).isdisjoint(member.tables)
        differences, not_compared = TableComparer(
            source, member, new_ids, partial=True, subset=self._subset, hinted=not is_unhinted,
            named=not self._subset or post.has_names(member),
        ).compare(unseen)  # fmt: skip
        if failing(findings, strict=False):
            differences = [each for each in differences if not _is_told(each)]
        for each in unmatched_tables(source, member):
            if self._subset and each.tag not in member.tables:
                message = f"it is in {source.label}, and missing here"
                findings.append(finding("table-removed", message, member, each.tag))
            else:
                differences.append(each)
        if not self._subset or not tags_with(Role.PROGRAM).isdisjoint(member.tables):
            differences += lesser_limits(source, member)
        findings += as_findings("table-differs", differences, member)
        # Drawing does not show the hints in these.
        not_compared += [tag for tag in ("CFF ", "CFF2") if tag in member.tables]
        not_compared += sorted(member.tables.keys() - BY_TAG.keys())
        return _result(member, findings, False, not_compared)


def _is_drawn_or_shaped(entry: Entry) -> bool:
    """Whether HarfBuzz shows all that the table says of the glyphs and texts in a sample."""
    varies_glyphs = entry.needs == "fvar" and bool(entry.holds)
    return (
        bool(entry.role & (Role.OUTLINES | Role.RULES)) or varies_glyphs or entry.tags == ("cmap",)
    )


def _is_told(difference: Difference) -> bool:
    """Whether a sample that has found errors is likely to have told of this one."""
    return bool(difference.glyphs) or difference.tag == "cmap"


def _needless_changes(source: Member, member: Member) -> list[Difference]:
    """With no glyph renumbered, nothing has cause to rewrite these."""
    return [
        Difference(tag, "its bytes, though no glyph is renumbered")
        for entry in common_entries(source, member)
        for tag in entry.tags
        if entry.merging is Way.REWRITTEN and not same_bytes(source.table(tag), member.table(tag))
    ]


def _changes_of_a_merge(proof: Proof, member: Member) -> Iterator[Finding]:
    if proof.has_other_notdef:
        yield finding("notdef-replaced", "its .notdef is not its source's", member)
    yield from damage_emptied(member, proof.emptied)
    if proof.has_other_naming:
        message = "the font name, notices or style values in it are not its source's"
        yield finding("cff-naming-shared", message, member, "CFF ")
    if proof.has_lost_names:
        yield finding(
            "glyph-names-lost", "its glyphs' names or CIDs are not its source's", member, "CFF "
        )


def _result(member: Member, findings: list[Finding], is_proved: bool, unseen: list[str]) -> Result:
    if tags := sorted(set(unseen)):
        message = f"tables that were not compared in full: {listing([*map(repr, tags)], 20)}"
        findings.append(finding("not-compared", message, member))
    return Result(findings, is_proved, tuple(tags))
