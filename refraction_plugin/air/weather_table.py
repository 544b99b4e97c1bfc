"""A weather station's table, joined to the lines by time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Groups
from ..errors import InputError
from ..log import Log
from ..sheets import roles, weather_records
from ..sheets.choices import how_to_choose
from ..sheets.quantities import Taken
from ..sheets.sheet import Sheet
from ..sheets.units import LengthUnit
from ..tables import times, zones
from ..tables.rows import Rows
from ..tables.time_cells import Fault
from ..text import listed, option, tr
from . import conditions

_WARMEST, _OFF_BY = 15.0, 3.5
"""Hours: when the air is warmest by a local clock, and how far from that it seldom is."""
_STANDARD_TIME = re.compile(r"(?<![A-Z])[LECMP]ST\b|(?i:standard time|normalzeit|winterzeit)")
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

    def span(self) -> str:
        """Say which days its records cover."""
        first, last = (np.datetime64(int(pick(self.seconds[0]) // zones.DAY), "D") for pick in (np.min, np.max))
        return tr("{table} runs from {first} to {last}.").format(table=self.name, first=first, last=last)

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
    if zone := zone.strip():
        zones.required(zone, "WEATHER_ZONE")
    taken = weather_records.take(sheet, log)
    rows = taken.rows(LengthUnit.METRES, log, zone)
    assumed, as_written = not rows.clock.zone, times.of_rows(rows)
    if zone or (assumed and usual_zone.strip()):
        text = tr("{table}: times without a zone are taken in {zone}. If they are in another, set {option}.")
        log.info(text.format(table=sheet.name, zone=zone or usual_zone, option=option("WEATHER_ZONE")))
    rows.clock = rows.clock._replace(zone=rows.clock.zone or usual_zone)
    seconds = []
    if (as_written.faults == Fault.DAY_OR_MONTH).any():
        rows.clock = rows.clock._replace(day_first=False)
        seconds.append(times.of_rows(rows).times.seconds)
        rows.clock = rows.clock._replace(day_first=True)
    instants = times.read(rows)
    seconds.insert(0, instants.seconds)
    quantities = [role.column for role in roles.WEATHER.roles if role.column not in (*times.READS, "cloud")]
    columns = {**{name: rows.optional(name) for name in quantities}, "cloud": conditions.cloud(rows)}
    sound = rows.valid & np.isfinite(seconds).all(axis=0)
    if not sound.any():
        cause = next(filter(None, rows.notes), tr("it has no times"))
        raise InputError(tr("The table {name} has no usable record: {cause}.").format(name=sheet.name, cause=cause))
    values = np.array(list(columns.values()))[:, sound]
    if np.isnan(values).all():
        text = tr("The table {name} has no cloud, wind or temperature. Its columns are: {names}. {choose}")
        choose = how_to_choose("weather.wind", "… [m/s]; weather.cloud=… [%]; weather.temp_a=… [°C]")
        raise InputError(text.format(name=sheet.name, names=listed(list(sheet.columns), 30), choose=choose))
    if assumed and len(seconds) == 1 and np.isnan(as_written.times.offset).all():
        _doubt_zone(taken, rows, instants, columns["temp_a"])
    rows.log_faults(sheet.name, rows.texts("time").__getitem__)
    order = np.argsort(seconds[0][sound], kind="stable")
    if ((np.diff(seconds[0][sound][order]) == 0) & (np.abs(np.diff(values[:, order])) > 0).any(axis=0)).any():
        text = tr(
            "The table {name} has different records for one time, and any of them may be used. If it holds several "
            "stations, give a copy or a selection with only one."
        )
        log.warn(text.format(name=sheet.name))
    if np.isfinite([columns["temp_a"], columns["pres_a"]]).any():
        log.info(tr("{table}: its temperature and pressure serve only the prediction of c.").format(table=sheet.name))
    return WeatherTable(sheet.name, [one[sound] for one in seconds], dict(zip(columns, values)), log)


def _doubt_zone(taken: Taken, rows: Rows, instants: times.Times, celsius: Array) -> None:
    """Warn where the table itself speaks against the zone of the lines."""
    details = {"table": taken.sheet.name, "zone": rows.clock.zone, "option": option("WEATHER_ZONE")}
    above = [*map(taken.sheet.heading, taken.sheet.columns), *(cell for row in taken.sheet.title for cell in row)]
    start, zone = np.nanmin(instants.seconds), zones.required(rows.clock.zone)
    winter = min(zone(start + days * zones.DAY) for days in (0, 120, 240))
    in_skipped_hour = (times.of_rows(rows).faults == Fault.SKIPPED).any()
    if _looks_like_utc(instants, celsius):
        text = tr(
            "{table}: the warmest hours suggest that its times are in UTC, not {zone}. If so, set {option} to UTC."
        )
        rows.log.warn(text.format(**details))
    elif in_skipped_hour or (np.nanmax(instants.offset) > winter and _STANDARD_TIME.search(" ".join(map(str, above)))):
        text = tr(
            "{table}: its clock seems to keep no summer time, but was read in {zone}. Set {option} to UTC{winter} for "
            "standard time, or to UTC."
        )
        rows.log.warn(text.format(**details, winter=zones.offset_text(winter)))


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
