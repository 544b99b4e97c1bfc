"""Neighbouring rays from a station: the profiles and horizons that all targets between them share."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..physics.integrals import trapezoid_weights
from ..terrain.profile import FLOOR, fade, normal_sag
from ..terrain.raising import lacking_at
from ..terrain.sections import HIGHEST
from ..terrain.tiles import Tiles
from .station import Bearings, Station

PIECES = 16
"""A ray is cut into stretches, and each of those into so many equal pieces."""
GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
"""Two shares of a stretch, at which the mean of a smooth function is that over the whole."""

"""Metres. Higher ground counts as a gap."""

_NEAR_EDGES = (0, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16)
"""Cells. Stretches are short near the station, where a little ground hides much."""
_STRETCH = 4
_CREASES = 16
"""Cells from the station within which no crest is stepped over."""


class Stretches(NamedTuple):
    """The ground in metres above the instrument, as float32."""

    mean: Array
    tilt: Array
    """(stretch, ray): a straight line through each stretch is mean ∓ tilt at :data:`GAUSS`."""
    relief: Array
    """(stretch, ray): the mean square of the ground about that line."""
    ground: Array
    """(node of a stretch, stretch and ray)"""


class _Creases(NamedTuple):
    """Samples between the nodes, as flat arrays."""

    cells: Array
    clearance: Array
    following: Array
    """The flat index of the next node."""


class Fan:
    """Rays at evenly spaced ``angles``, sampled at the same ``nodes`` out to ``reach`` cells or a little more."""

    def __init__(self, station: Station, tiles: Tiles, angles: Array, reach: float) -> None:
        self.angles = angles
        self.edges = _edges(reach)
        steps = np.arange((len(self.edges) - 1) * PIECES + 1) / PIECES
        self.nodes = np.interp(steps, np.arange(len(self.edges)), self.edges)
        plane = station.plane
        azimuths, metres = plane.on_ground(angles)
        self.radius = plane.frame.radius(plane.lat, azimuths)
        """Of the Earth along each ray."""

        self.columns, self.rows = plane.track(angles, self.nodes)
        ground = tiles.heights(self.columns, self.rows)
        too_high = ground > HIGHEST
        self.too_high = bool(too_high.any())
        ground[too_high] = np.nan
        ground += station.offset * fade(np.ones(1), self.nodes[None]) - station.air.height
        self._ground = ground.astype(np.float32)

        bending = normal_sag(station.air, 0.0, metres, self.radius)
        self._clearance = (np.outer(bending, self.nodes**2) - ground).astype(np.float32)
        """Of the ray that leaves the instrument level."""
        self._creases = [self._on_creases(station, tiles, bending, axis) for axis in (0, 1)]

    def _on_creases(self, station: Station, tiles: Tiles, bending: Array, axis: int) -> _Creases:
        """Sample the rays where they cross the first columns or rows of cell centres: crests lie there."""
        origin = station.plane.origin
        heading = np.stack([np.cos(self.angles), np.sin(self.angles)])
        along = heading[axis, :, None]
        first = np.where(along > 0, -origin[axis], origin[axis]) % 1
        cells = (first + np.arange(_CREASES)) / np.maximum(np.abs(along), 1e-9)
        ray, crease = np.nonzero((cells > self.nodes[1] / 100) & (cells < min(_CREASES, self.nodes[-1])))
        cells = cells[ray, crease]
        ground = tiles.heights(*(origin[:, None] + heading[:, ray] * cells))
        ground += station.offset * fade(np.ones(1), cells)[0] - station.air.height
        following = ray * len(self.nodes) + np.searchsorted(self.nodes, cells)
        return _Creases(cells, bending[ray] * cells**2 - ground, following)

    def bearings(self, angles: Array, cells: Array, own: Array) -> Bearings:
        """Place lines of these angles and lengths, of which the last ``own`` cells are not shared."""
        spacing = self.angles[1] - self.angles[0]
        ray = np.clip(((angles - self.angles[0]) / spacing).astype(np.intp), 0, len(self.angles) - 2)
        turn = angles - self.angles[ray]
        cut = np.interp(cells - own, self.nodes, np.arange(len(self.nodes))).astype(np.intp)
        # With sines for weights, a tilted plane is interpolated exactly.
        return Bearings(ray, np.sin(spacing - turn) / np.sin(spacing), np.sin(turn) / np.sin(spacing), cells, cut)

    def horizon(self, floor: float) -> Array:
        """Return the metres a cell, (ray, node), that a ray must climb to stay ``floor`` above the ground so far.

        It is NaN beyond a gap in the DEM.
        """
        clearance, nodes = self._clearance, self.nodes[None].astype(np.float32)
        at_a = clearance[:, 0] if floor > 0 else np.full(1, FLOOR)
        climb = lacking_at(nodes, clearance, at_a, np.ones(1), floor)
        climb[:, 1:] /= nodes[:, 1:]
        for creases in self._creases:
            counts = creases.cells > (1 if at_a[0] < FLOOR else 0)
            over = np.where(counts, (floor - creases.clearance) / creases.cells, -np.inf)
            climb.put(creases.following, np.maximum(climb.take(creases.following), over))
        climb[:, 0] = climb[:, 1]
        return np.maximum.accumulate(climb, axis=1, out=climb)

    def in_gaps(self, bearings: Bearings) -> Array:
        """Return the cells that lie in gaps before each line's cut, on whichever of its two rays has fewer."""
        lengths = np.cumsum(np.isnan(self._ground) * np.gradient(self.nodes), axis=1)
        return np.minimum(lengths[bearings.ray, bearings.cut], lengths[bearings.ray + 1, bearings.cut])

    @cached_property
    def stretches(self) -> Stretches:
        """Gaps hold 0: the horizon tells which lines cross one."""
        nodes = PIECES * np.arange(len(self.edges) - 1) + np.arange(PIECES + 1)[:, None]
        ground = self._ground.T[nodes.ravel()].reshape(PIECES + 1, -1)
        ground[np.isnan(ground)] = 0
        shares = np.linspace(0, 1, PIECES + 1)
        weights = trapezoid_weights(shares[None])[0]
        to_nodes = between_gauss(shares).T
        to_gauss = np.linalg.solve(to_nodes.T * weights @ to_nodes, to_nodes.T * weights)
        fitted = to_gauss.astype(np.float32) @ ground
        misfit = ground - to_nodes.astype(np.float32) @ fitted
        parts = (fitted[1] + fitted[0]) / 2, (fitted[1] - fitted[0]) / 2, weights.astype(np.float32) @ misfit**2
        mean, tilt, relief = (part.reshape(-1, len(self.angles)) for part in parts)
        return Stretches(mean, tilt, relief, ground)


def between_gauss(shares: Array) -> Array:
    """Return the weights, (2, share), that interpolate from :data:`GAUSS` to shares of a stretch."""
    second = (shares - GAUSS[0]) / (GAUSS[1] - GAUSS[0])
    return np.stack([1 - second, second])


def _edges(reach: float) -> Array:
    edges = np.concatenate([_NEAR_EDGES[:-1], np.arange(_NEAR_EDGES[-1], reach + 2 * _STRETCH, _STRETCH)])
    return edges[: np.searchsorted(edges, reach) + 1]
