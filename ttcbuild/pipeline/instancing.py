"""Making instances, and holding each against its variable source."""

from collections.abc import Iterator, Sequence

from ttcbuild.checks.fidelity.instances import compare_instance
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.instancing.choosing import choose
from ttcbuild.instancing.stage import Made, make_instance, notes
from ttcbuild.options.editing import EditOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.pooling.shedding import shed_alone
from ttcbuild.subsetting.request import pooled_again

_VERIFIED = ("instances (sampled)",)


def instance_members(
    options: EditOptions,
    keeps_pools: bool,
    progress: Progress | None,
    members: list[Member],
    findings: list[Finding],
) -> list[Member]:
    results = []
    for order, member in make_instances(members, options, findings, progress):
        if order.axes:
            differences = compare_instance(order.source, member, order.axes, thorough=False)
            for found in differences:
                message = f"{member.postscript_name}: {found.message}"
                findings.append(finding("result-differs", message, order.source))
            member = member.made_from(order.source, verified=() if differences else _VERIFIED)
        results.append(Made(order, member))
    findings += notes(results)
    instances = [made.member for made in results]
    if keeps_pools and not options.instances:
        return pooled_again([made.order.source for made in results], instances, findings)
    return instances


def make_instances(
    members: Sequence[Member],
    options: EditOptions,
    findings: list[Finding],
    progress: Progress | None,
) -> Iterator[Made]:
    """Equal tables become one, so members that shared outlines still do."""
    store, faces = TableStore(), Faces()
    current = alone = None
    for order in tracked(choose(members, options, findings), "instancing", progress):
        if not order.axes:
            yield Made(order, order.source)
            continue
        if order.source is not current or alone is None:
            # One source's bytes at a time.
            current, alone, faces = order.source, shed_alone(order.source), Faces()
        yield Made(order, store.intern(make_instance(order, alone, faces, findings)))
