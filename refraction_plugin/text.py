"""Translation of users' messages, without a dependency on Qt."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

_translate: Callable[[str], str] = str


def set_translator(translate: Callable[[str], str]) -> None:
    """Send every message through ``translate``. The plugin passes Qt's translator."""
    global _translate
    _translate = translate


def tr(text: str) -> str:
    """Return ``text`` in the user's language."""
    return _translate(text)


def translatable(text: str) -> str:
    """Mark a constant for translators. It goes through :func:`tr` where it is shown."""
    return text


def listed(names: Sequence[object], most: int = 10) -> str:
    """Join names for a message, and count those beyond the first ``most``."""
    shown = ", ".join(str(name) for name in names[:most])
    if len(names) <= most:
        return shown
    return tr("{names} and {count} more").format(names=shown, count=len(names) - most)
