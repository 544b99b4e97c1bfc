"""The public Python API: shapely geometries and plain tables in, columns out.

Lines are any sequence of shapely lines, such as a list or a GeoSeries. A table maps column names to
sequences with one cell a line, as a dict or a DataFrame does. Keyword settings are the Processing
parameters in lower case. A fault of the whole input raises :class:`InputError`; a fault of one line
shows in its ``ray_status`` and ``ray_note``.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Union

from .geo import lines as geodesics
from .geo.lines import Lines
from .jobs import corrections as _corrections
from .monitor import Monitor
from .tables.rows import Results, Rows, Table, header_key
from .terrain.dem import Dem

Path = Union[str, "os.PathLike[str]"]


class Result(dict[str, Any]):
    """The input table with the result columns added, ready to be the next step's table.

    Result columns are numpy arrays, with NaN or None for what cannot be computed. ``warnings`` and
    ``messages`` hold the log.
    """

    def __init__(self, results: Results, monitor: Monitor, table: Table | None = None) -> None:
        kept = {} if table is None else {n: c for n, c in table.items() if header_key(n) not in results}
        super().__init__({**kept, **results})
        self.warnings = monitor.warnings
        self.messages = monitor.messages


def _cells(table: Table | None) -> Table:
    """Copy columns to lists, so that rows count from 0 whatever a DataFrame's index is."""
    if table is None:
        return {}
    return {name: _list(column) for name, column in table.items()}


def _list(column: Any) -> list[object]:
    if hasattr(column, "isna"):
        column = column.astype(object).where(column.notna(), None)
    return column.tolist() if hasattr(column, "tolist") else list(column)


def _blobs(geometries: Iterable[Any]) -> list[bytes]:
    return [b"" if geometry is None or geometry.is_empty else geometry.wkb for geometry in geometries]


def _read(lines: Iterable[Any], crs: object, table: Table | None) -> tuple[Lines, Rows]:
    from .geo.pyproj_frame import frame

    blobs = _blobs(lines)
    rows = Rows(len(blobs), _cells(table), Monitor())
    return geodesics.read(blobs, frame(crs, "set of lines"), rows), rows


@contextmanager
def _dem(path: Path, crs: object, monitor: Monitor, settings: dict[str, Any]) -> Iterator[Dem]:
    """Open a DEM, taking ``band``, ``z_factor`` and ``dem_crs`` out of the settings."""
    from .geo.pyproj_frame import frame, transform
    from .terrain.rasterio_raster import RasterioRaster

    raster = RasterioRaster(os.fspath(path), settings.pop("band", 1))
    try:
        dem_crs = settings.pop("dem_crs", None) or (raster.crs and raster.crs.to_wkt())
        period = frame(dem_crs, "DEM (dem_crs)").period
        dem = Dem(raster, transform(crs, dem_crs), period, settings.pop("z_factor", 1.0), monitor)
        yield dem
        dem.require_overlap()
    finally:
        raster.release()


def _over_terrain(
    job: Any, lines: Iterable[Any], dem: Path, crs: object, table: Table | None, settings: dict[str, Any]
) -> Result:
    batch, rows = _read(lines, crs, table)
    with _dem(dem, crs, rows.monitor, settings) as terrain:
        return Result(job.run(batch, rows, terrain, job.Settings(**settings)), rows.monitor, table)


def corrections(
    lines: Iterable[Any], dem: Path, crs: object, table: Table | None = None, **settings: Any
) -> Result:
    """Compute equivalent heights, k at both ends and height corrections for lines over a DEM.

    ``crs`` is that of the lines, in any form that pyproj takes. Besides the algorithm's parameters,
    ``dem_crs`` replaces the CRS in the DEM's file.
    """
    return _over_terrain(_corrections, lines, dem, crs, table, settings)
