"""The list of stations, and the pairs among them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .. import limits
from ..arrays import Array, first_known, grouped, unknown
from ..errors import InputError
from ..geo import lines as geodesics
from ..geo import wkb
from ..geo.frame import Frame
from ..monitor import Monitor
from ..tables.names import NameIndex
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import tr
from .roles import STATION_ROLES, cast
from .sheet import Sheet

_AT_ENDS = {
    "mark_a": ("height", 0),
    "mark_b": ("height", 1),
    "xi_a": ("xi_a", 0),
    "eta_a": ("eta_a", 0),
    "geoid_a": ("geoid_a", 0),
    "geoid_b": ("geoid_a", 1),
}
"""For each column of a line, the stations' column behind it and the end."""
UNKNOWN = -1


class Stations:
    """Names, positions and values. Index :data:`UNKNOWN` stands for no station and gives NaN."""

    def __init__(self, sheet: Sheet, frame: Frame, choices: Mapping[str, str], use_z: bool, monitor: Monitor) -> None:
        self.frame = frame
        self.rows = rows = cast(sheet, STATION_ROLES, choices, monitor)
        self.names = rows.texts("id")
        self._index = NameIndex(self.names)
        position = self._positions(sheet)
        values = {name: rows.optional(name) for name in ("height", "xi_a", "eta_a", "geoid_a") if name in rows}
        if use_z:
            if np.isnan(position[:, 2]).all():
                raise InputError(tr("The stations have no Z values. Turn off “Z values are the heights of the marks”."))
            values["height"] = first_known(values.get("height", np.nan), position[:, 2])
        self._xy = np.vstack([position[:, :2], [np.nan, np.nan]])
        self._values = {name: np.append(column, np.nan) for name, column in values.items()}
        self._lon, self._lat = frame.to_lonlat(position[:, 0], position[:, 1])
        placed = np.isfinite(self._lon) & (np.abs(self._lat) <= 90)
        rows.flag(~placed, Status.BAD_GEOMETRY, tr("it has no position within the CRS"))
        for name, same in grouped(self.names, range(rows.count)).items():
            if not name:
                rows.flag(same, Status.BAD_VALUE, tr("it has no name"))
            elif len(same) > 1:
                rows.flag(same, Status.BAD_VALUE, tr("the name is doubled"))
        rows.log_faults(sheet.name, self.names)

    def _positions(self, sheet: Sheet) -> Array:
        if any(sheet.blobs):
            return wkb.read_points(sheet.blobs)
        if sheet.count and not ("east" in self.rows and "north" in self.rows):
            text = tr("The stations in {name} have no geometry. Choose their easting and northing columns.")
            raise InputError(text.format(name=sheet.name))
        return np.column_stack([self.rows.optional("east"), self.rows.optional("north"), unknown(sheet.count)])

    def locate(self, rows: Rows) -> Array:
        """Return the stations of each row as (row, end), and flag the rows that have none or a bad one."""
        pairs = np.full((rows.count, 2), UNKNOWN)
        usable = self.rows.valid
        for end, column in enumerate(("from_id", "to_id")):
            for name, where in grouped(rows.texts(column), range(rows.count)).items():
                found = self._index.find(name)
                if len(found) == 1:
                    pairs[where, end] = found[0]
                    if usable[found[0]]:
                        continue
                    cause = tr("station “{name}”: {cause}").format(name=name, cause=self.rows.notes[found[0]])
                elif found:
                    cause = tr("station “{name}” is doubled in the list of stations").format(name=name)
                elif name:
                    cause = tr("station “{name}” is unknown").format(name=name)
                else:
                    cause = tr("{name} is empty").format(name=column)
                rows.flag(where, Status.BAD_VALUE, cause)
        same = (pairs[:, 0] == pairs[:, 1]) & (pairs[:, 0] != UNKNOWN)
        rows.flag(same, Status.BAD_VALUE, tr("both ends are the same station"))
        return pairs

    def ends(self, pairs: Array) -> Array:
        """Return map coordinates as (line, end, xy)."""
        return self._xy[pairs]

    def columns(self, pairs: Array, rows: Rows | None = None) -> Results:
        """Return what the stations give to lines. An unknown station keeps its spelling in ``rows``."""
        names = np.array([*self.names, None], object)[pairs]
        columns = {}
        for end, column in enumerate(("from_id", "to_id")):
            typed = np.array(rows.texts(column) if rows else None, object)
            columns[column] = np.where(pairs[:, end] == UNKNOWN, typed, names[:, end])
        for column, (source, end) in _AT_ENDS.items():
            if source in self._values:
                columns[column] = self._values[source][pairs[:, end]]
        return columns

    def pairs_within(self, distance: float) -> Array:
        """Return each pair of usable stations within a geodesic distance once, in the list's order."""
        usable = np.flatnonzero(self.rows.valid)
        if len(usable) < 2:
            return np.empty((0, 2), int)
        # A sweep along the widest axis of the ellipsoid's unit normals. Their distance times the
        # least radius of curvature never exceeds the geodesic, so no pair is missed.
        lon, lat = np.radians(self._lon[usable]), np.radians(self._lat[usable])
        normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        normals *= self.frame.semi_minor**2 / self.frame.semi_major
        axis = np.ptp(normals, axis=0).argmax()
        order = np.argsort(normals[:, axis])
        normals, usable = normals[order], usable[order]
        reach = np.searchsorted(normals[:, axis], normals[:, axis] + distance, "right")
        found, count = [], 0
        for at, stop in enumerate(reach.tolist()):
            self.rows.monitor.progress(at / len(reach))
            near = np.linalg.norm(normals[at + 1 : stop] - normals[at], axis=1) <= distance
            others = usable[at + 1 : stop][near]
            found.append(np.column_stack([np.full(len(others), usable[at]), others]))
            count += len(others)
            if count > limits.PAIRS:
                text = tr("More than {limit} pairs lie within about {distance:g} m. Choose a shorter distance.")
                raise InputError(text.format(limit=limits.PAIRS, distance=distance))
        pairs = np.sort(np.concatenate(found), axis=1)
        within = np.empty(len(pairs), bool)
        for block in geodesics.blocks(len(pairs)):
            self.rows.monitor.check()
            within[block] = geodesics.between(self.ends(pairs[block]), self.frame).length <= distance
        pairs = pairs[within]
        return pairs[np.lexsort(pairs.T[::-1])]
