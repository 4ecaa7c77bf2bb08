"""The subsetting step: cut the members, and compare each with what was asked of its source."""

from collections.abc import Sequence

from ttcbuild.checks.fidelity.case import Case, SubsetPromise
from ttcbuild.checks.fidelity.comparison import Verdict, compare_all
from ttcbuild.diagnostics.context import collecting, tell, tell_all
from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.editing import check_dropping
from ttcbuild.pipeline.self_check import faults_of, result_differs, unfinished_checks
from ttcbuild.pipeline.sharing import pooled_again
from ttcbuild.pipeline.stages import Staged
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.advice import smaller_possible
from ttcbuild.stages.subsetting.fallback import as_fallbacks
from ttcbuild.stages.subsetting.plan import with_chosen_rules
from ttcbuild.stages.subsetting.rules import RULE_TABLES, Tags, keeps_feature, layout_subsets
from ttcbuild.stages.subsetting.selection import Selection, Selections
from ttcbuild.stages.subsetting.stage import Subset, subset_members, without_unwanted
from ttcbuild.stages.subsetting.uncovered import report_uncovered
from ttcbuild.tables.catalog import Role, tags_with


def cut_members(asked: Selections, options: SubsetOptions, members: list[Member]) -> Staged:
    """The stage of `subset`, where no instances are made."""
    by_index = asked.by_member(members)
    sources, given = [members[index] for index in by_index], list(by_index.values())
    subsets = checked_subsets(sources, own_selections(sources, given, options), options)
    return finished(sources, subsets, given, options)


def own_selections(
    members: Sequence[Member], given: Sequence[Selection], options: SubsetOptions
) -> list[Selection]:
    """What each member is to keep of its selection, by `--fallback` and `--autohinter-letters`."""
    selections = as_fallbacks(members, given) if options.fallback else list(given)
    if not options.autohinter_letters:
        return selections
    # Loading it looks up the script of each of its letters.
    from ttcbuild.stages.subsetting.autohinter import with_measured_letters

    # The instances of one font must keep one selection, so that it is cut only once.
    keys = [(member.origin, own) for member, own in zip(members, selections, strict=True)]
    distinct = dict(zip(keys, members, strict=True))
    wider = {key: with_measured_letters(member, key[1]) for key, member in distinct.items()}
    return [wider[key] for key in keys]


def finished(
    sources: Sequence[Member], subsets: list[Member], given: list[Selection], options: SubsetOptions
) -> Staged:
    """Report on the subsets as a whole, and put those that came in a pool into one again."""
    uncovered = report_uncovered(subsets, given, options.require_coverage)
    tell_all(smaller_possible(subsets, given, options))
    if options.keeps_pools:
        subsets = pooled_again(sources, subsets, options.compares)
    return Staged(subsets, uncovered)


def checked_subsets(
    sources: Sequence[Member], selections: Sequence[Selection], options: SubsetOptions
) -> list[Member]:
    """Cut each source to its selection, and compare the result with it.

    A subset that differs has no safe alternative, so it is delivered with a warning.
    """
    subsets = subset_members(sources, selections, options)
    verdicts = [Verdict("subset")] * len(subsets)
    words: tuple[str, ...] = ()
    if options.compares:
        cases = [_case(*each, options) for each in zip(sources, subsets, strict=True)]
        verdicts = compare_all(cases)
        sets_text = options.layout_closure or options.exact_text
        words = ("glyphs", "shaping") if sets_text else ("glyphs",)
    members = []
    for source, subset, verdict in zip(sources, subsets, verdicts, strict=True):
        for fault in faults_of(verdict) or filter(None, [subset.text_fault]):
            tell(result_differs(fault, source, *_cause_and_remedy(fault)))
        if options.compares and options.drop_tables:
            check_dropping(options, source, subset.plan.source)
        tell_all(unfinished_checks(verdict, source))
        missing = subset.plan.cmap.missing
        members.append(subset.member.made_from(source, missing, words, subset.new_ids))
    return members


def as_asked(source: Member, options: SubsetOptions) -> Member:
    """The source without the tables, features, scripts and languages that the options leave out."""
    with collecting():
        return with_chosen_rules(without_unwanted(source, options), options)


def promise_of(source: Member, selection: Selection, options: SubsetOptions) -> SubsetPromise:
    """What the options promise of this source's subset, as far as is known before it is cut."""
    dropped = [tag for tag in RULE_TABLES if is_listed(options.drop_tables, tag, False)]
    layouts = layout_subsets(source.with_tables(dict.fromkeys(dropped)), options).values()
    # Where it can, it asks the options anew, so as not to repeat a slip in the plan.
    by_plan = options.layout_scripts or options.layout_languages
    tags = Tags.union([each.kept_tags if by_plan else each.whole_tags for each in layouts])
    return SubsetPromise(
        frozenset(),
        selection.excluded,
        selection.texts,
        options.hinting,
        options.layout_closure,
        requested=None if selection.all_characters else selection.characters,
        features={tag for tag in tags.features if keeps_feature(source, options, tag)},
        exact_text=options.exact_text,
    )


def _case(source: Member, subset: Subset, options: SubsetOptions) -> Case:
    promise = promise_of(source, subset.plan.selection, options)
    promise = promise._replace(characters=subset.plan.cmap.characters, exact_text=subset.is_exact)
    asked = with_chosen_rules(subset.plan.source, options)
    return Case.of_subset(asked, subset.member, subset.new_ids, promise, options.notdef_outline)


def _cause_and_remedy(fault: Finding) -> tuple[str, str]:
    essential = tags_with(Role.REQUIRED) | tags_with(Role.EXPECTED) | tags_with(Role.OUTLINES)
    if fault.code == "instructions-differ":
        cause, remedy = "hints that depend on what was cut away", "use --no-hinting"
    elif fault.code == "shaping-differs" or fault.table in tags_with(Role.RULES):
        cause = "a rule or a glyph that the subsetter did not carry over"
        remedy = "keep more with --layout-features='*' or --unicodes"
    elif fault.table and fault.table not in essential:
        cause = "data in this table that the subsetter does not carry over"
        remedy = f"leave it out with --drop-tables={fault.table.strip()}"
    else:
        cause = "unusual or damaged glyph data in the source"
        remedy = "check the source with ttcbuild verify --deep"
    return cause, f"{remedy}; or ttcbuild build packs the font whole"
