"""The options of the stages that `build`, `subset` and `extract` share, and `verify` expects."""

from collections.abc import Mapping

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import Patterns, as_strings
from ttcbuild.options.axes import Limit, Variations, parse_variations
from ttcbuild.options.common import Strings, strings
from ttcbuild.options.lists import List, tag_list
from ttcbuild.options.option import Option, Options, Switch

Renames = Mapping[str, str] | Patterns


def _parse_renames(renames: Renames, flag: str) -> dict[str, str]:
    if isinstance(renames, Mapping):
        pairs = list(zip(as_strings(renames.keys()), as_strings(renames.values()), strict=True))
    else:
        pairs = [_old_and_new(text, flag) for text in as_strings(renames)]
    new_by_old: dict[str, str] = {}
    for old, new in pairs:
        if not old.strip():
            raise UsageError(f"{flag} '={new}': the text to replace is missing")
        if any(c < " " or "\ud800" <= c <= "\udfff" for c in new):
            raise UsageError(f"{flag}: {new!r} has a control character, or is not valid Unicode")
        if new_by_old.setdefault(old, new) != new:
            raise UsageError(f"{flag}: '{old}' is given two new names")
    return new_by_old


def _old_and_new(text: str, flag: str) -> tuple[str, str]:
    old, sign, new = text.partition("=")
    if not sign:
        raise UsageError(f"{flag} '{text}': write the old text and the new, like 'Inter=My Sans'")
    # In "Inter = My Sans" the spaces are not meant.
    return (old.rstrip(), new.lstrip()) if " = " in text else (old, new)


class EditOptions(Options):
    heading = "changes to the members", "Lists take =, += and -=."

    instances: Strings = strings(
        "PATTERN", "replace a variable font by its instances with this style name, or '*'"
    )
    variations: Option[Variations, Mapping[str, Limit]] = Option(
        "strings",
        "AXIS=VALUE",
        "pin or narrow axes: wght=400, wght=300:700, wght=300:400:700, wdth=drop",
        parse_variations,
        default={},
    )
    update_name_table: Switch = Option(
        "switch", help="name a font that still varies after its new default", default=False
    )
    downgrade_cff2: Switch = Option(
        "switch", help="give static CFF2 fonts a 'CFF ' table instead", default=False
    )
    remove_overlaps: Switch = Option(
        "switch", help="join the overlapping contours of static fonts", default=False
    )
    drop_tables: List = tag_list("tables to leave out (default: none)")
    rename: Option[Renames, Mapping[str, str]] = Option(
        "strings", "OLD=NEW", "replace OLD in the names of a font", _parse_renames, default={}
    )
    own_cff_name: Switch = Option(
        "switch", help="put each member's own name in its 'CFF ' table", default=False
    )

    @property
    def makes_instances(self) -> bool:
        return bool(self.instances or self.variations)

    @property
    def converts_outlines(self) -> bool:
        return self.downgrade_cff2 or self.remove_overlaps

    def check(self) -> None:
        super().check()
        if self.update_name_table and not self.makes_instances:
            raise UsageError("--update-name-table goes with --variations")
        if (True, None) in self.drop_tables:
            raise UsageError("--drop-tables=* would leave no font")
