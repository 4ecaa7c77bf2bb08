"""The optional stages, in their order. Each takes members and returns members."""

from collections.abc import Callable
from functools import partial

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.building import BuildOptions
from ttcbuild.sfnt.member import Member

Stage = Callable[[list[Member], list[Finding]], list[Member]]


def stages_for(options: BuildOptions, subsetting: Stage | None = None) -> list[Stage]:
    stages: list[Stage] = []
    if options.force_table:
        from ttcbuild.editing.forcing import force_tables

        stages.append(partial(force_tables, options.force_table))
    if subsetting:
        stages.append(subsetting)
    return stages
