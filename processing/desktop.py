"""What the algorithms ask of QGIS's window. Without a window nothing answers, and no widget is imported."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

ROOT = Path(__file__).parent.parent
"""The plugin's folder."""


class Window(Protocol):
    """The plugin's part of the window."""

    def warn(self, title: str, texts: Sequence[str]) -> None:
        """Show the warnings of a run that has ended. Any thread may call this."""

    def help_url(self, name: str) -> str:
        """Return the address of an algorithm's section in the manual."""


_window: Window | None = None


def attach(window: Window | None) -> None:
    """Let a window answer, or none."""
    global _window
    _window = window


def has_window() -> bool:
    """Tell whether the user sees dialogs, and not parameters' names."""
    return _window is not None


def warn(title: str, texts: Sequence[str]) -> None:
    """Put a run's warnings on the screen, if there is one, in place of the last run's. Call it with none too."""
    window = _window
    if window is not None:
        window.warn(title, texts)


def help_url(name: str) -> str:
    """Return the address of an algorithm's section: in the manual, or without a window in the manual's source."""
    if _window is None:
        return f"{(ROOT / 'docs' / 'reference.md').absolute().as_uri()}#{name}"
    return _window.help_url(name)
