"""`inspect --explain`: why large tables are not shared, and what each mode would reach.

1. For each large table that is stored more than once, say how its copies differ.
2. Carry out each mode of `--share` in memory, to get the exact size of its file.
3. Where instructions keep glyphs apart, estimate the size without them.
4. Report unused glyphs, and how much of the glyph data the members have in common.
"""

import shlex
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import xxhash

from ttcbuild.diagnostics.context import tell, tell_all
from ttcbuild.diagnostics.findings import from_damage
from ttcbuild.errors import DamageError
from ttcbuild.options.building import Share
from ttcbuild.reports.inspection import Explanation, SizeOption, TableReport
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import copy_of, plan_layout
from ttcbuild.stages.sharing.merging.identities import gvar_axes
from ttcbuild.stages.sharing.modes import ModeResult, Modes
from ttcbuild.stages.sharing.unused import explain_unused
from ttcbuild.tables.catalog import Role, tags_with
from ttcbuild.tables.cff.glyphs import flat_glyphs
from ttcbuild.tables.cff.reading import charstring_offsets, digest_without_naming
from ttcbuild.tables.glyf.index import glyph_records
from ttcbuild.tables.glyf.loca import by_outlines, outline_key
from ttcbuild.tables.glyf.record import without_instructions
from ttcbuild.tables.glyf.repacked import KnownRecords
from ttcbuild.tables.gvar import read_gvar

# A table counts as large if it takes at least this part of the file.
_LARGE_PART = 0.02
# A reason is reported only if it applies to at least this part of the glyphs.
_NOTABLE_PART = 0.1


class Advice(NamedTuple):
    """What `--explain` adds to the report on a file."""

    explanations: list[Explanation]
    options: list[SizeOption]
    glyphs_in_common: float | None = None


def explain_sharing(
    members: Sequence[Member], tables: Sequence[TableReport], arguments: Sequence[str]
) -> Advice:
    """Explain how these members are stored. `arguments` name them on a command line.

    Damage ends the work with a finding, and the advice so far is returned.
    """
    store = TableStore()
    members = store.intern_all([member.without_file_fields() for member in members])
    advice, inputs = Advice([], []), shlex.join(arguments)
    total = sum(table.size for table in tables)
    try:
        for table in tables:
            is_large = table.size >= _LARGE_PART * total or table.tag in ("glyf", "CFF ")
            if is_large and len(table.copies) > 1 and table.tag != "DSIG":
                advice.explanations.extend(_reasons(table, members))
        advice.options.extend(_exact_options(Modes(members, store), inputs))
        if any(each.reason == "instructions-differ" for each in advice.explanations):
            command = (
                f"ttcbuild subset {inputs} --gids='*' --layout-features='*' --glyph-names "
                "--no-hinting --share glyphs -o OUT.ttc"
            )
            size = _unhinted_size(members)
            advice.options.append(SizeOption("glyphs, unhinted", size, False, command))
        tell_all(explain_unused(members, arguments))
        return advice._replace(glyphs_in_common=_glyphs_in_common(members))
    except DamageError as damage:
        tell(from_damage(damage, damage.origin))
    return advice


def _exact_options(modes: Modes, inputs: str) -> Iterator[SizeOption]:
    """The size that each mode reaches. `smallest` is listed only where it beats the others."""
    modes_to_list: list[Share] = ["tables", "glyphs", "merged"]
    results = {mode: modes.result_of(mode, revised={}) for mode in modes_to_list}
    smallest = modes.result_of("smallest", revised={})
    if smallest.size < min(result.size for result in results.values()):
        results["smallest"] = smallest
    for mode, result in results.items():
        command = f"ttcbuild build {inputs} --share {mode} -o OUT.ttc"
        remark = _remark(mode, result, modes.tables) if mode in ("glyphs", "merged") else None
        warnings = {found.code for found in result.findings if found.severity == "warning"}
        yield SizeOption(mode, result.size, True, command, remark, tuple(sorted(warnings)))


def _remark(mode: Share, result: ModeResult, plain: ModeResult) -> str | None:
    """What holds the mode back, or why it gains nothing."""
    gains = result.size < plain.size
    for found in result.findings:
        explains_no_gain = found.code == "sharing-skipped" and not gains
        if explains_no_gain or found.code in ("not-merged", "pool-gaps"):
            return f"{found.member_name or found.file}: {found.message}"
    if gains:
        return None
    outlines = {member.outline_table: member for member in plain.members}
    if result.size > plain.size:
        return "it takes the pool apart, and merging does not make up for that"
    if len(outlines) == 1 or any(member.pool_size > 1 for member in plain.members):
        return "the members share their outlines already"
    if mode == "glyphs" and all(member.outline_tag != "glyf" for member in plain.members):
        return "only TrueType glyphs can be pooled"
    return "no two outline tables have a tenth of their glyph data in common, hints included"


def _charstrings(member: Member) -> Iterable[bytes]:
    if member.outline_tag == "CFF2":
        data = member.tables["CFF2"].read()
        return (data[start:end] for start, end in pairwise(charstring_offsets(member, "CFF2")))
    return (glyph.body for glyph in flat_glyphs(member).values())


