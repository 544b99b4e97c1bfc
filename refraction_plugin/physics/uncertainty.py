"""How far the terrain term of k can be trusted, given what the DEM cannot show."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_CELLS_ALIKE = 3
"""Between the end zones, the ground errs alike over about this many samples."""


def terrain_variances(t: Array, held: Array, weights: Array, ground_sd: Array, growth: Array) -> Array:
    """Return the variances of 1/he_a, of 1/he_b and of their difference, as (3, line).

    An error sd of the ground, one a line, changes 1/h by the share sd / h. That share is capped at
    1, because the ground cannot be higher than a ray that was seen. ``growth`` is the part of sd
    that each sample near an end has, counted from the mark. Those samples err as a whole, and
    independently of the rest.
    """
    end_zone = growth.shape[1]
    first, between, last = slice(end_zone), slice(end_zone, -end_zone), slice(-end_zone, None)
    effect = ground_sd[:, None] / held
    effect[:, first] *= growth
    effect[:, last] *= growth[:, ::-1]
    np.minimum(effect, 1, out=effect)
    effect *= weights
    levers = 2 * np.vstack([1 - t, t, 2 * t - 1])
    at_ends = sum((levers[:, zone] @ effect[:, zone].T) ** 2 for zone in (first, last))
    effect *= effect
    return at_ends + _CELLS_ALIKE * levers[:, between] ** 2 @ effect[:, between].T


def combined(per_c: Array, per_c_sd: Array, c: Array, c_sd: Array) -> Array:
    """Return the standard deviation of the product c · per_c of two independent quantities."""
    return np.sqrt((per_c * c_sd) ** 2 + (c**2 + c_sd**2) * per_c_sd**2)
