"""The options of `verify` and `inspect`, which write no font."""

from ttcbuild.errors import UsageError
from ttcbuild.files.drafts import Destination, Output, check_destination, destination_of
from ttcbuild.files.inputs import Inputs
from ttcbuild.files.locations import FONT_SUFFIXES
from ttcbuild.options.common import (
    INPUT_HELP,
    EditOptions,
    FilterOptions,
    InputOptions,
    StrictOptions,
)
from ttcbuild.options.option import Option, Switch, positional


class VerifyOptions(EditOptions, StrictOptions, FilterOptions):
    """The options of `verify`. Its filters and edits apply to the sources in `against`."""

    files: Option[Inputs, Inputs] = positional(Option("inputs", "FILE", INPUT_HELP), kw_only=False)
    deep: Switch = Option("switch", help="look inside the tables too", default=False)
    against: Option[Inputs | None, Inputs | None] = Option(
        "inputs", "INPUT", "compare each member with its source; --keep and --drop filter these"
    )
    subset: Switch = Option("switch", help="compare the kept characters only", default=False)

    def validate(self) -> None:
        super().validate()
        if self.against is None and (self.subset or self.keep or self.drop):
            raise UsageError("--subset, --keep and --drop go with --against")
        for option in EditOptions.options():
            if self.against is None and getattr(self, option.keyword):
                raise UsageError(f"--{option.name} goes with --against")


def _parse_page(html: Output | None, flag: str) -> Destination | None:
    if html is None:
        return None
    page = destination_of(html)
    check_destination(page)
    if isinstance(page, str) and page.lower().endswith(FONT_SUFFIXES):
        # As in `inspect --html *.ttf`, where the first font would be overwritten.
        raise UsageError(f"{page}: {flag} takes the name of the page to write, not of a font")
    return page


class InspectOptions(InputOptions):
    """The options of `inspect`."""

    explain: Switch = Option(
        "switch",
        help="say why large tables are not shared, and what each mode would reach",
        default=False,
    )
    html: Option[Output | None, Destination | None] = Option(
        "word", "FILE", "write a self-contained page as well", _parse_page
    )
