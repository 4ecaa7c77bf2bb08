"""Building entries, in this process or in several."""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import connection
from multiprocessing.queues import SimpleQueue
from threading import Thread
from typing import NamedTuple, Self

from ttcbuild.errors import Error, OutputError
from ttcbuild.files import leftovers
from ttcbuild.files.locations import Location
from ttcbuild.recipes.reading import Entry
from ttcbuild.reports.model import BuildReport

Builder = Callable[..., BuildReport]

# Windows cannot wait for more at once.
_MOST_ON_WINDOWS = 61
_GRACE = 0.2


class Job(NamedTuple):
    number: int
    builder: Builder
    entry: Entry
    locations: list[Location]
    fingerprint: str


def _build(job: Job) -> BuildReport | Error:
    try:
        return job.builder(job.locations, job.entry.output, **job.entry.keywords)
    except Error as error:
        return error


def _build_in_worker(job: Job) -> BuildReport | Error:
    try:
        return _build(job)
    except SystemExit:
        # The pool would take it for the job's result, and carry on.
        os._exit(1)


def _start_worker(announcements: "SimpleQueue[str]") -> None:
    # Ctrl-C is for the main process, which then stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _stop_worker)
    leftovers.observe(announcements.put)
    Thread(target=_stop_with_parent, daemon=True).start()


def _stop_worker(number: int, frame: object) -> None:
    signal.signal(number, lambda *_: None)
    sys.exit(1)


def _stop_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


class Workers:
    def __init__(self, count: int) -> None:
        self._count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._waiting: deque[Job] = deque()
        self._running: dict[Future[BuildReport | Error], Job] = {}
        self._pool: ProcessPoolExecutor | None = None
        self._leftovers: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        if self._pool and kind:
            self._stop(self._pool)
        elif self._pool:
            self._pool.shutdown()

    def _start(self) -> ProcessPoolExecutor:
        self._announcements: SimpleQueue[str] = multiprocessing.SimpleQueue()
        arguments = (self._announcements,)
        return ProcessPoolExecutor(self._count, initializer=_start_worker, initargs=arguments)

    def _stop(self, pool: ProcessPoolExecutor) -> None:
        """A worker cleans up after itself, unless a long call keeps it from noticing."""
        # There is no public way to them before Python 3.14.
        processes = list((pool._processes or {}).values())
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + _GRACE
        for process in processes:
            if not connection.wait([process.sentinel], max(0, deadline - time.monotonic())):
                process.kill()
        pool.shutdown(cancel_futures=True)
        self._take_announcements()
        leftovers.remove(self._leftovers)

    def _take_announcements(self) -> None:
        while not self._announcements.empty():
            self._leftovers.append(self._announcements.get())

    def add(self, job: Job) -> None:
        self._waiting.append(job)

    def next_result(self) -> tuple[Job, BuildReport | Error]:
        if not self._running and (self._count == 1 or len(self._waiting) == 1):
            job = self._waiting.popleft()
            return job, _build(job)
        self._pool = self._pool or self._start()
        while self._waiting and len(self._running) < self._count:
            job = self._waiting.popleft()
            self._running[self._pool.submit(_build_in_worker, job)] = job
        done: set[Future[BuildReport | Error]] = set()
        while not done:
            done = wait(self._running, _GRACE, FIRST_COMPLETED).done
            self._take_announcements()
        future = done.pop()
        job = self._running.pop(future)
        try:
            return job, future.result()
        except BrokenProcessPool:
            message = (
                f"{job.entry.output}: its worker process was killed; try -j 1, for less memory"
            )
            raise OutputError(message) from None
