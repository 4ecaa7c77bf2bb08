"""Worker processes: the only code that starts, hears and ends one.

1. `Workers.start` forks, so the work inherits all that has been parsed. Where forking is unsafe
   or impossible, it can start a new interpreter instead, to which the work is pickled.
2. The worker sends its owner notices, such as the name of each draft that it is about to create,
   and at last its result or its exception.
3. A worker handles no signal, as HarfBuzz would keep a handler waiting for seconds. Its owner ends
   it with SIGTERM, and then removes its drafts. If the owner dies, the system ends it with SIGIO.
"""

import gc
import io
import os
import pickle
import select
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, Self, TypeVar

from ttcbuild.engines import cleanup
from ttcbuild.errors import OutputError

R = TypeVar("R")
# Sends or receives a notice. Its arguments are the notice's kind, and then its values.
Notify = Callable[..., None]
Work = Callable[[Notify], Any]

_WAIT_STEP_MILLISECONDS = 200


class WorkerEndedError(OutputError):
    """A worker ended without a result."""


class Worker:
    """The owner's handle on one worker process."""

    def __init__(
        self, work: Work, forks: bool, on_notice: Notify | None, drafts: list[str]
    ) -> None:
        self.process = _Fork(work) if forks else _Spawn(work)
        self._on_notice, self._drafts = on_notice, drafts
        self._outcome: tuple[str, Any] | None = None
        self.exit_code: int | None = None

    def listen(self) -> None:
        """Wait for one message, or for the worker's end."""
        try:
            kind, *values = self.process.receive()
        except EOFError:
            self.exit_code = self.process.join()
            return
        if kind == "draft":
            self._drafts.append(cleanup.announce(values[0]))
        elif kind in ("returned", "raised"):
            self._outcome = kind, values[0]
        elif self._on_notice:
            self._on_notice(kind, *values)

    def wait(self) -> None:
        while self.exit_code is None:
            self.listen()

    def wait_or_end(self) -> None:
        """Wait, but on a signal end the worker, and call the signal's handler only after that.

        An exception from the handler could lose the notice that is being read, and so a draft.
        """
        handlers, caught = _handlers(), list[int]()

        def end_worker(number: int, frame: object) -> None:
            caught.append(number)
            self.process.terminate()

        try:
            for number in handlers:
                signal.signal(number, end_worker)
            self.wait()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])

    def result(self) -> Any:
        """Wait for what the work returns, or raise what it has raised."""
        self.wait()
        if self._outcome is None:
            raise WorkerEndedError(_cause_of_end(self.exit_code or 0))
        kind, value = self._outcome
        if kind == "raised":
            raise value
        return value


def _handlers() -> dict[int, Any]:
    """The signal handlers that are Python code, by signal number."""
    handlers = {number: signal.getsignal(number) for number in range(1, signal.NSIG)}
    return {number: handler for number, handler in handlers.items() if callable(handler)}


def _cause_of_end(exit_code: int) -> str:
    """Why a worker gave no result, in words. A negative exit code is a signal's number."""
    if exit_code >= 0 or os.name != "posix":
        return "the work ended without a result"
    cause = f"the work ended on a signal: {signal.strsignal(-exit_code)}"
    if exit_code == -signal.SIGKILL:
        return f"{cause}; memory may have run out, and -j 1 needs least"
    return cause


class Workers:
    """A group of workers, for use in a `with` block.

    The end of the block ends those that still run. After a failure it also removes their drafts.
    """

    def __init__(self) -> None:
        self._workers: list[Worker] = []
        self._drafts: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        running = self._running()
        for worker in running:
            worker.process.terminate()
        for worker in running:
            worker.wait()
        if failure or any(worker.exit_code for worker in self._workers):
            cleanup.remove(self._drafts)

    def _running(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.exit_code is None]

    def start(self, work: Work, on_notice: Notify | None = None, forks: bool = True) -> Worker:
        """Start a worker on `work`. Raises OSError if the system has no process to spare."""
        # A handler must neither run in the fork, nor unwind here before the worker is on the list.
        with cleanup.blocking(_handlers() if forks else ()):
            worker = Worker(work, forks, on_notice, self._drafts)
            self._workers.append(worker)
        return worker

    def first_to_end(self) -> Worker:
        """Wait until one of the running workers ends, and return it."""
        from multiprocessing.connection import wait

        running: dict[Any, Worker] = {each.process.pipe: each for each in self._running()}
        while True:
            for pipe in wait(list(running)):
                worker = running[pipe]
                worker.listen()
                if worker.exit_code is not None:
                    return worker


