"""Integrals along a sampled profile, over the fraction t of the length from 0 to 1."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def inverse_halves(t: Array, h: Array) -> tuple[Array, Array]:
    """Return ∫ (1 − u) / h dt and ∫ u / h dt for each piece, along which u runs from 0 to 1.

    These are exact where h > 0 is linear within each piece. The trapezoid rule is 20 % off on the
    first piece from an instrument over a steep slope.
    """
    ratio = h[:, 1:] / h[:, :-1]
    growth = ratio - 1
    level = np.abs(growth) < 1e-7
    if level.any():
        ratio[level] = 1 + 1e-7
        growth[level] = ratio[level] - 1
    whole = np.log(ratio, out=ratio)
    whole /= growth
    far = 1 - whole
    far /= growth
    scale = np.divide(np.diff(t), h[:, :-1], out=growth)
    whole -= far
    whole *= scale
    far *= scale
    return whole, far


def inverse_weights(t: Array, h: Array) -> Array:
    """Return w such that Σ w f = ∫ f / h dt, for any f that is linear within each piece."""
    return on_samples(*inverse_halves(t, h))


def on_samples(near: Array, far: Array) -> Array:
    """Add up, for each sample, the near half of the piece after it and the far half of the one before."""
    weights = np.empty((len(near), near.shape[1] + 1))
    np.add(near[:, 1:], far[:, :-1], out=weights[:, 1:-1])
    weights[:, 0], weights[:, -1] = near[:, 0], far[:, -1]
    return weights


def trapezoid_weights(t: Array) -> Array:
    """Return w such that Σ w f = ∫ f dt, for any f that is linear within each piece."""
    half = np.diff(t) / 2
    return on_samples(half, half)


def total(values: Array, weights: Array) -> Array:
    """Return Σ values · weights for each line. ``weights`` may be one row for all lines."""
    return np.einsum("ij,ij->i", values, np.broadcast_to(weights, values.shape))


def moments(weights: Array, t: Array) -> Array:
    """Return Σ w tⁿ for n from 0 to 3, as (n, line). All lines share their fractions ``t``."""
    return np.vander(t[0], 4, increasing=True).T @ weights.T
