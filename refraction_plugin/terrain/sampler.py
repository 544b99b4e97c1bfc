"""The one terrain sampler: where along a line the DEM is read, and in which order lines are done.

Lines are sampled in chunks that share one array of fractions, so that all work is on (line, sample)
arrays. The fractions depend on the line alone: its neighbours in a batch never change its result.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from typing import Callable

import numpy as np

from .. import limits
from ..arrays import Array, keep_freed_memory, parabolas
from ..geo.lines import Lines, blocks
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import tr
from .dem import Dem
from .read_ahead import TILE
from .tiles import WINDOW

_CHUNK = 120_000
"""Samples worked on at once: enough to spread numpy's cost a call, few enough to stay in the processor's cache."""
_AHEAD = 6
"""Chunks whose tiles are being read while one is worked on."""
_REGION = WINDOW // 2
"""Cells along the side of the squares that are worked through one after the other."""
END_STEPS, END_ZONE = 2, 12
"""The last two steps of one cell at each end are cut into twelve pieces, shortest at the station."""
FEWEST_SAMPLES = 2 * END_ZONE + 1
_PIECE_ANGLE = 0.01
"""A parabola follows a geodesic to a decimetre over this share of its distance from the Earth's axis."""
_MOST_PIECES = 512


@dataclass(frozen=True)
class Track:
    """Geodesics in cell coordinates, as parabolas through equally spaced knots (line, knot)."""

    columns: Array
    rows: Array

    def __getitem__(self, which: Array) -> Track:
        rows = np.flatnonzero(which) if np.asarray(which).dtype == bool else which
        return Track(self.columns.take(rows, axis=0), self.rows.take(rows, axis=0))

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return columns and rows at fractions of the length, given as (1 or line, sample)."""
        pieces = self.columns.shape[1] // 2
        piece: Array = np.minimum((t * pieces).astype(np.intp), pieces - 1) if pieces > 1 else 0
        u = t * pieces - piece if pieces > 1 else t
        positions = []
        for knots in (self.columns, self.rows):
            start, middle, end = knots[:, :-1:2], knots[:, 1::2], knots[:, 2::2]
            square = 2 * (start + end) - 4 * middle
            terms = [start, end - start - square, square]
            if pieces > 1:
                terms = [np.take_along_axis(term, piece, axis=1) for term in terms]
            positions.append(parabolas(terms[0], terms[1], terms[2], u))
        return positions[0], positions[1]


@dataclass(frozen=True)
class Samples:
    """Where some lines of a batch are sampled."""

    index: Array
    """The lines' rows in the batch."""
    track: Track
    cells: Array
    """Each line's length in cells."""
    t: Array
    """Rising fractions of the length from 0 to 1, (1 or line, sample)."""

    def __getitem__(self, which: Array) -> Samples:
        t = self.t if len(self.t) == 1 else self.t[which]
        return Samples(self.index[which], self.track[which], self.cells[which], t)

    def divided(self, parts: int) -> Samples:
        """Cut each piece into equal parts."""
        start, step = self.t[:, :-1], np.diff(self.t)
        return self._cut([start + step * (part / parts) for part in range(parts)])

    def on_creases(self) -> Samples:
        """Cut each piece in three, at the creases of the ground where it has any.

        A bilinear surface has its crests on the rows and columns of cell centres, which evenly
        spaced samples step over. Between its creases, a profile is a parabola.
        """
        cuts = []
        for position in self.track.at(self.t):
            start, end = position[:, :-1], position[:, 1:]
            with np.errstate(all="ignore"):
                share = (np.floor(np.maximum(start, end)) - start) / (end - start)
            share[~((share > 0) & (share < 1))] = np.nan
            cuts.append(share)
        first = np.fmin(*cuts)
        first[np.isnan(first)] = 1 / 3
        second = np.maximum(*cuts)
        second = np.where(np.isnan(second), (first + (first < 0.5)) / 2, second)
        start, step = self.t[:, :-1], np.diff(self.t)
        return self._cut([start, start + np.minimum(first, second) * step, start + np.maximum(first, second) * step])

    def _cut(self, starts: list[Array]) -> Samples:
        """Replace each piece by several, from the arrays of their starts."""
        shape = len(starts[-1]), starts[0].shape[1] * len(starts) + 1
        # numpy is quickest along the axis that is contiguous, so that should be the longer one.
        t = np.empty(shape, order="F" if shape[0] > shape[1] else "C")
        for part, start in enumerate(starts):
            t[:, part : -1 : len(starts)] = start
        t[:, -1] = self.t[:, -1]
        return replace(self, t=t)


@lru_cache(maxsize=64)
def _fractions(steps: int) -> Array:
    end = END_STEPS * (np.arange(END_ZONE) / END_ZONE) ** 2
    positions = np.concatenate([end, np.arange(END_STEPS, steps - END_STEPS + 1), steps - end[::-1]])
    return positions[None, :] / steps


