"""The subsetting stage: members in, subset members out, and a finding for all that is lost."""

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, damage_kept, finding, listing
from ttcbuild.diagnostics.progress import tracked
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.dropping import without_tables
from ttcbuild.stages.subsetting.assembly import Assembler
from ttcbuild.stages.subsetting.characters import Choice, choose, narrowed_os2, new_cmap
from ttcbuild.stages.subsetting.damage import examine_kept
from ttcbuild.stages.subsetting.engine import Engine
from ttcbuild.stages.subsetting.glyph_requests import requested_glyphs
from ttcbuild.stages.subsetting.losses import choice_findings, rule_findings, unknown_tag_findings
from ttcbuild.stages.subsetting.names import with_chosen_names, without_glyph_names
from ttcbuild.stages.subsetting.rules import RULE_TABLES, Rules, keeps_feature, telling_features
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.cmap.writing import FORMAT_4_OVERFLOW
from ttcbuild.tables.glyf.loca import has_outlines, outline_key
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.layout import gdef


class Subset(NamedTuple):
    """A member that has been cut, with what its check needs."""

    member: Member
    # Without the tables, features and scripts that were to be left out.
    source_as_asked: Member
    new_ids: Mapping[int, int]
    characters: Set[int]
    # The requested characters that it lacks.
    missing: tuple[int, ...]


def subset_members(
    sources: Sequence[Member],
    selections: Sequence[Selection],
    options: SubsetOptions,
    findings: list[Finding],
) -> list[Subset]:
    glyphs = requested_glyphs(sources, selections)
    store = TableStore()
    members = store.intern_all([_without_unwanted(member, options, findings) for member in sources])
    groups: dict[Hashable, list[int]] = {}
    for index, member in enumerate(members):
        # A font in a file of its own has no use for the glyphs that the others keep.
        may_share = member.outline_tag and not options.writes_each_alone
        groups.setdefault(outline_key(member) if may_share else index, []).append(index)
    results: dict[int, Subset] = {}
    anything_matches = False
    for indices in tracked(groups.values(), "subsetting", options.progress):
        group = _Group(options, store, findings)
        tasks = group.tasks([_Wish(members[i], selections[i], glyphs[i]) for i in indices])
        anything_matches |= any(task.choice.glyphs for task in tasks)
        results.update(zip(indices, group.cut(tasks), strict=True))
    if not anything_matches:
        files = listing(list(dict.fromkeys(source.file for source in sources)), 3)
        raise InputError(f"{files}: the selection matches nothing in any member")
    findings += unknown_tag_findings(members, options)
    return [results[index] for index in range(len(members))]


def _without_unwanted(member: Member, options: SubsetOptions, findings: list[Finding]) -> Member:
    member = without_tables(member, options.drop_tables, findings, options.hinting)
    legacy = sorted(member.tables.keys() & {"kern", "kerx"})
    if legacy and not keeps_feature(member, options, "kern"):
        message = f"tables left out along with the feature kern: {listing([*map(repr, legacy)])}"
        findings.append(finding("table-removed", message, member))
        member = member.with_tables(dict.fromkeys(legacy))
    return member if options.glyph_names else without_glyph_names(member, findings)


class _Wish(NamedTuple):
    source: Member
    selection: Selection
    glyphs: set[int]


class _Task(NamedTuple):
    source: Member
    selection: Selection
    choice: Choice
    rules: dict[str, Rules]


def _choice_key(wish: _Wish, rules: dict[str, Rules]) -> Hashable:
    """Equal for members that keep the same characters and glyphs."""
    source = wish.source
    page = source.field("OS/2", 0) or source.tables.get("OS/2")
    return source.table("cmap"), page, *rules.values(), wish.selection, frozenset(wish.glyphs)


