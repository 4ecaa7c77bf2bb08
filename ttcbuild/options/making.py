"""The options of `make`."""

import os
from collections.abc import Iterable, Sequence

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Path, as_list
from ttcbuild.options.common import RunOptions
from ttcbuild.options.option import Option, Switch, positional


def _parse_outputs(outputs: Path | Iterable[Path], _: str) -> list[str]:
    listed = as_list(outputs)
    for output in listed:
        if not isinstance(output, str | os.PathLike):
            raise UsageError(f"an output is a {type(output).__name__}, not a path")
    return list(map(os.fspath, listed))


class MakeOptions(RunOptions):
    """The options of `make` itself. Those of each build are in the recipe."""

    recipe: Option[Path | None, Path | None] = positional(
        Option(
            "word", "RECIPE", "default: ttcbuild.toml, or else [tool.ttcbuild] in pyproject.toml"
        ),
        kw_only=False,
        default=None,
    )
    outputs: Option[Path | Iterable[Path], Sequence[str]] = positional(
        Option(
            "strings",
            "OUTPUT",
            "build only these files or folders, and the outputs that they are made from",
            _parse_outputs,
        ),
        kw_only=False,
        default=(),
    )
    force: Switch = Option("switch", help="build what is up to date too", default=False)
    dry_run: Switch = Option(
        "switch", help="say what is outdated, but build nothing", default=False
    )
    prune: Switch = Option(
        "switch", help="remove the files that this recipe wrote and no longer does", default=False
    )
    verify: Switch = Option(
        "switch", help="build nothing, but check each output against its entry", default=False
    )

    def validate(self) -> None:
        super().validate()
        if self.verify and (self.force or self.dry_run or self.prune):
            raise UsageError("--verify writes nothing; leave out --force, --dry-run and --prune")
