"""The options of `extract` and `subset -d`, which write a file for each member."""

import os
from copy import copy
from typing import Literal

from ttcbuild.errors import UsageError
from ttcbuild.files.drafts import Destination, Output
from ttcbuild.files.inputs import Path
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import IgnoreOption, InputOptions, WebOptions
from ttcbuild.options.editing import EditOptions
from ttcbuild.options.option import Option, Options, positional

Flavor = Literal["woff", "woff2"] | None


def _parse_flavor(flavor: Flavor, flag: str) -> Flavor:
    if flavor not in ("woff", "woff2"):
        raise UsageError(f"{flag} is '{flavor}'; it must be woff or woff2")
    return flavor


def _parse_directory(directory: Path | None, flag: str) -> str:
    if not isinstance(directory, str | os.PathLike):
        raise UsageError(f"{flag} is a {type(directory).__name__}, not a path")
    return os.fspath(directory)


class FlavorOption(Options):
    flavor: Option[Flavor, Flavor] = Option("word", "woff|woff2", "write web fonts", _parse_flavor)


class DirectoryOptions(FlavorOption, BuildOptions):
    """Those of `build`, where `directory` may take the place of `output`."""

    output: Option[Output | None, Destination] = positional(
        copy(vars(BuildOptions)["output"]), kw_only=False, default=None
    )
    directory: Option[Path | None, str | None] = Option(
        "word",
        "DIR",
        "in place of -o: write each member to a file of its own in DIR",
        _parse_directory,
        aliases=("-d",),
        in_recipes=False,
    )

    @property
    def writes_each_alone(self) -> bool:
        return self.directory is not None

    @property
    def file_format(self) -> str:
        return (self.flavor or "font") if self.writes_each_alone else super().file_format

    def check(self) -> None:
        has_output = "output" in self.given(DirectoryOptions)
        if self.directory is None:
            if not has_output:
                raise UsageError("give -o/--output for one file, or -d for a file for each member")
            if self.flavor:
                raise UsageError(f"--flavor goes with -d; with -o, name the output .{self.flavor}")
        elif has_output:
            raise UsageError("give either -o or -d, and not both")
        elif self.split or self.dsig or self.header or self.share != "tables":
            raise UsageError(
                "-d writes lone fonts; --share, --split, --dsig and --header are for collections"
            )
        else:
            self.output = self.directory or os.curdir
        super().check()


class ExtractOptions(FlavorOption, EditOptions, WebOptions, IgnoreOption, InputOptions):
    directory: Option[Path, str] = positional(
        Option("word", "DIR", "where to write (default: here)", _parse_directory, aliases=("-d",)),
        kw_only=False,
        default=".",
    )

    def check(self) -> None:
        super().check()
        self.check_brotli(self.flavor == "woff2", "add --flavor woff2")

    def for_pipeline(self) -> DirectoryOptions:
        """The same options, with the defaults of `build` for the rest."""
        options = DirectoryOptions(inputs=self.inputs, directory=self.directory)
        vars(options).update(vars(self))
        return options
