"""Making a public function of a class of options."""

from collections.abc import Callable
from functools import update_wrapper
from inspect import Parameter, Signature, cleandoc
from typing import Any, ParamSpec, TypeVar

from ttcbuild.engines.parallel import using
from ttcbuild.options.option import Option, Options

Arguments = ParamSpec("Arguments")
Parsed = TypeVar("Parsed", bound=Options)
Result = TypeVar("Result")


def command(
    options: Callable[Arguments, Parsed],
) -> Callable[[Callable[[Parsed], Result]], Callable[Arguments, Result]]:
    """Callers pass the options as arguments, and the function gets them parsed."""
    kind: Any = options
    signature = Signature([_parameter(option) for option in kind.options()])

    def decorate(function: Callable[[Parsed], Result]) -> Callable[Arguments, Result]:
        def call(*arguments: Any, **keywords: Any) -> Result:
            kind.check_keywords(keywords, function.__name__)
            parsed = kind(**signature.bind(*arguments, **keywords).arguments)
            with using(parsed.jobs):
                return function(parsed)

        update_wrapper(call, function, assigned=("__module__", "__name__", "__qualname__"))
        call.__doc__ = _with_arguments(function.__doc__ or "", kind)
        vars(call).update(__signature__=signature, options=kind)
        return call

    return decorate


def options_of(function: Callable[..., object]) -> type[Options]:
    kind: type[Options] = vars(function)["options"]
    return kind


def _with_arguments(docstring: str, kind: type[Options]) -> str:
    """Each has the explanation that its flag has in --help."""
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
