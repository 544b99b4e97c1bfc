"""Figures joined to one another, breadth first, in time that grows with their number."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from ..log import Log
from . import fitting
from .figures import Figure
from .fitting import Motion, Pair
from .records import Method

_MOST_CONTACTS = 40
"""Stations that are looked at in one try to join a figure."""
_LEAST_BASE = 0.002
"""Share of a figure's size that its common points must span to turn it: 1 mm there is then 0.5 m at its edge."""
_MOST_ROUNDS = 12


class Pool:
    """The figures that are not joined yet, found by their stations."""

    def __init__(self, figures: Sequence[Figure], conflicts: set[int], log: Log) -> None:
        self.figures = dict(enumerate(figures))
        self.sizes = [figure.size() for figure in figures]
        self.conflicts = conflicts
        """Stations that the observations put in two places."""
        self.log = log
        self.at: dict[int, list[int]] = {}
        for index, figure in self.figures.items():
            log.check()
            for station in figure.stations():
                self.at.setdefault(station, []).append(index)


class Growth:
    """One figure that takes from the pool every other that it can fix."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.whole = Figure()
        self._contacts: dict[int, list[int]] = {}
        """For each figure of the pool, the stations that it has in common with the whole."""
        self._queue: deque[int] = deque()
        self._queued: set[int] = set()
        self._met: set[int] = set()
        self._hub: int | None = None
        self._aimed: dict[int, list[Pair]] = {}
        """The rays towards each station that is not placed."""
        self._newly_aimed: dict[int, None] = {}

    def absorb(self, figure: Figure, motion: Motion) -> None:
        """Add a figure's points and rays. Points that are placed already stay where they are."""
        whole, turn = self.whole, motion.factor / abs(motion.factor)
        for station, own in figure.points.items():
            position = motion.of(own)
            if station not in whole.points:
                self._place(station, position, figure.methods.get(station, Method.POLAR))
            elif abs(position - whole.points[station]) > fitting.tolerance(abs(own)):
                self.disagree(station)
        for station, rays in figure.rays.items():
            for target, ray in rays.items():
                known = whole.rays.setdefault(station, {})
                if target not in whole.points and target not in known:
                    known[target] = ray * turn
                    self._aimed.setdefault(target, []).append((whole.points[station], ray * turn))
                    self._newly_aimed[target] = None
                    self._meet(target)

    def disagree(self, station: int) -> None:
        """Note a station that a joined figure puts somewhere else."""
        self.pool.conflicts.add(station)

    def accepts(self, figure: Figure) -> bool:
        """Tell whether a figure that its common points do not fix may be joined by directions."""
        return True

    def grow(self) -> None:
        """Join figures until none is left that can be fixed. Intersections wait for all else, which is stronger."""
        while self._queue or self._newly_aimed:
            self.pool.log.check()
            if self._queue:
                self._try(self._queue.popleft())
                continue
            targets, self._newly_aimed = self._newly_aimed, {}
            for target in targets:
                rays = self._aimed.get(target, [])[-_MOST_CONTACTS:]
                if len(rays) > 1 and (position := fitting.intersected(rays)) is not None:
                    self._place(target, position, Method.INTERSECTION)

    def by_points(self, figure: Figure, size: float, common: list[int]) -> Motion | None:
        """Return the motion that fits a figure to its common points, if they agree and are far enough apart."""
        pairs = fitting.agreeing([(figure.points[station], self.whole.points[station]) for station in common])
        return fitting.fitted(pairs) if pairs and fitting.span(pairs) > _LEAST_BASE * size else None

    def _try(self, index: int) -> None:
        self._queued.discard(index)
        figure, size = self.pool.figures[index], self.pool.sizes[index]
        contacts = self._contacts[index]
        if len(contacts) > _MOST_CONTACTS:
            contacts = contacts[: _MOST_CONTACTS // 2] + contacts[-_MOST_CONTACTS // 2 :]
        contacts = list(dict.fromkeys(contacts if self._hub is None else [self._hub, *contacts]))
        common = [station for station in contacts if station in figure.points and station in self.whole.points]
        motion = self.by_points(figure, size, common) if len(common) > 1 else None
        if not motion and self.accepts(figure):
            motion = self._by_direction(figure, common, contacts) or self._by_resection(figure, contacts)
        if motion:
            del self.pool.figures[index], self._contacts[index]
            self.absorb(figure, motion)

    def _by_direction(self, figure: Figure, common: list[int], contacts: list[int]) -> Motion | None:
        """Hinge a figure on one common point, and turn it by a direction that both have from there."""
        whole = self.whole
        for station in common:
            for target in contacts:
                if target in figure.points and target in whole.points:
                    continue  # the fit to the common points has judged this line
                own, there = figure.direction(station, target), whole.direction(station, target)
                if own and there:
                    return Motion(there / own, whole.points[station] - there / own * figure.points[station])
        return None

    def _by_resection(self, figure: Figure, contacts: list[int]) -> Motion | None:
        placed = [station for station in contacts if station in self.whole.points]
        for station, _ in zip(figure.rays, range(_MOST_CONTACTS)):
            seen = {target: ray for target in placed if (ray := figure.direction(station, target))}
            if len(seen) < 3 or station in self.whole.points:
                continue
            motion = fitting.resected(list(seen.values()), [self.whole.points[target] for target in seen])
            if motion:
                figure.methods[station] = Method.RESECTION
                return Motion(motion.factor, motion.shift - motion.factor * figure.points[station])
        return None

    def _place(self, station: int, position: complex, method: Method) -> None:
        self.whole.points[station] = position
        if method != Method.POLAR:
            self.whole.methods[station] = method
        self._aimed.pop(station, None)
        self._met.discard(station)
        self._meet(station)

    def _meet(self, station: int) -> None:
        """Queue the figures that have this station.

        One station fixes nothing, so the busiest is only kept in mind. Otherwise a mark that thousands of
        unconnected set-ups see would have them all tried for each of them.
        """
        at = self.pool.at
        if station in self._met or station not in at:
            return
        self._met.add(station)
        if self._hub is None:
            self._hub = station
            return
        if station != self._hub and len(at[station]) > len(at[self._hub]):
            station, self._hub = self._hub, station
            # Figures that were tried before may have the new hub as their second station.
            for index in min(self._contacts, at[self._hub], key=len):
                if index in self._contacts:
                    self._enqueue(index)
        at[station] = [index for index in at[station] if index in self.pool.figures]
        for index in at[station]:
            self._contacts.setdefault(index, []).append(station)
            self._enqueue(index)

    def _enqueue(self, index: int) -> None:
        if index not in self._queued:
            self._queued.add(index)
            self._queue.append(index)


def clusters(figures: list[Figure], conflicts: set[int], log: Log) -> list[Figure]:
    """Join figures into the largest rigid ones, without the help of any known point."""
    for _ in range(_MOST_ROUNDS):
        pool, grown = Pool(figures, conflicts, log), []
        for index in range(len(figures)):
            if index in pool.figures:
                growth = Growth(pool)
                growth.absorb(pool.figures.pop(index), Motion(1, 0))
                growth.grow()
                grown.append(growth.whole)
        if len(grown) in (1, len(figures)):
            return grown
        figures = grown
    return figures
