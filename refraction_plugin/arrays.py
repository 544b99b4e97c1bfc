"""Array types and helpers used throughout the core."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

import numpy as np

Array = Any
"""A numpy array, or a scalar that broadcasts with one. Shapes and units are in the docstrings."""

Key = TypeVar("Key", bound=Hashable)


def unknown(count: int) -> Array:
    """Return ``count`` NaN values. NaN is the core's NULL."""
    return np.full(count, np.nan)


def text_column(texts: Iterable[str]) -> Array:
    """Return texts as a result column, in which an empty one is None."""
    return np.array([text or None for text in texts], object)


def first_known(*candidates: Array) -> Array:
    """Return, element by element, the first candidate that is not NaN."""
    result = candidates[0]
    for candidate in candidates[1:]:
        result = np.where(np.isnan(result), candidate, result)
    return result


def grouped(keys: Iterable[Key], indices: Iterable[int]) -> dict[Key, list[int]]:
    """Collect indices by their keys, in order of first appearance."""
    groups: dict[Key, list[int]] = {}
    for key, index in zip(keys, indices):
        groups.setdefault(key, []).append(index)
    return groups


def numbered(keys: Iterable[Hashable]) -> Array:
    """Return a number for each key. Equal keys get the same, counted from 0 in order of first appearance."""
    numbers: dict[Hashable, int] = defaultdict(count().__next__)
    return np.fromiter(map(numbers.__getitem__, keys), np.intp)


def last_where(marked: Array) -> Array:
    """Return the index of the last marked row at or above each row, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


class Groups:
    """The rows that agree in all of some columns, each of integers, floats or labels. NaN agrees with NaN."""

    def __init__(self, *columns: Array) -> None:
        columns = (columns[0], *(column for column in columns[1:] if column.strides != (0,)))
        # Neighbours mostly agree, so only the first row of each run is sorted.
        starts = np.arange(len(columns[0])) == 0
        for column in columns:
            both_nan = column.dtype.kind == "f" and np.isnan(column[1:]) & np.isnan(column[:-1])
            starts[1:] |= (column[1:] != column[:-1]) != both_nan
        runs = np.flatnonzero(starts)
        key = np.zeros(len(runs), np.int64)
        for column in columns:
            values = column[runs]
            if values.dtype.kind == "f":
                values = np.unique(np.where(np.isnan(values), np.inf, values), return_inverse=True)[1]
            values = numbered(values.tolist()) if values.dtype == object else values - np.int64(values.min(initial=0))
            if key.max(initial=0) >= 2**31:
                key = np.unique(key, return_inverse=True)[1]
            key = key * (values.max(initial=0) + 1) + values
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        order = np.argsort(first)
        self.first = runs[first[order]]
        """(group,): its first row. The groups are in the order of these."""
        self.of = np.argsort(order)[group][np.cumsum(starts) - 1]
        """(row,): its group."""
        self.size = np.bincount(self.of, minlength=len(first))

    @cached_property
    def order(self) -> Array:
        """The rows, group by group."""
        return np.argsort(self.of, kind="stable")

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum(self.size) - self.size

    def rows(self, group: int) -> Array:
        """Return one group's rows."""
        return self.order[self._starts[group] : self._starts[group] + self.size[group]]

    def sum(self, values: Array) -> Array:
        """Return each group's sum."""
        return np.bincount(self.of, values, len(self.size))

    def reduced(self, pick: Any, values: Array) -> Array:
        """Return each group's least or greatest value, by ``np.fmin`` or the like."""
        return pick.reduceat(values[self.order], self._starts) if len(values) else values

    def first_of(self, marked: Array) -> Array:
        """Return each group's first marked row, or the number of rows if it has none."""
        return self.reduced(np.minimum, np.where(marked, np.arange(len(marked)), len(marked)))

    def spread(self, values: Array) -> Array:
        """Return each group's greatest value less its least, leaving out NaN."""
        return self.reduced(np.fmax, values) - self.reduced(np.fmin, values)

    def middles(self, values: Array) -> tuple[Array, Array]:
        """Return each group's lower and upper middle value."""
        ordered = values[np.lexsort((values, self.of))]
        return ordered[self._starts + (self.size - 1) // 2], ordered[self._starts + self.size // 2]


def parabolas(constant: Array, linear: Array, square: Array, t: Array) -> Array:
    """Evaluate one parabola a line, with coefficients (line, 1 or sample), at t (1 or line, sample)."""
    if len(t) == 1 and constant.shape[1] == 1:
        # One matrix product is several times quicker than broadcasting.
        return np.hstack([constant, linear, square]) @ np.vstack([np.ones_like(t), t, t * t])
    values = square * t
    values += linear
    values *= t
    values += constant
    return values


def keep_freed_memory() -> None:
    """Stop glibc from handing each chunk's arrays back to the system, only to fault them in again.

    It keeps freed memory up to twice the largest block, under 32 MB, that it has seen freed. This
    block is never touched, so it costs nothing, here or with other allocators.
    """
    np.empty(30_000_000, np.uint8)
