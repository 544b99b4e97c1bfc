"""The observation equations of a levelling network, and their solution."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..monitor import Monitor
from ..physics.triangle import Pointings
from .least_squares import Snooped, Solver, snoop

DETERMINED_WITHIN = 1.0
"""A period's c in K, or its k, with a larger standard deviation says nothing."""
_VAGUE = 100.0
"""The standard deviation of a prior that only keeps the equations regular."""
_SETTLED = 1e-6
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class Angles:
    """The zenith angles. k = base + factor · p, as in ``RefractionModel``, with ``period`` −1 for none."""

    ends: Array
    pointings: Pointings
    above_a: Array
    zenith_sd: Array
    """Radians."""
    other_sd: Array
    """Metres of dh, from the set-up heights and the distance."""
    period: Array
    base: Array
    factor: Array
    base_sd: Array
    factor_sd: Array


@dataclass(frozen=True)
class Levelling:
    """The levelled differences."""

    ends: Array
    dh: Array
    sd: Array


@dataclass(frozen=True)
class Solution:
    """Standard deviations are a priori. Values by observation run: angles, levelling, weighted control."""

    height: Array
    height_sd: Array
    parameter: Array
    parameter_sd: Array
    determined: Array
    k: Array
    per_zenith: Array
    residual: Array
    observation_sd: Array
    redundancy: Array
    snooped: Snooped
    degrees_of_freedom: int
    variance_factor: float


class Adjustment:
    """``control`` is NaN for free stations, and ``control_sd`` is 0 for fixed ones.

    Only the stations in the mask ``anchored`` get heights.
    """

    def __init__(
        self,
        angles: Angles,
        levelling: Levelling,
        control: Array,
        control_sd: Array,
        anchored: Array,
        prior: tuple[float, float],
    ) -> None:
        self._angles, self._levelling, self._control, self._prior = angles, levelling, control, prior
        self._anchored, self._free = anchored, anchored & ~(control_sd == 0)
        self._weighted = np.flatnonzero(control_sd > 0)
        self._control_sd = control_sd[self._weighted]
        self._periods = int(angles.period.max(initial=-1)) + 1
        a, b = np.concatenate([angles.ends, levelling.ends]).T
        unit = sparse.identity(len(control), format="csr")
        self._by_height = sparse.vstack([unit[b] - unit[a], unit[self._weighted]], format="csr")

    def _equations(self, height: Array, parameter: Array, prior_sd: Array) -> tuple[Solver, Array, Array, Array]:
        """Linearise at the current values. Returns the solver, observed minus computed, k and ∂dh/∂z."""
        angles = self._angles
        pointings = replace(angles.pointings, start=height[angles.ends[:, 0]] + angles.above_a)
        p = np.append(parameter, 0)[angles.period]
        # Where a period's value is a guess, its doubt multiplies the terrain's too.
        doubt = np.append(np.where(prior_sd < _VAGUE, prior_sd, 0), 0)[angles.period]
        k = angles.base + angles.factor * p
        per_k, per_zenith = pointings.per_k(k), pointings.per_zenith(k)
        k_variance = angles.base_sd**2 + angles.factor_sd**2 * (p**2 + doubt**2)
        angle_sd = np.sqrt((per_zenith * angles.zenith_sd) ** 2 + angles.other_sd**2 + per_k**2 * k_variance)
        observed = np.concatenate([pointings.dh(k), self._levelling.dh, self._control[self._weighted]])
        misfit = np.concatenate([observed - self._by_height @ height, self._prior[0] - parameter])
        timed = np.flatnonzero(angles.period >= 0)
        entries = (-per_k * angles.factor)[timed], (timed, angles.period[timed])
        by_period = sparse.coo_matrix(entries, (len(observed), self._periods))
        by_height = self._by_height[:, np.flatnonzero(self._free)]
        priors = sparse.eye(self._periods, by_height.shape[1] + self._periods, by_height.shape[1])
        design = sparse.vstack([sparse.hstack([by_height, by_period]), priors])
        sd = np.concatenate([angle_sd, self._levelling.sd, self._control_sd, prior_sd])
        return Solver(design, sd), misfit, k, per_zenith

    def solve(self, monitor: Monitor) -> Solution:
        """Iterate, since the triangle scales with the heights and the weights depend on c."""
        free, count = self._free, int(self._free.sum())
        height = np.where(np.isfinite(self._control), self._control, np.nanmean(self._control))
        parameter, prior_sd = np.full(self._periods, float(self._prior[0])), np.full(self._periods, _VAGUE)
        for round_ in range(_MOST_ROUNDS):
            monitor.check()
            solver, misfit, k, per_zenith = self._equations(height, parameter, prior_sd)
            if round_ == 0 and self._periods:
                vague = solver.cofactors(lambda _: monitor.check(), count)[0] > DETERMINED_WITHIN**2
                prior_sd[vague] = max(self._prior[1], 1e-6)
                solver, misfit, k, per_zenith = self._equations(height, parameter, prior_sd)
            step = solver.solve(misfit)
            height[free] += step[:count]
            parameter += step[count:]
            if round_ and np.abs(step).max(initial=0) < _SETTLED:
                break
        residual = (solver.design @ step) * solver.sd - misfit
        variances, redundancy = solver.cofactors(monitor.progress)
        real, determined = self._by_height.shape[0], prior_sd == _VAGUE
        redundancy[real:] = 0
        freedom = round(float(redundancy.sum()))
        squares = float(np.sum((residual / solver.sd)[:real] ** 2))
        height_sd = np.where(self._anchored, 0, np.nan)
        height_sd[free] = np.sqrt(variances[:count])
        return Solution(
            np.where(self._anchored, height, np.nan),
            height_sd,
            parameter,
            np.sqrt(variances[count:]),
            determined,
            k,
            per_zenith,
            residual[:real],
            solver.sd[:real],
            redundancy[:real],
            snoop(solver, residual, redundancy, monitor),
            freedom,
            squares / freedom if freedom else np.nan,
        )
