"""A field book's column of vertical angles: its unit, and its readings as face-one zenith angles."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, unknown
from ..errors import InputError
from ..monitor import Monitor
from ..sheets import angles, headings, vocabulary
from ..sheets.angles import UNIT_TITLES, AngleUnit
from ..sheets.quantities import Given
from ..tables import cells
from ..tables.columns import COLUMNS
from ..tables.rows import Rows
from ..tables.status import Status
from ..text import tr

_STEEP = 70.0
"""Degrees from the level. A survey whose typical sight is steeper has most likely been misread."""
_PACKED_FROM = 8
"""So many decimal angles are all valid as DDD.MMSS by a chance of 0.36⁸, or 3 in 10,000."""


@dataclass(frozen=True)
class Circle:
    """Readings of the vertical circle as they were typed, and how to take them."""

    cells: Sequence[object]
    unit: AngleUnit
    elevation: bool
    stated: bool
    """Whether the table itself says that this is the unit."""
    contradiction: str = ""
    """Says so if the heading and the user disagree on gon, which no reading survives."""

    @classmethod
    def of(cls, given: Given, heading: str, chosen: int | None, elevation: bool, monitor: Monitor) -> Circle:
        """Take the unit that the user chose, else one that the heading or every cell states."""
        stated = stated_unit(given)
        if chosen is None and stated is None:
            raise InputError(tr("Choose the angle unit. It is never guessed: 90.1616 can mean three different angles."))
        unit = AngleUnit(stated or 0 if chosen is None else chosen)
        if chosen is None:
            monitor.info(tr("The angle unit is “{unit}”, as the table says.").format(unit=tr(UNIT_TITLES[unit])))
        contradiction = ""
        bare = any(angles.shown_unit(cell) is None for cell in given.cells if not cells.is_empty(cell))
        if bare and stated not in (None, unit) and (stated != AngleUnit.DEGREES or unit == AngleUnit.GON):
            text = tr("the heading “{heading}” contradicts the angle unit “{unit}”")
            problem = text.format(heading=heading, unit=tr(UNIT_TITLES[unit]))
            monitor.warn(tr("Check the angle unit: {problem}.").format(problem=problem))
            contradiction = problem if AngleUnit.GON in (stated, unit) else ""
        if not elevation and headings.match(heading, vocabulary.ELEVATION_ANGLE, angles.is_unit, faces=True):
            monitor.info(tr("The angles are elevations, as the heading “{heading}” says.").format(heading=heading))
            elevation = True
        typed = _undo_days(given.cells, monitor) if unit == AngleUnit.DMS and not elevation else given.cells
        return cls(typed, unit, elevation, stated == unit or not bare, contradiction)

    def read(self, rows: Rows) -> tuple[Array, Array]:
        """Return the zenith angles in degrees and the mask of face two, and flag the bad readings."""
        zenith, face_two = unknown(rows.count), np.zeros(rows.count, bool)
        for row, cell in enumerate(self.cells):
            rows.monitor.progress(row / rows.count)
            try:
                zenith[row], face_two[row] = angles.zenith(cell, self.unit, self.elevation)
            except ValueError as fault:
                text = tr("the angle “{cell}” {fault}").format(cell=cells.shown(cell), fault=fault)
                rows.flag([row], Status.BAD_VALUE, text)
        plumb = np.isfinite(zenith) & ~COLUMNS["zenith"].accepts(zenith)
        rows.flag(plumb, Status.BAD_VALUE, tr("the angle points straight up or down"))
        negative = any(cells.text_of(cell).translate(cells.TO_ASCII).startswith("-") for cell in self.cells)
        if negative and not self.elevation and _mostly_steep(zenith[np.isfinite(zenith)]):
            text = tr("the angles lie about 0 and some are negative, as elevation angles do")
            rows.flag(np.isfinite(zenith) & rows.valid, Status.BAD_VALUE, text)
        self._warn_of_misreading(zenith[np.isfinite(zenith)], rows.monitor)
        return zenith, face_two

    def _warn_of_misreading(self, zenith: Array, monitor: Monitor) -> None:
        """Give the warnings that need no stations."""
        if not len(zenith):
            return
        if _mostly_steep(zenith):
            monitor.warn(tr("Most sights are almost vertical. Are zenith angles and elevation angles mixed up?"))
        if self.unit != AngleUnit.DEGREES:
            return
        numbers = _numbers(self.cells)
        if len(numbers) >= _PACKED_FROM and (np.abs(numbers % 200 - 100) < 5).mean() > 0.75:
            monitor.warn(tr("The angles gather around 100, as level sights do in gon. Check the angle unit."))
        fine = np.unique(numbers[np.round(numbers, 3) != numbers])
        if len(fine) >= _PACKED_FROM and all(map(_is_packed, fine.tolist())):
            monitor.warn(tr("No angle has over 59 in the places of minutes or seconds: are they in DDD.MMSS?"))


def stated_unit(given: Given) -> AngleUnit | None:
    """Return the unit that a column's heading names, or else that all its angles show."""
    named = angles.named_unit(given.unit)
    filled = [cell for cell in given.cells if any(map(str.isdigit, cells.text_of(cell)))]
    shown = set(map(angles.shown_unit, filled))
    if shown == {AngleUnit.DMS} or not filled:
        return AngleUnit.DMS
    if named == AngleUnit.DMS:
        return AngleUnit.PACKED if len(_numbers(filled)) > len(filled) / 2 else AngleUnit.DMS
    if named is not None:
        return named
    if shown - {None} == {AngleUnit.DMS} and not len(_numbers(filled)):
        return AngleUnit.DMS
    return None if None in shown else min(filter(None, shown), default=AngleUnit.DEGREES)


def directions(given: Given, unit: AngleUnit, rows: Rows) -> Array:
    """Return horizontal readings in degrees. One that cannot be read costs its row nothing but a note."""
    if given.unit and (stated := stated_unit(given)) not in (None, AngleUnit.DEGREES):
        unit = AngleUnit(stated or 0)
    values, unreadable = unknown(rows.count), []
    for row, cell in enumerate(given.cells):
        try:
            values[row] = angles.degrees(cell, unit) % 360
        except ValueError:
            unreadable.append(row)
    if np.isfinite(values).any():
        text = tr("the direction “{cell}” cannot be read")
        rows.note(unreadable, lambda row: text.format(cell=cells.shown(given.cells[row])))
    return values


def _mostly_steep(zenith: Array) -> bool:
    return bool(len(zenith) and np.median(np.abs(zenith - 90)) > _STEEP)


def _numbers(typed: Sequence[object]) -> Array:
    values = cells.numbers_in(typed, lambda: None)[0]
    return values[np.isfinite(values)]


def _is_packed(value: float) -> bool:
    with contextlib.suppress(ValueError):
        return bool(angles.degrees(value, AngleUnit.PACKED))
    return False


def _undo_days(typed: Sequence[object], monitor: Monitor) -> Sequence[object]:
    """A spreadsheet stores 89:46:52.6 as 3.74 days. No other unit has level sights near 3.75 and 11.25."""
    days = cells.numbers_in(typed, monitor.check)[0]
    hours = 24 * days[np.isfinite(days)]
    if not len(hours) or np.median(hours) > 360 or np.median(np.abs(hours % 180 - 90)) > 30:
        return typed
    monitor.info(tr("The spreadsheet took the angles for hours, minutes and seconds. They were read back as angles."))
    return [angles.from_days(value) if 0 < value <= 15 else cell for cell, value in zip(typed, days.tolist())]
