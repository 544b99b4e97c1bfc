"""The stations of a survey: those in the user's list, and then those that only the observations name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..arrays import Array, first_known, grouped, unknown
from ..errors import InputError
from ..fieldbook import station_list
from ..fieldbook.station_list import Declared
from ..geo import lines as geodesics
from ..geo.frame import Frame
from ..geo.lines import Lines
from ..monitor import Monitor
from ..quiet import Quiet
from ..sheets import angle_columns, matching, vocabulary
from ..sheets.roles import STATION_ROLES
from ..sheets.sheet import Sheet
from ..sheets.units import LengthUnit
from ..tables.cells import text_of
from ..tables.names import NameIndex, key
from ..tables.rows import Results, Rows
from ..tables.status import Status
from ..text import tr
from .settings import Settings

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

    def __init__(
        self, sheet: Sheet | None, frame: Frame, crs: Declared | None, settings: Settings, monitor: Monitor
    ) -> None:
        self.frame, self.crs, self.monitor = frame, crs, monitor
        self.has_list = sheet is not None
        self.names: list[str] = []
        self.xy: Array = np.empty((0, 2))
        """(station, xy) in map coordinates, NaN without a position. A step that places stations writes here."""
        self.values: Results = {}
        """(listed station) heights in metres and deflections in arcseconds."""
        self.assumed_unit: float | None = None
        """Metres in the unit in which the heights were taken, if neither the table nor the CRS states it."""
        self.origins: list[list[str]] = []
        """(xy or z, listed station): where an instrument's file has its coordinates from. Empty for other lists."""
        self.placed: Array = np.empty(0, object)
        """(station,): how each got a position from the observations, or None."""
        self._faults: dict[int, str] = {}
        self._unlisted: dict[str, int] = {}
        self.respelt: dict[str, str] = {}
        """Spellings of unlisted names, and the name that each was taken for."""
        if sheet is not None:
            self._read(sheet, crs, settings)
        self.listed = len(self.names)
        """How many come from the list."""
        self._index = NameIndex(self.names)

    def _read(self, sheet: Sheet, crs: Declared | None, settings: Settings) -> None:
        vertical = self.frame.vertical_unit
        if sheet.recorded:
            self.origins = [
                list(map(text_of, sheet.columns.get(name, [None] * sheet.count))) for name in ("xy_origin", "z_origin")
            ]
            own = {name: values for name, values in sheet.columns.items() if name != "height_sd"}
            sheet, settings = replace(sheet, columns=own), replace(settings, length_unit=LengthUnit.METRES, use_z=False)
            vertical = 1.0
        taken = station_list.in_degrees(matching.take(angle_columns.joined(sheet), STATION_ROLES, settings.fields))
        unit = min(LengthUnit, key=lambda unit: abs(unit.metres - vertical)) if vertical else settings.length_unit
        rows = taken.rows(unit, Quiet(self.monitor) if sheet.recorded else self.monitor)
        self.names = rows.texts("id")
        self.frame = station_list.with_grid_unit(self.frame, taken, crs, settings.length_unit)
        points = station_list.read(taken, rows, self.frame, crs)
        self.xy = points[:, :2]
        self.values = {name: rows.optional(name) for name in ("height", "xi_a", "eta_a", "geoid_a") if name in rows}
        if settings.use_z:
            if np.isnan(points[:, 2]).all():
                raise InputError(tr("The stations have no Z values. Turn off “Z values are the heights of the marks”."))
            z = points[:, 2] * (vertical or LengthUnit(unit).metres)
            self.values["height"] = first_known(self.values.get("height", np.nan), z)
        stated = "height" in taken.columns and taken.columns["height"].cell_units() - {""}
        if "height" in self.values and not vertical and not stated:
            self.assumed_unit = LengthUnit(unit).metres
        if not sheet.recorded and ("height" not in self.values or np.isnan(self.xy).all()):
            taken.warn_of_unused(self.monitor, vocabulary.COORDINATES if any(sheet.blobs) else "")
        for name, same in grouped(self.names, range(rows.count)).items():
            if not name:
                rows.flag(same, Status.BAD_VALUE, tr("it has no name"))
            elif len(same) > 1:
                rows.flag(same, Status.BAD_VALUE, tr("the name is doubled"))
        rows.log_faults(sheet.name, self.names)
        self._faults = {row: rows.notes[row] for row in np.flatnonzero(~rows.valid).tolist()}

    @property
    def usable(self) -> Array:
        """Mask of the stations whose entry has no fault."""
        return ~np.isin(np.arange(len(self.names)), list(self._faults))

    def find(self, *ends: Sequence[object]) -> Array:
        """Return the listed stations that columns of names mean, as (row, end)."""
        found = {name: self._index.find(text_of(name)) for names in ends for name in set(names)}
        index = [[found[name][0] if len(found.get(name, ())) == 1 else UNKNOWN for name in names] for names in ends]
        return np.array(index, int).T

    def named(self, names: Sequence[str]) -> list[int]:
        """Return the station that each name means, listed or not, or UNKNOWN."""
        found = map(NameIndex(self.names).find, names)
        return [stations[0] if len(stations) == 1 else UNKNOWN for stations in found]

    def locate(self, rows: Rows, exact: bool = False) -> Array:
        """Return the stations of each row as (row, end), adding those that are not listed, and flag the bad ones.

        With ``exact``, names that the rows spell differently are different stations, as they are to an instrument.
        """
        pairs = np.full((rows.count, 2), UNKNOWN)
        spelt = {*rows.texts("from_id"), *rows.texts("to_id")} if exact else set()
        spellings = Counter(map(key, spelt))
        for end, column in enumerate(("from_id", "to_id")):
            for name, where in grouped(rows.texts(column), range(rows.count)).items():
                found, has_twin = self._index.find(name), spellings[key(name)] > 1
                if has_twin or (exact and self.origins):
                    found = [station for station in found if self.names[station] == name]
                if not name:
                    cause = tr("{name} is empty").format(name=column)
                elif len(found) > 1:
                    pairs[where, end] = self._add(name)
                    cause = tr("station “{name}” is doubled in the list of stations").format(name=name)
                else:
                    station = pairs[where, end] = found[0] if found else self._add(name, has_twin)
                    if station not in self._faults:
                        continue
                    cause = tr("station “{name}”: {cause}").format(name=name, cause=self._faults[station])
                rows.flag(where, Status.BAD_VALUE, cause)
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
        length = self.lines(pairs).length
        return np.where(length >= limits.SHORTEST_LINE, length, np.nan)

    def columns(self, pairs: Array) -> Results:
        """Return what the stations give to lines."""
        names = np.array([*self.names, ""], object)[pairs]
        columns = {"from_id": names[:, 0], "to_id": names[:, 1]}
        for column, (source, end) in _AT_ENDS.items():
            if source in self.values:
                values = self.values[source]
                columns[column] = np.append(values, unknown(len(self.names) - len(values) + 1))[pairs[:, end]]
        if self.placed.astype(bool).any():
            placed = np.append(self.placed, np.full(len(self.names) - len(self.placed) + 1, None))[pairs]
            columns.update(placed_a=placed[:, 0], placed_b=placed[:, 1])
        return columns
