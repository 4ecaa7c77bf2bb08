"""For `verify --against`: what the stages should have made of the sources."""

from collections.abc import Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.verifying import VerifyOptions
from ttcbuild.pipeline.stages import naming_stages, run_stages
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.dropping import drop_as_subsets_do, drop_tables, note_unknown_tables
from ttcbuild.tables.fvar import Axis


class Expected(NamedTuple):
    member: Member
    source: Member
    # Of an instance: the axes that it is to cover, and itself before tables were dropped.
    axes: Sequence[Axis]
    whole: Member
    # Whether its overlaps are to be removed, or its CFF2 downgraded.
    is_redrawn: bool = False


def expected_members(
    sources: list[Member],
    options: VerifyOptions,
    findings: list[Finding],
    members: Sequence[Member],
) -> list[Expected]:
    # The build has said what the changes cost.
    told: list[Finding] = []
    note_unknown_tables(options.drop_tables, sources, findings)
    expected = [Expected(source, source, (), source) for source in sources]
    if options.makes_instances:
        from ttcbuild.pipeline.instancing import make_instances
        from ttcbuild.stages.instancing.choosing import as_formerly_named, choose

        orders = as_formerly_named(choose(sources, options, told), members)
        fonts = [order.source for order in orders]
        made = make_instances(orders, fonts, told, options.progress)
        expected = [Expected(m, o.source, o.axes, m) for o, m in zip(orders, made, strict=True)]
    if options.converts_outlines:
        from ttcbuild.pipeline.outlines import converted

        for index, each in enumerate(expected):
            if (result := converted(each.member, options, told)) is not each.member:
                expected[index] = each._replace(member=result, whole=result, is_redrawn=True)
    drop = drop_as_subsets_do if options.subset else drop_tables
    models = drop(options.drop_tables, [each.member for each in expected], told)
    models = run_stages(naming_stages(options, is_subset=False), models, told)
    return [each._replace(member=member) for each, member in zip(expected, models, strict=True)]
