"""Converting the outlines of static members, and holding each result against what went in."""

from collections.abc import Callable
from dataclasses import replace

from ttcbuild.diagnostics.context import collecting, tell, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import UsageError
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.pipeline.instancing import compare_with_source
from ttcbuild.pipeline.self_check import CONVERSION_VERIFIED, faults_of, unfinished_checks
from ttcbuild.pipeline.sharing import pooled_again
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.sharing.pooling.shedding import shed_alone
from ttcbuild.tables.glyf.loca import has_outlines

Conversion = Callable[[Member], Member]


def require_libraries(options: EditOptions) -> None:
    """Raise UsageError if a conversion needs an extra that is not installed."""
    if options.remove_overlaps:
        overlap_remover()


def overlap_remover() -> Conversion:
    """The function that removes overlaps. Raises UsageError if its extra is not installed."""
    try:
        from ttcbuild.stages.editing.overlaps import without_overlaps
    except ModuleNotFoundError as error:
        if error.name != "pathops":
            raise
        raise UsageError(
            "--remove-overlaps needs skia-pathops: pip install 'ttcbuild[overlaps]'"
        ) from None
    return without_overlaps


def convert_outlines(options: BuildOptions, members: list[Member]) -> list[Member]:
    """The stage of `--downgrade-cff2` and `--remove-overlaps`. What fails its check is undone."""
    store, results = TableStore(), []
    for member in tracked(members, "converting outlines"):
        with collecting() as costs:
            result = converted(member, options)
        if result is not member:
            verdict = compare_with_source(shed_alone(member), result, is_redrawn=True)
            tell_all(unfinished_checks(verdict, member))
            if faults := faults_of(verdict):
                result, costs = member, [_warning(member, fault) for fault in faults]
            result = store.intern(result).made_from(member, verified=(CONVERSION_VERIFIED,))
        tell_all(costs)
        results.append(result)
    return pooled_again(members, results) if options.keeps_pools else results


def _warning(member: Member, fault: Finding) -> Finding:
    message = f"its outlines stay as they were, since converting changed them: {fault.message}"
    return replace(finding("result-differs", message, member), remedy="convert it in a font editor")


def converted(member: Member, options: EditOptions) -> Member:
    """The member with its outlines converted, or the same object if there is nothing to do."""
    removes_overlaps = options.remove_overlaps and has_outlines(member)
    downgrades = options.downgrade_cff2 and member.outline_tag == "CFF2"
    if not removes_overlaps and not downgrades:
        return member
    if "fvar" in member.tables:
        message = "it still varies, so its outlines stay as they are"
        tell(finding("outlines-kept", message, member))
        return member
    if downgrades:
        from ttcbuild.stages.editing.downgrading import downgraded

        member = downgraded(member)
    if removes_overlaps:
        member = overlap_remover()(shed_alone(member))
    return member.without_file_fields()
