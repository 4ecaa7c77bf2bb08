"""How an option is defined, and how a class of options becomes a public function.

An `Option` in a class of `Options` is the whole definition. The command line and recipes take
their flags and keys from it, callers their typed keyword, and the stages its parsed value.
"""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cache, update_wrapper
from inspect import Parameter, Signature, cleandoc
from typing import (
    Any,
    ClassVar,
    Generic,
    Literal,
    ParamSpec,
    Self,
    TypeVar,
    dataclass_transform,
    overload,
)

from ttcbuild.diagnostics.context import running
from ttcbuild.engines.parallel import using
from ttcbuild.errors import Error, UsageError, is_for_want_of_memory, suggestion
from ttcbuild.options.wording import reword

Given = TypeVar("Given")
Parsed = TypeVar("Parsed")

# How the command line and recipes spell a value. A toggle also has a --no- form, and a list also
# has += and -= forms. A keyword is for the API alone.
Kind = Literal[
    "switch", "toggle", "number", "word", "size", "strings", "numbers", "paths", "list", "inputs",
    "keyword",
]  # fmt: skip


class Option(Generic[Given, Parsed]):
    """One option, as a descriptor. Callers give a `Given`, and the attribute holds a `Parsed`."""

    def __init__(
        self,
        kind: Kind,
        metavar: str = "",
        help: str = "",
        parse: Callable[[Given, str], Parsed] | None = None,
        *,
        default: Parsed | None = None,
        name: str = "",
        aliases: tuple[str, ...] = (),
        in_recipes: bool = True,
    ) -> None:
        """`parse` gets the value, and the flag to name in its messages.

        `name` is the flag without its dashes, where that is not the keyword with hyphens.
        """
        self.kind, self.metavar, self.help, self.parse = kind, metavar, help, parse
        self.default, self.name, self.aliases = default, name, aliases
        self.in_recipes = in_recipes and kind != "keyword"
        self.is_positional = self.is_required = False

    def __set_name__(self, owner: type["Options"], keyword: str) -> None:
        self.keyword, self.owner = keyword, owner
        self.name = self.name or keyword.replace("_", "-")

    @overload
    def __get__(self, options: None, owner: object) -> Self: ...
    @overload
    def __get__(self, options: "Options", owner: object) -> Parsed: ...
    def __get__(self, options: "Options | None", owner: object) -> object:
        return self if options is None else vars(options).get(self.keyword, self.default)

    def __set__(self, options: Any, value: Given) -> None:
        # Any string but the empty one would count as True, even "no".
        if self.kind in ("switch", "toggle") and isinstance(value, str | bytes):
            raise UsageError(f"{self.keyword} is {value!r}; it must be True or False")
        vars(options)[self.keyword] = self.parse(value, f"--{self.name}") if self.parse else value


Switch = Option[bool, bool]


def positional(
    option: Option[Given, Parsed], *, kw_only: Literal[False], default: object = ...
) -> Option[Given, Parsed]:
    """Let callers give an option by position. Without a default, they must give it.

    `kw_only` is there only for type checkers, which read it from the call.
    """
    option.is_positional, option.is_required, option.in_recipes = True, default is ..., False
    if not option.is_required:
        option.default = default  # type: ignore[assignment]
    return option


@dataclass_transform(kw_only_default=True, field_specifiers=(positional,))
class Options:
    """The base of each command's options. They are parsed and checked before any font is read.

    A keyword whose value is None counts as not given.
    """

    # A title and a line for the class's own section of --help.
    heading: ClassVar[tuple[str, str] | None] = None

    def __init__(self, **keywords: Any) -> None:
        for option in self.options():
            value = keywords.get(option.keyword)
            if value is not None or option.is_required:
                setattr(self, option.keyword, value)
        self.validate()

    @classmethod
    @cache
    def options(cls) -> Sequence[Option[Any, Any]]:
        """The options of the class and its bases, the positional ones first."""
        own = (value for base in reversed(cls.__mro__) for value in vars(base).values())
        by_keyword = {value.keyword: value for value in own if isinstance(value, Option)}
        return sorted(by_keyword.values(), key=lambda option: not option.is_positional)

    @classmethod
    def check_keywords(cls, given: Iterable[str], whose: str) -> None:
        """Raise UsageError for an unknown keyword. `whose` starts the message."""
        known = [option.keyword for option in cls.options()]
        if unknown := set(given) - set(known):
            name = min(unknown)
            raise UsageError(f"{whose} has no option '{name}'{suggestion(name, known)}")

    def given(self, kind: type["Options"]) -> set[str]:
        """The keywords of `kind` that have been given."""
        return {option.keyword for option in kind.options()} & vars(self).keys()

    def replace(self, option: Option[Any, Parsed], value: Parsed) -> Self:
        """A copy in which one option has another value, which is parsed already."""
        changed = copy(self)
        vars(changed)[option.keyword] = value
        return changed

    def validate(self) -> None:
        """Raise UsageError for options that contradict each other."""


Arguments = ParamSpec("Arguments")
SomeOptions = TypeVar("SomeOptions", bound=Options)
Result = TypeVar("Result")


def command(
    options: Callable[Arguments, SomeOptions],
) -> Callable[[Callable[[SomeOptions], Result]], Callable[Arguments, Result]]:
    """Make a public function of one that takes parsed options.

    Callers pass the options as arguments. The function's signature and the list of arguments in its
    docstring come from the class.
    """
    kind: Any = options
    signature = Signature([_parameter(option) for option in kind.options()])

    def decorate(function: Callable[[SomeOptions], Result]) -> Callable[Arguments, Result]:
        def call(*arguments: Any, **keywords: Any) -> Result:
            try:
                kind.check_keywords(keywords, function.__name__)
                parsed = kind(**signature.bind(*arguments, **keywords).arguments)
                with using(parsed.jobs), running(parsed.progress):
                    return function(parsed)
            except Error as error:
                reword(error)
                raise
            except Exception as error:
                if isinstance(error, MemoryError) or not is_for_want_of_memory(error):
                    raise
                raise MemoryError from error

        update_wrapper(call, function, assigned=("__module__", "__name__", "__qualname__"))
        call.__doc__ = _with_arguments(function.__doc__ or "", kind)
        vars(call).update(__signature__=signature, options=kind)
        return call

    return decorate


def options_of(function: Callable[..., object]) -> type[Options]:
    """The class of options behind a function that `command` has made."""
    kind: type[Options] = vars(function)["options"]
    return kind


def _with_arguments(docstring: str, kind: type[Options]) -> str:
    """The docstring with a list of the arguments, each explained as its flag is in --help."""
    lines = [cleandoc(docstring), "", "Arguments:"]
    for option in kind.options():
        placeholder = f" ({option.metavar})" if option.metavar else ""
        lines += [f"    {option.keyword}{placeholder}:", f"        {option.help}"]
        if option.kind == "list":
            lines.append("        items marked + or - edit the default, and others replace it")
    return "\n".join(lines)


def _parameter(option: Option[Any, Any]) -> Parameter:
    kind = Parameter.POSITIONAL_OR_KEYWORD if option.is_positional else Parameter.KEYWORD_ONLY
    default = Parameter.empty if option.is_required else option.default
    return Parameter(option.keyword, kind, default=default)
