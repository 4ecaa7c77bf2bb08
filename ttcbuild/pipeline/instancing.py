"""Making instances, and holding each against its variable source.

HarfBuzz makes each one. If it fails, or its result differs from the source, fontTools tries. If
that result differs too, the first one is delivered with a warning.
"""

from collections.abc import Sequence
from dataclasses import replace

from ttcbuild.checks.edits.instances import check_instance
from ttcbuild.checks.fidelity.case import Case
from ttcbuild.checks.fidelity.comparison import compare_all
from ttcbuild.diagnostics.context import collecting, tell_all
from ttcbuild.diagnostics.findings import Finding, failing, finding
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.engines.parallel import parallel_map
from ttcbuild.errors import InputError
from ttcbuild.options.building import BuildOptions
from ttcbuild.pipeline import self_check
from ttcbuild.pipeline.sharing import out_of_pool, pooled_again
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.instancing.instancers import InstancerError, by_fonttools, by_harfbuzz
from ttcbuild.stages.instancing.plan import InstancePlan, plan_instances
from ttcbuild.stages.instancing.stage import instancing_findings, make_instance
from ttcbuild.tables.fvar import AVAR_VERSION


def instance_members(options: BuildOptions, members: list[Member]) -> list[Member]:
    """The stage of `--instances` and `--variations`, where nothing is subset."""
    plans = plan_instances(members, options)
    sources = [plan.source for plan in plans]
    instances = make_instances(plans, sources, options.compares)
    tell_all(instancing_findings(plans, options.downgrade_cff2))
    if options.keeps_pools and not options.instances:
        return pooled_again(sources, instances, options.compares)
    return instances


def make_instances(
    plans: Sequence[InstancePlan], fonts: Sequence[Member], compares: bool = True
) -> list[Member]:
    """Each plan's instance of its font, which is its source or a subset of that.

    Equal tables become one, so members that shared outlines still do.
    """
    maker, store = _InstanceMaker(compares), TableStore()
    varying = [index for index, plan in enumerate(plans) if plan.axes]
    made = parallel_map(
        lambda index: maker.changes(plans[index], fonts[index]),
        varying,
        sum(fonts[index].glyph_count for index in varying),
        "instancing",
    )
    members = list(fonts)
    verified = (self_check.INSTANCES_VERIFIED,) if compares else ()
    for index, changes in zip(varying, made, strict=True):
        member = fonts[index].with_tables(changes)._replace(pool_size=1)
        members[index] = store.intern(member).made_from(fonts[index], verified=verified)
    return members


class _InstanceMaker:
    """Makes one process's instances, with only one variable font's bytes in memory at a time."""

    def __init__(self, compares: bool) -> None:
        self._compares = compares
        self._store = TableStore()
        self._font: Member | None = None

    def changes(self, plan: InstancePlan, font: Member) -> dict[str, Table | None]:
        """Only the tables that differ from the font's, since a worker has to send them back."""
        if font is not self._font:
            self._font, self._faces = font, Faces()
            self._unpooled = out_of_pool(font, self._compares)
        made = _best_instance(plan, self._unpooled, self._faces, self._compares)
        unchanged = [tag for tag, table in made.tables.items() if table is font.tables.get(tag)]
        new = self._store.intern(made.with_tables(dict.fromkeys(unchanged))).tables
        dropped = [tag for tag in font.tables if tag not in made.tables]
        return {**dict.fromkeys(dropped), **new}


def _best_instance(plan: InstancePlan, font: Member, faces: Faces, compares: bool) -> Member:
    """The first instancer's result that passes the check, or else the first that there is."""
    setbacks: list[str] = []
    first: tuple[Member, list[Finding]] | None = None
    for name, instancer in (("HarfBuzz", by_harfbuzz), ("fontTools", by_fonttools)):
        try:
            with collecting() as found:
                member = make_instance(plan, font, instancer, faces)
        except InstancerError as error:
            setbacks.append(f"{name} failed ({error})")
            continue
        faults = []
        if compares:
            verdict = compare_all([Case.of_instance(font, member, plan.axes)], stage="")[0]
            broken = broken_rules(plan, font, member)
            faults = [*self_check.faults_of(verdict), *failing(broken, strict=False)]
            found += self_check.unfinished_checks(verdict, plan.source)
            found += [note for note in broken if note not in faults]
        if not faults:
            if setbacks:
                message = f"fontTools made {member.postscript_name}, since {setbacks[0]}"
                found.append(finding("instancer-fallback", message, plan.source))
            tell_all(found)
            return member
        setbacks.append(f"{name}'s result differed ({faults[0].message})")
        first = first or (member, [*found, *(_warning(plan, member, f) for f in faults)])
    if not first:
        raise InputError(
            f"{font.label}: it cannot be instanced: {', and '.join(setbacks)}; "
            "'ttcbuild verify --deep' may show which table is damaged"
        )
    tell_all(first[1])
    return first[0]


def broken_rules(plan: InstancePlan, font: Member, instance: Member) -> list[Finding]:
    """Check the instance's control values, style and names, and the tables that must not vary."""
    if not plan.axes:
        return []
    return list(check_instance(font.without_file_fields(), instance, plan.axes, bool(plan.style)))


def _warning(plan: InstancePlan, member: Member, fault: Finding) -> Finding:
    if (
        fault.table in ("name", "head", "OS/2", "post", "hhea", "STAT")
        and fault.code == "table-differs"
    ):
        cause, remedy = "a fault in ttcbuild", "correct that table in a font editor"
    elif plan.is_static:
        cause = "variation data that is damaged, or that renderers disagree on"
        remedy = "'ttcbuild verify --deep' on the source may show which table it is"
    elif (plan.source.field(AVAR_VERSION) or 0) >= 2:
        cause = (
            "that its 'avar' makes axes depend on each other, which narrowing cannot always keep"
        )
        remedy = "pin every axis, or none"
    else:
        cause = "that narrowing splits each variation into several and rounds them all"
        remedy = "pin the axes, or keep their defaults"
    message = f"{member.postscript_name}: {fault.message}, and fontTools does no better"
    return self_check.result_differs(replace(fault, message=message), plan.source, cause, remedy)
