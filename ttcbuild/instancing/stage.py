"""The instancing stage: variable members in, their instances out, each checked."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ttcbuild.checks.fidelity.instances import compare_instance
from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.diagnostics.progress import Progress, tracked
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.instancing.choosing import Order, choose
from ttcbuild.instancing.engine import instantiate
from ttcbuild.instancing.naming import named
from ttcbuild.options.editing import EditOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.pooling.shedding import shed_alone
from ttcbuild.subsetting.request import pooled_again
from ttcbuild.tables.fvar import read_fvar

_VERIFIED = ("instances (sampled)",)


class Made(NamedTuple):
    order: Order
    member: Member


def instance_members(
    options: EditOptions,
    keeps_pools: bool,
    progress: Progress | None,
    members: list[Member],
    findings: list[Finding],
) -> list[Member]:
    orders, results = list[Order](), list[Member]()
    for order, member in make_instances(members, options, findings, progress):
        if order.axes:
            differences = compare_instance(order.source, member, order.axes, thorough=False)
            findings += [
                finding(
                    "result-differs", f"{member.postscript_name}: {found.message}", order.source
                )
                for found in differences
            ]
            member = member.made_from(order.source, verified=() if differences else _VERIFIED)
        orders.append(order)
        results.append(member)
    findings += _notes(orders, results)
    if keeps_pools and not options.instances:
        return pooled_again([order.source for order in orders], results, findings)
    return results


def make_instances(
    members: Sequence[Member],
    options: EditOptions,
    findings: list[Finding],
    progress: Progress | None,
) -> Iterator[Made]:
    """Unchecked. Equal tables become one, so members that shared outlines still do."""
    store, faces = TableStore(), Faces()
    current = alone = None
    for order in tracked(choose(members, options, findings), "instancing", progress):
        if not order.axes:
            yield Made(order, order.source)
            continue
        if order.source is not current or alone is None:
            # One source's bytes at a time.
            current, alone, faces = order.source, shed_alone(order.source), Faces()
        member = instantiate(alone, order.axes, faces, findings)
        if order.style:
            member = named(member, order.source, order.style, findings)
        yield Made(order, store.intern(member.unsealed()))


def _notes(orders: Sequence[Order], results: Sequence[Member]) -> Iterator[Finding]:
    changed = [Made(*pair) for pair in zip(orders, results, strict=True) if pair[0].axes]
    for _, group in groupby(changed, key=lambda made: id(made.order.source)):
        (first, member), *others = group
        if others:
            styles = [o.style.name for o in (first, *(made.order for made in others)) if o.style]
            message = f"replaced by {len(styles)} static instances: {listing(styles, 20)}"
        elif first.style:
            message = f"replaced by the static {first.style.name}, at {listing(first.axes, 20)}"
        else:
            message = f"its axes are now {listing(first.axes, 20)}"
            if lost := len(read_fvar(first.source).instances) - len(read_fvar(member).instances):
                message += f", which leaves out {count_of(lost, 'named instance')}"
        yield finding("instanced", message, first.source)
