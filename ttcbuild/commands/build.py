"""`build`: fonts into a collection."""

from ttcbuild.options.building import BuildOptions
from ttcbuild.options.option import command
from ttcbuild.pipeline.run import run
from ttcbuild.reports.model import BuildReport


@command(BuildOptions)
def build(options: BuildOptions) -> BuildReport:
    """Pack fonts into a collection, and verify it before it takes the output's name.

    The keywords are the command's long flags, and `progress`.
    """
    return run(options)
