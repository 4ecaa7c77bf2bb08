"""The options of `verify`."""

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Inputs
from ttcbuild.options.common import INPUT_HELP, FilterOptions, StrictOptions
from ttcbuild.options.editing import EditOptions
from ttcbuild.options.option import Option, Switch, positional


class VerifyOptions(EditOptions, StrictOptions, FilterOptions):
    files: Option[Inputs, Inputs] = positional(Option("inputs", "FILE", INPUT_HELP), kw_only=False)
    deep: Switch = Option("switch", help="look inside the tables too", default=False)
    against: Option[Inputs | None, Inputs | None] = Option(
        "inputs", "INPUT", "compare each member with its source; --keep and --drop filter these"
    )
    subset: Switch = Option("switch", help="compare the kept characters only", default=False)

    def check(self) -> None:
        super().check()
        if self.against is None and (self.subset or self.keep or self.drop):
            raise UsageError("--subset, --keep and --drop go with --against")
        for option in EditOptions.options():
            if self.against is None and getattr(self, option.keyword):
                raise UsageError(f"--{option.name} goes with --against")
