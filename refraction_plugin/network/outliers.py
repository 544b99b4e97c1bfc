"""Baarda's data snooping."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..log import Log
from .least_squares import Solver

CRITICAL = 3.29
"""A standardised residual exceeds this by chance once in a thousand times."""
UNCHECKED = 0.001
"""Under this redundancy no other observation checks one."""
_MOST_REMOVED = 200
_ENOUGH_FOR_A_SCALE = 20
_ENOUGH_FOR_A_KIND = 5
_SD_PER_MEDIAN = 1.4826


@dataclass(frozen=True)
class Snooped:
    """The outcome of the outlier test. Arrays are (equation,)."""

    outlier: Array
    ambiguous: Array
    """Outliers that no test can tell from another one."""
    critical: float


def critical_value(w: Array, freedom: float, enough: float = _ENOUGH_FOR_A_SCALE) -> float:
    """Return the limit for standardised residuals. It grows with their median if the stated accuracy is too good."""
    scale = _SD_PER_MEDIAN * float(np.median(np.abs(w))) if freedom >= enough else 1.0
    return CRITICAL * max(scale, 1.0)


def snoop(solver: Solver, residuals: Array, redundancy: Array, log: Log, kinds: Array | None = None) -> Snooped:
    """Find outliers one at a time, so that a blunder does not taint its neighbours.

    The worst observation is taken out of the residuals by a rank-one update, and the test is
    repeated. With ``kinds``, a number for each equation, every kind has a critical value of its own.
    """
    v, left = residuals / solver.sd, redundancy.copy()
    outlier, ambiguous = np.zeros((2, len(v)), bool)
    removed: list[Array] = []
    while True:
        log.check()
        testable = left > UNCHECKED
        w = np.where(testable, np.abs(v) / np.sqrt(np.maximum(left, UNCHECKED)), 0)
        critical = critical_value(w[testable], left[testable].sum())
        limit = np.full(len(v), critical)
        for kind in () if kinds is None else np.unique(kinds):
            members = testable & (kinds == kind)
            limit[members] = max(critical, critical_value(w[members], left[members].sum(), _ENOUGH_FOR_A_KIND))
        if not (w > limit).any() or len(removed) == _MOST_REMOVED:
            return Snooped(outlier | (w > limit), ambiguous, critical)
        worst = int((w / limit).argmax())
        column = _influence(solver, worst, removed)
        removed.append(column)
        v, left = v - column * v[worst] / column[worst], left - column**2
        left[worst] = 0
        tied = (w > w[worst] * (1 - 1e-4)) & (left <= UNCHECKED)
        outlier |= tied
        ambiguous |= tied & (tied.sum() > 1)


def _influence(solver: Solver, equation: int, removed: list[Array]) -> Array:
    """Return how an error in one equation shows in all standardised residuals, scaled to length 1."""
    column = -(solver.design @ solver.times_inverse(solver.design[equation].toarray().ravel()))
    column[equation] += 1
    for earlier in removed:
        column -= earlier * earlier[equation]
    return column / np.sqrt(max(column[equation], UNCHECKED))
