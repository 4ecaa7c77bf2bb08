"""The options of `make`."""

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Path
from ttcbuild.options.common import ProgressOption
from ttcbuild.options.option import Option, Switch, positional


class MakeOptions(ProgressOption):
    recipe: Option[Path | None, Path | None] = positional(
        Option(
            "word", "RECIPE", "default: ttcbuild.toml, or else [tool.ttcbuild] in pyproject.toml"
        ),
        kw_only=False,
        default=None,
    )
    force: Switch = Option("switch", help="build what is up to date too", default=False)
    jobs: Option[int, int] = Option(
        "number", "N", "processes (default: all cores)", default=1, aliases=("-j",)
    )

    def check(self) -> None:
        if self.jobs < 1:
            raise UsageError(f"-j is {self.jobs}; it must be at least 1")
