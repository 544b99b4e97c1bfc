"""The map written with rasterio. Import this only where rasterio is installed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import rasterio
from rasterio import windows
from rasterio.errors import RasterioError

from ..arrays import Array
from ..tables.columns import COLUMNS
from .canvas import BANDS, OPTIONS, STATION_TAG, Canvas, Window


class RasterioCanvas(Canvas):
    """Creates the file, and opens it anew for each access, which empties GDAL's cache."""

    def __init__(self, path: str, extent: Window, geotransform: Sequence[float], wkt: str) -> None:
        self._path = path
        grid = {"width": extent.width, "height": extent.height, "transform": rasterio.Affine.from_gdal(*geotransform)}
        cells = {"count": len(BANDS), "dtype": "float32", "nodata": np.nan}
        with self._opened("w", driver="GTiff", crs=wkt, **grid, **cells, **OPTIONS) as file:
            file.descriptions = BANDS
            file.units = [COLUMNS[name].unit for name in BANDS]

    def read(self, window: Window) -> Array:
        with self._opened("r") as file:
            return file.read(window=_converted(window))

    def write(self, window: Window, values: Array) -> None:
        with self._opened("r+") as file:
            file.write(values, window=_converted(window))
        # rasterio passes over what fails while it closes a file, as on a full disk.
        if not np.array_equal(self.read(window), values, equal_nan=True):
            raise OSError("it does not hold what was written. Is the disk full?")

    def tag(self, band: int, tags: Mapping[str, str]) -> None:
        with self._opened("r+") as file:
            file.update_tags(band, **tags)

    @contextmanager
    def _opened(self, mode: str, **options: Any) -> Iterator[Any]:
        try:
            with rasterio.open(self._path, mode, **options) as file:
                yield file
        except RasterioError as error:
            raise OSError(str(error.__cause__ or error)) from error


def station_names(path: str) -> dict[int, str]:
    """Return the name of each number in a map's band ``served_by``."""
    with rasterio.open(path) as file:
        tags = file.tags(BANDS.index("served_by") + 1)
    names = {int(key.removeprefix(STATION_TAG)): name for key, name in tags.items() if key.startswith(STATION_TAG)}
    return dict(sorted(names.items()))


def _converted(window: Window) -> windows.Window:
    return windows.Window(window.column, window.row, window.width, window.height)
