"""The options that several commands have, in small classes for each command to inherit from."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from ttcbuild.diagnostics.codes import CODES
from ttcbuild.diagnostics.context import Progress
from ttcbuild.errors import UsageError, suggestion
from ttcbuild.files.inputs import Inputs, Patterns, as_strings
from ttcbuild.options.lists import ListOption, tag_list
from ttcbuild.options.option import Option, Options, Switch, positional
from ttcbuild.options.values import AxisLimit, Variations, parse_variations

Strings = Option[Patterns, Sequence[str]]

INPUT_HELP = "a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member"

Renames = Mapping[str, str] | Patterns


def strings(metavar: str, help: str) -> Strings:
    """An option that takes one string or several, and whose flag may be repeated."""
    return Option("strings", metavar, help, lambda value, _: as_strings(value), default=())


def _known_codes(codes: str | Iterable[str], flag: str) -> frozenset[str]:
    wanted = [code.strip() for item in as_strings(codes) for code in item.split(",")]
    for code in wanted:
        if code not in CODES:
            raise UsageError(f"{flag}: no finding has the code '{code}'{suggestion(code, CODES)}")
    return frozenset(wanted)


def _parse_jobs(jobs: int, _: str) -> int:
    if type(jobs) is not int or jobs < 1:
        raise UsageError(f"-j is {jobs!r}; it must be a whole number, and at least 1")
    return jobs


class RunOptions(Options):
    """The options of every command. They say how it runs, and never change its result."""

    progress: Option[Progress | None, Progress | None] = Option(
        "keyword", help="a function that is called as progress(stage, done, total)"
    )
    jobs: Option[int, int] = Option(
        "number",
        "N",
        "work in up to N processes (default: one for each core, but 1 in Python)",
        _parse_jobs,
        default=1,
        aliases=("-j",),
        in_recipes=False,
    )


class FilterOptions(RunOptions):
    """`--keep` and `--drop`, which choose among the members of the inputs."""

    keep: Strings = strings("PATTERN", "keep only members whose PostScript name matches")
    drop: Strings = strings("PATTERN", "leave out members whose PostScript name matches")


class InputOptions(FilterOptions):
    """The input fonts, with their filters."""

    inputs: Option[Inputs, Inputs] = positional(
        Option("inputs", "INPUT", INPUT_HELP), kw_only=False
    )


class IgnoreOption(Options):
    """`--ignore`, which silences findings."""

    ignore: Option[Patterns, Collection[str]] = Option(
        "strings", "CODE", "silence the findings with this code", _known_codes, default=()
    )


class StrictOptions(IgnoreOption):
    """The options that decide which findings make a command fail."""

    strict: Switch = Option("switch", help="fail on warnings too", default=False)


def _parse_quality(quality: int, flag: str) -> int:
    if type(quality) is not int or not 0 <= quality <= 11:
        raise UsageError(f"{flag} is {quality!r}; it must be 0 to 11")
    return quality


class WebOptions(Options):
    """The options for writing WOFF2."""

    brotli_quality: Option[int, int] = Option(
        "number",
        "N",
        "of WOFF2, from 0 to 11 (the default); 9 is far faster",
        _parse_quality,
        default=11,
    )

    def check_brotli(self, writes_woff2: bool, remedy: str) -> None:
        """Raise UsageError if `--brotli-quality` was given and would have no effect."""
        if self.given(WebOptions) and not writes_woff2:
            raise UsageError(f"--brotli-quality is for WOFF2; {remedy}")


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
    """The flags that change members. `verify` takes them too, and applies them to the sources."""

    heading = "changes to the members", "Lists take =, += and -=."

    instances: Strings = strings(
        "PATTERN", "replace a variable font by its instances with this style name, or '*'"
    )
    variations: Option[Variations, Mapping[str, AxisLimit]] = Option(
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
    subroutinize: Switch = Option(
        "switch", help="store what the glyphs of a 'CFF ' table repeat only once", default=False
    )
    drop_tables: ListOption = tag_list("tables to leave out (default: none)")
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

    def validate(self) -> None:
        super().validate()
        if self.update_name_table and not self.makes_instances:
            raise UsageError("--update-name-table goes with --variations")
        adds_everything = (True, None)
        if adds_everything in self.drop_tables:
            raise UsageError("--drop-tables=* would leave no font")