class _Group:
    """Members that share their outlines. What they have parsed is freed with the group."""

    def __init__(self, options: SubsetOptions, store: TableStore, findings: list[Finding]) -> None:
        self._options, self._store, self._findings = options, store, findings
        self._faces = Faces()
        self._rules: dict[Hashable, Rules] = {}
        self._cmaps: dict[int, tuple[Table, bool]] = {}

    def tasks(self, wishes: list[_Wish]) -> list[_Task]:
        rules = [self._rules_of(wish.source) for wish in wishes]
        keys = list(map(_choice_key, wishes, rules))
        firsts: dict[Hashable, _Wish] = {}
        for key, wish in zip(keys, wishes, strict=True):
            firsts.setdefault(key, wish)
        glyph_count = max(len(wish.selection.characters) for wish in wishes)
        made = parallel_map(lambda wish: choose(*wish), list(firsts.values()), glyph_count)
        choices = dict(zip(firsts, made, strict=True))
        tasks = []
        for (source, selection, _), key, own in zip(wishes, keys, rules, strict=True):
            self._findings += choice_findings(source, choices[key], self._options)
            self._findings += rule_findings(source, own.values())
            tasks.append(_Task(source, selection, choices[key], own))
        return tasks

    def _rules_of(self, source: Member) -> dict[str, Rules]:
        rules = {}
        for tag in (tag for tag in RULE_TABLES if tag in source.tables):
            if (own := (tag, source.tables[tag], "MATH" in source.tables)) not in self._rules:
                self._rules[own] = Rules(source, tag, self._options)
            rules[tag] = self._rules[own]
        return rules

    def cut(self, tasks: list[_Task]) -> Iterator[Subset]:
        given = [
            t.source.with_tables({tag: r.for_harfbuzz for tag, r in t.rules.items()}) for t in tasks
        ]
        engine = Engine(self._options, self._faces)
        glyph_map, tables = engine.cut(given, [task.choice.glyphs for task in tasks])
        assembler = Assembler(glyph_map, self._options)
        members = []
        for task, made in zip(tasks, tables, strict=True):
            member = assembler.assemble(
                task.source, self._completed(task, made, glyph_map), self._findings
            )
            members.append(with_chosen_names(member, self._options, self._findings))
        members = self._store.intern_all(self._with_sound_glyphs(tasks, members, glyph_map))
        for task, member in zip(tasks, members, strict=True):
            source, choice = self._as_asked(task), task.choice
            yield Subset(member, source, glyph_map.new_ids, choice.characters, choice.missing)

    def _completed(
        self, task: _Task, made: dict[str, Table], glyph_map: GlyphMap
    ) -> dict[str, Table]:
        """With the tables that HarfBuzz was not given, or not as they are."""
        source, choice = task.source, task.choice
        telling = telling_features(source, choice.characters)
        made = made | {
            tag: rules.restored(made.get(tag), telling) for tag, rules in task.rules.items()
        }
        classes = made["GDEF"].read() if "GDEF" in made else None
        had_classes = "GDEF" in source.tables and gdef.has_classes(source.tables["GDEF"].read(0, 6))
        if had_classes and not gdef.has_classes(classes or b""):
            made["GDEF"] = Table.of(gdef.with_classes(classes))
        if id(choice) not in self._cmaps:
            self._cmaps[id(choice)] = new_cmap(choice, glyph_map.new_ids)
        made["cmap"], overflowed = self._cmaps[id(choice)]
        if overflowed:
            self._findings.append(finding("cmap-changed", FORMAT_4_OVERFLOW, source, "cmap"))
        if "OS/2" in source.tables:
            made["OS/2"] = narrowed_os2(source.with_tables(made), choice)
        return made | {tag: table for tag, table in source.tables.items() if tag == "name"}

    def _with_sound_glyphs(
        self, tasks: list[_Task], members: list[Member], glyph_map: GlyphMap
    ) -> list[Member]:
        if tasks[0].source.outline_tag != "glyf" or not has_outlines(tasks[0].source):
            return members
        damaged, has_gaps = examine_kept(tasks[0].source, members[0], glyph_map)
        for task in tasks if damaged else ():
            examine_kept(task.source, members[0], glyph_map)
            self._findings += damage_kept(task.source, damaged)
        if has_gaps:
            from ttcbuild.tables.glyf.packing import compacted

            return compacted(members)
        return members

    def _as_asked(self, task: _Task) -> Member:
        if not (self._options.layout_features or self._options.layout_scripts):
            return task.source
        return task.source.with_tables({tag: r.as_asked() for tag, r in task.rules.items()})
