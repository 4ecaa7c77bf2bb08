"""Building entries, in this process or in several."""

import os
import signal
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import NamedTuple, Self

from ttcbuild.errors import Error, OutputError
from ttcbuild.files.drafts import Drafts
from ttcbuild.files.locations import Location
from ttcbuild.recipes.reading import Entry
from ttcbuild.reports.model import BuildReport

Builder = Callable[..., BuildReport]


class Job(NamedTuple):
    number: int
    builder: Builder
    entry: Entry
    locations: list[Location]
    fingerprint: str


def _build(job: Job) -> BuildReport | Error:
    entry = job.entry
    try:
        with Drafts() as drafts:
            drafts.make_folder(os.path.dirname(entry.output))
            return job.builder(job.locations, entry.output, **entry.keywords)
    except Error as error:
        return error


def _build_in_worker(job: Job) -> BuildReport | Error:
    # An idle worker ignores Ctrl-C, or it would print a traceback. A busy one has to clean up.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return _build(job)
    finally:
        _ignore_interrupts()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Workers:
    def __init__(self, count: int) -> None:
        self._count = count
        self._waiting: deque[Job] = deque()
        self._running: dict[Future[BuildReport | Error], Job] = {}
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def add(self, job: Job) -> None:
        self._waiting.append(job)

    def next_result(self) -> tuple[Job, BuildReport | Error]:
        if not self._running and (self._count == 1 or len(self._waiting) == 1):
            job = self._waiting.popleft()
            return job, _build(job)
        self._pool = self._pool or ProcessPoolExecutor(self._count, initializer=_ignore_interrupts)
        while self._waiting and len(self._running) < self._count:
            job = self._waiting.popleft()
            self._running[self._pool.submit(_build_in_worker, job)] = job
        future = wait(self._running, return_when=FIRST_COMPLETED).done.pop()
        job = self._running.pop(future)
        try:
            return job, future.result()
        except BrokenProcessPool:
            message = (
                f"{job.entry.output}: its worker process was killed; try -j 1, for less memory"
            )
            raise OutputError(message) from None
