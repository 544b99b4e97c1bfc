"""Repeated pointings, and their weighted means.

Repeats have the same stations, period, set-up, heights above the marks and levelled difference. So
they share every error but that of the pointing itself, and count as one observation with a better angle.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, numbered


@dataclass(frozen=True)
class Repeats:
    """Rows in groups, which are numbered in order of first appearance."""

    group: Array
    """(row,): each row's group."""
    first: Array
    """(group,): each group's first row."""
    share: Array
    """(row,): the weight of each row's angle in the mean of its group."""

    @classmethod
    def find(cls, keys: Iterable[Hashable], zenith_sd: Array) -> Repeats:
        """Group rows with equal keys. Angles weigh by 1/sd², or alike in a group where an sd is NaN."""
        group = numbered(keys)
        first = np.unique(group, return_index=True)[1]
        weight = 1 / zenith_sd**2
        unstated = np.isnan(np.bincount(group, weight))
        weight = np.where(unstated[group], 1.0, weight)
        return cls(group, first, weight / np.bincount(group, weight)[group])

    @property
    def size(self) -> Array:
        """(group,): the number of rows."""
        return np.bincount(self.group)

    def weighted_mean(self, angles: Array) -> Array:
        """Return each group's mean angle."""
        return np.bincount(self.group, self.share * angles)

    def sd_of_mean(self, zenith_sd: Array) -> Array:
        """Return the standard deviation of each group's mean angle."""
        return np.sqrt(np.bincount(self.group, (self.share * zenith_sd) ** 2))

    def mean(self, values: Array) -> Array:
        """Return each group's plain mean of the values that are not NaN, such as distances."""
        known = np.isfinite(values)
        counts = np.bincount(self.group, known)
        sums = np.bincount(self.group, np.where(known, values, 0))
        return sums / np.where(counts > 0, counts, np.nan)
