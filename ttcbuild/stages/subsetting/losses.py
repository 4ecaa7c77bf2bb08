"""Findings on what a subset leaves out because it was asked to, or cannot find."""

from collections.abc import Collection, Iterator, Sequence

from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.options.tags import named_tags, unknown_tags
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.characters import Choice
from ttcbuild.stages.subsetting.rules import RULE_TABLES, Rules
from ttcbuild.tables.layout.directory import directory_of


def choice_findings(member: Member, choice: Choice, options: SubsetOptions) -> Iterator[Finding]:
    if choice.missing:
        count, ranges = len(choice.missing), listing(code_point_ranges(choice.missing))
        message = f"it lacks {count_of(count, 'requested character')}: {ranges}"
        if not options.ignore_missing_unicodes:
            raise InputError(f"{member.label}: {message}")
        yield finding("characters-missing", message, member, actual=count)
    if encodings := choice.legacy_encodings:
        named = listing(
            [f"platform {platform}, encoding {number}" for platform, number in encodings]
        )
        message = f"legacy subtables left out, as the Unicode ones have their characters: {named}"
        yield finding("legacy-cmap-dropped", message, member, "cmap")
    if choice.added_for_shaping:
        ranges = listing(code_point_ranges(choice.added_for_shaping))
        message = f"characters kept as well, since shapers use them: {ranges}"
        yield finding("characters-added", message, member)


def rule_findings(member: Member, rules: Collection[Rules]) -> Iterator[Finding]:
    features = {f.tag for r in rules for f in r.whole.features}
    if dropped := sorted(features - {f.tag for r in rules for f in r.kept.features}):
        message = f"layout features left out: {listing(dropped, 60)}"
        yield finding("features-dropped", message, member, actual=",".join(dropped))
    scripts = {s.tag for r in rules for s in r.whole.scripts}
    if dropped := sorted(scripts - {s.tag for r in rules for s in r.kept.scripts}):
        message = (
            f"the layout rules of these scripts are left out, as asked: {listing(dropped, 60)}"
        )
        yield finding("scripts-dropped", message, member)


def unknown_tag_findings(members: Sequence[Member], options: SubsetOptions) -> Iterator[Finding]:
    if not options.layout_features and not options.layout_scripts:
        return
    directories = [directory_of(m, tag) for m in members for tag in RULE_TABLES if tag in m.tables]
    features = {feature.tag for directory in directories for feature in directory.features}
    features |= {"kern" for member in members if "kern" in member.tables}
    scripts = {script.tag for directory in directories for script in directory.scripts}
    yield from unknown_tags(
        "--layout-features", "feature", named_tags(options.layout_features), features
    )
    yield from unknown_tags(
        "--layout-scripts", "script", named_tags(options.layout_scripts), scripts
    )
