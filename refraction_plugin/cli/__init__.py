"""The command ``sightline-refraction``: the main job and ``survey``, without QGIS."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from .interrupts import Interrupts

__all__ = ["main"]
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    with Interrupts() as interrupts:
        try:
            # A library that is stopped as it loads may print a traceback of its own.
            interrupts.held = True
            from .program import run

            interrupts.held = False
            interrupts.check()
            return run(arguments, interrupts)
        except BaseException as error:
            interrupts.held = True
            if not (interrupts.came or isinstance(error, KeyboardInterrupt)):
                raise
            print("Interrupted.", file=sys.stderr)
            return _INTERRUPTED
