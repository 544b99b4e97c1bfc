"""The air next to the ground (Maslich 1985).

With turbulent exchange that grows linearly with the height z above the ground,

    dT/dz = a + (G − a) / (1 + b (z − z₀)),    a = −0.0065 K/m

where G is the gradient at z₀. With z₀ = 1 m and b = 1/m this is a + c/z.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .atmosphere import LAPSE

_SAME_TEMPERATURE = 1e-6
"""K. Differences below this are rounding."""
_STEEPEST_DECAY = 1e4
"""1/m. Beyond it the whole change would lie in the millimetre above the lowest sensor."""


@dataclass(frozen=True)
class SurfaceLayer:
    """G in K/m, b in 1/m and z₀ in m, one value a line. NaN where there is no layer."""

    gradient: Array
    decay: Array
    base: Array

    @classmethod
    def from_c(cls, c: Array) -> SurfaceLayer:
        """Return the layer whose gradient is a + c/z."""
        return cls(LAPSE + c, np.ones_like(c), np.ones_like(c))

    def __getitem__(self, which: Array) -> SurfaceLayer:
        return SurfaceLayer(self.gradient[which], self.decay[which], self.base[which])

    @property
    def excess(self) -> Array:
        """G − a."""
        return self.gradient - LAPSE

    def divisor(self, height: Array) -> Array:
        """Return 1 + b (z − z₀)."""
        return 1 + self.decay * (height - self.base)

    def floor(self, lowest: float) -> Array:
        """Return the height, at least ``lowest``, at which the excess has grown tenfold. Its pole lies just below."""
        return np.maximum(self.base - 0.9 / np.maximum(self.decay, 1e-30), lowest)

    def warming(self, height: Array) -> Array:
        """Return how much warmer the air at a height is than the lapse rate from z₀ makes it."""
        return self.excess * _reach(self.decay, height - self.base)


def _reach(decay: Array, rise: Array) -> Array:
    """∫ dz / (1 + b z) from 0 to ``rise``."""
    decay = np.maximum(decay, 1e-30)
    return np.log1p(decay * rise) / decay


def fit(heights: Array, temperatures: Array) -> SurfaceLayer:
    """Fit the integrated law exactly to three temperatures, given as (sensor, line) in any order.

    No b ≥ 0 fits unless the temperature, less the lapse rate, changes one way and no faster aloft
    than below. G and b are NaN then.
    """
    order = np.argsort(heights, axis=0)
    heights, temperatures = (np.take_along_axis(part, order, axis=0) for part in (heights, temperatures))
    rise = heights[1:] - heights[0]
    warming = temperatures[1:] - temperatures[0] - LAPSE * rise
    with np.errstate(all="ignore"):
        ratio = warming[1] / warming[0]

        def too_gentle(decay: Array) -> Array:
            return _reach(decay, rise[1]) / _reach(decay, rise[0]) > ratio

        low, high = np.full_like(ratio, 1e-12), np.full_like(ratio, _STEEPEST_DECAY)
        fits = too_gentle(low) & ~too_gentle(high)
        for _ in range(60):
            middle = np.sqrt(low * high)
            gentle = too_gentle(middle)
            low, high = np.where(gentle, middle, low), np.where(gentle, high, middle)
        linear = np.abs(warming[0] - warming[1] * rise[0] / rise[1]) < _SAME_TEMPERATURE
        decay = np.where(linear, 0, np.where(fits, high, np.nan))
        decay[~((rise[0] > 0) & (rise[1] > rise[0]))] = np.nan
        return SurfaceLayer(LAPSE + warming[1] / _reach(decay, rise[1]), decay, heights[0])


def series_fit(heights: Array, temperatures: Array) -> SurfaceLayer:
    """Return G and b by the paper's eq. 22 and 23, for sensors in rising order.

    These stop the series of the logarithm after its second term and know no lapse rate. They
    approach :func:`fit` as b (z − z₀) gets small, and the series diverges from 1 up.
    """
    rise, change = heights[1:] - heights[0], temperatures[1:] - temperatures[0]
    decay = 2 * (change[1] * rise[0] - change[0] * rise[1]) / (change[1] * rise[0] ** 2 - change[0] * rise[1] ** 2)
    return SurfaceLayer(change[0] / (rise[0] - decay * rise[0] ** 2 / 2), decay, heights[0])
