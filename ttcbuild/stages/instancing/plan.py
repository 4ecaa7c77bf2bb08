"""From `--instances` and `--variations` to what is made of each member.

1. Refuse an axis tag or an instance pattern that matches nothing in any member.
2. Narrow each member's axes as `--variations` says.
3. With `--instances`, plan a static font for each matching named instance within these ranges.
   Otherwise plan one font with the narrowed axes.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.errors import NEXT_LINE, DamageError, UsageError
from ttcbuild.files.inputs import member_list
from ttcbuild.options.common import EditOptions
from ttcbuild.options.lists import nearest_tag
from ttcbuild.options.values import EVERYTHING, AxisLimit
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.instancing import styles
from ttcbuild.stages.instancing.styles import Style, named_styles, style_at
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY, TYPOGRAPHIC_STYLE
from ttcbuild.tables.name.records import read_records


class InstancePlan(NamedTuple):
    """What is made for one member of the result."""

    source: Member
    # Every axis of the source, as it is to be. Empty if the member stays as it is.
    axes: Sequence[Axis] = ()
    # What it is to be called. A font that still varies may keep its names.
    style: Style | None = None

    @property
    def is_static(self) -> bool:
        return all(axis.is_pinned for axis in self.axes)


def plan_instances(members: Sequence[Member], options: EditOptions) -> list[InstancePlan]:
    """A plan for each member of the result. Raises UsageError if an option matches nothing."""
    if not options.instances and not options.variations:
        return [InstancePlan(member) for member in members]
    variable = [member for member in members if read_fvar(member).axes]
    if not variable:
        flag = "--instances" if options.instances else "--variations"
        known = f"the members are: {member_list(members)}"
        raise UsageError(f"{flag}: no member is a variable font{NEXT_LINE}{known}")
    _check_tags(variable, options.variations)
    if options.instances:
        _check_patterns(variable, options)
    plans = [plan for member in members for plan in _plans_of(member, options)]
    return [_as_renames_expect(plan, options.rename) for plan in plans]


def _as_renames_expect(plan: InstancePlan, renames: Collection[str]) -> InstancePlan:
    """A `--rename` may quote the words that the family has dropped. They then stay for it."""
    if not renames or not plan.style or not (former := _in_former_family(plan)).style:
        return plan
    own = f"{plan.style.family} {plan.style.name}"
    return former if any(old in former.style.family and old not in own for old in renames) else plan


def _in_former_family(plan: InstancePlan) -> InstancePlan:
    """The plan, with the family name that earlier versions gave its instance."""
    if not plan.style or read_records(plan.source).english(TYPOGRAPHIC_FAMILY):
        return plan
    source = styles.with_former_family(plan.source)
    return plan._replace(source=source, style=styles.same_style_in(source, plan.style))


def as_formerly_named(
    plans: Sequence[InstancePlan], members: Sequence[Member]
) -> list[InstancePlan]:
    """For `verify`: the plans, with the names of earlier versions where `members` bear those."""
    families: dict[str, set[str]] = {}
    for member in members:
        # The checks report damaged names.
        with suppress(DamageError):
            english = read_records(member).english
            families.setdefault(english(TYPOGRAPHIC_STYLE), set()).add(english(TYPOGRAPHIC_FAMILY))
    renamed = []
    for plan in plans:
        if plan.style and plan.is_static and plan.style.name not in families:
            former = styles.former_style(plan.source, plan.style)
            plan = plan._replace(style=former) if former.name in families else plan
        if plan.style and plan.style.family not in (present := families.get(plan.style.name, ())):
            earlier = _in_former_family(plan)
            # Only the words that are now dropped are looked for, since the rest may be renamed.
            words = earlier.style and earlier.style.family.removeprefix(plan.style.family)
            plan = earlier if words and any(name.endswith(words) for name in present) else plan
        renamed.append(plan)
    return renamed


def _plans_of(member: Member, options: EditOptions) -> Iterator[InstancePlan]:
    axes, own = _limited(member, options.variations), read_fvar(member)
    if options.instances and own.axes and own.instances:
        offered = _styles_within(member, axes)
        chosen = [s for s in offered if any(_matches(p, s) for p in options.instances)]
        for style in chosen:
            yield InstancePlan(member, list(map(Axis.pinned_at, axes, style.coordinates)), style)
        if not chosen:
            message = "it is left out, since none of its instances is asked for"
            tell(finding("instanced", message, member))
    elif axes == list(own.axes):
        yield InstancePlan(member)
        if options.instances and axes:
            message = "it stays variable, since it has no named instances"
            tell(finding("instanced", message, member))
    elif options.update_name_table or all(axis.is_pinned for axis in axes):
        yield InstancePlan(member, axes, style_at(member, defaults_of(axes)))
    else:
        yield InstancePlan(member, axes)


def _styles_within(member: Member, axes: Sequence[Axis]) -> list[Style]:
    return [s for s in named_styles(member) if all(map(Axis.holds, axes, s.coordinates))]


def _matches(pattern: str, style: Style) -> bool:
    """Fonts differ on "SemiBold", "Semibold" and "Semi Bold", so case and spaces do not count."""
    wanted, *names = (
        text.replace(" ", "").casefold()
        for text in (pattern, style.name, style.name_in_font, style.postscript_name)
    )
    return any(name == wanted or fnmatchcase(name, wanted) for name in names if name)


def _check_patterns(variable: Sequence[Member], options: EditOptions) -> None:
    offered = []
    for member in variable:
        offered += _styles_within(member, _limited(member, options.variations))
    for pattern in options.instances:
        if any(_matches(pattern, style) for style in offered):
            continue
        problem = f"--instances '{pattern}' matches no named instance"
        if options.variations:
            problem += " within --variations"
        known = offered or [style for member in variable for style in named_styles(member)]
        if names := list(dict.fromkeys(style.name for style in known)):
            advice = f"the instances are: {listing(names, 100)}"
        else:
            advice = f"there are none; use --variations: {_axis_list(variable)}"
        raise UsageError(f"{problem}{NEXT_LINE}{advice}")


def _check_tags(variable: Sequence[Member], limits: Mapping[str, AxisLimit]) -> None:
    known = {axis.tag for member in variable for axis in read_fvar(member).axes}
    for tag in limits:
        if tag not in known and tag != EVERYTHING:
            raise UsageError(
                f"--variations: no member has the axis '{tag.strip()}'{nearest_tag(tag, known)}"
                f"{NEXT_LINE}{_axis_list(variable)}"
            )


def _axis_list(members: Sequence[Member]) -> str:
    axes = dict.fromkeys(axis for member in members for axis in read_fvar(member).axes)
    return f"the axes are, as least:default:most, {listing(list(axes), 64)}"


def _limited(member: Member, limits: Mapping[str, AxisLimit]) -> list[Axis]:
    others = limits.get(EVERYTHING, AxisLimit())
    return [_limited_axis(member, a, limits.get(a.tag, others)) for a in read_fvar(member).axes]


def _limited_axis(member: Member, axis: Axis, limit: AxisLimit) -> Axis:
    if limit.is_dropped:
        return axis.pinned_at(axis.default)
    # Axes that share a tag are set together, and each stops at its own ends.
    namesakes = [each for each in read_fvar(member).axes if each.tag == axis.tag]
    lowest, highest = min(a.minimum for a in namesakes), max(a.maximum for a in namesakes)
    for value in limit[:3]:
        if value is not None and not lowest <= value <= highest:
            raise UsageError(
                f"--variations: {axis.tag.strip()}={value:g} is outside {lowest:g} to "
                f"{highest:g} in {member.label}{NEXT_LINE}{_axis_list([member])}"
            )
    least = axis.minimum if limit.minimum is None else axis.clamped(limit.minimum)
    most = axis.maximum if limit.maximum is None else axis.clamped(limit.maximum)
    default = axis.default if limit.default is None else limit.default
    return Axis(axis.tag, least, min(max(default, least), most), most)
