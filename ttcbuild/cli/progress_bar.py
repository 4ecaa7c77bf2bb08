"""A progress bar that appears once work has lasted long enough, and then moves by itself."""

import sys
import time
from threading import Event, Thread
from typing import Any

# Seconds before the bar appears, and between two drawings of it.
_DELAY = 0.7
_TICK = 0.2
_WITH_PERCENTAGE = "{desc}: {percentage:3.0f}% |{bar}| {unit}"
_WITHOUT_PERCENTAGE = "{desc}: {unit}"


class ProgressBar:
    """It is drawn on stderr by a thread of its own, until it is hidden."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._state = "starting", 0, 0
        self._hidden = Event()
        self._thread: Thread | None = None

    def notify(self, kind: str, *values: Any) -> None:
        """Show a "prompt" with its text, or the "progress" of a stage, done and total."""
        if kind == "prompt":
            self.hide()
            print(*values, end="", file=sys.stderr, flush=True)
            return
        self._state = values
        if self._thread is None:
            self._hidden.clear()
            self._thread = Thread(target=self._keep_drawing, daemon=True)
            self._thread.start()

    def hide(self) -> None:
        """Clear the line, until there is more progress."""
        self._hidden.set()
        if self._thread is not None and self._thread.is_alive():
            self._thread.join()
        self._thread = None

    def _keep_drawing(self) -> None:
        if self._hidden.wait(max(0, self._start + _DELAY - time.monotonic())):
            return
        from tqdm import tqdm

        with tqdm(leave=False, file=sys.stderr, bar_format=" ", dynamic_ncols=True) as bar:
            self._draw(bar)
            while not self._hidden.wait(_TICK):
                self._draw(bar)

    def _draw(self, bar: Any) -> None:
        stage, done, total = self._state
        # Between two stages the label is "working". A stage of one step has no percentage.
        bar.desc = "working" if done >= total > 0 else stage
        bar.bar_format = _WITH_PERCENTAGE if total > 1 and done < total else _WITHOUT_PERCENTAGE
        bar.n, bar.total = done, total
        # tqdm's field for the unit shows the time since the command started.
        bar.unit = f"{time.monotonic() - self._start:.1f} s"
        bar.refresh()