def _glyphs_in_common(members: Sequence[Member]) -> float | None:
    """The part of all members' glyph bytes that is in glyphs which another member has too.

    It is None unless two members have outlines.
    """
    groups = by_outlines(members, (i for i, member in enumerate(members) if member.outline_tag))
    if sum(map(len, groups)) < 2:
        return None
    if all(len(group) > 1 for group in groups):
        return 1.0
    known, holders = KnownRecords(), Counter[int]()
    sizes_by_group = []
    for group in groups:
        member = members[group[0]]
        glyphs: Iterable[bytes]
        if member.outline_tag == "glyf":
            glyphs = known.as_first_seen(list(glyph_records(member)))
        else:
            glyphs = _charstrings(member)
        sizes = {xxhash.xxh3_64_intdigest(glyph): len(glyph) for glyph in glyphs}
        sizes_by_group.append(sizes)
        # All that matters is whether a glyph has a second holder.
        for _ in group[:2]:
            holders.update(sizes.keys())
    common = total = 0
    for group, sizes in zip(groups, sizes_by_group, strict=True):
        common += len(group) * sum(size for glyph, size in sizes.items() if holders[glyph] > 1)
        total += len(group) * sum(sizes.values())
    return common / max(total, 1)


def _reasons(table: TableReport, members: Sequence[Member]) -> Iterator[Explanation]:
    """Why this table is stored more than once."""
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
    elif tag == "gvar":
        yield _gvar_reason(distinct)
    elif tag == "loca":
        message = "each glyph numbering needs its own; --share merged has one"
        yield Explanation(tag, "different", message)
    else:
        message = f"its {len(distinct)} copies differ in content, and it can only be shared whole"
        yield Explanation(tag, "different", message)


def _common_part(copies: Iterable[Iterable[Hashable]]) -> float:
    """Of all non-empty glyphs, the part that another copy has too."""
    hashed = [[hash(glyph) for glyph in copy if glyph] for copy in copies]
    holders = Counter(glyph for copy in hashed for glyph in set(copy))
    common = sum(holders[glyph] > 1 for copy in hashed for glyph in copy)
    return common / max(sum(map(len, hashed)), 1)


def _percent(part: float) -> str:
    # Rounded down, so that 100% means all.
    return f"{int(part * 100)}%"


def _only(message: str) -> str:
    """Put "only" before a message that begins with a small percentage, or "under 1%" for 0%."""
    return f"under 1%{message[2:]}" if message.startswith("0%") else f"only {message}"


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
        yield Explanation("glyf", "different", _only(message))
    known = KnownRecords()
    repacked = _common_part(known.as_first_seen([*records(users)]) for users in copies.values())
    if repacked - equal >= _NOTABLE_PART:
        message = (
            f"{_percent(repacked - equal)} of glyphs are equal but packed differently; "
            "--share merged can store them once"
        )
        yield Explanation("glyf", "glyphs-equal", message)
    if alike - equal >= _NOTABLE_PART:
        message = f"{_percent(alike - equal)} of glyphs have equal outlines but other instructions"
        yield Explanation("glyf", "instructions-differ", message)


def _gvar_reason(members: Sequence[Member]) -> Explanation:
    try:
        copies = [(gvar_axes(member), read_gvar(member).glyphs) for member in members]
    except DamageError as damage:
        return Explanation("gvar", "different", f"a copy is damaged: {damage.cause}")
    if len({axes for axes, _ in copies}) == len(copies):
        return Explanation("gvar", "different", "its copies are for different axes")
    part = _common_part([(axes, each) for each in glyphs if each] for axes, glyphs in copies)
    message = f"{_percent(part)} of glyphs have the same deltas as a glyph in another copy"
    if part < _NOTABLE_PART:
        return Explanation("gvar", "different", _only(message))
    return Explanation("gvar", "glyphs-equal", f"{message}; --share merged can store them once")


def _cff_reasons(tag: str, members: Sequence[Member]) -> Iterator[Explanation]:
    digests = [digest_without_naming(member) if tag == "CFF " else None for member in members]
    distinct = {digest or number: members[number] for number, digest in enumerate(digests)}
    if repeats := len(members) - len(distinct):
        if len(distinct) > 1:
            message = f"between some copies; --share glyphs keeps {len(distinct)}"
        else:
            message = f"in {repeats + 1} of its copies; --share glyphs stores one"
        yield Explanation(tag, "names-only", f"only the names differ {message}")
    if len(distinct) > 1:
        part = _common_part(map(_charstrings, distinct.values()))
        message = f"{_percent(part)} of glyphs are equal to a glyph in another copy"
        if tag == "CFF2":
            yield Explanation(tag, "different", f"{message}, but it is only shared whole")
        elif part >= _NOTABLE_PART:
            message += " once subroutines are flattened; --share merged can store them once"
            yield Explanation(tag, "glyphs-equal", message)
        else:
            message = f"{_only(message)}, even with subroutines flattened"
            yield Explanation(tag, "different", message)


def _unhinted_size(members: Sequence[Member]) -> int:
    """An estimate without hints: each distinct outline once, and the other tables as they are."""
    truetype = {outline_key(m): m for m in members if m.outline_tag == "glyf"}.values()
    outlines = {without_instructions(record) for m in truetype for record in glyph_records(m)}
    left_out = dict.fromkeys(["glyf", *tags_with(Role.HINTING)])
    rest = [member.with_tables(left_out) for member in members]
    return plan_layout(rest).size + sum(len(outline) + 2 for outline in outlines)
