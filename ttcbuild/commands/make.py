"""`make`: build what a recipe lists and is not up to date."""

from ttcbuild.commands.build import build
from ttcbuild.commands.subset import subset
from ttcbuild.options.keywords import command
from ttcbuild.options.making import MakeOptions
from ttcbuild.recipes.running import run_recipe
from ttcbuild.reports.making import MakeReport


@command(MakeOptions)
def make(options: MakeOptions) -> MakeReport:
    """Build the recipe's outputs, by default from ttcbuild.toml or pyproject.toml.

    When an output fails, the independent ones are still built; then its error is raised.
    """
    return run_recipe(options, build, subset)
