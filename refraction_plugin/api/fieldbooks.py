"""The function that reads field books."""

from __future__ import annotations

from typing import Any

from ..adapters import Path, about
from ..geo.pyproj_frame import frame
from ..jobs import sightlines as _sightlines
from ..tables.rows import Table
from .calls import Call, public, settings_from
from .result import Result


@public
def sightlines(
    stations: Table | Path | None = None,
    crs: object = None,
    observations: Table | Path | None = None,
    levelling: Table | Path | None = None,
    *,
    angle_unit: int | str | None = None,
    length_unit: int | str = _sightlines.Settings.length_unit,
    elevation: bool = _sightlines.Settings.elevation,
    average: bool = _sightlines.Settings.average,
    instrument_k: float = _sightlines.Settings.instrument_k,
    max_distance: float = _sightlines.Settings.max_distance,
    tolerance: float = _sightlines.Settings.tolerance,
    use_z: bool = _sightlines.Settings.use_z,
    azimuth: float | None = None,
    azimuth_from: str = "",
    azimuth_to: str = "",
    true_north: bool = _sightlines.Settings.true_north,
    **reading: Any,
) -> Result:
    """Join stations and observations into lines, which are in the result's ``geometries``.

    Each table may be the path of a file. Stations have a geometry, as a GeoDataFrame does or in a column
    ``geometry``, or easting and northing columns. Without a ``crs`` they are on a site grid. ``angle_unit`` is
    "degrees", "gon", "packed" (DDD.MMSS) or "dms", and ``length_unit`` "metres", "feet" or "us_feet".
    """
    given = Call(sightlines, locals())
    system = given.crs(given["stations"])
    listed, observed, levelled = map(given.sheet, ("stations", "observations", "levelling"))
    settings = settings_from(_sightlines.Settings, given)
    with about("crs"):
        grid, declared = frame(system, "stations", grid_allowed=True), _sightlines.Declared.from_pyproj(system)
    blobs, results = _sightlines.run(listed, observed, levelled, grid, settings, given.log, declared)
    return given.result(results, blobs, system)
