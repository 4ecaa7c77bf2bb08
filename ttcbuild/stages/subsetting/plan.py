"""What each member of a subset keeps, worked out before anything is cut.

1. Choose the scripts and features of each GSUB and GPOS (`rules.py`).
2. Choose the characters, and the glyphs that they map to (`characters.py`).
3. Report what each member lacks, and what it leaves out as asked.

The first two steps are taken once for members that have the same tables and selection.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell_all
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import InputError
from ttcbuild.options.lists import named_tags, unknown_tags
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.fields import Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting import rules
from ttcbuild.stages.subsetting.characters import CmapSubset, subset_cmap
from ttcbuild.stages.subsetting.rules import LayoutSubset, Tags, layout_subsets
from ttcbuild.stages.subsetting.selection import Selection

_LEFT_OUT = "the layout rules of these {} are left out, as asked: {}"


class SubsetPlan(NamedTuple):
    """What one member keeps. Those with equal tables and selections share `cmap` and `layout`."""

    # The member to cut, already without the tables that are to be left out.
    source: Member
    selection: Selection
    # The glyphs that were asked for by ID or name.
    requested_glyphs: set[int]
    # The characters that it keeps, and the glyphs that these need.
    cmap: CmapSubset
    # By tag, the scripts and features that GSUB and GPOS keep.
    layout: Mapping[str, LayoutSubset]

    def for_harfbuzz(self) -> Member:
        """The source as HarfBuzz is to see it."""
        return self.source.with_tables({t: each.for_harfbuzz for t, each in self.layout.items()})


def with_chosen_rules(source: Member, options: SubsetOptions) -> Member:
    """The source without the features, scripts and languages that the options leave out."""
    if not options.narrows_layout:
        return source
    layout = layout_subsets(source, options)
    return source.with_tables({tag: each.as_asked for tag, each in layout.items()})


def plan_subsets(
    sources: Sequence[Member],
    selections: Sequence[Selection],
    glyphs: Sequence[set[int]],
    options: SubsetOptions,
) -> list[SubsetPlan]:
    """A plan for each source. `glyphs` has, for each, those that were asked for by ID or name."""
    layouts = [layout_subsets(source, options) for source in sources]
    keys = list(map(_cmap_key, sources, selections, glyphs, layouts))
    firsts: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        firsts.setdefault(key, index)
    cmaps = parallel_map(
        lambda index: subset_cmap(sources[index], selections[index], glyphs[index]),
        list(firsts.values()),
        min(max(len(selection.characters) for selection in selections), sources[0].glyph_count),
    )
    cmap_of = dict(zip(firsts, cmaps, strict=True))
    plans = list(map(SubsetPlan, sources, selections, glyphs, [cmap_of[k] for k in keys], layouts))
    for plan in plans:
        tell_all(_cmap_findings(plan.source, plan.cmap, options))
        tell_all(_layout_findings(plan.source, plan.layout.values(), options))
    return plans


def _cmap_key(
    source: Member, selection: Selection, glyphs: set[int], layout: Mapping[str, LayoutSubset]
) -> Hashable:
    """A key that is equal for members that keep the same characters and glyphs."""
    # Only version 0 of `OS/2` can name a code page that changes how `cmap` is read.
    os2 = source.field(Os2.version) or source.tables.get("OS/2")
    return source.table("cmap"), os2, *layout.values(), selection, frozenset(glyphs)


def _cmap_findings(member: Member, cmap: CmapSubset, options: SubsetOptions) -> Iterator[Finding]:
    if cmap.missing:
        count, ranges = len(cmap.missing), listing(code_point_ranges(cmap.missing))
        message = f"it lacks {count_of(count, 'requested character')}: {ranges}"
        if not options.ignore_missing_unicodes:
            raise InputError(f"{member.label}: {message}")
        yield finding("characters-missing", message, member, actual=count)
    if encodings := cmap.legacy_encodings:
        named = listing([f"platform {first}, encoding {second}" for first, second in encodings])
        message = f"legacy subtables left out, as the Unicode ones have their characters: {named}"
        yield finding("legacy-cmap-dropped", message, member, "cmap")
    if cmap.added_for_shaping:
        ranges = listing(code_point_ranges(cmap.added_for_shaping))
        message = f"characters kept as well, since shapers use them: {ranges}"
        yield finding("characters-added", message, member)


def _layout_findings(
    member: Member, layout: Collection[LayoutSubset], options: SubsetOptions
) -> Iterator[Finding]:
    whole = Tags.union([each.whole_tags for each in layout])
    kept = Tags.union([each.kept_tags for each in layout])
    features = sorted(whole.features - kept.features)
    languages = [tags for tags in whole.languages - kept.languages if tags[:4] in kept.scripts]
    if languages:
        # A feature that went with its languages cannot be had back with --layout-features.
        features = [tag for tag in features if not rules.keeps_feature(member, options, tag)]
    if features:
        message = f"layout features left out: {listing(features, 60)}"
        yield finding("features-dropped", message, member, actual=",".join(features))
    if named := listing(sorted(whole.scripts - kept.scripts), 60):
        yield finding("scripts-dropped", _LEFT_OUT.format("scripts", named), member)
    if named := listing(sorted({tags[4:].strip() for tags in languages}), 60):
        yield finding("languages-dropped", _LEFT_OUT.format("languages", named), member)


def unknown_tag_findings(members: Sequence[Member], options: SubsetOptions) -> Iterator[Finding]:
    """Notes on the features, scripts and languages that the options name, and no member has."""
    if not options.narrows_layout:
        return
    layouts = (each for member in members for each in layout_subsets(member, options).values())
    features, scripts, languages = Tags.union([each.whole_tags for each in layouts])
    if any("kern" in member.tables for member in members):
        features |= {"kern"}
    named_features, named = named_tags(options.layout_features), named_tags(options.layout_scripts)
    named_scripts = dict.fromkeys(tags[:4] for tags in named)
    yield from unknown_tags("--layout-features", "feature", named_features, features)
    yield from unknown_tags("--layout-scripts", "script", named_scripts, scripts)
    unknown = [
        ("--layout-scripts", f"{tags[:4].strip()}.{tags[4:].strip()}")
        for tags in named
        if tags[4:] not in ("", rules.DEFAULT) and tags not in languages
    ]
    for word in options.layout_languages:
        is_known = any(rules.names_language(word, tags[4:]) for tags in languages)
        if word != rules.DEFAULT and not is_known:
            unknown.append(("--layout-languages", word))
    for flag, word in unknown:
        message = f"{flag}: no member has rules for the language '{word}', so it gets the default's"
        yield finding("tag-unknown", message, actual=word)
