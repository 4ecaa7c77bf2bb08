"""The subsetting stage: members in, subset members out, and a finding for all that is lost."""

from collections.abc import Hashable, Iterator, Sequence

from ttcbuild.diagnostics.findings import (
    Finding,
    code_point_ranges,
    count_of,
    damage_kept,
    finding,
    listing,
)
from ttcbuild.diagnostics.progress import tracked
from ttcbuild.editing.dropping import without_tables
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.pooling.shedding import without_gaps
from ttcbuild.subsetting import engine
from ttcbuild.subsetting.assembly import Assembler
from ttcbuild.subsetting.characters import Choice, choose, narrowed_os2, new_cmap
from ttcbuild.subsetting.glyph_requests import requested_glyphs
from ttcbuild.subsetting.selection import Selection
from ttcbuild.tables.cmap.code_maps import FORMAT_4_OVERFLOW
from ttcbuild.tables.glyf.index import examine, refuse_damage
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.glyph_map import GlyphMap


def subset_members(
    sources: Sequence[Member],
    selections: Sequence[Selection],
    options: SubsetOptions,
    findings: list[Finding],
) -> list[Member]:
    glyphs = requested_glyphs(sources, selections)
    store = TableStore()
    members = [
        store.intern(without_tables(member, options.drop_tables, findings, options.hinting))
        for member in without_gaps(sources)
    ]
    groups: dict[Hashable, list[int]] = {}
    for index, member in enumerate(members):
        groups.setdefault(outline_key(member) if member.outline_tag else index, []).append(index)
    cuts: dict[int, Member] = {}
    anything_matches = False
    for indices in tracked(groups.values(), "subsetting", options.progress):
        group = _Group([members[index] for index in indices], options, findings)
        choices = group.choose([selections[i] for i in indices], [glyphs[i] for i in indices])
        anything_matches |= any(choice.glyphs for choice in choices)
        for index, member, choice in zip(indices, group.cut(choices), choices, strict=True):
            cuts[index] = store.intern(member).made_from(sources[index], choice.missing)
    if not anything_matches:
        files = listing(list(dict.fromkeys(source.file for source in sources)), 3)
        raise InputError(f"{files}: the selection matches nothing in any member")
    return [cuts[index] for index in range(len(members))]


class _Group:
    """Members that share their outlines. What they have parsed is freed with the group."""

    def __init__(
        self, members: list[Member], options: SubsetOptions, findings: list[Finding]
    ) -> None:
        self._members, self._options, self._findings = members, options, findings
        self._faces = harfbuzz.Faces()
        # HarfBuzz would make empty glyphs of damaged ones, without a word.
        self._faults = examine(members[0]).faults if members[0].outline_tag == "glyf" else {}

    def choose(self, selections: list[Selection], glyphs: list[set[int]]) -> list[Choice]:
        known: dict[Hashable, Choice] = {}
        choices = []
        for member, selection, own in zip(self._members, selections, glyphs, strict=True):
            key = (member.table("cmap"), member.tables.get("GSUB"), selection, frozenset(own))
            if key not in known:
                known[key] = choose(member, selection, own, self._faces.of(member))
            choices.append(known[key])
            self._findings += _choice_findings(member, known[key], self._options)
        return choices

    def cut(self, choices: list[Choice]) -> Iterator[Member]:
        wanted = [choice.glyphs for choice in choices]
        new_ids, tables = engine.cut(self._members, wanted, self._options, self._faces)
        assembler = Assembler(
            GlyphMap(new_ids, self._members[0].glyph_count, max(new_ids.values()) + 1),
            self._options,
        )
        for source, choice, made in zip(self._members, choices, tables, strict=True):
            refuse_damage(source, damaged := self._faults.keys() & new_ids.keys())
            self._findings += damage_kept(source, damaged)
            made["cmap"], overflowed = new_cmap(source, choice, new_ids)
            if os2 := source.tables.get("OS/2"):
                made["OS/2"] = narrowed_os2(os2, choice)
            if overflowed:
                self._findings.append(finding("cmap-changed", FORMAT_4_OVERFLOW, source, "cmap"))
            member = assembler.assemble(source, made, self._findings)
            self._findings += self._losses(source, member)
            yield member

    def _losses(self, source: Member, member: Member) -> Iterator[Finding]:
        kept = engine.kept_features(self._options)
        features = harfbuzz.features(self._faces.of(source))
        if dropped := sorted(tag for tag in features if tag_number(tag) not in kept):
            yield finding("features-dropped", f"left out: {listing(dropped, 60)}", source)
        if source.field("post", 0) in (1, 2) and member.field("post", 0) == 3:
            yield finding("glyph-names-dropped", "the glyph names are left out", source, "post")
        if lost := (source.field("name", 2) or 0) - (member.field("name", 2) or 0):
            message = f"{count_of(lost, 'name record')} left out as asked"
            yield finding("names-dropped", message, source, "name")


def _choice_findings(member: Member, choice: Choice, options: SubsetOptions) -> Iterator[Finding]:
    if choice.missing:
        count, ranges = len(choice.missing), listing(code_point_ranges(choice.missing))
        message = f"it lacks {count_of(count, 'requested character')}: {ranges}"
        if not options.ignore_missing_unicodes:
            raise InputError(f"{member.label}: {message}")
        yield finding("characters-missing", message, member, actual=count)
    if encodings := choice.legacy_encodings:
        message = f"the subtables for the legacy encodings {listing(encodings)} are left out"
        yield finding("legacy-cmap-dropped", message, member, "cmap")
    if choice.added_for_shaping:
        ranges = listing(code_point_ranges(choice.added_for_shaping))
        yield finding("characters-added", f"kept as well, since shapers use them: {ranges}", member)
