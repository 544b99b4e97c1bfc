"""The log and the progress bar, both on standard error."""

from __future__ import annotations

import sys
import time
from typing import Callable

from ..log import Log
from ..text import tr

_LONG_RUN = 1.0
"""Seconds before the bar appears."""
_WIDTH = 30


class Terminal(Log):
    """Shows warnings always, and the rest of the log unless ``quiet``. ``bar`` of None means: on a terminal."""

    def __init__(self, quiet: bool, bar: bool | None, check: Callable[[], None]) -> None:
        super().__init__()
        self._check = check
        self._quiet = quiet
        self._has_bar = sys.stderr.isatty() and not quiet if bar is None else bar
        self._due = time.monotonic() + (0 if bar else _LONG_RUN)
        self._start = self._end = 0.0
        self._percent, self._drawn = -1, False

    def stage(self, share: float) -> None:
        """Begin the next stage, which takes this share of the whole run."""
        self._start, self._end = self._end, min(self._end + share, 1)
        self.progress(0)

    def show(self, text: str, warning: bool) -> None:
        if warning or not self._quiet:
            self.say(tr("warning: {text}").format(text=text) if warning else text)

    def say(self, text: str) -> None:
        """Print a line. Names from a file cannot send commands to the terminal."""
        self.clear()
        print("".join(letter if letter.isprintable() else " " for letter in text), file=sys.stderr)

    def check(self) -> None:
        self._check()

    def progress(self, fraction: float) -> None:
        self.check()
        percent = max(int(100 * (self._start + min(fraction, 1) * (self._end - self._start))), self._percent)
        if self._has_bar and (percent > self._percent or not self._drawn) and time.monotonic() >= self._due:
            print(f"\r[{'#' * (percent * _WIDTH // 100):<{_WIDTH}}] {percent:3}%", end="", file=sys.stderr, flush=True)
            self._percent, self._drawn = percent, True

    def clear(self) -> None:
        """Take the bar off the screen."""
        if self._drawn:
            print(f"\r{'':{_WIDTH + 7}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = False
