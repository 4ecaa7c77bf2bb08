"""The options of `build`, and of `extract` and `subset -d`, which write a file for each member."""

import os
import re
from collections.abc import Callable, Mapping
from copy import copy
from enum import Enum
from typing import Literal, NamedTuple, TypeVar, get_args

from ttcbuild.errors import InputError, UsageError
from ttcbuild.files.drafts import Destination, Output, destination_of, name_of
from ttcbuild.files.formats import format_of
from ttcbuild.files.inputs import Path, Patterns, as_strings
from ttcbuild.files.locations import FONT_SUFFIXES
from ttcbuild.options.common import (
    EditOptions,
    IgnoreOption,
    InputOptions,
    StrictOptions,
    WebOptions,
)
from ttcbuild.options.option import Option, Switch, positional
from ttcbuild.sfnt.directory import is_valid_tag, padded_tag
from ttcbuild.sfnt.dsig import EMPTY_DSIG, dsig_fault
from ttcbuild.sfnt.storage import open_storage

T = TypeVar("T")
Share = Literal["tables", "glyphs", "merged", "smallest"]
Flavor = Literal["sfnt", "woff", "woff2"] | None
Check = Literal["full", "structure"]

# A field in the template of `--file-name`.
NAME_FIELD = re.compile(r"\{(postscript|family|style|axes)\}")


class SplitRule(NamedTuple):
    """A rule of `--split` that writes numbered files: "windows", "size" or "members"."""

    kind: str
    # The most bytes or members in one file.
    limit: int = 0


class Grouping(Enum):
    """A rule of `--split` that gives one file to all the members that have this in common."""

    WEIGHT = "weight"
    FAMILY = "family"


def _one_of(*choices: T) -> Callable[[T, str], T]:
    """The parser for an option that takes one of a few values."""

    def parse(value: T, flag: str) -> T:
        if value not in choices:
            listed = f"{', '.join(map(str, choices[:-1]))} or {choices[-1]}"
            raise UsageError(f"{flag} is {value!r}; it must be {listed}")
        return value

    return parse


def parse_size(size: int | str | None, option: str) -> int:
    """The bytes in a size such as 500000, 12MB or 1.5GiB. `option` is named in the error."""
    pattern = r"(\d{1,15})(?:\.(\d{1,15}))?\s*(?:([kmg])(i?))?b?"
    match = re.fullmatch(pattern, str(size).strip().replace("_", "").lower(), re.ASCII)
    if match:
        whole, fraction, prefix, binary = match.groups("")
        exponent = "kmg".index(prefix) + 1 if prefix else 0
        unit = (1024 if binary else 1000) ** exponent
        value: int = int(whole + fraction) * unit // 10 ** len(fraction)
        if value and (prefix or not fraction):
            return value
    raise UsageError(f"{option}: '{size}' is no size; write it like 500000, 12MB or 1.5GiB")


def _parse_split(rule: str | None, flag: str) -> SplitRule | Grouping:
    kind, _, value = (part.strip() for part in str(rule).partition("="))
    if rule in [grouping.value for grouping in Grouping]:
        return Grouping(rule)
    if rule == "windows":
        return SplitRule(kind)
    if kind == "size":
        return SplitRule(kind, parse_size(value, f"{flag} size"))
    if kind == "members" and re.fullmatch(r"0*[1-9]\d{0,8}", value, re.ASCII):
        return SplitRule(kind, int(value))
    raise UsageError(
        f"{flag} is '{rule}'; it must be weight, family, windows, members=N or size=SIZE"
    )


def _parse_forced(forced: Mapping[str, int] | Patterns, flag: str) -> dict[str, int]:
    """For each tag of `-t`, the index of the member whose table all the members get."""
    if isinstance(forced, Mapping):
        forced = [f"{tag}={index}" for tag, index in forced.items()]
    donors: dict[str, int] = {}
    for text in as_strings(forced):
        tag, _, index = text.rpartition("=")
        # cmd.exe passes single quotes on.
        tag = padded_tag(tag.strip("'\""))
        if not is_valid_tag(tag) or not re.fullmatch(r"\d{1,9}", index, re.ASCII):
            raise UsageError(f"-t {text}: write a table's tag and a member's index, like CFF=0")
        if donors.setdefault(tag, int(index)) != int(index):
            raise UsageError(f"-t {text}: '{tag}' is already taken from member {donors[tag]}")
    return donors


