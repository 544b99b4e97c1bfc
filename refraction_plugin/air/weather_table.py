"""A weather station's table, joined to the lines by time."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..sheets import matching, roles
from ..sheets import vocabulary as usual
from ..sheets.roles import Role
from ..sheets.sheet import Sheet
from ..tables import times
from ..text import tr, translatable
from . import conditions

_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+−-] ?\d)", re.IGNORECASE)

ROLES = (
    Role("weather_time", "time", ("datetime", "timestamp"), True, phrases=f"{usual.TIME}, date? time utc, utc"),
    Role("weather_date", "date", phrases=usual.DATE),
    Role("weather_cloud", "cloud", ("cloud_cover",), phrases=f"{usual.CLOUD}, cloudiness, total cloud cover"),
    Role("weather_wind", "wind", ("wind_speed",), phrases=f"{usual.WIND}, wind speed? 10, wind speed? 10m"),
    Role(
        "weather_temp",
        "temp_a",
        ("temperature",),
        title=translatable("Air temperature"),
        phrases=f"{usual.TEMPERATURE}, temperature 2m",
    ),
    Role("weather_pres", "pres_a", ("pressure",), title=translatable("Air pressure"), phrases=usual.PRESSURE),
    *(Role(f"weather_{name}", name) for name in ("temp_1", "temp_2", "sensor_1", "sensor_2")),
)


@dataclass(frozen=True)
class Station:
    """The sound records of a table, in order of time."""

    seconds: Array
    columns: dict[str, Array]
    """(record), under the standard names, NaN where there is no value."""

    def nearest(self, names: Sequence[str], seconds: Array, gap: float) -> Array:
        """Return (name, row) from the nearest record that has all these values, NaN beyond ``gap`` seconds."""
        values = np.array([self.columns[name] for name in names])
        complete = np.isfinite(values).all(axis=0)
        if not complete.any():
            return np.full((len(names), len(seconds)), np.nan)
        recorded = self.seconds[complete]
        record = np.searchsorted((recorded[1:] + recorded[:-1]) / 2, seconds)
        return np.where(np.abs(recorded[record] - seconds) <= gap, values[:, complete][:, record], np.nan)


def read(sheet: Sheet, monitor: Monitor, choices: Mapping[str, str], zone: str = "", usual_zone: str = "") -> Station:
    """Read a table, and log and leave out its bad records.

    Times that state no zone are in ``zone``, else in UTC if their heading says so, else in ``usual_zone``.
    """
    rows = roles.cast(sheet, ROLES, choices, monitor)
    heading = matching.take(sheet, ROLES, choices).columns["time"].name
    seconds = times.read(rows, zone or ("UTC" if _IN_UTC.search(heading) else usual_zone)).seconds
    columns = {role.column: rows.optional(role.column) for role in ROLES if role.column not in (*times.READS, "cloud")}
    columns["cloud"] = conditions.cloud(rows)
    rows.log_faults(sheet.name, rows.texts("time"))
    sound = np.flatnonzero(rows.valid & np.isfinite(seconds))
    if not len(sound):
        cause = next(filter(None, rows.notes), tr("it has no times"))
        raise InputError(tr("The table {name} has no usable record: {cause}.").format(name=sheet.name, cause=cause))
    sound = sound[np.argsort(seconds[sound], kind="stable")]
    station = Station(seconds[sound], {name: values[sound] for name, values in columns.items()})
    _check(station, sheet, monitor)
    return station


def _check(station: Station, sheet: Sheet, monitor: Monitor) -> None:
    values = np.array(list(station.columns.values()))
    if np.isnan(values).all():
        text = tr("The table {name} has no cloud, wind or temperature. Choose its columns, or call them so.")
        raise InputError(text.format(name=sheet.name))
    if ((np.diff(station.seconds) == 0) & (np.abs(np.diff(values)) > 0).any(axis=0)).any():
        text = tr("The table {name} has different records for one time. If it holds several stations, select one.")
        monitor.warn(text.format(name=sheet.name))
