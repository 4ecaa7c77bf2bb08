"""The options of `extract`."""

import os
from typing import Literal

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Path
from ttcbuild.options.common import IgnoreOption, InputOptions, WebOptions
from ttcbuild.options.editing import EditOptions
from ttcbuild.options.option import Option, positional

Flavor = Literal["woff", "woff2"] | None


def _parse_flavor(flavor: Flavor, flag: str) -> Flavor:
    if flavor not in ("woff", "woff2"):
        raise UsageError(f"{flag} is '{flavor}'; it must be woff or woff2")
    return flavor


def _parse_directory(directory: Path, _: str) -> str:
    return os.fspath(directory)


class ExtractOptions(EditOptions, WebOptions, IgnoreOption, InputOptions):
    directory: Option[Path, str] = positional(
        Option("word", "DIR", "where to write (default: here)", _parse_directory, aliases=("-d",)),
        kw_only=False,
        default=".",
    )
    flavor: Option[Flavor, Flavor] = Option("word", "woff|woff2", "write web fonts", _parse_flavor)

    def check(self) -> None:
        super().check()
        self.check_brotli(self.flavor == "woff2", "add --flavor woff2")
