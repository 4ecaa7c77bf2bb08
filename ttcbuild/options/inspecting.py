"""The options of `inspect`."""

from ttcbuild.errors import UsageError
from ttcbuild.files.drafts import Destination, Output, check_destination, destination_of
from ttcbuild.files.locations import FONT_SUFFIXES
from ttcbuild.options.common import InputOptions
from ttcbuild.options.option import Option, Switch


def _parse_page(html: Output | None, flag: str) -> Destination | None:
    if html is None:
        return None
    check_destination(page := destination_of(html))
    if isinstance(page, str) and page.lower().endswith(FONT_SUFFIXES):
        # As in `inspect --html *.ttf`, where the first font would be overwritten.
        raise UsageError(f"{page}: {flag} takes the name of the page to write, not of a font")
    return page


class InspectOptions(InputOptions):
    explain: Switch = Option(
        "switch",
        help="say why large tables are not shared, and what each mode would reach",
        default=False,
    )
    html: Option[Output | None, Destination | None] = Option(
        "word", "FILE", "write a self-contained page as well", _parse_page
    )