def _read_dsig(dsig: Path | bytes | None, flag: str) -> bytes | None:
    if dsig is None:
        return None
    if dsig == "empty":
        return EMPTY_DSIG
    if isinstance(dsig, bytes):
        name, data = flag, dsig
    else:
        storage = open_storage(os.fspath(dsig))
        name, data = storage.name, storage.read(0, storage.size)
    if fault := dsig_fault(data):
        raise InputError(f"{name}: not a DSIG table: {fault}")
    return data


def _parse_directory(directory: Path | None, flag: str) -> str:
    if not isinstance(directory, str | os.PathLike):
        raise UsageError(f"{flag} is a {type(directory).__name__}, not a path")
    return os.fspath(directory)


def _parse_file_name(template: str | None, flag: str) -> str:
    if not isinstance(template, str):
        raise UsageError(f"{flag} is a {type(template).__name__}, not a string")
    literal = NAME_FIELD.sub("", template)
    if "{" in literal or "}" in literal:
        fault = "its fields may be {postscript}, {family}, {style} and {axes}"
    elif not template.strip() or template[0] == "." or not literal.isprintable():
        fault = "it must give a name that can be seen, with no dot at its start"
    elif forbidden := re.search(r'[/\\:*?"<>|]', literal):
        fault = f"it names a file without its folder, and cannot hold {forbidden[0]}"
    elif template.lower().endswith(FONT_SUFFIXES):
        fault = "leave out the suffix, which follows from the format"
    else:
        return template
    raise UsageError(f"{flag} is {template!r}; {fault}")


class WritingOptions(EditOptions, WebOptions):
    """The options of every command that writes fonts."""

    flavor: Option[Flavor, Flavor] = Option(
        "word",
        "FLAVOR",
        "sfnt, woff or woff2: the format of lone fonts, in a folder or on stdout",
        _one_of("sfnt", "woff", "woff2"),
    )
    file_name: Option[str | None, str | None] = Option(
        "word",
        "TEMPLATE",
        "name the files of -d or --split by {postscript}, {family}, {style} and {axes}",
        _parse_file_name,
    )
    check: Option[Check, Check] = Option(
        "word",
        "CHECK",
        "full (the default), or structure, which skips the comparison with the sources",
        _one_of(*get_args(Check)),
        default="full",
    )

    @property
    def compares(self) -> bool:
        """Whether what the stages make is compared with what they were given."""
        return self.check == "full"

    @property
    def flavor_format(self) -> str:
        """The format of a lone font in this flavor: font, woff or woff2."""
        return "font" if self.flavor in (None, "sfnt") else self.flavor


