"""`subset`: the build pipeline with a subsetting stage in it."""

from functools import partial

from ttcbuild.options.option import command
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.pipeline.run import run
from ttcbuild.pipeline.subsetting import cut_members
from ttcbuild.reports.model import BuildReport
from ttcbuild.stages.subsetting.selection import Selections


@command(SubsetOptions)
def subset(options: SubsetOptions) -> BuildReport:
    """Cut fonts to a selection and pack them, keeping the outlines that members share shared.

    The keywords are the command's long flags, and those of `build`. `members` maps an index or a
    PostScript name pattern to that member's own selection.
    """
    cut = cut_members
    if options.makes_instances:
        from ttcbuild.pipeline.cut_instances import cut_instances as cut
    return run(options, partial(cut, Selections(options), options))
