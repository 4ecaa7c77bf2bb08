"""The instancing stage: the plan for one instance in, that instance out.

1. Apply the new axes to the tables that vary (`engine.py`).
2. Mark the font as monospaced or not, if that has changed (`metrics.py`).
3. Give it the names and style bits of its style, if the plan has one (`naming.py`).
4. Cut STAT down to the values that describe it (`style_attributes.py`).
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.instancing.engine import Instancer, instantiate
from ttcbuild.stages.instancing.metrics import with_pitch
from ttcbuild.stages.instancing.naming import named
from ttcbuild.stages.instancing.plan import InstancePlan
from ttcbuild.stages.instancing.style_attributes import with_values_of, with_values_within
from ttcbuild.stages.instancing.styles import style_at
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar
from ttcbuild.tables.stat import read_stat


def make_instance(plan: InstancePlan, font: Member, instancer: Instancer, faces: Faces) -> Member:
    """Make the plan's instance from `font`, which is its source or a subset of that.

    Raises InstancerError.
    """
    member = instantiate(font, plan.axes, instancer, faces)
    member = with_pitch(member, plan.source, plan.axes, faces)
    return with_names_and_stat(member, plan).without_file_fields()


def with_names_and_stat(member: Member, plan: InstancePlan) -> Member:
    try:
        read_stat(member)
    except DamageError as damage:
        tell(finding("table-dropped", f"'STAT' is dropped: {damage.cause}", member, "STAT"))
        member = member.with_tables({"STAT": None})
    if plan.style:
        member = named(member, plan.source, plan.style, plan.is_static)
    if "STAT" not in member.tables:
        return member
    if plan.style and plan.is_static:
        return with_values_of(member, plan.source, plan.style)
    return with_values_within(member, plan.axes)


def instancing_findings(plans: Sequence[InstancePlan], downgrades_cff2: bool) -> Iterator[Finding]:
    """The findings that say what has become of each source."""
    changed = [plan for plan in plans if plan.axes]
    for _, group in groupby(changed, key=lambda plan: plan.source):
        # A font that is given twice is reported once.
        first, *others = {(*p.axes, p.style and p.style.name): p for p in group}.values()
        if others:
            styles = [plan.style.name for plan in (first, *others) if plan.style]
            message = f"replaced by {len(styles)} static instances: {listing(styles, 20)}"
        elif first.style and first.is_static:
            message = f"replaced by the static {first.style.name}, at {listing(first.axes, 20)}"
        else:
            message = _narrowing(first)
        yield finding("instanced", message, first.source)
        if not first.style:
            yield from _outdated_names(first)
        if first.is_static and first.source.outline_tag == "CFF2" and not downgrades_cff2:
            message = "its static outlines stay CFF2, which many PDF writers cannot read"
            yield finding("static-cff2", message, first.source, "CFF2")


def _narrowing(plan: InstancePlan) -> str:
    message = f"its axes are now {listing(plan.axes, 20)}"
    instances = read_fvar(plan.source).instances
    if lost := sum(not all(map(Axis.holds, plan.axes, each.coordinates)) for each in instances):
        message += f", which leaves out {count_of(lost, 'named instance')}"
    if plan.style:
        message += f"; it is named after its default, {plan.style.name}"
    return message


def _outdated_names(plan: InstancePlan) -> Iterator[Finding]:
    """A finding if a font keeps its names, though its default is now another style."""
    source = plan.source
    old, new = defaults_of(read_fvar(source).axes), defaults_of(plan.axes)
    if old != new and (style := style_at(source, new).name) != style_at(source, old).name:
        name = source.name(names.FULL_NAME) or source.postscript_name
        message = f"it is still called {name}, but its default is now {style}"
        yield finding("names-outdated", message, source, "name")
