"""The parser of the command line."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

from ttcbuild.errors import UsageError
from ttcbuild.options import flags
from ttcbuild.version import VERSION

_INPUT_HELP = "a font, collection, folder, pattern or @list.txt; file.ttc#2 or #Name is one member"
_EXAMPLES = """examples:
  ttcbuild build fonts/ -o Family.ttc
  ttcbuild subset Family.ttc --text-file strings.txt -o Small.ttc
  ttcbuild verify Family.ttc --deep --against fonts/"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
            # Asking the terminal for its width would import shutil on every run.
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, width=90),
            **settings,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nsee '{self.prog} --help'")


class _EditList(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, items: Any, option: str | None = None) -> None:
        operator = option[-1] if option and option[-1] in "+-" else ""
        if edits := flags.list_edits(operator, items):
            setattr(namespace, self.dest, [*getattr(namespace, self.dest, []), *edits])


def _add_flags(parser: Any, chosen: Iterable[flags.Flag]) -> None:
    for flag in chosen:
        names = [*filter(None, [flag.short]), f"--{flag.name}"]
        settings: dict[str, Any] = {"dest": flag.keyword, "help": flag.help}
        if flag.kind in ("switch", "toggle"):
            is_switch = flag.kind == "switch"
            settings["action"] = "store_true" if is_switch else argparse.BooleanOptionalAction
        else:
            settings["metavar"] = flag.metavar
        if flag.kind == "number":
            settings["type"] = int
        elif flag.kind in ("strings", "numbers", "paths"):
            settings["action"] = "append"
        elif flag.kind == "list":
            settings["action"] = _EditList
            hidden = settings | {"help": argparse.SUPPRESS}
            parser.add_argument(f"--{flag.name}+", f"--{flag.name}-", **hidden)
        parser.add_argument(*names, **settings)


def _inputs(parser: _Parser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)


def _build(parser: _Parser) -> None:
    _inputs(parser)
    help_text = "the file to write: .ttc, .otc or .woff2, or with one member .ttf, .otf or .woff"
    parser.add_argument(
        "-o", "--output", "--output-file", required=True, metavar="OUT", help=help_text
    )
    _add_flags(parser, flags.BUILD)


def _subset(parser: _Parser) -> None:
    _build(parser)
    _add_flags(parser.add_argument_group("selection", "These accumulate."), flags.SELECTION)
    note = "Lists take =, += and -=, as in --layout-features+=smcp."
    _add_flags(parser.add_argument_group("subsetting options", note), flags.SUBSETTING)


def _extract(parser: _Parser) -> None:
    _inputs(parser)
    parser.add_argument("-d", "--directory", metavar="DIR", help="where to write (default: here)")
    parser.add_argument("--flavor", choices=("woff", "woff2"), help="write web fonts")
    _add_flags(parser, (*flags.FILTERS, flags.IGNORE))


def _inspect(parser: _Parser) -> None:
    _inputs(parser)
    help_text = "say why large tables are not shared, and what each mode would reach"
    parser.add_argument("--explain", action="store_true", help=help_text)
    parser.add_argument("--html", metavar="FILE", help="write a self-contained page as well")
    _add_flags(parser, flags.FILTERS)


def _verify(parser: _Parser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=_INPUT_HELP)
    parser.add_argument("--deep", action="store_true", help="look inside the tables too")
    help_text = "compare each member with its source; --keep and --drop filter these"
    parser.add_argument("--against", nargs="+", action="extend", metavar="INPUT", help=help_text)
    parser.add_argument("--subset", action="store_true", help="compare the kept characters only")
    _add_flags(parser, (*flags.FILTERS, flags.STRICT, flags.IGNORE))


def _make(parser: _Parser) -> None:
    help_text = "default: ttcbuild.toml, or else [tool.ttcbuild] in pyproject.toml"
    parser.add_argument("recipe", nargs="?", default=None, metavar="RECIPE", help=help_text)
    parser.add_argument("--force", action="store_true", help="build what is up to date too")
    parser.add_argument(
        "-j", "--jobs", type=int, metavar="N", help="processes (default: all cores)"
    )


class _Command(NamedTuple):
    usage: str
    summary: str
    add_arguments: Callable[[_Parser], None]
    examples: tuple[str, ...]


COMMANDS = {
    "build": _Command(
        "INPUT... -o OUT",
        "pack fonts into a verified collection",
        _build,
        (
            "Regular.ttf Bold.ttf -o Family.ttc",
            "fonts/ --share glyphs --max-size 12MB -o Family.ttc",
            "Family.ttc --drop '*-Thin' -o Family.ttc",
        ),
    ),
    "subset": _Command(
        "INPUT... -o OUT SELECTION",
        "cut a collection down, keeping what its members share",
        _subset,
        (
            "Family.ttc --text-file strings.txt --unicodes 20-7E -o Small.ttc",
            "Family.ttc --unicodes='*' --unicodes-=1F300-1FAFF -o NoEmoji.ttc",
            "'Family.ttc#0' --text Hello --layout-features+=smcp -o hello.woff2",
        ),
    ),
    "extract": _Command(
        "INPUT...",
        "write members as standalone fonts",
        _extract,
        ("Family.ttc -d fonts", "'Family.ttc#Family-Bold' --flavor woff2"),
    ),
    "inspect": _Command(
        "INPUT...",
        "show the members, what they share and what could be saved",
        _inspect,
        ("Family.ttc", "fonts/ --explain", "Family.ttc --html report.html"),
    ),
    "verify": _Command(
        "FILE...",
        "check fonts and collections, and compare them with their sources",
        _verify,
        ("Family.ttc --deep --strict", "Small.ttc --against Family.ttc --subset"),
    ),
    "make": _Command(
        "[RECIPE]", "build the collections of a recipe", _make, ("", "release.toml --force -j 4")
    ),
}


def _add_common(parser: _Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="list every finding and member"
    )


def _answer_without_command(arguments: Sequence[str]) -> NoReturn:
    """Print the help or the version, or say what is wrong."""
    main = _Parser(
        prog="ttcbuild",
        description="Build, subset, extract and verify TrueType and OpenType Collections.",
        epilog=_EXAMPLES,
    )
    main.add_argument("--version", action="version", version=f"ttcbuild {VERSION}")
    _add_common(main)
    commands = main.add_subparsers(required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        commands.add_parser(name, help=command.summary)
    main.parse_args(arguments)
    main.error("give a command")


def parse(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The command, and the arguments that were given."""
    at = next((i for i, argument in enumerate(arguments) if not argument.startswith("-")), None)
    if at is None or arguments[at] not in COMMANDS:
        _answer_without_command(arguments)
    # A parser of its own, since a subparser cannot take inputs on both sides of a flag.
    name = arguments[at]
    command = COMMANDS[name]
    examples = (f"  ttcbuild {name} {line}".rstrip() for line in command.examples)
    parser = _Parser(
        prog=f"ttcbuild {name}",
        usage=f"%(prog)s {command.usage} [options]",
        description=command.summary,
        epilog="\n".join(["examples:", *examples]),
    )
    command.add_arguments(parser)
    _add_common(parser)
    rest = [*arguments[:at], *arguments[at + 1 :]]
    # Intermixed parsing loses "--" in some versions of Python.
    return name, vars(
        parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    )
