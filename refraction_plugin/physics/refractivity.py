"""Refractivity N = (n − 1) · 10⁶ of air for light and radio, at a point and along a path.

Temperatures are in K, pressures in hPa and wavelengths in nm.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .atmosphere import AUTOCONVECTIVE, Q_FACTOR, ZERO_CELSIUS, Air, equivalent_gradient

_TO_STANDARD = ZERO_CELSIUS / 1013.25
_VAPOUR_EXPONENT = 19
"""de/dz = 19 (e/T) dT/dz (Ostrovsky, eq. 28), so e goes with T¹⁹."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_T, _DT = (_NODES[:, None] + 1) / 2, _WEIGHTS[:, None] / 2


def standard_group(wavelength: float) -> float:
    """Return the group refractivity of dry air at 0 °C and 1013.25 hPa (IAG 1999)."""
    inverse_square = (1000 / wavelength) ** 2
    return 287.6155 + 4.88660 * inverse_square + 0.06800 * inverse_square**2


def vapour_pressure(air: Air, humidity: Array) -> Array:
    """Return e for a relative humidity in per cent over water (ITU-R P.453)."""
    t = air.temperature - ZERO_CELSIUS
    enhancement = 1 + 1e-4 * (7.2 + air.pressure * (0.0320 + 5.9e-6 * t**2))
    return humidity / 100 * enhancement * 6.1121 * np.exp((18.678 - t / 234.5) * t / (t + 257.14))


def light(standard: float, air: Air, vapour: Array) -> Array:
    """Return N by the IAG's closed formula of 1999, from a standard group or phase refractivity."""
    return (_TO_STANDARD * standard * air.pressure - 11.27 * vapour) / air.temperature


def radio(air: Air, vapour: Array) -> Array:
    """Return N for radio waves (ITU-R P.453)."""
    return (77.6 * (air.pressure - vapour) + 72 * vapour + 3.75e5 * vapour / air.temperature) / air.temperature


def light_mean(standard: float, air: Air, vapour: Array, k: Array, rise: Array, sag: Array, radius: Array) -> Array:
    """Return the path mean of N for light: n_A − k ΔH / 2R (Ostrovsky, eq. 23).

    k is that of visible light's phase index, so its term is scaled to ``standard``. The ray runs
    ``sag`` · t (1 − t) under the straight grade, which lowers its mean height by sag / 6.
    """
    scale = _TO_STANDARD * standard / (1e6 * Q_FACTOR / radius)
    return light(standard, air, vapour) - 1e6 * scale * k * (rise / 2 - sag / 6) / radius


def radio_mean(air: Air, vapour: Array, k: Array, rise: Array, sag: Array) -> Array:
    """Return the path mean of N for radio waves (Ostrovsky, eq. 26–33).

    The uniform gradient that gives k sets T, and with it P and e, all along the path.
    """
    climb = rise * _T - sag * _T * (1 - _T)
    along = air
    for _ in range(8):
        gradient = equivalent_gradient(k, (2 * _DT * (1 - _T) * along.q).sum(axis=0))
        temperature = air.temperature + gradient * climb
        # Simpson's rule for the mean of 1/T in the barometric formula.
        inverse = (1 / air.temperature + 8 / (air.temperature + temperature) + 1 / temperature) / 6
        along = Air(temperature, air.pressure * np.exp(-AUTOCONVECTIVE * climb * inverse), air.height + climb)
    return (_DT * radio(along, vapour * (along.temperature / air.temperature) ** _VAPOUR_EXPONENT)).sum(axis=0)
