"""The sharing step: store the members as `--share` says, and check those that this changes.

Leaving a pool is checked first, since the modes build on it. If that fails, the pools stay whole.
A group that fails its check is taken out of its mode, and the choice is made again. So whatever is
delivered has either passed, or is stored as it came.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ttcbuild.diagnostics.context import collecting, tell
from ttcbuild.diagnostics.findings import Finding, failing, finding, without
from ttcbuild.errors import VerificationError
from ttcbuild.files import formats
from ttcbuild.options.building import BuildOptions
from ttcbuild.pipeline.self_check import faults_of, unfinished_checks
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import with_pool_sizes
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.sharing.modes import Constraints, Modes, Revised, Shared, withdrawal_warning
from ttcbuild.stages.sharing.pooling.shedding import shed_alone
from ttcbuild.stages.sharing.shrinking import ShrinkingCollection

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.comparison import Verdict


def shared_members(
    members: Sequence[Member], options: BuildOptions, file_format: str, store: TableStore
) -> Shared:
    """The members of one output file, as `--share` stores them."""
    is_woff2 = file_format == "woff2"
    constraints = Constraints(
        allows_pools=not is_woff2,
        allows_new_ids=not options.keeps_glyph_ids,
        compressed_size=partial(encoded_size, options, file_format) if is_woff2 else None,
        fails_the_run=lambda found: bool(failing(without([found], options.ignore), options.strict)),
    )
    modes = Modes(members, store, constraints)
    if not options.compares:
        return modes.shared(options.share, revised={})
    unpooled = modes.taken_from_pools(options.share)
    if warnings := _unpooling_faults(unpooled):
        if is_woff2:
            first = warnings[0]
            raise VerificationError(f"{first.file}: not written as WOFF2: {first.message}")
        return modes.with_whole_pools(warnings)
    revised: Revised = {}
    while True:
        shared = modes.shared(options.share, revised)
        verdicts = _verdicts(members, shared)
        if not (faults := _faults(verdicts, shared)):
            break
        revised = modes.withdraw(shared, faults, revised)
    notes = [n for i, each in verdicts.items() for n in unfinished_checks(each, members[i])]
    compared = {"glyphs": shared.pooled or unpooled, "every table": shared.maps}
    words = tuple(word for word in compared if compared[word])
    return shared._replace(findings=[*shared.findings, *notes], verified=words)


def out_of_pool(member: Member, compares: bool = True) -> Member:
    """The member with its own glyphs only, or as it is if it would then differ."""
    alone = shed_alone(member)
    is_checked = compares and alone.tables != member.tables
    return member if is_checked and _unpooling_faults([(member, alone)]) else alone


def _unpooling_faults(pairs: Sequence[tuple[Member, Member]]) -> list[Finding]:
    """A warning for each member that differs once other members' glyphs are left out."""
    sources = [old for old, _ in pairs]
    shared = Shared([new for _, new in pairs], pooled=range(len(pairs)))
    warnings = []
    for index, fault in _faults(_verdicts(sources, shared), shared).items():
        message = f"it must stay in its pool, since leaving that made it differ: {fault.message}"
        warnings.append(finding("result-differs", message, sources[index], fault.table))
    return warnings


def _verdicts(sources: Sequence[Member], shared: Shared) -> dict[int, "Verdict"]:
    """By index, each member that sharing has changed, compared with its source."""
    indices = [*shared.pooled, *shared.maps]
    if not indices:
        return {}
    from ttcbuild.checks.fidelity.case import Case
    from ttcbuild.checks.fidelity.comparison import compare_all

    new_ids = {index: glyph_map.new_ids for index, glyph_map in shared.maps.items()}
    cases = [Case.of_shared(sources[i], shared.members[i], new_ids.get(i)) for i in indices]
    return dict(zip(indices, compare_all(cases), strict=True))


def _faults(verdicts: Mapping[int, "Verdict"], shared: Shared) -> dict[int, Finding]:
    """By index, the first fault of each member that has failed its check."""
    faults = {}
    for index, verdict in verdicts.items():
        if found := faults_of(verdict):
            faults[index] = found[0]
        elif index not in shared.maps and verdict.match not in ("tables", "glyphs"):
            faults[index] = finding("outline-differs", "a glyph is not stored as in its source")
    return faults


def pooled_again(
    sources: Sequence[Member], members: list[Member], compares: bool = True
) -> list[Member]:
    """Members of a pool are cut or instanced one by one. This gives them one `glyf` again."""
    pools: dict[Table, list[int]] = {}
    for index, (source, member) in enumerate(zip(sources, members, strict=True)):
        if source.pool_size > 1 and "glyf" in member.tables:
            pools.setdefault(source.tables["glyf"], []).append(index)
    if not pools:
        return members
    from ttcbuild.stages.sharing.pooling.pool import pool_glyphs

    collection = ShrinkingCollection(members, TableStore())
    for indices in pools.values():
        pool_glyphs(collection, indices)
    shared = Shared(collection.members, pooled=[i for own in pools.values() for i in own])
    if compares and (faults := _faults(_verdicts(members, shared), shared)):
        for index, fault in faults.items():
            tell(withdrawal_warning("not-pooled", members[index], fault))
        return members
    return with_pool_sizes(collection.members)


def encoded_size(options: BuildOptions, file_format: str, members: list[Member]) -> int:
    """The size of a file of these members. It is only tried, so nothing is told about it."""
    layout = formats.plan_file(members, file_format, options.header_version, None)
    if file_format not in ("woff", "woff2"):
        return layout.size
    with collecting():
        return sum(map(len, formats.encode("", layout, file_format, options.brotli_quality)))
