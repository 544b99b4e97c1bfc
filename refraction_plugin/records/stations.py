"""The stations of a survey: those in a list, and then those that only the observations name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, Groups, grouped, unknown
from ..geo import lines as geodesics
from ..geo.frame import Frame
from ..geo.lines import Lines
from ..log import Log
from ..tables.cells import Cells
from ..tables.names import NameIndex, key
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import tr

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


class Origin(IntEnum):
    """Where a coordinate comes from, in rising order of trust."""

    NONE = 0
    COMPUTED = 1
    """By the instrument from its pointings, or an adjustment's approximate value."""
    GIVEN = 2
    """Typed or uploaded. It may be a placeholder, such as 0, 0, 0."""
    HELD = 3
    """Marked as control in an adjustment's input."""


class Declared(NamedTuple):
    """What a CRS says beyond its frame. ``area`` of use is west, south, east and north in degrees, if it has one."""

    name: str
    area: tuple[float, float, float, float] | None = None

    @classmethod
    def from_pyproj(cls, crs: object) -> Declared | None:
        """Describe anything that pyproj takes for a CRS. Not for QGIS's threads."""
        from pyproj import CRS

        if not crs:
            return None
        system = CRS.from_user_input(crs)
        area = (system.sub_crs_list[0] if system.sub_crs_list else system).area_of_use
        return cls(system.name, area.bounds if area else None)


