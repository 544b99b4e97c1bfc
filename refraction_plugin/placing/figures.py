"""Rigid figures: a set-up's pointings, or several set-ups that hold together."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..log import Log
from .fitting import tolerance
from .records import Method, Sights

_SHORTEST = 0.05
"""Metres. Points that are nearer give no direction."""


@dataclass
class Figure:
    """Stations in one plane, as north + i east in metres, and directions to others that are not placed in it."""

    points: dict[int, complex] = field(default_factory=dict)
    methods: dict[int, Method] = field(default_factory=dict)
    """Of the points that are not polar."""
    rays: dict[int, dict[int, complex]] = field(default_factory=dict)
    """Unit directions, by the station that they start from and by their target."""

    def stations(self) -> set[int]:
        """Return every station that is placed in the figure or sighted from it."""
        return set(self.points).union(*self.rays.values())

    def direction(self, start: int, end: int) -> complex | None:
        """Return the unit direction from a point of the figure to another station, if the figure has it."""
        if end in self.points and abs(line := self.points[end] - self.points[start]) > _SHORTEST:
            return line / abs(line)
        return self.rays[start].get(end) if start in self.rays else None

    def size(self) -> float:
        """Return the metres from the first point to the farthest."""
        first = next(iter(self.points.values()))
        return max(abs(point - first) for point in self.points.values())


def setups_of(sights: Sights, count: int, conflicts: set[int], log: Log) -> list[Figure]:
    """Return a figure for each set-up, with its station at 0. Targets that it sees in two places join ``conflicts``."""
    start, end = np.asarray(sights.start, np.int64), np.asarray(sights.end, np.int64)
    direction = np.asarray(sights.direction, float)
    distance = _shared_distances(start, end, np.asarray(sights.distance, float), count)
    rows = np.flatnonzero(np.isfinite(direction) & (start != end))
    figures: dict[tuple[int, int], Figure] = {}
    for first in range(0, len(rows), 10_000):
        log.check()
        part = rows[first : first + 10_000]
        polar = distance[part] * np.exp(1j * np.radians(direction[part]))
        unit = np.exp(1j * np.radians(direction[part]))
        columns = (np.asarray(sights.setup)[part], start[part], end[part], polar, unit)
        for setup, station, target, position, ray in zip(*(column.tolist() for column in columns)):
            if (setup, station) not in figures:
                figures[setup, station] = Figure({station: 0j}, {station: Method.FREE_STATION})
            figure = figures[setup, station]
            if cmath.isnan(position):
                figure.rays.setdefault(station, {}).setdefault(target, ray)
            elif abs(figure.points.setdefault(target, position) - position) > tolerance(abs(position)):
                conflicts.add(target)
    return list(figures.values())


def _shared_distances(start: Array, end: Array, distance: Array, count: int) -> Array:
    """Give a pointing without a distance the first that was measured along its line, from either end."""
    measured = np.isfinite(distance) & (distance > 0)
    if not measured.any():
        return np.full(len(distance), np.nan)
    line = np.minimum(start, end) * count + np.maximum(start, end)
    lines, first = np.unique(line[measured], return_index=True)
    found = np.minimum(np.searchsorted(lines, line), len(lines) - 1)
    return np.where(measured, distance, np.where(lines[found] == line, distance[measured][first][found], np.nan))
