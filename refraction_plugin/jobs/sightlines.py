"""Stations and tables of observations, joined into directed lines with the standard columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..fieldbook import angle_book, levelling
from ..fieldbook.station_list import Declared
from ..geo import wkb
from ..geo.frame import Frame
from ..instruments import instrument_table, point_numbers
from ..monitor import Monitor
from ..records.pointings import Book
from ..records.settings import Settings
from ..records.stations import Stations
from ..reduction import checks, faces, means, planning, positions, sight_lines, station_units
from ..reduction.placeholders import Claims
from ..sheets.sheet import Sheet
from ..tables import chain
from ..tables.columns import INPUT_NAMES
from ..tables.rows import Results, Rows, checked
from ..tables.status import Status
from ..text import listed, tr

__all__ = ["Declared", "Settings", "run"]

_BLANKED = ("zenith", "slope_dist", "hor_dist", "dh_known")
"""What a bad row loses, so that no later step computes with it."""


def run(
    station_sheet: Sheet | None,
    observations: Sheet | None,
    levelled: Sheet | None,
    frame: Frame,
    settings: Settings,
    monitor: Monitor,
    crs: Declared | None = None,
) -> tuple[list[bytes], Results]:
    """Return the lines as WKB, empty where a row has none, and their columns.

    ``frame`` and ``crs`` are the stations'. Without a CRS they are a site grid and None.
    """
    stations = Stations(station_sheet, frame, crs, settings, monitor)
    if observations is not None:
        book = _observed(observations, stations, settings)
        if levelled is not None:
            book = levelling.added(book, _levelled(levelled, stations, settings))
        if settings.average:
            book = means.averaged(book)
    elif levelled is not None:
        book = _levelled(levelled, stations, settings)
    else:
        book = _planned(stations, settings)
    sight_lines.report_names(book, stations)
    sight_lines.report_grid(book, stations)
    return wkb.segments(sight_lines.ends(book, stations)), _results(book, stations)


def _observed(sheet: Sheet, stations: Stations, settings: Settings) -> Book:
    sheet, ambiguous = point_numbers.told_apart(sheet, stations.monitor) if sheet.recorded else (sheet, set())
    claims = Claims.withheld_from(stations, ambiguous) if stations.origins else None
    if sheet.recorded:
        book, circle = instrument_table.read(sheet, stations, settings), None
    else:
        book, circle = angle_book.read(sheet, stations, settings, stations.monitor)
    station_units.settle(book, stations)
    sight_lines.describe(book, stations)
    checks.check(book, stations, circle, checked("tolerance", settings.tolerance))
    faces.reconcile(book)
    positions.complete(book, stations, claims, settings)
    sight_lines.describe(book, stations)
    return _concluded(book, sheet, stations)


def _levelled(sheet: Sheet, stations: Stations, settings: Settings) -> Book:
    if sheet.recorded:
        book = instrument_table.read(sheet, stations, replace(settings, fields={}))
    else:
        book = levelling.read(sheet, stations, settings, stations.monitor)
    station_units.settle(book, stations)
    sight_lines.describe(book, stations)
    return _concluded(book, sheet, stations)


def _concluded(book: Book, sheet: Sheet, stations: Stations) -> Book:
    if sheet.recorded:
        book = instrument_table.without_plan_rows(book)
    sight_lines.note_missing_lines(book, stations)
    if sheet.recorded:
        instrument_table.log_faults(book, sheet.name)
    else:
        book.log_faults(sheet.name)
    return book


def _planned(stations: Stations, settings: Settings) -> Book:
    if not stations.has_list:
        raise InputError(tr("Give observations or levelling, or else stations to plan a network."))
    if stations.names and np.isnan(stations.xy).all():
        raise InputError(tr("The stations have no geometry. Choose their easting and northing columns."))
    unplaced = [name for name, xy in zip(stations.names, stations.xy) if np.isnan(xy).any()]
    if unplaced:
        stations.monitor.warn(tr("These stations have no position: {names}.").format(names=listed(unplaced)))
    pairs = planning.pairs_within(stations, checked("max_distance", settings.max_distance))
    book = Book(pairs, Rows(len(pairs), {}, stations.monitor), stations.columns(pairs))
    together = (stations.xy[pairs[:, 0]] == stations.xy[pairs[:, 1]]).all(axis=1)
    book.rows.flag(together, Status.BAD_GEOMETRY, tr("the two stations have the same position"))
    return book


def _results(book: Book, stations: Stations) -> Results:
    """Put the standard columns first, then the verdicts, then the rest."""
    columns, count = dict(book.columns), len(book.pairs)
    verdicts = book.rows.results({name: columns[name] for name in _BLANKED if name in columns})
    standard = {name: columns[name] for name in INPUT_NAMES if name in columns}
    copies = {"obs_note": verdicts["ray_note"], "obs_status": verdicts["ray_status"]}
    if stations.frame.grid_unit is not None and (stations.has_list or len(stations.placed.nonzero()[0])):
        columns["xy_unit"] = np.full(count, stations.frame.grid_unit)
    columns["obs_warn"] = chain.warnings_column(stations.monitor, count)
    return {**standard, **verdicts, **copies, **columns}
