"""brotli in a thread of its own.

It releases the GIL, so it compresses one table while the next is being transformed. One call can
take half a minute, which neither Ctrl-C nor the interpreter's exit has to wait for.
"""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Self

import brotli

_PIECE_SIZE = 256 << 10
_REPORT_EVERY = 0.2


class Compression:
    """One brotli stream: `add` the data, `close` it, and wait for the `result`.

    Use it in a `with` block, whose end abandons what is left to do.
    """

    def __init__(self, quality: int) -> None:
        self._compressor = brotli.Compressor(mode=brotli.MODE_FONT, quality=quality)
        self._waiting: SimpleQueue[memoryview | None] = SimpleQueue()
        self._packed: list[bytes] = []
        self._done = self._total = 0
        self._is_abandoned = False
        self._error: Exception | None = None
        self._thread = Thread(target=self._work, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_abandoned = True
        self._waiting.put(None)

    def add(self, data: bytes) -> None:
        self._total += len(data)
        for start in range(0, len(data), _PIECE_SIZE):
            self._waiting.put(memoryview(data)[start : start + _PIECE_SIZE])

    def close(self) -> None:
        """Say that nothing more will be added."""
        self._waiting.put(None)

    def result(self, report: Callable[[int, int], None]) -> bytes:
        """Wait for the compressed bytes. Meanwhile, call `report(bytes done, bytes in all)`."""
        while self._thread.is_alive():
            report(self._done, self._total)
            self._thread.join(_REPORT_EVERY)
        if self._error:
            raise self._error
        report(self._total, self._total)
        return b"".join(self._packed)

    def _work(self) -> None:
        try:
            while (piece := self._waiting.get()) is not None and not self._is_abandoned:
                self._packed.append(self._compressor.process(piece))
                self._done += len(piece)
            if not self._is_abandoned:
                self._packed.append(self._compressor.finish())
        except Exception as error:
            self._error = error
