"""Observing periods: the rows that share their air."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from ..arrays import Array, Groups, numbered
from ..tables.cells import loose
from ..tables.rows import Rows

LONGEST = 65 * 60.0
"""Seconds. By day c changes by 0.2 to 0.4 K in an hour, so a period lasts about that long at most."""


def sessions(rows: Rows) -> list[str]:
    """Return each row's label, with all spellings of one label replaced by the first."""
    labels = rows.texts("session")
    first: dict[str, str] = {}
    spelling = {label: first.setdefault(loose(label), label) for label in dict.fromkeys(labels)}
    return [spelling[label] for label in labels]


def starts(set_ups: list[Hashable] | Array, seconds: Array) -> Array:
    """Cut each set-up into periods, and return the time at which each row's period starts.

    ``set_ups`` tells the occupations of stations apart. ``seconds`` is NaN for a row without a time,
    and so is its result. A period starts with the first pointing that is too late for the one
    before, so neither the order of the rows nor merging a period's repeats into the earliest moves it.
    """
    start = np.full(len(seconds), np.nan)
    timed = np.flatnonzero(np.isfinite(seconds))
    set_up = Groups(numbered(set_ups)[timed] if isinstance(set_ups, list) else set_ups[timed])
    start[timed] = set_up.reduced(np.fmin, seconds[timed])[set_up.of]
    for long in np.flatnonzero(set_up.spread(seconds[timed]) > LONGEST).tolist():
        rows = timed[set_up.rows(long)]
        ordered = np.sort(seconds[rows])
        cuts = [ordered[0]]
        while ordered[-1] > cuts[-1] + LONGEST:
            cuts.append(ordered[np.searchsorted(ordered, cuts[-1] + LONGEST, "right")])
        start[rows] = np.array(cuts)[np.searchsorted(cuts, seconds[rows], "right") - 1]
    return start
