"""The optional stages, in their order. Each takes members and returns members.

[force] -> [instance] -> [subset, or drop tables] -> [convert] -> [name the CFF] -> [rename]
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.sfnt.member import Member

Stage = Callable[[list[Member], list[Finding]], list[Member]]


def stages_for(options: BuildOptions, subsetting: Stage | None = None) -> list[Stage]:
    """The stages that the options ask for.

    If `subsetting` is given, it also makes the instances and drops the tables, so those two stages
    are left out. It cuts a font before it instances it, and the tables decide which glyphs stay.
    """
    stages: list[Stage] = []
    if options.force_table:
        from ttcbuild.stages.editing.forcing import force_tables

        stages.append(partial(force_tables, options.force_table))
    if options.drop_tables:
        from ttcbuild.stages.dropping import note_unknown_tables

        stages.append(partial(note_unknown_tables, options.drop_tables))
    if options.makes_instances and not subsetting:
        from ttcbuild.pipeline.instancing import instance_members

        stages.append(partial(instance_members, options))
    if subsetting:
        stages.append(subsetting)
    elif options.drop_tables:
        from ttcbuild.stages.dropping import drop_tables

        stages.append(partial(drop_tables, options.drop_tables))
    if options.converts_outlines:
        from ttcbuild.pipeline.outlines import convert_outlines, overlap_remover

        if options.remove_overlaps:
            # Fail before any work is done if the extra is missing.
            overlap_remover()
        stages.append(partial(convert_outlines, options))
    stages += naming_stages(options, is_subset=bool(subsetting))
    if stages:
        from ttcbuild.stages.editing.reserved_names import note_reserved_names

        stages.append(note_reserved_names)
    if options.file_format != "collection":
        stages.append(partial(_note_foreign_cff_names, options.writes_each_alone))
    return stages


def naming_stages(options: EditOptions, is_subset: bool) -> Iterator[Stage]:
    """The stages that change names, which `verify --against` repeats too."""
    if options.own_cff_name or is_subset:
        yield partial(_give_own_cff_names, options.own_cff_name)
    if options.rename:
        from ttcbuild.stages.editing.renaming import rename_members

        yield partial(rename_members, options.rename)


def run_stages(
    stages: Iterable[Stage], members: list[Member], findings: list[Finding]
) -> list[Member]:
    for stage in stages:
        members = stage(members, findings)
    return members


def _has_cff(members: list[Member]) -> bool:
    return any("CFF " in member.tables for member in members)


def _give_own_cff_names(
    shared_too: bool, members: list[Member], findings: list[Finding]
) -> list[Member]:
    if not _has_cff(members):
        return members
    from ttcbuild.stages.editing.cff_names import give_own_cff_names

    return give_own_cff_names(shared_too, members, findings)


def _note_foreign_cff_names(
    each_alone: bool, members: list[Member], findings: list[Finding]
) -> list[Member]:
    if (each_alone or len(members) == 1) and _has_cff(members):
        from ttcbuild.stages.editing.cff_names import foreign_cff_names

        findings += foreign_cff_names(members)
    return members
