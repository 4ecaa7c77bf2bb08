"""The optional stages, in their order. Each takes members and returns members.

[force] -> [subset] -> [instance] -> [drop tables] -> [convert] -> [name the CFF] -> [rename]

A stage is imported only if it is asked for, since a plain build takes less time than that.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.context import tell_all
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.reports.model import UncoveredScript
from ttcbuild.sfnt.member import Member


class Staged(NamedTuple):
    """The members as the stages leave them, before any sharing."""

    members: list[Member]
    # The requested characters that no member of a subset has.
    uncovered: Sequence[UncoveredScript] = ()


# It also makes the instances and drops the tables, since it cuts a font before it instances it,
# and the tables decide which glyphs stay.
Subsetting = Callable[[list[Member]], Staged]


def require_extras(options: BuildOptions) -> None:
    """Raise UsageError, before any work is done, if a stage needs a library that is missing."""
    if options.converts_outlines or options.subroutinize:
        from ttcbuild.pipeline.outlines import require_libraries

        require_libraries(options)


def run_stages(
    sources: list[Member], options: BuildOptions, subsetting: Subsetting | None
) -> Staged:
    """Run the stages that the options ask for."""
    members = sources
    if options.force_table:
        from ttcbuild.pipeline.editing import force_tables

        members = force_tables(options, members)
    _require_readable_glyphs(members, options, is_subset=bool(subsetting))
    if options.drop_tables:
        from ttcbuild.stages.dropping import note_unknown_tables

        note_unknown_tables(options.drop_tables, members)
    members, uncovered = subsetting(members) if subsetting else _whole(members, options)
    if options.converts_outlines:
        from ttcbuild.pipeline.outlines import convert_outlines

        members = convert_outlines(options, members)
    members = with_new_names(members, options, is_subset=bool(subsetting))
    if members is not sources:
        from ttcbuild.stages.editing.reserved_names import note_reserved_names

        note_reserved_names(members)
    is_alone = options.writes_each_alone or len(members) == 1
    if options.file_format != "collection" and is_alone and _has_cff(members):
        from ttcbuild.stages.editing.cff_names import foreign_cff_names

        tell_all(foreign_cff_names(members))
    return Staged(members, uncovered)


def _require_readable_glyphs(members: list[Member], options: BuildOptions, is_subset: bool) -> None:
    """Refuse a font whose glyphs would be lost, or take without end, in the work that follows."""
    draws = options.makes_instances or options.converts_outlines
    repacks = options.subroutinize or options.share != "tables" or options.file_format == "woff2"
    if not (is_subset or draws or repacks):
        return
    from ttcbuild.checks.structure.drawable import require_drawable, require_glyph_count

    # A subset measures just the composites that it keeps, and does so itself.
    require = require_drawable if draws and not is_subset else require_glyph_count
    for member in members:
        require(member)


def _whole(members: list[Member], options: BuildOptions) -> Staged:
    """Make the instances and drop the tables, where nothing is subset."""
    if options.makes_instances:
        from ttcbuild.pipeline.instancing import instance_members

        members = instance_members(options, members)
    if options.drop_tables:
        from ttcbuild.pipeline.editing import drop_tables

        members = drop_tables(options, members)
    return Staged(members)


def with_new_names(members: list[Member], options: EditOptions, is_subset: bool) -> list[Member]:
    """The stages that change names, which `verify --against` repeats too."""
    if (options.own_cff_name or is_subset) and _has_cff(members):
        from ttcbuild.pipeline.editing import give_own_cff_names

        members = give_own_cff_names(options, members)
    if options.rename:
        from ttcbuild.pipeline.editing import rename_members

        members = rename_members(options, members)
    return members


def _has_cff(members: list[Member]) -> bool:
    return any("CFF " in member.tables for member in members)