def steps_over(cells: Array) -> Array:
    """Return a number of steps of at most one cell, from a short ladder that many lines share."""
    steps = np.maximum(np.ceil(cells * (1 + 1e-4)), 2 * END_STEPS)
    rung = 2 ** np.floor(np.log2(steps) - 2)
    return (np.ceil(steps / rung) * rung).astype(np.intp)


def _winding(across: Array, down: Array) -> Array:
    """Return a key that goes through squares row by row, turning round at each end."""
    return (down << 16) + np.where(down % 2, -across, across)


class Sampler:
    """Plans the sampling of a batch, and flags the lines that the DEM cannot serve."""

    def __init__(self, lines: Lines, rows: Rows, dem: Dem, progress: Callable[[float], None]) -> None:
        self._lines, self._dem, self._progress = lines, dem, progress
        self._knots = Track(*np.empty((2, rows.count, 3)))
        self._cells = np.empty(rows.count)
        covered = np.empty(rows.count, bool)
        for block in blocks(rows.count):
            rows.log.check()
            part = lines[block]
            middle = lines.frame.from_lonlat(*part.middle.T)
            x, y = (np.column_stack([part.ends[:, 0, i], middle[i], part.ends[:, 1, i]]) for i in (0, 1))
            column, row = dem.cells(x, y)
            self._knots.columns[block], self._knots.rows[block] = column, row
            self._cells[block] = np.hypot(np.diff(column), np.diff(row)).sum(axis=1)
            covered[block] = dem.tiles.covers(column, row).all(axis=1)
            dem.note_overlap(column, row, np.isfinite(part.ends[:, :, :2]).all(axis=(1, 2)))
        rows.flag(rows.valid & ~covered, Status.NO_DEM, tr("the line reaches beyond the DEM"))
        text = tr("the line crosses {cells:.0f} DEM cells, over the limit of {limit}: use a coarser DEM")
        rows.flag(
            (rows.status == Status.OK) & (self._cells > limits.CELLS_PER_LINE),
            Status.BAD_GEOMETRY,
            lambda row: text.format(cells=self._cells[row], limit=limits.CELLS_PER_LINE),
        )
        self._todo = np.flatnonzero(rows.status == Status.OK)

    def sample_count(self) -> int:
        """Return how many samples :meth:`chunks` will give."""
        return int((steps_over(self._cells[self._todo]) - 2 * END_STEPS + FEWEST_SAMPLES).sum())

    def chunks(self, growth: int = 1) -> Iterator[Samples]:
        """Yield all lines by place, and report progress. The caller multiplies samples by ``growth``."""
        keep_freed_memory()
        waiting: deque[Samples] = deque()
        done, total = 0.0, self._cells[self._todo].sum()
        for following in chain(self._planned(self._todo, growth), [None] * _AHEAD):
            if following is not None:
                self._dem.tiles.expect(*following.track.at(np.linspace(0, 1, 2 + following.t.size // 32)[None]))
                waiting.append(following)
            if waiting and (following is None or len(waiting) > _AHEAD):
                self._progress(done / total)
                done += waiting[0].cells.sum()
                yield waiting.popleft()

    def singly(self, wanted: Array) -> Iterator[Samples]:
        """Yield the lines of a mask one by one, whether or not the DEM covers them."""
        return self._planned(np.flatnonzero(wanted & (self._cells <= limits.CELLS_PER_LINE)), _CHUNK)

    def _planned(self, todo: Array, growth: int) -> Iterator[Samples]:
        if not len(todo):
            return
        steps = steps_over(self._cells[todo])
        from_axis = self._lines.radius[todo] * np.cos(np.radians(self._lines.middle[todo, 1]))
        pieces = np.ceil(self._lines.length[todo] / (_PIECE_ANGLE * from_axis))
        pieces = np.clip(pieces, 1, _MOST_PIECES).astype(np.intp)
        column, row = (np.abs(knots[todo, 1]).astype(np.intp) for knots in (self._knots.columns, self._knots.rows))
        region = np.zeros_like(row) if self._dem.tiles.fits else _winding(column // _REGION, row // _REGION)
        group = (region << 32) + steps * (2 * _MOST_PIECES) + pieces
        order = np.lexsort([_winding(column // TILE, row // TILE), group])
        chunks = []
        for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            size = max(1, _CHUNK // (_fractions(int(steps[members[0]])).size * growth))
            chunks += np.split(members, range(size, len(members), size))
        # Sweep each region from the top, so that tiles are needed no faster than they can be read ahead.
        for members in sorted(chunks, key=lambda members: (region[members[0]], row[members[-1]])):
            index, knots = todo[members], 2 * pieces[members[0]] + 1
            track = self._knots[index] if knots == 3 else self.track(index, knots)
            yield Samples(index, track, self._cells[index], _fractions(int(steps[members[0]])))

    def track(self, index: Array, knots: int, right: Array | None = None) -> Track:
        """Return the track of some lines, or of parallels ``right`` metres to their right."""
        return Track(*self._dem.cells(*self._lines[index].along(np.linspace(0, 1, knots), right)))
