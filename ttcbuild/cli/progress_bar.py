"""A progress bar, on a terminal only, once work has lasted long enough to need one."""

import sys
import time
from typing import Any

_DELAY = 0.7


class ProgressBar:
    def __init__(self) -> None:
        self._shows_from = time.monotonic() + _DELAY
        self._bar: Any = None
        self._stage = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._shows_from:
            return
        if stage != self._stage or self._bar is None:
            from tqdm import tqdm

            self.close()
            layout = "{desc}: {percentage:3.0f}% |{bar}|"
            self._bar = tqdm(
                desc=stage, total=total, leave=False, file=sys.stderr, bar_format=layout
            )
            self._stage = stage
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
