"""A DEM placed under the lines' coordinate system."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geo.frame import Transform
from ..log import Log
from ..tables.rows import checked
from ..text import tr
from .raster import Raster
from .tiles import Tiles


class Dem:
    """Turns the lines' map coordinates into cell positions, and those into heights in metres.

    ``to_dem`` leads from the lines' system to the raster's. ``period`` is that of the raster's frame.
    ``z_factor`` is the metres in one unit of its values, as :func:`units.z_factor` finds it.
    """

    def __init__(self, raster: Raster, to_dem: Transform, period: float | None, z_factor: float, log: Log) -> None:
        self.raster = raster
        self.overlap_needed = True
        """False where the lines are one part of many, so that it is no fault of the input if all miss the DEM."""
        self._log = log
        self._to_dem = to_dem
        self._period = period
        left, x_column, x_row, top, y_column, y_row = raster.geotransform
        self._origin = left, top
        matrix = np.array([[x_column, x_row], [y_column, y_row]])
        if not abs(np.linalg.det(matrix)) > 0:
            raise InputError(tr("The DEM {name} has no cell size. Georeference it.").format(name=raster.name))
        self._inverse = np.linalg.inv(matrix)
        self._centre_x = left + (x_column * raster.width + x_row * raster.height) / 2
        wraps = period is not None and abs(abs(x_column) * raster.width - period) < abs(x_column) / 100
        self._tried = self._overlaps = False
        self.tiles = Tiles(raster, checked("z_factor", z_factor), wraps, log)

    def close(self) -> None:
        """Stop reading and close the raster."""
        self.tiles.reader.close()

    def cells(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the columns and rows of points given as (line, point); NaN where there are none.

        A line stays in one piece across the antimeridian, on the raster's side of it.
        """
        shape = x.shape
        x, y = self._to_dem(x.ravel(), y.ravel())
        placed = np.isfinite(x) & np.isfinite(y)
        x, y = (np.where(placed, part, np.nan).reshape(shape) for part in (x, y))
        if self._period:
            turns = np.diff(x, axis=1, prepend=self._centre_x) / self._period
            x = x - self._period * np.cumsum(np.round(turns), axis=1)
        x, y = x - self._origin[0], y - self._origin[1]
        (a, b), (c, d) = self._inverse
        return a * x + b * y - 0.5, c * x + d * y - 0.5

    def note_overlap(self, column: Array, row: Array, present: Array) -> None:
        """Remember whether the box of any line, given as (line, point), touches the raster."""
        self._tried |= bool(present.any())
        if not self._overlaps:
            centre = np.clip(self.raster.width / 2, column.min(axis=1), column.max(axis=1))
            middle = np.clip(self.raster.height / 2, row.min(axis=1), row.max(axis=1))
            self._overlaps = bool(self.tiles.covers(centre, middle).any())

    def require_overlap(self) -> None:
        """Stop the run if there were lines and none touched the raster. Call it after the last batch."""
        if self._overlaps or not self._tried:
            return
        text = tr(
            "The lines and the DEM {name} do not overlap at all. Choose a DEM that covers the lines, "
            "and check that each has the right CRS."
        ).format(name=self.raster.name)
        if self.overlap_needed:
            raise InputError(text)
        self._log.warn(text)
