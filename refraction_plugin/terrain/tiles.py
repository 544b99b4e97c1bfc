"""Bilinear heights from a raster of any size, through a bounded cache of tiles."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .raster import Raster

_SHIFT = 8
TILE = 1 << _SHIFT
_LAST = TILE - 1
_CAPACITY = 384
"""Tiles held at once: 200 MB."""
_READS_PER_OPENING = 192

LOWEST, HIGHEST = -500.0, 30_000.0
"""Values beyond these are untagged nodata, such as −9999 or 32767. Heights in feet stay inside."""


class Tiles:
    """Reads only the tiles that samples fall in, and drops the least recently used.

    Positions are columns and rows, with whole numbers at cell centres. ``wraps`` says that the
    raster circles the globe, so that its last column borders its first.
    """

    def __init__(self, raster: Raster, z_factor: float, wraps: bool, monitor: Monitor) -> None:
        self._raster = raster
        self._z_factor = z_factor
        self._wraps = wraps
        self._monitor = monitor
        self._across = -(-raster.width // TILE)
        count = self._across * -(-raster.height // TILE)
        slots = min(count, _CAPACITY) + 1
        # Slot 0 stays empty and stands for "not loaded".
        self._pool = np.empty((slots, TILE, TILE))
        self._slot_of = np.zeros(count, np.intp)
        self._tile_in = np.full(slots, -1)
        self._last_use = np.zeros(slots, np.int64)
        self._clock = 0
        self.reads = 0

    def covers(self, column: Array, row: Array, margin: float = 0.5) -> Array:
        """Tell which positions lie no more than ``margin`` cells beyond the outer cell centres."""
        margin += 1e-6
        inside = (row >= -margin) & (row <= self._raster.height - 1 + margin)
        if self._wraps:
            return inside & np.isfinite(column)
        return inside & (column >= -margin) & (column <= self._raster.width - 1 + margin)

    def heights(self, column: Array, row: Array) -> Array:
        """Interpolate between cell centres. NaN outside the raster and next to nodata."""
        shape = column.shape
        column, row = column.ravel(), row.ravel()
        if not column.size:
            return np.empty(shape)
        width, height = self._raster.width, self._raster.height
        if column.min() >= 0 and row.min() >= 0 and column.max() < width - 1 and row.max() < height - 1:
            return self._interior(column, row).reshape(shape)
        result = np.full(column.size, np.nan)
        interior = (column >= 0) & (row >= 0) & (column < width - 1) & (row < height - 1)
        result[interior] = self._interior(column[interior], row[interior])
        rim = ~interior & self.covers(column, row)
        result[rim] = self._anywhere(column[rim], row[rim])
        return result.reshape(shape)

    def roughness(self, column: Array, row: Array) -> Array:
        """Return the root-mean-square second difference of the 3 × 3 cells around each position.

        It is 0 on a plane and grows with the cell size. Differences that touch nodata are left out.
        """
        around = []
        for position, size in ((column, self._raster.width), (row, self._raster.height)):
            position = position % size if self._wraps and position is column else position
            centre = np.clip(np.rint(position).astype(np.intp), 1, size - 2)
            around.append(np.clip(centre[..., None] + np.arange(-1, 2), 0, size - 1))
        cells = self._cells(np.tile(around[0], 3).ravel(), np.repeat(around[1], 3, axis=-1).ravel())
        cells = cells.reshape(*column.shape, 9)
        bends = cells[..., :4] + cells[..., :4:-1] - 2 * cells[..., 4:5]
        return np.sqrt(np.nansum(bends**2, axis=-1) / np.maximum(np.isfinite(bends).sum(axis=-1), 1))

    def _interior(self, column: Array, row: Array) -> Array:
        """The fast path: take the four corners from one tile, then redo the few on a tile's edge."""
        left, top = column.astype(np.intp), row.astype(np.intp)
        index = self._locate(left, top)
        if index is None:
            half = column.size // 2
            return np.concatenate(
                [self._interior(column[:half], row[:half]), self._interior(column[half:], row[half:])]
            )
        flat = self._pool.reshape(-1)
        corners = [flat[step:].take(index, mode="clip") for step in (0, 1, TILE, TILE + 1)]
        result = _bilinear(corners, column - left, row - top)
        edge = np.flatnonzero(np.maximum(left & _LAST, top & _LAST) == _LAST)
        if len(edge):
            result[edge] = self._anywhere(column[edge], row[edge])
        return result

    def _anywhere(self, column: Array, row: Array) -> Array:
        """Look each corner up by itself. The outer half cell takes the value at the edge."""
        width, height = self._raster.width, self._raster.height
        row = np.clip(row, 0, height - 1)
        column = column if self._wraps else np.clip(column, 0, width - 1)
        left, top = np.floor(column), np.floor(row)
        right, bottom = np.ceil(column), np.ceil(row)
        columns = np.stack([left, right, left, right], axis=1).astype(np.intp) % width
        rows = np.stack([top, top, bottom, bottom], axis=1).astype(np.intp)
        corners = self._cells(columns.ravel(), rows.ravel()).reshape(-1, 4)
        return _bilinear(list(corners.T), column - left, row - top)

    def _cells(self, column: Array, row: Array) -> Array:
        index = self._locate(column, row)
        if index is None:
            half = column.size // 2
            return np.concatenate([self._cells(column[:half], row[:half]), self._cells(column[half:], row[half:])])
        return self._pool.reshape(-1).take(index)

    def _locate(self, column: Array, row: Array) -> Array | None:
        """Load cells' tiles and return their places in the pool, or None if they do not all fit."""
        tile = row >> _SHIFT
        tile *= self._across
        tile += column >> _SHIFT
        # Neighbouring samples mostly share a tile, so the changes are enough to look at.
        needed = np.unique(np.concatenate([tile[:1], tile[1:][tile[1:] != tile[:-1]]]))
        if len(needed) >= len(self._pool):
            return None
        self._clock += 1
        self._last_use[self._slot_of[needed]] = self._clock
        for missing in needed[self._slot_of[needed] == 0].tolist():
            self._load(missing)
        index = self._slot_of.take(tile)
        index <<= _SHIFT
        index += row & _LAST
        index <<= _SHIFT
        index += column & _LAST
        return index

    def _load(self, tile: int) -> None:
        self._monitor.check()
        top, left = (TILE * part for part in divmod(tile, self._across))
        height, width = min(TILE, self._raster.height - top), min(TILE, self._raster.width - left)
        with np.errstate(all="ignore"):
            values = self._raster.read(top, left, height, width) * self._z_factor
        values[(values < LOWEST) | (values > HIGHEST)] = np.nan
        slot = 1 + int(self._last_use[1:].argmin())
        if self._tile_in[slot] >= 0:
            self._slot_of[self._tile_in[slot]] = 0
        self._pool[slot, :height, :width] = values
        self._slot_of[tile], self._tile_in[slot], self._last_use[slot] = slot, tile, self._clock
        self.reads += 1
        if self.reads % _READS_PER_OPENING == 0:
            self._raster.release()


def _bilinear(corners: list[Array], across: Array, down: Array) -> Array:
    """Blend top left, top right, bottom left and bottom right, reusing their memory."""
    top_left, top, bottom_left, bottom = corners
    # Corners beyond a tile's edge are arbitrary bits until the caller redoes them.
    with np.errstate(all="ignore"):
        for start, end, share in ((top_left, top, across), (bottom_left, bottom, across), (top, bottom, down)):
            end -= start
            end *= share
            end += start
    return bottom
