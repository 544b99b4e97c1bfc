"""A weather station's table, joined to the lines by time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Groups
from ..errors import InputError
from ..log import Log
from ..sheets import matching, roles, split_columns, vocabulary
from ..sheets.choices import how_to_choose
from ..sheets.sheet import Sheet
from ..sheets.units import LengthUnit
from ..tables import times, zones
from ..tables.time_cells import Fault
from ..text import option, tr
from . import conditions

_WARMEST, _OFF_BY = 15.0, 3.5
"""Hours: when the air is warmest by a local clock, and how far from that it seldom is."""
_CLEAR_WAVE = 2.0
"""K of amplitude."""


@dataclass
class WeatherTable:
    """The sound records of a table."""

    name: str
    seconds: list[Array]
    """(record) POSIX seconds. While the order of day and month is open, there is one array for each order."""
    columns: dict[str, Array]
    """(record), under the standard names, NaN where there is no value."""
    log: Log

    def nearest(self, names: Sequence[str], seconds: Array, gap: float) -> Array:
        """Return (name, row) from the nearest record that has all these values, NaN beyond ``gap`` seconds."""
        self._settle_order(seconds)
        values = np.array([self.columns[name] for name in names])
        complete = np.isfinite(values).all(axis=0)
        record = _nearest(self.seconds[0][complete], seconds, gap)
        return np.column_stack([values[:, complete], np.full(len(names), np.nan)])[:, record]

    def _settle_order(self, seconds: Array) -> None:
        """Take the order of day and month in which the records serve all the lines that the other does, and more."""
        if len(self.seconds) == 1:
            return
        day_first, month_first = (_nearest(recorded, seconds, zones.DAY) for recorded in self.seconds)
        only = [((own >= 0) & (other < 0)).any() for own, other in ((day_first, month_first), (month_first, day_first))]
        if only[0] != only[1]:
            self.seconds = [self.seconds[only.index(True)]]
            order = tr("the day first") if only[0] else tr("the month first")
            text = tr("{table}: the dates have {order}, as only then do they fit the lines.")
            self.log.info(text.format(table=self.name, order=order))
        elif (day_first != month_first).any():
            text = tr(
                "Neither {table} nor the lines tell whether its dates have the day or the month first. Set {option}."
            )
            raise InputError(text.format(table=self.name, option=option("DATE_ORDER")))


def _nearest(recorded: Array, seconds: Array, gap: float) -> Array:
    """Return the record that is nearest to each instant, or -1 if none is within the gap."""
    if not len(recorded):
        return np.full(len(seconds), -1)
    order = np.argsort(recorded, kind="stable")
    record = order[np.searchsorted((recorded[order][1:] + recorded[order][:-1]) / 2, seconds)]
    return np.where(np.abs(recorded[record] - seconds) <= gap, record, -1)


def read(sheet: Sheet, log: Log, zone: str = "", usual_zone: str = "") -> WeatherTable:
    """Read a table, and log and leave out its bad records.

    Times that state no zone are in ``zone``, else in the one that the heading or the title names, else in
    ``usual_zone``.
    """
    taken = matching.take(split_columns.with_whole_times(sheet), roles.WEATHER.roles)
    rows = taken.rows(LengthUnit.METRES, log)
    if zone.strip():
        zones.required(zone, "WEATHER_ZONE")
    if zone.strip() or (usual_zone.strip() and not rows.clock.zone):
        text = tr("{table}: times without a zone are taken in {zone}. If they are in another, set {option}.")
        log.info(text.format(table=sheet.name, zone=zone or usual_zone, option=option("WEATHER_ZONE")))
    stated, as_written = rows.clock.zone, times.of_rows(rows)
    rows.clock = rows.clock._replace(zone=zone.strip() or stated or usual_zone)
    seconds = []
    if (as_written.faults == Fault.DAY_OR_MONTH).any():
        rows.clock = rows.clock._replace(day_first=False)
        seconds.append(times.of_rows(rows).times.seconds)
        rows.clock = rows.clock._replace(day_first=True)
    instants = times.read(rows)
    seconds.insert(0, instants.seconds)
    quantities = [role.column for role in roles.WEATHER.roles if role.column not in (*times.READS, "cloud")]
    columns = {**{name: rows.optional(name) for name in quantities}, "cloud": conditions.cloud(rows)}
    if not {"cloud", "wind", "temp_a"} <= set(taken.columns):
        taken.warn_of_unused(log, vocabulary.BESIDE_WEATHER)
    sound = rows.valid & np.isfinite(seconds).all(axis=0)
    if not sound.any():
        cause = next(filter(None, rows.notes), tr("it has no times"))
        raise InputError(tr("The table {name} has no usable record: {cause}.").format(name=sheet.name, cause=cause))
    rows.log_faults(sheet.name, rows.texts("time").__getitem__)
    values = np.array(list(columns.values()))[:, sound]
    if np.isnan(values).all():
        text = tr("The table {name} has no cloud, wind or temperature. Call its columns so. Or: {choose}")
        raise InputError(text.format(name=sheet.name, choose=how_to_choose("wind")))
    guessed = len(seconds) == 1 and not (zone.strip() or stated) and np.isnan(as_written.times.offset).all()
    if guessed and _looks_like_utc(instants, columns["temp_a"]):
        text = tr(
            "{table}: the warmest hours suggest that its times are in UTC, not {zone}. If so, set {option} to UTC."
        )
        log.warn(text.format(table=sheet.name, zone=usual_zone, option=option("WEATHER_ZONE")))
    order = np.argsort(seconds[0][sound], kind="stable")
    if ((np.diff(seconds[0][sound][order]) == 0) & (np.abs(np.diff(values[:, order])) > 0).any(axis=0)).any():
        text = tr("The table {name} has different records for one time. If it holds several stations, select one.")
        log.warn(text.format(name=sheet.name))
    return WeatherTable(sheet.name, [one[sound] for one in seconds], dict(zip(columns, values)), log)


def _looks_like_utc(instants: times.Times, celsius: Array) -> bool:
    """Tell whether a clear daily wave of the temperature peaks in the afternoon only if the clock shows UTC."""
    read = np.isfinite(instants.seconds + celsius)
    hours, celsius = (instants.seconds + instants.offset)[read] / zones.HOUR, celsius[read]
    if len(np.unique(hours % 24 // 3)) < 8:
        return False
    # The wave is taken about each day's mean, so that seasons and fronts leave it alone.
    days = Groups((hours - hours.min()) // 24)
    swing = celsius - (days.sum(celsius) / days.size)[days.of]
    wave = 2 * np.mean(swing * np.exp(2j * np.pi * (hours - _WARMEST) / 24))
    shift = np.exp(2j * np.pi * np.median(instants.offset[read]) / zones.DAY)
    as_told, as_utc = np.abs(np.angle([wave, wave * shift])) * 12 / np.pi
    return bool(np.abs(wave) > max(_CLEAR_WAVE, swing.std()) and as_told > _OFF_BY > 2 * as_utc)
