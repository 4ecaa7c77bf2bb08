"""The parser of the command line."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

import ttcbuild
from ttcbuild.errors import NEXT_LINE, UsageError
from ttcbuild.options.lists import list_edits
from ttcbuild.options.option import Option, Options, options_of
from ttcbuild.reports.wording import WIDTH
from ttcbuild.version import VERSION

_EXAMPLES = """examples:
  ttcbuild build fonts/ -o Family.ttc
  ttcbuild subset Family.ttc --text-file strings.txt -o Small.ttc
  ttcbuild verify Family.ttc --deep --against fonts/"""


class _Parser(argparse.ArgumentParser):
    """A parser that raises UsageError, and leaves out of its result the flags not given."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
            # Asking the terminal for its width would import shutil on every run.
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, width=WIDTH),
            **keywords,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}{NEXT_LINE}see '{self.prog} --help'")


class _EditList(argparse.Action):
    """Collects `--flag=`, `--flag+=` and `--flag-=` into one list of edits, in their order."""

    def __call__(self, parser: Any, namespace: Any, items: Any, option: str | None = None) -> None:
        operator = option[-1] if option and option[-1] in "+-" else ""
        if edits := list_edits(operator, items):
            setattr(namespace, self.dest, [*getattr(namespace, self.dest, []), *edits])


_ARGPARSE_KEYWORDS: dict[str, dict[str, Any]] = {
    "switch": {"action": "store_true"},
    "toggle": {"action": argparse.BooleanOptionalAction},
    "number": {"type": int},
    "list": {"action": _EditList},
    "inputs": {"action": "extend", "nargs": "+"},
    **{kind: {"action": "append"} for kind in ("strings", "numbers", "paths")},
}


def _add_options(parser: _Parser, kind: type[Options]) -> None:
    sections: dict[Any, Any] = {None: parser}
    for option in kind.options():
        heading: Any = vars(option.owner).get("heading")
        if heading not in sections:
            sections[heading] = parser.add_argument_group(*heading)
        if option.is_positional and not option.aliases:
            count = {"inputs": "+", "strings": "*"}.get(option.kind, "?")
            parser.add_argument(
                option.keyword, nargs=count, default=None, metavar=option.metavar, help=option.help
            )
        elif option.kind != "keyword":
            _add_flag(sections[heading], option)


def _add_flag(parser: Any, option: Option[Any, Any]) -> None:
    names = sorted([f"--{option.name}", *option.aliases], key=len)
    keywords = {"dest": option.keyword, "help": option.help}
    keywords |= _ARGPARSE_KEYWORDS.get(option.kind, {})
    if option.metavar:
        keywords["metavar"] = option.metavar
    if option.kind == "list":
        hidden = keywords | {"help": argparse.SUPPRESS}
        parser.add_argument(f"--{option.name}+", f"--{option.name}-", **hidden)
    parser.add_argument(*names, required=option.is_required, **keywords)


# Each command's usage, its summary, and the arguments of its examples.
COMMANDS = {
    "build": (
        "INPUT... -o OUT",
        "pack fonts into a verified collection",
        (
            "Regular.ttf Bold.ttf -o Family.ttc",
            "fonts/ --share glyphs --max-size 12MB -o Family.ttc",
            "Family.ttc --drop '*-Thin' -o Family.ttc",
        ),
    ),
    "subset": (
        "INPUT... (-o OUT | -d DIR) SELECTION",
        "cut a collection down, keeping what its members share",
        (
            "Family.ttc --text-file res/ --require-coverage -o App.ttc",
            "Family.ttc --unicodes-=1F300-1FAFF -o NoEmoji.ttc",
            "'Family.ttc#0' --text Hello --layout-features+=smcp -o a.woff2",
            "fonts/ --text-file strings.txt -d web --flavor woff2",
        ),
    ),
    "extract": (
        "INPUT...",
        "write members as standalone fonts",
        ("Family.ttc -d fonts", "'Family.ttc#Family-Bold' --flavor woff2"),
    ),
    "inspect": (
        "INPUT...",
        "show the members, what they share and what could be saved",
        ("Family.ttc", "fonts/ --explain", "Family.ttc --html report.html"),
    ),
    "verify": (
        "FILE...",
        "check fonts and collections, and compare them with their sources",
        ("Family.ttc --deep --strict", "Small.ttc --against Family.ttc --subset"),
    ),
    "make": (
        "[RECIPE] [OUTPUT...]",
        "build the collections of a recipe",
        ("", "dist/Family.ttc --dry-run", "release.toml --force -j 4"),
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
    for name, (_, summary, _) in COMMANDS.items():
        commands.add_parser(name, help=summary)
    main.parse_args(arguments)
    main.error("give a command")


def parse(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The command, and the arguments that were given."""
    at = next((i for i, argument in enumerate(arguments) if not argument.startswith("-")), None)
    if at is None or arguments[at] not in COMMANDS:
        _answer_without_command(arguments)
    # A parser of its own, since a subparser cannot take inputs on both sides of a flag.
    name = arguments[at]
    usage, summary, lines = COMMANDS[name]
    examples = (f"  ttcbuild {name} {line}".rstrip() for line in lines)
    parser = _Parser(
        prog=f"ttcbuild {name}",
        usage=f"%(prog)s {usage} [options]",
        description=summary,
        epilog="\n".join(["examples:", *examples]),
    )
    _add_options(parser, options_of(getattr(ttcbuild, name)))
    _add_common(parser)
    rest = [*arguments[:at], *arguments[at + 1 :]]
    # Intermixed parsing loses "--" in some versions of Python.
    parsed = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    return name, vars(parsed)
