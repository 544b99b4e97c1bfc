"""How far the terrain term of k can be trusted, given what the DEM cannot show."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def terrain_errors(t: Array, held: Array, weights: Array, ground_sd: Array, end_zone: int) -> Array:
    """Return the standard errors of 1/he_a and 1/he_b from independent stretches of ground.

    The stretches are the ``end_zone`` samples in the two cells at each end, and about four cells at
    a time between them. Within one, the ground errs as a whole by ``ground_sd`` (line, sample),
    which changes 1/h by the share sd / h. That share is capped at 1, because the ground cannot be
    higher than a ray that was seen. The result is (end, stretch, line).
    """
    effect = ground_sd / held
    np.minimum(effect, 1, out=effect)
    effect *= weights
    between = held.shape[1] - 2 * end_zone
    starts = np.append(0, end_zone + np.rint(np.linspace(0, between, 2 + 2 * between // end_zone))).astype(int)
    whole = np.add.reduceat(effect, starts, axis=1).T
    effect *= t
    towards_b = np.add.reduceat(effect, starts, axis=1).T
    return 2 * np.stack([whole - towards_b, towards_b])


def combined(per_c: Array, per_c_sd: Array, c: Array, c_sd: Array) -> Array:
    """Return the standard deviation of the product c · per_c of two independent quantities."""
    return np.sqrt((per_c * c_sd) ** 2 + (c**2 + c_sd**2) * per_c_sd**2)
