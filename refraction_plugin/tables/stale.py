"""The one rule for results of an earlier run: what was made from a column is emptied where that column changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Array
from ..log import Log
from ..text import listed, tr
from . import cells
from .columns import COLUMNS
from .rows import Results, Table, header_key

_SAME_WITHIN = 1e-9
"""Files round the numbers that they store."""


def watched(names: Iterable[str]) -> set[str]:
    """Return the columns that :func:`find` must see, of a table with these names."""
    results = [COLUMNS[key] for key in map(header_key, names) if key in COLUMNS and COLUMNS[key].needs]
    return {name for column in results for name in (column.name, *column.needs, *column.beside)}


def find(table: Table, results: Results, log: Log) -> dict[str, Array]:
    """Return a mask of the stale rows for each column of ``table`` that has any, and log those columns."""
    earlier = {header_key(name): values for name, values in table.items()}
    dependants = [COLUMNS[key] for key in earlier if key in COLUMNS and COLUMNS[key].needs and key not in results]
    sources = {name for column in dependants for name in column.needs if name in results}
    changed = {name: _differs(earlier.get(name), results[name], log) for name in sources}
    ours = {column.name: _is_result(earlier, column.name) for column in dependants}
    stale: dict[str, Array] = {}
    spreading = bool(changed)
    while spreading:
        spreading = False
        for column in dependants:
            causes = [masks[name] for masks in (changed, stale) for name in column.needs if name in masks]
            rows = ours[column.name] & np.any(causes, axis=0)
            if (rows & ~stale.get(column.name, np.False_)).any():
                stale[column.name], spreading = rows, True
    if stale:
        text = tr("The columns {names} are emptied where they rest on values that this run has replaced.")
        log.info(text.format(names=listed([name for name in earlier if name in stale], 99)))
    return stale


def _filled(values: Sequence[object]) -> Array:
    # NaN is the one value that differs from itself.
    return np.array([cell is not None and cell == cell and cell != "" for cell in values], bool)


def _is_result(table: Table, name: str) -> Array:
    """Return a mask of the cells that an earlier run filled. The user's own cells are never emptied."""
    filled, witnesses = _filled(table[name]), COLUMNS[name].beside
    if not witnesses:
        return filled
    return filled & np.any([_filled(table[other]) for other in witnesses if other in table], axis=0)


def _differs(before: Sequence[object] | None, now: Array, log: Log) -> Array:
    if before is None:
        return np.isfinite(now)
    numbers, _ = cells.numbers_in(before, log.check)
    return ~np.isclose(numbers, now, rtol=_SAME_WITHIN, atol=_SAME_WITHIN, equal_nan=True)
