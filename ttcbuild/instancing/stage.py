"""The instancing stage: an order for a variable member in, its instance out."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.instancing.choosing import Order
from ttcbuild.instancing.engine import instantiate
from ttcbuild.instancing.naming import named
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.fvar import read_fvar


class Made(NamedTuple):
    order: Order
    member: Member


def make_instance(order: Order, font: Member, faces: Faces, findings: list[Finding]) -> Member:
    """`font` has the glyphs of the order's source."""
    member = instantiate(font, order.axes, faces, findings)
    if order.style:
        member = named(member, order.source, order.style, findings)
    return member.unsealed()


def notes(results: Sequence[Made]) -> Iterator[Finding]:
    """What has become of each source."""
    changed = [made for made in results if made.order.axes]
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
