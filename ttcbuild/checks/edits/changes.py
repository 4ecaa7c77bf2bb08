"""Comparing a member before and after an edit, table by table.

An edit gives a rule for each table that it may change. Every other table must keep its bytes.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import Field
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes

# Given the member before and after, and a tag, a rule says what is wrong with that table.
Rule = Callable[[Member, Member, str], Iterable[str]]


def check_edit(before: Member, after: Member, rules: Mapping[str, Rule]) -> Iterator[Finding]:
    """An error for each table that breaks its rule, or that has none and has changed.

    A table that was unreadable before the edit gets a note instead.
    """
    for tag in sorted({*before.tables, *after.tables}):
        rule = rules.get(tag, kept)
        try:
            problems = list(rule(before, after, tag))
        except DamageError as damage:
            problems = [f"it cannot be read ({damage.cause})"]
            try:
                list(rule(before, before, tag))
            except DamageError:
                message = f"the self-check cannot read its '{tag}', and so did not compare it"
                yield finding("not-compared", message, before, tag)
                continue
        if problems:
            yield finding("table-differs", listing(problems, 3), before, tag)


def kept(before: Member, after: Member, tag: str) -> Iterator[str]:
    if tag not in before.tables or tag not in after.tables:
        yield "the table is lost" if tag in before.tables else "the table is new"
    elif not same_bytes(before.tables[tag], after.tables[tag]):
        yield "its bytes have changed"


def dropped(before: Member, after: Member, tag: str) -> Iterator[str]:
    if tag in after.tables:
        yield "the table is still there"


def kept_or_dropped(before: Member, after: Member, tag: str) -> Iterable[str]:
    return kept(before, after, tag) if tag in after.tables else ()


def anything(before: Member, after: Member, tag: str) -> Iterable[str]:
    """The rule for a table that the witnesses in `fidelity/` answer for."""
    return ()


def kept_but_for(free: Iterable[Field], before: Member, after: Member, tag: str) -> Iterator[str]:
    zeros = {field: 0 for field in free if field.tag == tag}
    return kept(before.with_fields(zeros), after.with_fields(zeros), tag)
