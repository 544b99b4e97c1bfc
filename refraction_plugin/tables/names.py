"""Finding stations by name, and grouping rows by station and period."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import grouped
from ..geo.lines import Lines
from .cells import loose
from .rows import Rows


class NameIndex:
    """Looks a name up as it is spelled, and failing that by :func:`loose`. So a1 and A1 may both exist."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = grouped(names, range(len(names)))
        self._loose = grouped(map(loose, names), range(len(names)))

    def find(self, name: str) -> list[int]:
        """Return the positions of the entries that a name can mean."""
        return (self._exact.get(name) or self._loose.get(loose(name), [])) if name else []


def station_names(lines: Lines, rows: Rows) -> tuple[list[str], list[str]]:
    """Return the names of A and B. A station without one goes by its coordinates."""
    a, b = (
        [name or "{:.10g} {:.10g}".format(*lines.ends[row, end, :2]) for row, name in enumerate(rows.texts(column))]
        for end, column in enumerate(("from_id", "to_id"))
    )
    return a, b


def sessions(rows: Rows) -> list[str]:
    """Return each row's period, with all spellings of one label replaced by the first."""
    labels = rows.texts("session")
    first: dict[str, str] = {}
    spelling = {label: first.setdefault(loose(label), label) for label in dict.fromkeys(labels)}
    return [spelling[label] for label in labels]
