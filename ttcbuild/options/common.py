"""The options that several commands have."""

from collections.abc import Collection, Iterable, Sequence

from ttcbuild.diagnostics.codes import CODES
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.errors import UsageError, suggestion
from ttcbuild.files.inputs import Inputs, Patterns, as_strings
from ttcbuild.options.option import Option, Options, Switch, positional

Strings = Option[Patterns, Sequence[str]]

INPUT_HELP = "a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member"


def strings(metavar: str, help: str) -> Strings:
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
    """How any command runs. Neither changes its result."""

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
    keep: Strings = strings("PATTERN", "keep only members whose PostScript name matches")
    drop: Strings = strings("PATTERN", "leave out members whose PostScript name matches")


class InputOptions(FilterOptions):
    inputs: Option[Inputs, Inputs] = positional(
        Option("inputs", "INPUT", INPUT_HELP), kw_only=False
    )


class IgnoreOption(Options):
    ignore: Option[Patterns, Collection[str]] = Option(
        "strings", "CODE", "silence the findings with this code", _known_codes, default=()
    )


class StrictOptions(IgnoreOption):
    strict: Switch = Option("switch", help="fail on warnings too", default=False)


def _parse_quality(quality: int, flag: str) -> int:
    if type(quality) is not int or not 0 <= quality <= 11:
        raise UsageError(f"{flag} is {quality!r}; it must be 0 to 11")
    return quality


class WebOptions(Options):
    brotli_quality: Option[int, int] = Option(
        "number",
        "N",
        "of WOFF2, from 0 to 11 (the default); 9 is far faster",
        _parse_quality,
        default=11,
    )

    def check_brotli(self, writes_woff2: bool, remedy: str) -> None:
        if self.given(WebOptions) and not writes_woff2:
            raise UsageError(f"--brotli-quality is for WOFF2; {remedy}")
