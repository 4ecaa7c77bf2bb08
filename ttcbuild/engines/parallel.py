"""Working in parallel: how many processes there are, and which work each one gets.

Threads would gain nothing, as HarfBuzz and fontTools hold the GIL. A command has `jobs` cores, one
unless its caller asks for more. A process that starts workers divides its cores among them, so
nested work never takes more. Results and errors come in the order in which one process would meet
them: a batch of `parallel_map` or `meanwhile` that fails in a worker, in any way, is done here.
"""

import _thread
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Generic, TypeVar

from ttcbuild.diagnostics.context import collecting, quietly, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding

if TYPE_CHECKING:
    from ttcbuild.engines.workers import Worker, Workers

K = TypeVar("K")
T = TypeVar("T")
R = TypeVar("R")

# Work on fewer glyphs than this takes less time than a fork would save.
_GLYPHS_PER_PROCESS = 500
# What a process is expected to need, however small it is before the work.
_LEAST_MEMORY = 128 << 20
# Windows cannot wait for more processes at once.
_MOST_SPAWNED = 61
_MOST_BLAS_THREADS = 64
_THREADS = "/proc/self/task"
_CONTROL_GROUP = "/sys/fs/cgroup"

_cores = ContextVar("cores", default=1)


def _affinity() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def usable_cores() -> int:
    """How many cores this process may run on, within a container's quota."""
    count = _affinity()
    if limit := _container_limit("cpu.max"):
        quota, period = limit
        count = min(count, -(-quota // period))
    return count


def can_fork() -> bool:
    """Whether this process may fork now. If not, work is divided as on Windows, which has no fork.

    On macOS a fork may crash in the system's libraries. And a fork has none of the other threads,
    so it would wait for ever for any lock that one of them held.
    """
    if sys.platform != "linux" or _thread._count():
        return False
    try:
        other_threads = len(os.listdir(_THREADS)) - 1
    except OSError:
        return False
    # numpy's OpenBLAS has a thread for each further core, and ends these itself before a fork.
    return other_threads in (0, _blas_threads() if "numpy" in sys.modules else 0)


def _blas_threads() -> int:
    asked = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    return min(int(asked) if asked.isdecimal() else _MOST_BLAS_THREADS, _affinity()) - 1


@contextmanager
def using(cores: int) -> Iterator[None]:
    """Let the work in the `with` block keep so many processes busy."""
    token = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(token)


def given_cores() -> int:
    """How many processes the work at hand may keep busy."""
    return _cores.get()


def parallel_map(
    function: Callable[[T], R], items: Sequence[T], glyph_count: int, stage: str = ""
) -> list[R]:
    """Call the function on each item, in several processes if that pays, and list the results.

    `glyph_count` is the measure of the whole work. Only return values and findings come back from a
    worker, so other side effects there are lost. Each process gets a run of neighbouring items, as
    these often share parsed tables.
    """

    def step(item: T) -> R:
        # The progress of several items is their count. A single one reports its own.
        with quietly() if len(items) > 1 else nullcontext():
            return function(item)

    count = _process_count(len(items), glyph_count)
    if count == 1:
        return [step(item) for item in tracked(items, stage)]
    from ttcbuild.engines.workers import Workers

    def mapped(batch: Sequence[T]) -> list[R]:
        return [function(item) for item in batch]

    bounds = [-(-len(items) * number // count) for number in range(count + 1)]
    own, *others = (items[start:end] for start, end in pairwise(bounds))
    with using(_affordable_cores() // count), Workers() as workers:
        awaited = [_begin(workers, partial(mapped, batch)) for batch in others]
        results = [step(item) for item in tracked(own, stage)]
        for result_of_batch in awaited:
            results += result_of_batch()
    return results


@contextmanager
def meanwhile(work: Callable[[], R], glyph_count: int) -> Iterator[Callable[[], R]]:
    """Do `work` in another process while the `with` block runs, if that pays for so many glyphs.

    The block gets a function to call once for the result. Without another process, that call does
    the work.
    """
    if _process_count(2, glyph_count) == 1:
        yield work
        return
    from ttcbuild.engines.workers import Workers

    with using(_affordable_cores() // 2), Workers() as workers:
        yield _begin(workers, work)


class TaskQueue(Generic[K, R]):
    """Runs tasks in parallel, and takes new ones as others end.

    Tasks must be picklable, for systems without fork.
    """

    def __init__(self, workers: "Workers") -> None:
        self._workers = workers
        self._free_cores = _affordable_cores() if can_fork() else min(given_cores(), _MOST_SPAWNED)
        self._waiting: deque[tuple[K, Callable[[], R]]] = deque()
        self._running: dict[Worker, tuple[K, int]] = {}

    def add(self, key: K, task: Callable[[], R]) -> None:
        self._waiting.append((key, task))

    def next_done(self) -> tuple[K, Callable[[], R]]:
        """Wait for a task to end. Returns its key, and a function that gives its result or raises.

        Call that function at once: if no worker was started for the task, the call is what runs it.
        """
        if self._running or min(self._free_cores, len(self._waiting)) > 1:
            with suppress(OSError):
                self._start_waiting()
        if not self._running:
            return self._waiting.popleft()
        worker = self._workers.first_to_end()
        key, cores = self._running.pop(worker)
        self._free_cores += cores
        return key, worker.result

    def _start_waiting(self) -> None:
        while self._waiting and self._free_cores:
            key, task = self._waiting[0]
            cores = max(1, self._free_cores // len(self._waiting))
            worker = self._workers.start(partial(_on_cores, cores, task), forks=can_fork())
            self._waiting.popleft()
            self._running[worker] = key, cores
            self._free_cores -= cores


def _on_cores(cores: int, task: Callable[[], R], notify: object) -> R:
    with using(cores):
        return task()


def _begin(workers: "Workers", work: Callable[[], R]) -> Callable[[], R]:
    """Start the work in a fork, and return a function that waits for its result."""

    def in_fork(notify: object) -> tuple[R, list[Finding]]:
        with quietly(), collecting() as findings:
            return work(), findings

    try:
        worker = workers.start(in_fork)
    except OSError:
        return work

    def awaited() -> R:
        outcome: tuple[R, list[Finding]] | None = None
        with suppress(Exception):
            outcome = worker.result()
        if outcome is None:
            return work()
        result, findings = outcome
        tell_all(findings)
        return result

    return awaited


def _process_count(item_count: int, glyph_count: int) -> int:
    count = min(_cores.get(), item_count, glyph_count // _GLYPHS_PER_PROCESS)
    return min(count, _affordable_cores()) if count > 1 and can_fork() else 1


def _affordable_cores() -> int:
    """The given cores, but no more than there is memory for.

    All processes must fit in half of the memory, even if each grows as large as this one.
    """
    import resource

    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    memory = min([memory, *_container_limit("memory.max")])
    own_size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return max(1, min(_cores.get(), memory // 2 // max(own_size, _LEAST_MEMORY)))


def _container_limit(name: str) -> list[int]:
    """The numbers in a file of the control group; none where it is missing or says "max"."""
    try:
        with open(f"{_CONTROL_GROUP}/{name}", "rb") as file:
            return [int(word) for word in file.read().split()]
    except (OSError, ValueError):
        return []