class BuildOptions(WritingOptions, StrictOptions, InputOptions):
    """The options of `build`. The pipeline reads these, whichever command runs it."""

    output: Option[Output, Destination] = positional(
        Option(
            "word",
            "OUT",
            ".ttc, .otc or .woff2; with one member also .ttf, .otf or .woff; - for stdout",
            lambda output, _: destination_of(output),
            aliases=("-o", "--output-file"),
        ),
        kw_only=False,
    )
    share: Option[Share, Share] = Option(
        "word",
        "MODE",
        "tables (the default), glyphs (IDs kept), merged (renumbered) or smallest",
        _one_of(*get_args(Share)),
        default="tables",
    )
    header: Option[int | None, int | None] = Option(
        "number", "1|2", "the header's version (default: 1, or 2 with --dsig)", _one_of(1, 2)
    )
    dsig: Option[Path | bytes | None, bytes | None] = Option(
        "word", "empty|FILE", "attach the empty DSIG, or the DSIG table in FILE", _read_dsig
    )
    force_table: Option[Mapping[str, int] | Patterns, dict[str, int] | None] = Option(
        "strings",
        "TAG=N",
        "give all members this table of member N",
        _parse_forced,
        aliases=("-t",),
    )
    max_size: Option[int | str | None, int | None] = Option(
        "size", "SIZE", "fail if a file is larger than this, such as 12MB or 1GiB", parse_size
    )
    split: Option[str | None, SplitRule | Grouping | None] = Option(
        "word",
        "RULE",
        "write a file for each weight or family, or numbered ones: windows, members=N, size=SIZE",
        _parse_split,
    )
    dry_run: Switch = Option(
        "switch", help="plan and report, but write nothing", default=False, in_recipes=False
    )

    @property
    def header_version(self) -> int | None:
        return 2 if self.dsig else self.header

    @property
    def keeps_pools(self) -> bool:
        """Whether members that came in a pool are pooled again after a stage has changed them."""
        return self.share == "tables" and not self.writes_each_alone

    @property
    def keeps_glyph_ids(self) -> bool:
        """Whether the user has asked that no glyph be renumbered, as `--retain-gids` does."""
        return False

    @property
    def selects_glyphs(self) -> bool:
        """Whether the command chooses which glyphs to keep, as `subset` does."""
        return False

    @property
    def file_format(self) -> str:
        """The format of every file that is written: collection, font, woff or woff2."""
        is_lone = self.flavor or self.writes_each_alone
        return self.flavor_format if is_lone else format_of(self.output)

    @property
    def writes_each_alone(self) -> bool:
        """Whether each member gets a file of its own. Then `output` is their folder."""
        return False

    @property
    def writes_collection(self) -> bool:
        """Whether the output may be a collection. WOFF2 is one if it gets several members."""
        is_lone = self.writes_each_alone or self.flavor
        return self.file_format in ("collection", "woff2") and not is_lone

    def validate(self) -> None:
        super().validate()
        if self.dsig and self.header == 1:
            raise UsageError("--dsig needs a version 2 header; leave out --header 1")
        name, file_format = name_of(self.output), self.file_format
        names_a_file = isinstance(self.output, str) and not self.writes_each_alone
        # A name without a font's suffix, such as /dev/fd/3, takes any flavor.
        has_suffix = names_a_file and name.lower().endswith(FONT_SUFFIXES)
        if self.flavor and has_suffix and format_of(self.output) != file_format:
            suffix = ".ttf or .otf" if file_format == "font" else f".{self.flavor}"
            raise UsageError(f"{name}: the suffix chooses the format of a file; name it {suffix}")
        if file_format == "woff2" and self.share == "glyphs":
            raise UsageError(f"{name}: WOFF2 cannot hold pooled glyphs; use --share merged")
        if file_format != "collection" and (self.dsig or (self.header and file_format != "woff2")):
            raise UsageError(f"{name}: --dsig and --header are for collections, named .ttc or .otc")
        remedy = "add --flavor woff2" if not names_a_file else "name the output .woff2"
        self.check_brotli(file_format == "woff2", remedy)
        if self.split and not isinstance(self.output, str):
            raise UsageError("--split writes several files, so the output must be a path")
        if self.file_name and not (self.split or self.writes_each_alone):
            raise UsageError("--file-name is for several files; it goes with -d or --split")


class DirectoryOptions(BuildOptions):
    """The options of `build`, where `directory` may take the place of `output`."""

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

    def validate(self) -> None:
        has_output = "output" in self.given(DirectoryOptions)
        if self.directory is None:
            if not has_output:
                raise UsageError("give -o/--output for one file, or -d for a file for each member")
        elif has_output:
            raise UsageError("give either -o or -d, and not both")
        elif self.split or self.dsig or self.header or self.share != "tables":
            raise UsageError(
                "-d writes lone fonts; --share, --split, --dsig and --header are for collections"
            )
        else:
            self.output = self.directory or os.curdir
        super().validate()


class ExtractOptions(WritingOptions, IgnoreOption, InputOptions):
    """The options of `extract`."""

    directory: Option[Path, str] = positional(
        Option("word", "DIR", "where to write (default: here)", _parse_directory, aliases=("-d",)),
        kw_only=False,
        default=".",
    )

    def validate(self) -> None:
        super().validate()
        self.check_brotli(self.flavor == "woff2", "add --flavor woff2")

    def for_pipeline(self) -> DirectoryOptions:
        """The same options, with the defaults of `build` for the rest."""
        options = DirectoryOptions(inputs=self.inputs, directory=self.directory)
        for option in self.options():
            if option.keyword in self.given(ExtractOptions):
                options = options.replace(option, getattr(self, option.keyword))
        return options
