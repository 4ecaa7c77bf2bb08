"""The context of a run: where its findings go, and who hears of its progress.

`@command` opens one for each call of a public function. Code at any depth can then `tell` a finding
or report progress, and takes no argument for either. Each thread has its own.

Work that may yet be discarded, such as a merge that is only tried, runs inside `collecting`. Its
findings reach the user only if the caller tells them again.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from ttcbuild.diagnostics.findings import Finding

T = TypeVar("T")
# It is called as `progress(stage, done, total)`.
Progress = Callable[[str, int, int], None]


class _Context(NamedTuple):
    # None outside a run, where a finding would reach nobody.
    findings: list[Finding] | None = None
    progress: Progress | None = None


_current = ContextVar("run", default=_Context())  # noqa: B039


@contextmanager
def _entered(context: _Context) -> Iterator[None]:
    token = _current.set(context)
    try:
        yield
    finally:
        _current.reset(token)


def running(progress: Progress | None) -> AbstractContextManager[None]:
    """Begin a run that has no findings yet."""
    return _entered(_Context([], progress))


@contextmanager
def collecting() -> Iterator[list[Finding]]:
    """Hold back the findings that are told in the `with` block, and yield their list."""
    findings: list[Finding] = []
    with _entered(_current.get()._replace(findings=findings)):
        yield findings


def quietly() -> AbstractContextManager[None]:
    """Report no progress in the `with` block, which is one step of some larger work."""
    return _entered(_current.get()._replace(progress=None))


def _findings() -> list[Finding]:
    findings = _current.get().findings
    assert findings is not None, "a finding needs a run, or a `collecting` block"
    return findings


def tell(found: Finding) -> None:
    """Add a finding to the run's report."""
    _findings().append(found)


def tell_all(findings: Iterable[Finding]) -> None:
    for found in findings:
        tell(found)


def told() -> list[Finding]:
    """The findings so far, in the order in which they were told."""
    return list(_findings())


def advance(stage: str, done: int, total: int) -> None:
    """Report progress. Work that has no word for its `stage` reports none."""
    if stage and (progress := _current.get().progress):
        progress(stage, done, total)


def tracked(items: Collection[T], stage: str) -> Iterator[T]:
    """Yield the items, and report progress before each and after the last."""
    for done, item in enumerate(items):
        advance(stage, done, len(items))
        yield item
    advance(stage, len(items), len(items))
