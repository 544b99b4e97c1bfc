"""The table of levelled differences, and its place among the sight lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import grouped, unknown
from ..monitor import Monitor
from ..records.pointings import Book
from ..records.settings import Settings
from ..records.stations import Stations
from ..sheets import headings, matching, units
from ..sheets.quantities import Given, Taken
from ..sheets.roles import LEVELLING_ROLES, Role
from ..sheets.sheet import Sheet
from ..tables import cells
from ..tables.status import Status
from ..text import tr
from . import layout, level_book
from .control import warn_of_millimetres
from .level_book import STAFF_ROLES

_FALL_ROLE = Role("", "fall", unit="m")
_DH_ROLE = next(role for role in LEVELLING_ROLES if role.column == "dh_known")
_VALUES = ("dh_known", "dh_sd", "level_len", "level_no")
_LIKE_KILOMETRES = 5.0
"""Routes without a unit whose median is shorter than this are hardly in metres or feet."""


def read(sheet: Sheet, stations: Stations, settings: Settings, monitor: Monitor) -> Book:
    """Read differences, a backsight and a foresight in each row, or a level book, in metres."""
    booked = level_book.differences(sheet, settings, monitor)
    roles = (*LEVELLING_ROLES, *STAFF_ROLES, _FALL_ROLE)
    taken = booked or _with_falls(layout.without_dittos(matching.take(sheet, roles, settings.fields), monitor))
    from_staffs = "dh_known" not in taken.columns
    if from_staffs and not all(role.column in taken.columns for role in STAFF_ROLES):
        raise matching.missing(sheet, _DH_ROLE, settings.fields)
    if from_staffs:
        level_book.refuse_millimetres(taken)
    if "level_len" in taken.columns:
        taken = replace(taken, columns={**taken.columns, "level_len": _lengths(taken, monitor)})
    rows = taken.rows(settings.length_unit, monitor)
    if not booked:
        taken.warn_of_unused(monitor)
    pairs = stations.locate(rows)
    columns = {name: rows.optional(name) for name in _VALUES if name in rows}
    if from_staffs:
        back, fore = (rows.peek(role.column) for role in STAFF_ROLES)
        columns["dh_known"] = back - fore
    empty = tr("{name} is empty").format(name="dh_known")
    if from_staffs or booked:
        empty = tr("a staff reading is empty or no number")
    rows.flag(~np.isfinite(columns["dh_known"]) & rows.valid, Status.BAD_VALUE, empty)
    if "dh_sd" in rows and "" in taken.columns["dh_sd"].cell_units():
        warn_of_millimetres(rows, "dh_sd", sheet.name, settings.length_unit)
    label = tr("levelling {row}")
    columns["obs_row"] = np.array([label.format(row=row + 1) for row in taken.source], object)
    return Book(pairs, rows, columns)


def _with_falls(taken: Taken) -> Taken:
    """A row without a rise takes its fall, as a negative difference."""
    rise, fall = taken.columns.get("dh_known"), taken.columns.get("fall")
    if not rise or not fall or rise.unit != fall.unit:
        return taken
    rises, falls = (cells.numbers_in(given.cells, lambda: None)[0] for given in (rise, fall))
    falling = (np.abs(falls) > 0) & ((rises == 0) | np.array(list(map(cells.is_empty, rise.cells)), bool))
    merged = [-abs(down) if falls_here else up for up, down, falls_here in zip(rise.cells, falls.tolist(), falling)]
    return replace(taken, columns={**taken.columns, "dh_known": replace(rise, cells=merged)})


def _lengths(taken: Taken, monitor: Monitor) -> Given:
    """A route of 0 is not measured. Levellers count in kilometres, and do not always say so."""
    given = taken.columns["level_len"]
    typed = cells.numbers_in(given.cells, monitor.check)[0]
    given = replace(given, cells=[None if value == 0 else cell for cell, value in zip(given.cells, typed)])
    heading = "".join(headings.words(taken.sheet.heading(given.name)))
    if units.scale(heading, "m"):
        return replace(given, unit=heading)
    if given.unit or not (typed > 0).any() or np.median(typed[typed > 0]) >= _LIKE_KILOMETRES:
        return given
    text = tr("{table}: the short lengths in “{name}” were taken in kilometres. If not, add [m] to the heading.")
    monitor.warn(text.format(table=taken.sheet.name, name=given.name))
    return replace(given, unit="km")


def added(book: Book, levelling: Book) -> Book:
    """Put each levelled difference on the lines between its two stations, in either direction.

    One that finds no such line, or only lines that have another already, becomes a line of its own.
    """
    names = [name for name in _VALUES if name in levelling.columns]
    for name in names:
        book.columns.setdefault(name, unknown(len(book.pairs)))
    free = np.flatnonzero(book.rows.valid & np.isnan(book.columns["dh_known"]))
    lines_of = grouped(map(frozenset, book.pairs[free].tolist()), free.tolist())
    alone = []
    for row, (pair, usable) in enumerate(zip(levelling.pairs.tolist(), levelling.rows.valid)):
        lines = lines_of.pop(frozenset(pair), None) if usable else None
        if lines is None:
            alone.append(row)
            continue
        for name in names:
            book.columns[name][lines] = levelling.columns[name][row]
        book.columns["dh_known"][lines] *= np.where(book.pairs[lines, 0] == pair[0], 1, -1)
    return book + levelling.take(np.array(alone, int))
