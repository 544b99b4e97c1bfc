"""The RS records of a TDS resection, which come before their station is named."""

from __future__ import annotations

from ..recorder import Recorder, Shot

_MOST_HELD = 1000


class Resection:
    """Holds the pointings until the file shows their station: a point that is stored after them, then occupied."""

    def __init__(self, book: Recorder) -> None:
        self.book = book
        self.held: list[tuple[int, Shot]] = []
        self.result = ""
        """The first point that was stored after the pointings."""
        self.is_occupied = False

    def hold(self, shot: Shot) -> None:
        """Keep a pointing of the current line."""
        if self.result or len(self.held) >= _MOST_HELD:
            self.release()
        self.held.append((self.book.line, shot))

    def stored(self, name: str) -> None:
        """Note that a point was stored."""
        if self.held and not self.result:
            self.result = name

    def before_occupying(self, name: str) -> None:
        """Wait for the instrument's height if this is the resected station, and otherwise add the pointings."""
        if self.result and name == self.result:
            self.is_occupied = True
        else:
            self.release()

    def release(self) -> None:
        """Add the pointings as a set-up of their own, since the circle may be set afterwards."""
        if not self.held:
            return
        book = self.book
        line, setup = book.line, book.setup
        if self.is_occupied:
            book.occupy(self.result, setup.height)
        else:
            book.occupy("")
        book.read(self.held, book.point)
        book.line, book.setup = line, setup
        self.held, self.result, self.is_occupied = [], "", False
