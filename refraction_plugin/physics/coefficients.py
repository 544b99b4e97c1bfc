"""Refraction coefficients at both ends of a line, by the three models (Maslich 1968)."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .atmosphere import HPA_PER_MMHG, NORMAL, Air

HIGH_FROM = 70.0
"""Metres of mean clearance from which Maslich takes a ray to run above the surface layer."""


class Model(IntEnum):
    """How k is got from the profile."""

    INTEGRATED = 0
    STATION_VALUES = 1
    SERIES = 2


class Coefficients(NamedTuple):
    """k = normal + c · per_c, each as (end, line) with A first."""

    normal: Array
    per_c: Array


def equivalent_heights(moments: Array) -> Array:
    """Return he_a and he_b from the moments ∫ tⁿ / h dt: 1/he_a = 2 ∫ (1 − t) / h dt."""
    return 0.5 / np.stack([moments[0] - moments[1], moments[1]])


def integrated(q: Array, moments: Array) -> Coefficients:
    """Integrate κ = q (0.0277 + c/h) along the ray: k_a = 2 ∫ κ (1 − t) dt and k_b = 2 ∫ κ t dt.

    ``q`` holds the values at A, the middle and B, through which a parabola is laid.
    """
    parabola = np.stack([q[0], 4 * q[1] - 3 * q[0] - q[2], 2 * (q[0] + q[2]) - 4 * q[1]])

    def weighted(moment: Array) -> Array:
        towards_b = (parabola * moment[1:]).sum(axis=0)
        return 2 * np.stack([(parabola * moment[:-1]).sum(axis=0) - towards_b, towards_b])

    return Coefficients(NORMAL * weighted(1 / np.arange(1, 5)[:, None]), weighted(moments))


def station_values(a: Air, b: Air, he: Array, high: Array) -> Coefficients:
    """Eq. 17 and 24: k = q (0.0277 + c/he) with each station's q. High rays have no c term."""
    q = np.stack([a.q, b.q])
    return Coefficients(NORMAL * q, np.where(high, 0, q / he))


def series(a: Air, b: Air, he: Array, high: Array) -> Coefficients:
    """Eq. 23 and 28, which give k at the lower station minus k at the upper one.

    The lower station keeps its station value, and the upper one differs from it by the series.
    """
    a_is_lower = a.height <= b.height
    pressure = np.where(a_is_lower, a.pressure, b.pressure) / HPA_PER_MMHG
    temperature = np.where(a_is_lower, a.temperature, b.temperature)
    q = np.where(a_is_lower, a.q, b.q)
    he_lower, he_upper = np.where(a_is_lower, he, he[::-1])
    rise = np.abs(b.height - a.height) / temperature
    normal = 0.4 * pressure * rise / temperature**2
    per_c = q * (1 / he_lower - 1 / he_upper + 0.023 * rise / he_upper - 0.013 * rise**2 / he_lower)
    upper = np.stack([~a_is_lower, a_is_lower])
    return Coefficients(NORMAL * q - upper * normal, np.where(high, 0, q / he_lower - upper * per_c))


def height_per_k(length: Array, rise: Array, radius: Array) -> Array:
    """Return s² / (2R sin²z): what one unit of k takes off a one-way height difference.

    Maslich's eq. 1 multiplies by sin²z. A ray trace shows that it must divide.
    """
    return (length**2 + rise**2) / (2 * radius)


def corrections(k_a: Array, k_b: Array, k_ref: Array, per_k: Array) -> dict[str, Array]:
    """Return the columns that follow from k at both ends."""
    return {
        "k_a": k_a,
        "k_b": k_b,
        "dk": k_b - k_a,
        "corr_ab": (k_ref - k_a) * per_k,
        "corr_ba": (k_ref - k_b) * per_k,
        "corr_rec": (k_b - k_a) * per_k / 2,
    }
