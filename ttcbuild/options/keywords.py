"""Making a public function of a class of options."""

from collections.abc import Callable
from functools import update_wrapper
from inspect import Parameter, Signature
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

        update_wrapper(
            call, function, assigned=("__module__", "__name__", "__qualname__", "__doc__")
        )
        vars(call).update(__signature__=signature, options=kind)
        return call

    return decorate


def options_of(function: Callable[..., object]) -> type[Options]:
    kind: type[Options] = vars(function)["options"]
    return kind


def _parameter(option: Option[Any, Any]) -> Parameter:
    kind = Parameter.POSITIONAL_OR_KEYWORD if option.is_positional else Parameter.KEYWORD_ONLY
    default = Parameter.empty if option.is_required else option.default
    return Parameter(option.keyword, kind, default=default)
