"""The optional stages, in their order. Each takes members and returns members.

[force] -> [instance] -> [subset, or drop tables] -> [rename] -> [name the CFF]
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.editing import EditOptions
from ttcbuild.sfnt.member import Member

Stage = Callable[[list[Member], list[Finding]], list[Member]]


def stages_for(options: EditOptions, subsetting: Stage | None = None) -> list[Stage]:
    """`subsetting` drops the tables itself, since they may lead to glyphs."""
    return list(_stages(options, subsetting))


def run_stages(
    stages: Iterable[Stage], members: list[Member], findings: list[Finding]
) -> list[Member]:
    for stage in stages:
        members = stage(members, findings)
    return members


def _stages(options: EditOptions, subsetting: Stage | None) -> Iterator[Stage]:
    if isinstance(options, BuildOptions) and options.force_table:
        from ttcbuild.editing.forcing import force_tables

        yield partial(force_tables, options.force_table)
    if options.drop_tables:
        from ttcbuild.editing.dropping import note_unknown_tables

        yield partial(note_unknown_tables, options.drop_tables)
    if subsetting:
        yield subsetting
    elif options.drop_tables:
        from ttcbuild.editing.dropping import drop_tables

        yield partial(drop_tables, options.drop_tables)
