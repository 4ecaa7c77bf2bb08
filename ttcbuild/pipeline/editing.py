"""The edits of tables and names. Each says what it may change, and the rest is compared.

A `CFF ` that fails its check keeps its old name. The other edits have no safe alternative, so a
fault in one is an error. `verify --against` repeats the edits, and so their checks.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from ttcbuild.checks.edits.changes import Rule, anything, check_edit, dropped
from ttcbuild.checks.edits.names import cff_rules, renaming_rules
from ttcbuild.diagnostics.context import collecting, tell_all
from ttcbuild.diagnostics.findings import Finding, failing, finding
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.stages import dropping
from ttcbuild.stages.editing import cff_names, forcing, renaming
from ttcbuild.tables.catalog import NEEDS, Role, tags_with

_Rules = Callable[[Member], Mapping[str, Rule]]


def force_tables(options: BuildOptions, members: list[Member]) -> list[Member]:
    donors = options.force_table or {}
    results = forcing.force_tables(donors, members)
    given = {tag: members[index].tables[tag] for tag, index in donors.items()}
    expected = [m.with_tables({t: given[t] for t in given if t in m.tables}) for m in members]
    return _checked(options, expected, results, lambda _: {}, "forced tables")


def drop_tables(options: EditOptions, members: list[Member]) -> list[Member]:
    results = [dropping.without_tables(m, options.drop_tables).made_from(m) for m in members]
    return _checked(options, members, results, partial(_dropping_rules, options), "kept tables")


def check_dropping(options: SubsetOptions, source: Member, as_asked: Member) -> None:
    """Check which tables a subset was to be cut from. Its comparison starts from these."""
    free = {*as_asked.tables, "kern", "kerx", *(() if options.hinting else tags_with(Role.HINTING))}
    rules = {**dict.fromkeys(free, anything), **_dropping_rules(options, source)}
    tell_all(check_edit(source, as_asked, rules))


def _dropping_rules(options: EditOptions, member: Member) -> dict[str, Rule]:
    named = {tag for tag in member.tables if is_listed(options.drop_tables, tag, by_default=False)}
    return {tag: dropped for tag in member.tables if tag in named or NEEDS.get(tag) in named}


def rename_members(options: EditOptions, members: list[Member]) -> list[Member]:
    results = renaming.rename_members(options.rename, members)
    return _checked(options, members, results, partial(renaming_rules, options.rename), "renaming")


def give_own_cff_names(options: EditOptions, members: list[Member]) -> list[Member]:
    """Put each member's own names in its `CFF `. A shared table changes only if that is asked."""
    users, results = Counter(member.tables.get("CFF ") for member in members), list(members)
    for index, member in enumerate(members):
        is_free = options.own_cff_name or users[member.tables.get("CFF ")] == 1
        with collecting() as found:
            if is_free and (result := cff_names.with_own_name(member)) is not member:
                (results[index],) = _checked(options, [member], [result], cff_rules, "CFF names")
        if faults := failing(found, strict=False):
            message = f"it keeps its old name, since renaming went wrong: {faults[0].message}"
            results[index], found = member, [finding("result-differs", message, member, "CFF ")]
        tell_all(found)
    return results


def _checked(
    options: EditOptions, old: list[Member], new: list[Member], rules_for: _Rules, word: str
) -> list[Member]:
    """Tell what the edit got wrong. If nothing, the members get the `word` for "verified:"."""
    if isinstance(options, BuildOptions) and not options.compares:
        return new
    found: list[Finding] = []
    for before, after in zip(old, new, strict=True):
        found += check_edit(before, after, rules_for(before))
    tell_all(found)
    return new if found else [member.made_from(member, verified=(word,)) for member in new]
