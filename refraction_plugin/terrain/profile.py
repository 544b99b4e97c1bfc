"""The profile of a chunk of lines: ground, ray and the clearance between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..physics.atmosphere import NORMAL, Air
from ..physics.integrals import inverse_weights
from .sampler import Samples

FLOOR = 0.1
"""Metres. The clearance is held at this where the ray comes lower."""


@dataclass(frozen=True)
class Ends:
    """The ends of the rays of a chunk, one value a line."""

    length: Array
    radius: Array
    air: Air
    """At the ray's end at A."""
    rise: Array
    """From the ray's end at A to its end at B."""

    def __getitem__(self, which: Array) -> Ends:
        return Ends(self.length[which], self.radius[which], self.air[which], self.rise[which])

    @cached_property
    def sag(self) -> Array:
        """The normal ray lies sag · t (1 − t) below the straight grade between its ends."""
        k_normal = NORMAL * self.air.at(self.air.height + self.rise / 2).q
        return self.length**2 * (1 - k_normal) / (2 * self.radius)

    def ray(self, t: Array) -> Array:
        """Return the height of the normal ray, (line, sample)."""
        ray = self.sag[:, None] * t
        ray += (self.rise - self.sag)[:, None]
        ray *= t
        ray += self.air.height[:, None]
        return ray

    def air_along(self, t: Array) -> Air:
        """Return the air on the normal ray, (line, sample)."""
        return self.air[:, None].at(self.ray(t))


@dataclass(frozen=True)
class Profile:
    """Heights along the lines of a chunk, as (line, sample) arrays."""

    samples: Samples
    ends: Ends
    clearance: Array
    """Of the normal ray above the ground, which is tied to the marks."""

    def __getitem__(self, which: Array) -> Profile:
        if which.all():
            return self
        return Profile(self.samples[which], self.ends[which], self.clearance[which])

    @property
    def t(self) -> Array:
        """The samples' fractions of the length, (1 or line, sample)."""
        return self.samples.t

    @property
    def index(self) -> Array:
        """The lines' rows in the batch."""
        return self.samples.index

    @cached_property
    def held(self) -> Array:
        """The clearance, held at :data:`FLOOR`."""
        return np.maximum(self.clearance, FLOOR)

    @cached_property
    def weights(self) -> Array:
        """Weights with which a sum over the samples of f(t) gives ∫ f(t) / h dt."""
        return inverse_weights(self.t, self.held)


def fade(cells: Array, t: Array) -> Array:
    """Fall from 1 to 0 over one cell, or over the whole line if that is shorter."""
    return np.maximum(1 - np.maximum(cells, 1)[:, None] * t, 0)


def lowest(clearance: Array, samples: Samples) -> tuple[Array, Array]:
    """Return the least clearance between the ends of each line, and the fraction where it lies.

    A ray that starts on the ground and climbs away does not graze. So within one cell of each end,
    the samples are left out for as long as they lie under :data:`FLOOR` but above that end.
    """
    t = np.broadcast_to(samples.t, clearance.shape)
    if (clearance[:, [0, -1]] < FLOOR).any():
        clearance, given = clearance.copy(), clearance
        for way, reach in ((slice(None), t), (slice(None, None, -1), 1 - t[:, ::-1])):
            h = given[:, way]
            climbing = (h < FLOOR) & (h >= h[:, :1] - 1e-9) & (fade(samples.cells, reach) > 0)
            clearance[:, way][np.logical_and.accumulate(climbing, axis=1)] = np.inf
    where = clearance.argmin(axis=1)
    line = np.arange(len(where))
    return clearance[line, where], t[line, where]
