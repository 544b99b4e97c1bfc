"""The pairs of stations that are near enough to be observed."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError
from ..geo import lines as geodesics
from ..records.pointings import Pointings
from ..records.stations import Stations
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import listed, option, tr


def planned(stations: Stations, distance: float) -> Pointings:
    """Return a row without measurements for each pair of stations within a distance."""
    if not stations.has_list:
        raise InputError(tr("Give observations or levelling, or else stations to plan a network."))
    if stations.names and np.isnan(stations.xy).all():
        text = tr("The stations have no geometry. Name their easting and northing: set {option} to east=…; north=….")
        raise InputError(text.format(option=option("COLUMNS")))
    unplaced = [name for name, xy in zip(stations.names, stations.xy) if np.isnan(xy).any()]
    if unplaced:
        stations.log.warn(tr("These stations have no position: {names}.").format(names=listed(unplaced)))
    pairs = _pairs_within(stations, distance)
    rows = Rows(len(pairs), {}, stations.log)
    together = (stations.xy[pairs[:, 0]] == stations.xy[pairs[:, 1]]).all(axis=1)
    rows.flag(together, Status.BAD_GEOMETRY, tr("the two stations have the same position"))
    return Pointings("", pairs, rows, stations.columns(pairs))


def _pairs_within(stations: Stations, distance: float) -> Array:
    """Return each pair of usable stations within a geodesic distance once, in the list's order."""
    log = stations.log
    usable = np.flatnonzero(stations.usable & np.isfinite(stations.xy).all(axis=1))
    if len(usable) < 2:
        return np.empty((0, 2), int)
    # A sweep along the widest axis.
    points = _in_space(stations, stations.xy[usable])
    axis = np.ptp(points, axis=0).argmax()
    order = np.argsort(points[:, axis])
    points, usable = points[order], usable[order]
    reach = np.searchsorted(points[:, axis], points[:, axis] + distance, "right")
    found, count = [], 0
    for at, stop in enumerate(reach.tolist()):
        log.progress(at / len(reach))
        near = np.linalg.norm(points[at + 1 : stop] - points[at], axis=1) <= distance
        others = usable[at + 1 : stop][near]
        found.append(np.column_stack([np.full(len(others), usable[at]), others]))
        count += len(others)
        if count > limits.PAIRS:
            text = tr("More than {limit} pairs lie within about {distance:g} m. Choose a shorter distance.")
            raise InputError(text.format(limit=limits.PAIRS, distance=distance))
    pairs = np.sort(np.concatenate(found), axis=1)
    within = np.empty(len(pairs), bool)
    for block in geodesics.blocks(len(pairs)):
        log.check()
        within[block] = stations.lines(pairs[block]).length <= distance
    pairs = pairs[within]
    return pairs[np.lexsort(pairs.T[::-1])]


def _in_space(stations: Stations, xy: Array) -> Array:
    """Return points in metres whose distances never exceed the geodesic ones, so that no pair is missed.

    On the Earth they are the ellipsoid's unit normals times its least radius of curvature.
    """
    frame = stations.frame
    if frame.grid_unit is not None:
        return xy * frame.grid_unit
    lon, lat = np.radians(frame.to_lonlat(xy[:, 0], xy[:, 1]))
    normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return normals * frame.semi_minor**2 / frame.semi_major