def supervise(work: Callable[[Notify | None], R], on_notice: Notify | None) -> R:
    """Do the work in a fork, which a signal to this process ends. Its notices go to `on_notice`."""

    def serve(notify: Notify) -> R:
        # If this process is killed, only the fork's own `finally` blocks can remove its drafts.
        signal.signal(signal.SIGIO, lambda *_: sys.exit(1))
        return work(notify if on_notice else None)

    with Workers() as workers:
        try:
            worker = workers.start(serve, on_notice)
        except OSError:
            pass
        else:
            worker.wait_or_end()
            result: R = worker.result()
            return result
    # The system has no process to spare.
    return work(on_notice)


def _serve(work: Work, send: Callable[[bytes], object]) -> None:
    """What a worker does, however it was started."""

    def notify(*message: object) -> None:
        send(pickle.dumps(message))

    cleanup.observe(lambda path: notify("draft", path))
    try:
        notify("returned", work(notify))
    except Exception as error:
        notify("raised", _portable(error))


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it would not survive the pipe."""
    import traceback

    note = f"In a worker process:\n{''.join(traceback.format_exception(error))}"
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(note)
    return copy


class _Pipe(io.FileIO):
    """A pipe that is waited on in short steps.

    Python handles a signal that comes just before a read only once that read returns, which it
    would not while the worker is in a long call.
    """

    def readinto(self, buffer: Any) -> int:
        waiter = select.poll()
        waiter.register(self, select.POLLIN)
        while not waiter.poll(_WAIT_STEP_MILLISECONDS):
            pass
        return super().readinto(buffer)


class _Fork:
    """A forked process.

    `multiprocessing` could do this too, but importing it would slow down every small command.
    """

    def __init__(self, work: Work) -> None:
        descriptors: list[int] = []
        try:
            descriptors += os.pipe()
            descriptors += os.pipe()
            self._pid = os.fork()
        except OSError:
            for descriptor in descriptors:
                os.close(descriptor)
            raise
        # Nothing is written to the lifeline. It closes when the owner dies, which ends the fork.
        messages_in, messages_out, lifeline, self._lifeline = descriptors
        if self._pid == 0:
            os.close(messages_in)
            os.close(self._lifeline)
            _serve_as_fork(work, messages_out, lifeline)
        os.close(messages_out)
        os.close(lifeline)
        self.pipe = io.BufferedReader(_Pipe(messages_in))
        self._is_in_message = False

    def receive(self) -> Any:
        """The next message. Raises EOFError once the process and its own workers have ended."""
        # After Ctrl-C in the middle of a message, what follows is not the start of one.
        if self._is_in_message or not self.pipe.peek(1):
            raise EOFError
        self._is_in_message = True
        try:
            message = pickle.load(self.pipe)
        except pickle.UnpicklingError:  # It was ended in the middle of the message.
            raise EOFError from None
        self._is_in_message = False
        return message

    def terminate(self) -> None:
        if not self.pipe.closed:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGTERM)

    def join(self) -> int:
        self.pipe.close()
        try:
            return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        except ChildProcessError:  # The program ignores SIGCHLD, or reaps its children itself.
            return 0
        finally:
            os.close(self._lifeline)


def _serve_as_fork(work: Work, messages: int, lifeline: int) -> NoReturn:
    try:
        import fcntl

        for number in cleanup.ENDING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, cleanup.ENDING_SIGNALS)
        # The system now sends SIGIO when the pipe's other end is closed, as by `kill -9`.
        with suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        # A search for cycles would write to every inherited object, and so copy its page.
        gc.freeze()

        def send(message: bytes) -> None:
            # A notice is short and written at once, so this fork's own workers can send some too.
            rest = memoryview(message)
            while rest:
                rest = rest[os.write(messages, rest) :]

        _serve(work, send)
    finally:
        os._exit(0)


class _Spawn:
    """A process in a new interpreter, with the methods of a `_Fork`."""

    def __init__(self, work: Work) -> None:
        from multiprocessing import get_context

        context = get_context("spawn")
        self.pipe, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve_as_spawn, args=(work, theirs))
        with theirs:
            self._process.start()

    def receive(self) -> Any:
        try:
            return self.pipe.recv()
        except OSError:  # It was ended in the middle of a message.
            raise EOFError from None

    def terminate(self) -> None:
        self._process.terminate()

    def join(self) -> int:
        self._process.join()
        self.pipe.close()
        return self._process.exitcode or 0


def _serve_as_spawn(work: Work, pipe: Any) -> None:
    from multiprocessing import parent_process
    from threading import Thread

    def end_with_owner() -> None:
        if owner := parent_process():
            owner.join()
            os.kill(os.getpid(), signal.SIGTERM)

    # Ctrl-C is for the owner, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_owner, daemon=True).start()
    _serve(work, pipe.send_bytes)
