"""The air along a ray, shared by every algorithm.

The local refraction coefficient of a level ray is κ = q (0.0342 + dT/dz), with q = 501.57 P / T²
for P in hPa and T in K (Maslich 1968, eq. 12).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, first_known

ZERO_CELSIUS = 273.15
HPA_PER_MMHG = 1013.25 / 760
ARCSECONDS = 180 * 3600 / np.pi
"""In a radian."""

Q_FACTOR = 501.57
AUTOCONVECTIVE = 0.0342
"""K/m. Air that cools upward this fast has one density throughout and bends no light."""
LAPSE = -0.0065
"""K/m, the gradient of the standard atmosphere."""
ADIABATIC = -0.0098
"""K/m, the gradient of well-mixed dry air."""
NORMAL = AUTOCONVECTIVE + LAPSE
"""κ / q in the standard atmosphere."""


@dataclass(frozen=True)
class Air:
    """Temperature in K and pressure in hPa at a height in m."""

    temperature: Array
    pressure: Array
    height: Array

    def __getitem__(self, which: Array) -> Air:
        return Air(self.temperature[which], self.pressure[which], self.height[which])

    @property
    def q(self) -> Array:
        """The change of κ for 1 K/m of temperature gradient."""
        return Q_FACTOR * self.pressure / self.temperature**2

    def at(self, height: Array) -> Air:
        """Carry the air to another height along the standard lapse rate."""
        temperature = self.temperature + LAPSE * (height - self.height)
        pressure = self.pressure * (temperature / self.temperature) ** (-AUTOCONVECTIVE / LAPSE)
        return Air(temperature, pressure, height)

    def with_readings(self, celsius: Array, pressure: Array) -> Air:
        """Replace temperature and pressure by readings in °C and hPa, where these are not NaN."""
        return Air(
            first_known(celsius + ZERO_CELSIUS, self.temperature), first_known(pressure, self.pressure), self.height
        )

    def q_seen(self, rise: Array) -> Array:
        """Return the q that acts on a line from here: that of the air a third of the way along."""
        return self.at(self.height + rise / 3).q


def standard(height: Array) -> Air:
    """Return the standard atmosphere, 15 °C and 1013.25 hPa at sea level, at a height."""
    return Air(ZERO_CELSIUS + 15, 1013.25, 0.0).at(height)


def equivalent_gradient(k: Array, q: Array) -> Array:
    """Return the uniform temperature gradient in K/m that gives k (Ostrovsky, eq. 1)."""
    return k / q - AUTOCONVECTIVE
