"""`subset` with `--instances` or `--variations`, in which the work follows what is kept.

1. Find each instance's selection, by the number and name that it is going to have.
2. Cut each variable source to that, but keep whatever instancing reads.
3. Make the instances of the cut fonts.
4. If the first cut had to keep more than was asked, cut the instances again. They are small now.
"""

from collections.abc import Sequence
from dataclasses import replace

from ttcbuild.diagnostics.context import collecting, tell_all
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.instancing import make_instances
from ttcbuild.pipeline.stages import Staged
from ttcbuild.pipeline.subsetting import checked_subsets, finished, own_selections
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.instancing.engine import VARIATION_TABLES, refuse_unusable, varied_tags
from ttcbuild.stages.instancing.plan import InstancePlan, plan_instances
from ttcbuild.stages.instancing.stage import instancing_findings, with_names_and_stat
from ttcbuild.stages.subsetting.selection import Selection, Selections

# An instance's values come from these, even if it is not to have them itself. Hint programs are
# not among them, since they go only with all that varies in them.
_READ_BY_INSTANCING = sorted({*VARIATION_TABLES, "GDEF", "STAT", "OS/2"} - {"cvar"})


def cut_instances(asked: Selections, options: SubsetOptions, members: list[Member]) -> Staged:
    """The stage of `subset`, where instances are made."""
    plans = plan_instances(members, options)
    tell_all(instancing_findings(plans, options.downgrade_cff2))
    with collecting():
        named = [with_names_and_stat(o.source, o) if o.axes else o.source for o in plans]
    by_number = asked.by_member(named)
    plans, given = [plans[number] for number in by_number], list(by_number.values())
    selections = own_selections([plan.source for plan in plans], given, options)
    fonts = _cut_sources(plans, selections, options)
    instances = make_instances(plans, fonts, options.compares)
    if _needs_second_cut(plans, selections, options):
        instances = _cut_again(instances, selections, options)
    # Named instances leave their source's pool.
    sources = [
        o.source._replace(pool_size=1) if o.axes and options.instances else o.source for o in plans
    ]
    return finished(sources, instances, given, options)


def _cut_sources(
    plans: Sequence[InstancePlan], selections: Sequence[Selection], options: SubsetOptions
) -> list[Member]:
    """The cut source of each instance. A source is cut only once for each selection."""
    for plan in plans:
        if plan.axes:
            refuse_unusable(plan.source)
    fonts = [(plan.source.origin, *plan.source.tables.items()) for plan in plans]
    keys = list(zip(fonts, selections, strict=True))
    sources = {key: plan.source for key, plan in zip(keys, plans, strict=True)}
    spared = [(False, tag_number(tag)) for tag in _READ_BY_INSTANCING]
    generous = (
        options.replace(SubsetOptions.drop_tables, [*options.drop_tables, *spared])
        .replace(SubsetOptions.name_ids, ())
        .replace(SubsetOptions.name_languages, ())
        .replace(SubsetOptions.notdef_outline, True)
    )
    cuts = checked_subsets(list(sources.values()), [own for _, own in sources], generous)
    by_key = dict(zip(sources, cuts, strict=True))
    return [by_key[key] for key in keys]


def _needs_second_cut(
    plans: Sequence[InstancePlan], selections: Sequence[Selection], options: SubsetOptions
) -> bool:
    """Whether the first cut has kept something that the instances are not to have."""
    return (
        any(is_listed(options.drop_tables, tag, False) for tag in _READ_BY_INSTANCING)
        or bool(options.name_ids or options.name_languages)
        or not options.notdef_outline
        # The first cut has the glyphs of every selection, and the substitutes of every position.
        or len(set(selections)) > 1
        or any("GSUB" in varied_tags(plan.source) for plan in plans if plan.axes)
    )


def _cut_again(
    instances: list[Member], selections: Sequence[Selection], options: SubsetOptions
) -> list[Member]:
    def what_is_left(selection: Selection) -> Selection:
        # Glyphs that were asked for have other IDs now, and perhaps no names.
        has_glyphs = bool(selection.all_glyphs or selection.glyph_ids or selection.glyph_names)
        open_part = selection.open_part and replace(
            selection.open_part, all_glyphs=has_glyphs, glyph_ids={}, glyph_names={}
        )
        whole = Selection(all_characters=True, all_glyphs=has_glyphs, texts=selection.texts)
        # The instances lack what was excluded or left to other fonts, as their subsets will.
        return replace(whole, strings=selection.strings, open_part=open_part)

    again = {selection: what_is_left(selection) for selection in selections}
    with collecting() as found:
        cuts = checked_subsets(instances, [again[own] for own in selections], options)
    # The first cut has looked for the tags and set the text, while the fonts still had everything.
    said_before = ("tag-unknown", "exact-text", "closure-needed")
    tell_all([each for each in found if each.code not in said_before])
    return cuts
