"""Weighted least squares on sparse matrices, with the cofactors that the statistics need."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array
from ..monitor import Monitor

CRITICAL = 3.29
"""A standardised residual exceeds this by chance once in a thousand times."""
UNCHECKED = 0.001
"""Under this redundancy no other observation checks one."""
_BLOCK = 32
"""Columns of the inverse normal matrix that are held at once."""
_MOST_REMOVED = 200
_ENOUGH_FOR_A_SCALE = 20


class Solver:
    """The factorised normal equations of A x = l, for observations with standard deviations ``sd``."""

    def __init__(self, design: sparse.spmatrix, sd: Array) -> None:
        self.sd = sd
        self.design = sparse.csr_matrix(sparse.diags(1 / sd) @ design)
        """With each row divided by its standard deviation."""
        self.size = self.design.shape[1]
        if self.size:
            normal = (self.design.T @ self.design).tocsc()
            self._factors = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def times_inverse(self, right: Array) -> Array:
        """Return N⁻¹ · right."""
        return self._factors.solve(right) if self.size else right

    def solve(self, observed: Array) -> Array:
        """Return the unknowns."""
        return self.times_inverse(self.design.T @ (observed / self.sd))

    def cofactors(self, report: Callable[[float], None], first: int = 0) -> tuple[Array, Array]:
        """Return the variances of the unknowns from ``first`` on and, if that is all, the redundancies."""
        by_column, variances = self.design.tocsc(), []
        explained = np.zeros(self.design.shape[0])
        for start in range(first, self.size, _BLOCK):
            report((start - first) / (self.size - first))
            columns = np.arange(start, min(start + _BLOCK, self.size))
            unit = np.zeros((self.size, len(columns)), order="F")
            unit[columns, columns - start] = 1
            inverse = self.times_inverse(unit)
            variances.append(inverse[columns, columns - start])
            block = by_column[:, columns]
            touched = np.unique(block.indices)
            explained[touched] += ((self.design[touched] @ inverse) * block[touched].toarray()).sum(axis=1)
        return np.concatenate([[], *variances]), np.clip(1 - explained, 0, 1)


@dataclass(frozen=True)
class Snooped:
    """The outcome of the outlier test, one value an observation."""

    outlier: Array
    ambiguous: Array
    """Outliers that no test can tell from another one."""
    critical: float


def snoop(solver: Solver, residuals: Array, redundancy: Array, monitor: Monitor) -> Snooped:
    """Find outliers one at a time (Baarda's data snooping), so that a blunder does not taint its neighbours.

    The worst observation is taken out of the residuals by a rank-one update, and the test is
    repeated. Where the stated accuracies are too good for the bulk of the residuals, the critical
    value grows with their median.
    """
    v, left = residuals / solver.sd, redundancy.copy()
    outlier, ambiguous = np.zeros((2, len(v)), bool)
    removed: list[Array] = []
    while True:
        monitor.check()
        testable = left > UNCHECKED
        w = np.where(testable, np.abs(v) / np.sqrt(np.maximum(left, UNCHECKED)), 0)
        scale = 1.4826 * np.median(w[testable]) if left.sum() >= _ENOUGH_FOR_A_SCALE else 1
        critical = CRITICAL * max(float(scale), 1)
        if not (w > critical).any() or len(removed) == _MOST_REMOVED:
            return Snooped(outlier | (w > critical), ambiguous, critical)
        worst = int(w.argmax())
        column = -(solver.design @ solver.times_inverse(solver.design[worst].toarray().ravel()))
        column[worst] += 1
        for earlier in removed:
            column -= earlier * earlier[worst]
        column /= np.sqrt(column[worst])
        removed.append(column)
        v, left = v - column * v[worst] / column[worst], left - column**2
        tied = (w > w[worst] * (1 - 1e-4)) & (left <= UNCHECKED)
        outlier[worst] = True
        outlier |= tied
        ambiguous |= tied & (tied.sum() > 1)
