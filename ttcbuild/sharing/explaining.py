"""`inspect --explain`: why large tables are not shared, and what each mode would reach."""

import shlex
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise

import xxhash

from ttcbuild.diagnostics.findings import Finding, from_damage
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.errors import DamageError
from ttcbuild.files.inputs import Loaded
from ttcbuild.options.building import SHARE_MODES
from ttcbuild.reports.inspection import Explanation, SizeOption, TableReport
from ttcbuild.sfnt.layout import copy_of, plan_layout
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.modes import share
from ttcbuild.tables.catalog import tags_with
from ttcbuild.tables.entry import Role
from ttcbuild.tables.glyf.index import glyph_records
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.glyf.record import without_instructions

# A table counts as large from this part of the file.
_LARGE_PART = 0.02
# Instructions are worth a word when they keep this part of the glyphs apart.
_NOTABLE_PART = 0.1


def explain_sharing(
    members: Sequence[Member],
    tables: Sequence[TableReport],
    loaded: Loaded,
    findings: list[Finding],
    progress: Progress | None,
) -> tuple[list[Explanation], list[SizeOption]]:
    store = TableStore()
    members = store.intern_all([member.unsealed() for member in members])
    explanations: list[Explanation] = []
    options: list[SizeOption] = []
    total = sum(table.size for table in tables)
    inputs = _as_arguments(loaded)
    try:
        for table in tables:
            is_large = table.size >= _LARGE_PART * total or table.tag in ("glyf", "CFF ")
            if is_large and len(table.copies) > 1 and table.tag != "DSIG":
                explanations += _reasons(table, members)
        for mode in SHARE_MODES[:3]:
            size = plan_layout(share(members, mode, store, progress).members).size
            command = f"ttcbuild build {inputs} --share {mode} -o OUT.ttc"
            options.append(SizeOption(mode, size, True, command))
        if any(explanation.reason == "instructions-differ" for explanation in explanations):
            command = (
                f"ttcbuild subset {inputs} --gids='*' --layout-features='*' --glyph-names "
                "--no-hinting --share glyphs -o OUT.ttc"
            )
            options.append(SizeOption("glyphs, unhinted", _unhinted_size(members), False, command))
    except DamageError as damage:
        findings.append(from_damage(damage, damage.origin))
    return explanations, options


def _as_arguments(loaded: Loaded) -> str:
    whole = [member for file in loaded.files for member in file.members]
    if whole == loaded.members:
        return shlex.join(file.storage.name for file in loaded.files)
    return shlex.join(member.origin for member in loaded.members)


def _reasons(table: TableReport, members: Sequence[Member]) -> Iterator[Explanation]:
    tag = table.tag
    users = [members[copy.members[0]] for copy in table.copies]
    distinct = list({copy_of(member, tag): member for member in users}.values())
    if repeats := len(users) - len(distinct):
        message = f"{repeats} of its {len(users)} copies repeat another; any rebuild shares them"
        yield Explanation(tag, "stored-twice", message)
    if len(distinct) < 2:
        return
    if tag == "glyf":
        yield from _glyf_reasons([member for member in members if tag in member.tables])
    elif tag in ("CFF ", "CFF2"):
        yield from _cff_reasons(tag, distinct)
    elif tag == "loca":
        yield Explanation(
            tag, "different", "each glyph numbering needs its own; --share merged has one"
        )
    else:
        message = f"its {len(distinct)} copies differ in content, and it can only be shared whole"
        yield Explanation(tag, "different", message)


def _common_part(copies: Iterable[Iterable[bytes]]) -> float:
    """Of all non-empty glyphs, the part that another copy has too."""
    hashed = [[xxhash.xxh3_64_intdigest(glyph) for glyph in copy if glyph] for copy in copies]
    holders = Counter(glyph for copy in hashed for glyph in set(copy))
    common = sum(holders[glyph] > 1 for copy in hashed for glyph in copy)
    return common / max(sum(map(len, hashed)), 1)


def _percent(part: float) -> str:
    # Rounded down, so that 100% means all.
    return f"{int(part * 100)}%"


def _glyf_reasons(members: Sequence[Member]) -> Iterator[Explanation]:
    copies: dict[Hashable, dict[Hashable, Member]] = {}
    for member in members:
        copies.setdefault(member.tables["glyf"], {})[outline_key(member)] = member

    def records(users: dict[Hashable, Member]) -> Iterator[bytes]:
        return (record for member in users.values() for record in glyph_records(member))

    equal = _common_part(map(records, copies.values()))
    alike = _common_part(map(without_instructions, records(users)) for users in copies.values())
    message = f"{_percent(equal)} of glyphs are equal to a glyph in another copy"
    if equal >= _NOTABLE_PART:
        yield Explanation("glyf", "glyphs-equal", f"{message}; --share glyphs can store them once")
    else:
        yield Explanation("glyf", "different", f"only {message}")
    if alike - equal >= _NOTABLE_PART:
        message = f"{_percent(alike - equal)} of glyphs have equal outlines but other instructions"
        yield Explanation("glyf", "instructions-differ", message)


def _cff_reasons(tag: str, members: Sequence[Member]) -> Iterator[Explanation]:
    from ttcbuild.tables.cff.reading import charstring_offsets, digest_without_naming

    def charstrings(member: Member) -> Iterator[bytes]:
        data = member.tables[tag].read()
        return (data[start:end] for start, end in pairwise(charstring_offsets(member, tag)))

    digests = [digest_without_naming(member) if tag == "CFF " else None for member in members]
    distinct = {digest or number: members[number] for number, digest in enumerate(digests)}
    if repeats := len(members) - len(distinct):
        message = f"only the names differ in {repeats + 1} of its copies; --share glyphs stores one"
        if len(distinct) > 1:
            message = (
                f"only the names differ between some copies; --share glyphs keeps {len(distinct)}"
            )
        yield Explanation(tag, "names-only", message)
    if len(distinct) > 1:
        part = _percent(_common_part(map(charstrings, distinct.values())))
        message = f"{part} of charstrings are equal in another copy, but it is only shared whole"
        yield Explanation(tag, "different", message)


def _unhinted_size(members: Sequence[Member]) -> int:
    """Each distinct outline once, beside the other tables as they are."""
    truetype = {outline_key(m): m for m in members if m.outline_tag == "glyf"}.values()
    outlines = {without_instructions(record) for m in truetype for record in glyph_records(m)}
    rest = [
        member.with_tables(dict.fromkeys(["glyf", *tags_with(Role.HINTING)])) for member in members
    ]
    return plan_layout(rest).size + sum(len(outline) + 2 for outline in outlines)
