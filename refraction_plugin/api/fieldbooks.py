"""The function that reads field books."""

from __future__ import annotations

from ..adapters import Path, about
from ..geo.pyproj_frame import frame
from ..jobs import sightlines as _sightlines
from ..sheets.roles import LEVELLING_ROLES, OBSERVATION_ROLES, STATION_ROLES
from ..tables.rows import Table
from .calls import Call, choices_from, public, settings_from
from .result import Result

_TABLES = {"stations": STATION_ROLES, "observations": OBSERVATION_ROLES, "levelling": LEVELLING_ROLES}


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
    station_id: str = "",
    station_height: str = "",
    station_geoid: str = "",
    station_xi: str = "",
    station_eta: str = "",
    station_x: str = "",
    station_y: str = "",
    from_field: str = "",
    to_field: str = "",
    angle_field: str = "",
    slope_dist_field: str = "",
    height_a_field: str = "",
    height_b_field: str = "",
    session_field: str = "",
    zenith_sd_field: str = "",
    temp_a_field: str = "",
    pres_a_field: str = "",
    hum_a_field: str = "",
    temp_b_field: str = "",
    pres_b_field: str = "",
    hum_b_field: str = "",
    c_anom_field: str = "",
    dh_known_field: str = "",
    dh_sd_field: str = "",
    angle_2_field: str = "",
    hor_dist_field: str = "",
    vert_dist_field: str = "",
    mark_dh_field: str = "",
    direction_field: str = "",
    face_field: str = "",
    setup_field: str = "",
    time_field: str = "",
    date_field: str = "",
    level_from: str = "",
    level_to: str = "",
    level_dh: str = "",
    level_sd: str = "",
    level_len: str = "",
    encoding: str | None = None,
) -> Result:
    """Join stations and observations into lines, which are in the result's ``geometries``.

    Each table may be the path of a file. Stations have a geometry, as a GeoDataFrame does or in a column
    ``geometry``, or easting and northing columns. Without a ``crs`` they are on a site grid. ``angle_unit`` is
    "degrees", "gon", "packed" (DDD.MMSS) or "dms", and ``length_unit`` "metres", "feet" or "us_feet".
    """
    given = Call(sightlines, locals())
    system = given.crs(given["stations"])
    choices = choices_from([role for roles in _TABLES.values() for role in roles], given)
    listed, observed, levelled = (given.sheet(name, roles, choices) for name, roles in _TABLES.items())
    settings = settings_from(_sightlines.Settings, given, fields=choices)
    with about("crs"):
        grid, declared = frame(system, "stations", grid_allowed=True), _sightlines.Declared.from_pyproj(system)
    blobs, results = _sightlines.run(listed, observed, levelled, grid, settings, given.monitor, declared)
    return given.result(results, blobs, system)
