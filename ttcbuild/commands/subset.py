"""`subset`: the build pipeline with a subsetting stage in it."""

from dataclasses import replace
from functools import partial

from ttcbuild.errors import VerificationError
from ttcbuild.options.option import command
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.run import run
from ttcbuild.pipeline.stages import stages_for
from ttcbuild.pipeline.subsetting import cut_members
from ttcbuild.reports.model import BuildReport, UncoveredScript
from ttcbuild.stages.subsetting.selection import Selections


@command(SubsetOptions)
def subset(options: SubsetOptions) -> BuildReport:
    """Cut fonts to a selection and pack them, keeping the outlines that members share shared.

    The keywords are the command's long flags, and those of `build`. `members` maps an index or a
    PostScript name pattern to that member's own selection.
    """
    selections = Selections(options)
    uncovered: list[UncoveredScript] = []
    subsetting = partial(cut_members, selections, options, uncovered)
    if options.makes_instances:
        from ttcbuild.pipeline.cut_instances import cut_instances

        subsetting = partial(cut_instances, selections, options, uncovered)
    try:
        report = run(options, stages_for(options, subsetting))
    except VerificationError as error:
        if isinstance(error.report, BuildReport):
            error.report = replace(error.report, uncovered=uncovered)
        raise
    return replace(report, uncovered=uncovered)