class Stations:
    """Names, positions and values. Index :data:`UNKNOWN` stands for no station and gives NaN.

    Without a CRS, ``frame`` is a site grid and ``crs`` None.
    """

    def __init__(self, frame: Frame, crs: Declared | None, log: Log) -> None:
        self.frame, self.crs, self.log = frame, crs, log
        self.has_list = False
        self.listed = 0
        """How many come from the list."""
        self.names: list[str] = []
        self.xy: Array = np.empty((0, 2))
        """(station, xy) in map coordinates, NaN without a position. A step that places stations writes here."""
        self.values: Results = {}
        """(listed station) heights in metres and deflections in arcseconds."""
        self.assumed_unit: float | None = None
        """Metres in the unit in which the heights were taken, if neither the table nor the CRS states it."""
        self.origins: list[Array] = []
        """The :class:`Origin` of each listed position, and of each height, if the list tells them."""
        self.placed: Array = np.empty(0, object)
        """(station,): how each got a position from the observations, or None."""
        self.respelt: dict[str, str] = {}
        """Spellings of unlisted names, and the name that each was taken for."""
        self._faults: dict[int, str] = {}
        self._unlisted: dict[str, int] = {}
        self._index = NameIndex([])

    def enter(self, table: str, rows: Rows, xy: Array) -> None:
        """Take the list of stations, as standard columns and map coordinates, and log its bad rows."""
        self.has_list, self.listed, self.names, self.xy = True, rows.count, rows.texts("id"), xy
        self._index = NameIndex(self.names)
        if self.frame.on_earth:
            lon, lat = self.frame.to_lonlat(*xy.T)
            xy[~(np.isfinite(lon) & (np.abs(lat) <= 90))] = np.nan
        self.values = {name: rows.optional(name) for name in ("height", "xi_a", "eta_a", "geoid_a") if name in rows}
        if "z_origin" in rows:
            called = {origin.name.lower(): origin for origin in Origin}
            words = rows.texts("xy_origin"), rows.texts("z_origin")
            self.origins = [np.array([called.get(word.lower(), Origin.GIVEN) for word in own], int) for own in words]
        for name, same in grouped(self.names, range(rows.count)).items():
            if not name or len(same) > 1:
                rows.flag(same, Status.BAD_VALUE, tr("the name is doubled") if name else tr("it has no name"))
        rows.log_faults(table, self.names.__getitem__, untold=not self.provisional)
        self._faults = {row: rows.notes[row] for row in np.flatnonzero(~rows.valid).tolist()}

    @property
    def provisional(self) -> bool:
        """Whether the listed coordinates may be placeholders, which count only where the observations bear them out."""
        return bool(self.origins)

    @property
    def usable(self) -> Array:
        """Mask of the stations whose entry has no fault."""
        return ~np.isin(np.arange(len(self.names)), list(self._faults))

    def find(self, *ends: Cells) -> Array:
        """Return the listed stations that columns of names mean, as (row, end)."""
        return np.array([np.array(_only(self._index, names), int)[at] for at, names in map(Cells.labels, ends)]).T

    def named(self, names: Sequence[str]) -> list[int]:
        """Return the station that each name means, listed or not, or UNKNOWN."""
        return _only(NameIndex(self.names), names)

    def locate(self, rows: Rows, exact: bool = False) -> Array:
        """Return the stations of each row as (row, end), adding those that are not listed, and flag the bad ones.

        With ``exact``, names that the rows spell differently are different stations, as they are to an instrument.
        """
        pairs = np.full((rows.count, 2), UNKNOWN)
        ends = {column: Cells.of(rows.cells(column)).labels() for column in ("from_id", "to_id")}
        spellings = Counter(map(key, {name for _, names in ends.values() for name in names} if exact else ()))
        for end, (column, (label, names)) in enumerate(ends.items()):
            stations, causes = np.full(len(names), UNKNOWN), np.full(len(names), "", object)
            for at, name in enumerate(names):
                if not at % 10_000:
                    self.log.check()
                found, has_twin = self._index.find(name), exact and spellings[key(name)] > 1
                if has_twin or (exact and self.provisional):
                    found = [station for station in found if self.names[station] == name]
                if not name:
                    causes[at] = tr("{name} is empty").format(name=column)
                elif len(found) > 1:
                    stations[at] = self._add(name)
                    causes[at] = tr("station “{name}” is doubled in the list of stations").format(name=name)
                else:
                    stations[at] = found[0] if found else self._add(name, has_twin)
                    if cause := self._faults.get(stations[at]):
                        causes[at] = tr("station “{name}”: {cause}").format(name=name, cause=cause)
            pairs[:, end] = stations[label]
            rows.flag(causes.astype(bool)[label], Status.BAD_VALUE, causes[label])
        self.xy = np.vstack([self.xy, np.full((len(self.names) - len(self.xy), 2), np.nan)])
        same = (pairs[:, 0] == pairs[:, 1]) & (pairs[:, 0] != UNKNOWN)
        rows.flag(same & (rows.valid | (not exact)), Status.BAD_VALUE, tr("both ends are the same station"))
        return pairs

    def _add(self, name: str, exact: bool = False) -> int:
        station = self._unlisted.setdefault(f"\0{name}" if exact else key(name), len(self.names))
        if station == len(self.names):
            self.names.append(name)
        elif self.names[station] != name:
            self.respelt[name] = self.names[station]
        return station

    def ends(self, pairs: Array) -> Array:
        """Return map coordinates as (line, end, xy)."""
        return np.vstack([self.xy, [np.nan, np.nan]])[pairs]

    def lines(self, pairs: Array) -> Lines:
        """Return the geodesics between stations."""
        return geodesics.between(self.ends(pairs), self.frame)

    def lengths(self, pairs: Array) -> Array:
        """Return the metres between stations, or NaN if they have no positions or share one."""
        if np.isnan(self.xy).all():
            return unknown(len(pairs))
        lines = Groups(*pairs.T)
        length = unknown(len(lines.first))
        for block in geodesics.blocks(len(length)):
            self.log.check()
            length[block] = self.lines(pairs[lines.first[block]]).length
        return np.where(length >= limits.SHORTEST_LINE, length, np.nan)[lines.of]

    def columns(self, pairs: Array) -> Results:
        """Return what the stations give to lines."""
        names = np.array([*self.names, ""], object)
        columns = {"from_id": names[pairs[:, 0]], "to_id": names[pairs[:, 1]]}
        for column, (source, end) in _AT_ENDS.items():
            if source in self.values:
                values = self.values[source]
                columns[column] = np.append(values, unknown(len(self.names) - len(values) + 1))[pairs[:, end]]
        if self.placed.astype(bool).any():
            placed = np.append(self.placed, np.full(len(self.names) - len(self.placed) + 1, None))[pairs]
            columns.update(placed_a=placed[:, 0], placed_b=placed[:, 1])
        return columns


def _only(index: NameIndex, names: Sequence[str]) -> list[int]:
    return [found[0] if len(found) == 1 else UNKNOWN for found in map(index.find, names)]
