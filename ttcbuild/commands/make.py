"""`make`: build what a recipe lists and is not up to date."""

from ttcbuild.commands.subset import subset
from ttcbuild.options.building import DirectoryOptions
from ttcbuild.options.making import MakeOptions
from ttcbuild.options.option import command
from ttcbuild.pipeline.run import run
from ttcbuild.recipes.running import run_recipe
from ttcbuild.reports.model import BuildReport, MakeReport


@command(MakeOptions)
def make(options: MakeOptions) -> MakeReport:
    """Build the recipe's outputs, by default from ttcbuild.toml or pyproject.toml.

    `outputs` limits the work to these files or folders, and what they are made from.
    When an output fails, the independent ones are still built; then its error is raised.
    """
    return run_recipe(options, _build, subset)


@command(DirectoryOptions)
def _build(options: DirectoryOptions) -> BuildReport:
    """`build`, where `directory` may take the place of `output`."""
    return run(options)
